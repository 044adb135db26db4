"""Whether the words of a result's `guarantee` hold.

A guarantee is a list of claims, with commas between them. A claim in words that are not cakecut's own, as
a user's mechanism may make, is passed over.
"""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from attrs import evolve

from cakecut.agents.valuations import PiecewiseConstant
from cakecut.formatting.text import quoted
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.rules.envy_free import EnvyFree
from cakecut.mechanism.rules.registry import RULES
from cakecut.mechanism.rules.rule import Rule
from cakecut.protocols.errors import InputError
from cakecut.result import Result
from cakecut.verification.bounds import Bounded
from cakecut.verification.valued import ValuedDivision

_NUMBER = r"\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_ENVY = re.compile(rf"envy at most ({_NUMBER})(?:/([1-9]\d*))?")
_NEAR_THE_BEST = re.compile(
    rf"(?P<score>\w+ )?within (?P<factor>a factor of )?(?P<amount>{_NUMBER}) of the (optimum|best\b.*)"
)
#: A gap is worded to six digits, so the one that was proven may be larger by this share.
_WORDED_PRECISION = 1e-5


def false_guarantees(result: Result, division: ValuedDivision, goal: Goal) -> Iterator[str]:
    """A sentence for each way in which a claim fails."""
    for claim in (result.guarantee or "").split(", "):
        for reason in _refutations(claim, result, division, goal):
            yield f'the guarantee says "{claim}", but {reason}'


def _refutations(claim: str, result: Result, division: ValuedDivision, goal: Goal) -> Iterator[str]:
    appraisal = division.appraisal
    if envy := _ENVY.fullmatch(claim):
        yield from EnvyFree(True).breaches(evolve(appraisal, envy=float(envy[1]) / int(envy[2] or 1)))
    elif near := _NEAR_THE_BEST.fullmatch(claim):
        figure = (
            Bounded.objective(result, division, goal.objective)
            if near["score"]
            else Bounded.welfare(result, division)
        )
        amount = float(near["amount"])
        gap = (amount - 1) * figure.reached if near["factor"] else amount
        yield from figure.wider_than(gap * (1 + _WORDED_PRECISION))
    elif claim == "truthful among yes/no answers":
        yield from _beside_the_theorem(result, division, goal)
    elif claim.partition(" ")[0] == "truthful" and None in appraisal.payments:
        yield "the payments that would make it so are missing"
    elif (rule := _rule_promising(claim)) is not None and (appraisal.envy or rule not in goal.rules):
        # A rule that is in force has been checked already.
        yield from rule.breaches(evolve(appraisal, envy=0.0))


def _beside_the_theorem(result: Result, division: ValuedDivision, goal: Goal) -> Iterator[str]:
    """The conditions under which lying is useless without payments."""
    terms = division.appraisal.terms
    if not (goal.objective.multiplies and result.optimal and terms.only_wanted) or terms.connected:
        yield "that takes the Nash optimum under --pieces any and --only-wanted"
    elif terms.claims or terms.has_high_floor:
        yield "that takes equal entitlements, and no floor above the proportional share"
    for agent in division.agents:
        if (known := agent.reported_valuation) and isinstance(steps := known.valuation, PiecewiseConstant):
            densities = np.diff(steps.levels) / np.diff(steps.points)
            if np.allclose(densities[densities > 0], densities.max(), rtol=1e-6):
                continue
        yield f"{quoted(agent.name)} has values other than yes and no"


def _rule_promising(claim: str) -> Rule | None:
    """The rule whose guarantee is these words. Its value is True, the words, or a number among them."""
    for kind in RULES.values():
        for value in (True, claim, *map(float, re.findall(_NUMBER, claim))):
            with suppress(InputError):
                if (rule := kind(value)).guarantee == claim:
                    return rule
    return None

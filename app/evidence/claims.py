"""Whether a result follows from the agents' answers. Nothing here knows how a mechanism searches.

A claim passes only if it holds of every valuation that fits the answers, so one that is merely possible
fails. The exception is a bound that cannot be settled in time, of which the caller is told.
"""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from attrs import evolve

from cakecut.evidence.bounds import Verdict, check_bound, check_schedule_bound
from cakecut.evidence.testimony import Testimony
from cakecut.mechanism.elicitation.schedules.answers import Answers
from cakecut.mechanism.elicitation.schedules.witnessing import Witness
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.objectives.utilitarian import Utilitarian
from cakecut.mechanism.precision import is_within
from cakecut.mechanism.registry import MECHANISMS
from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.mechanism.rules.envy_free import EnvyFree
from cakecut.mechanism.rules.min_share import MinShare
from cakecut.mechanism.rules.only_wanted import unwanted_stretches
from cakecut.mechanism.runtime.ledger import CUT_SLACK
from cakecut.mechanism.solvers.solution import PROOF_TOLERANCE, is_proven
from cakecut.mechanism.staircase import Staircase
from cakecut.protocols.settings import Rules, Settings, is_number
from cakecut.result import ROUGHLY, Result

_NUMBER = r"(\d+(?:\.\d+)?(?:e[+-]\d+)?)"
_SHARE = re.compile(rf"a share of at least {_NUMBER} each")
_ENVY = re.compile(rf"envy at most {_NUMBER}(?:/([1-9]\d{{0,5}}))?")
_NEAR_BEST = re.compile(
    rf"(?:(\w+) )?within (a factor of )?{_NUMBER} of the (optimum|best under these rules)"
)
#: A guarantee prints epsilon to six digits.
_PRINTED = 1e-5


class Claims:
    """What a result of a built-in mechanism claims. `testimonies` has an entry for each of its agents."""

    def __init__(self, result: Result, testimonies: Sequence[Testimony], settings: Settings) -> None:
        if not MECHANISMS[settings.mechanism].connected:
            settings = evolve(settings, rules=Rules(**{**settings.rules, "pieces": "any"}))
        self._result, self._settings, self._goal = result, settings, Goal.of(settings.rules)
        self._places = [place for place, share in enumerate(result.agents) if share.dropped is None]
        self._shares = [result.agents[place] for place in self._places]
        names = [share.name for share in self._shares]
        self._terms = self._goal.terms(names, settings.slot_edges, settings.venue)
        self._testimonies = [testimonies[place] for place in self._places]
        self._totals = [own.total for own in self._testimonies]
        self._holdings = [share.pieces for share in self._shares]
        self._seen_by = cache(lambda judge: self._testimonies[judge].worth(self._holdings))
        objective = self._goal.objective_for(names)
        self._score = objective.score([share.value for share in self._shares], self._totals)
        field = objective.field
        self._bound = result.upper_bound if field is None else result.details.get(f"{field}_bound")

    def unfounded(self) -> Iterator[str]:
        """A sentence for each claim that does not follow, taking the bounds on trust. Stop at the first."""
        result = self._result
        yield from self._unfounded_values()
        yield from self._unfounded_cross_values()
        yield from self._unfounded_score()
        claims_something = result.guarantee or result.upper_bound is not None or self._bound is not None
        if math.inf in self._totals and claims_something:
            silent = self._shares[self._totals.index(math.inf)].name
            yield f'the result has a bound or a guarantee, but "{silent}" never said what the cake is worth'
        # A run keeps the envy rule only as far as its `envy` says.
        stated = evolve(self._appraisal, envy=result.details.get("envy", 0.0))
        for breach in _as_possible(EnvyFree(True).breaches(stated)) if "envy" in result.details else ():
            yield f"result.envy is {stated.envy!r}, but {breach}"
        for breach in self._goal.breaches(stated):
            yield f"the division breaks the rules: {breach}"
        yield from self._unwitnessed()
        if result.guarantee is not None:
            promised = result.guarantee.removesuffix(f", {ROUGHLY}")
            if self._settings.is_rough and promised == result.guarantee:
                yield f'result.guarantee lacks "{ROUGHLY}", which a wide --tolerance calls for'
            for part in promised.split(", "):
                for reason in self._against(part):
                    yield f"result.guarantee says {part!r:.80}, but {reason}"

    def verdicts_on_bounds(self, budget: Budget) -> dict[str, Verdict]:
        """By the field of each bound that the result states."""
        settings = self._settings
        keen = [at for at, total in enumerate(self._totals) if total > 0]
        staircases = [Staircase(*self._testimonies[at].staircase) for at in keen]
        names = [self._shares[at].name for at in keen]
        objective, totals = self._goal.objective_for(names), [self._totals[at] for at in keen]
        stated: dict[str, tuple[Objective, float | None]] = {
            "upper_bound": (Utilitarian(), self._result.upper_bound)
        }
        if objective.field is not None:
            stated = {f"{objective.field}_bound": (objective, self._bound), **stated}
        verdicts = {}
        for field, (scored_by, bound) in stated.items():
            if bound is not None:
                weighted = scored_by.weights(totals) * [self._testimonies[at].rounding for at in keen]
                rounding = float(weighted.max(initial=0.0)) if scored_by.takes_lowest else math.fsum(weighted)
                eased = bound * (1 + 2 * PROOF_TOLERANCE) + rounding
                if (self._terms.is_schedule or objective.multiplies) and keen:
                    answers = Answers(staircases, names, self._terms, np.ones(len(keen)), settings)
                    verdicts[field] = check_schedule_bound(answers, scored_by, eased, budget)
                else:
                    verdicts[field] = check_bound(
                        staircases, self._terms.among(keen), scored_by, eased, budget
                    )
        return verdicts

    def _unwitnessed(self) -> Iterator[str]:
        """The rule itself sees only what the answers show to be unwanted, and not what they leave open."""
        if not self._terms.only_wanted:
            return
        witness = Witness.of(self._settings)
        for share, own in zip(self._shares, self._testimonies, strict=True):
            if share.pieces and witness.unasked(Staircase(*own.staircase), share.pieces):
                yield f'the answers do not show that "{share.name}" wants all of its piece'
        if self._result.details.get("resolution") != self._settings.resolution and any(self._totals):
            yield "result.resolution is not that of the run"

    def _unfounded_values(self) -> Iterator[str]:
        for share in self._result.agents:
            if share.dropped is not None and (share.pieces or share.value):
                yield f'"{share.name}" was dropped, but the result gives it something'
        for agent, (share, own) in enumerate(zip(self._shares, self._testimonies, strict=True)):
            if found := self._mismatch(share.value, own.worth([share.pieces])[0], agent, agent):
                yield f'the value of "{share.name}" is {share.value!r} in the log, but {found}'

    def _unfounded_cross_values(self) -> Iterator[str]:
        ours = {place: agent for agent, place in enumerate(self._places)}
        for row, values in enumerate(self._result.cross_values or ()):
            for column, value in enumerate(values):
                if row in ours and column in ours:
                    judge, owner = ours[row], ours[column]
                    found = self._mismatch(value, self._seen_by(judge)[owner], judge, owner)
                else:
                    found = "one of the two agents was dropped" if value else None
                if found:
                    yield f"result.cross_values[{row}][{column}] is {value!r} in the log, but {found}"

    def _mismatch(self, value: float, worth: tuple[float, float], judge: int, owner: int) -> str | None:
        (least, most), rounding = worth, self._testimonies[judge].rounding * len(self._holdings[owner])
        if most - rounding <= value <= least + rounding:
            return None
        figure = f"{least!r}" if most - least <= rounding else f"anything from {least!r} to {most!r}"
        return f"the answers make those pieces worth {figure}"

    def _unfounded_score(self) -> Iterator[str]:
        result, field = self._result, self._goal.objective.field
        if field is not None:
            logged = result.details.get(field)
            if (
                logged is None
                or not is_number(logged)
                or not math.isclose(logged, self._score, rel_tol=1e-12)
            ):
                yield f"result.{field} is {logged!r:.80} in the log, but the values give {self._score!r}"
            if self._bound is None or not is_number(self._bound) or self._bound < self._score:
                yield f"result.{field}_bound is {self._bound!r:.80}, but the division reaches {self._score!r}"
        proven = self._bound is not None and is_proven(self._score, self._bound)
        if result.optimal != (proven and not self._settings.is_rough):
            yield f"result.optimal is {result.optimal} in the log, but {self._gap}"

    def _against(self, promise: str) -> Iterator[str]:
        """What speaks against one part of the guarantee."""
        if promise in (rule.guarantee for rule in self._goal.rules if not isinstance(rule, EnvyFree)):
            return
        division = self._appraisal
        if promise == "proportional":
            yield from MinShare(promise).breaches(division)
        elif (share := _SHARE.fullmatch(promise)) and float(share[1]) <= 1:
            yield from MinShare(float(share[1])).breaches(division)
        elif promise == "envy-free":
            yield from _as_possible(EnvyFree(True).breaches(division))
        elif envy := _ENVY.fullmatch(promise):
            lenient = evolve(division, envy=float(envy[1]) / int(envy[2] or 1))
            yield from _as_possible(EnvyFree(True).breaches(lenient))
        elif near := _NEAR_BEST.fullmatch(promise):
            yield from self._against_nearness(near[1], bool(near[2]), float(near[3]), near[4] == "optimum")
        else:
            yield "that is no guarantee that this cakecut can check"

    def _against_nearness(
        self, subject: str | None, is_factor: bool, figure: float, unruled: bool
    ) -> Iterator[str]:
        settings, objective = self._settings, self._goal.objective
        terms = self._terms
        if settings.multiplicative:
            asked, allowed = 1 + settings.epsilon, settings.epsilon * self._score
        else:
            sharing = 1 if objective.is_a_sum else sum(total > 0 for total in self._totals)
            asked = allowed = settings.epsilon / max(1, sharing)
        if subject != objective.field or (
            unruled
            and terms != Goal.of(Rules(pieces=settings.rules.pieces)).terms(terms.names, terms.slot_edges)
        ):
            yield "the run had another objective or other rules"
        elif is_factor != settings.multiplicative or not math.isclose(figure, asked, rel_tol=_PRINTED):
            yield "the run had another epsilon"
        elif self._bound is None or not is_within(allowed, self._score, self._bound):
            yield self._gap

    @property
    def _gap(self) -> str:
        return f"the division reaches {self._score!r}, and the bound is {self._bound!r}"

    @property
    def _appraisal(self) -> Appraisal:
        """Each agent's own pieces at their value, and the others' at the most that they may be worth."""
        settings, shares = self._settings, self._shares
        # A piece that is left over after a rough cut by each of the others bears all their roundings.
        cuts = len(shares) if settings.is_rough else 1
        return Appraisal(
            names=[share.name for share in shares],
            pieces=self._holdings,
            totals=self._totals,
            worth=lambda judge, owner: (
                shares[owner].value if judge == owner else self._seen_by(judge)[owner][1]
            ),
            rounding=cuts * CUT_SLACK * settings.tolerance,
            terms=self._terms,
            rooms=[share.room for share in shares],
            unwanted=lambda agent: unwanted_stretches(*self._testimonies[agent].staircase),
            slot_edges=settings.slot_edges,
        )


def _as_possible(breaches: Iterator[str]) -> Iterator[str]:
    return (f"the answers allow that {breach}" for breach in breaches)

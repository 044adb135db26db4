"""Whether a result's values, welfare and score are what the valuations give."""

from collections.abc import Iterator
from typing import Any

from attrs import evolve

from cakecut.formatting.numbers import precise
from cakecut.formatting.text import quoted
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.objectives.registry import OBJECTIVES
from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.protocols.settings import is_number
from cakecut.result import Result
from cakecut.verification.valued import ValuedDivision, worth


def wrong_figures(result: Result, division: ValuedDivision) -> Iterator[str]:
    """A sentence for each figure that is off by more than its margin."""
    for share, agent, value, margin in zip(
        division.shares, division.agents, division.values, division.margins, strict=True
    ):
        yield from _wrong(f"the value of {quoted(share.name)}", share.value, value, margin)
        if share.true_value is not None and (truth := agent.known_valuation) is not None:
            subject, true_margin = f"the true value of {quoted(share.name)}", division.appraisal.rounding
            yield from _wrong(
                subject, share.true_value, worth(truth, share.pieces), true_margin * truth.weight
            )
    yield from _wrong("the welfare", result.welfare, division.welfare, division.margin)
    for field, objective in {one.field: one for one in OBJECTIVES.values()}.items():
        if field is not None and field in result.details:
            yield from _wrong(f"the {field}", result.details[field], *score(objective, division))
    if "envy" in result.details:
        yield from _wrong_envy(result, division.appraisal)
    yield from _wrong_cross_values(result, division)


def score(objective: Objective, division: ValuedDivision) -> tuple[float, float]:
    """The objective's score, and the most that it moves if each value is off by its margin."""
    objective, totals = evolve(objective, entitlements=division.entitlements), division.appraisal.totals
    exact = objective.score(division.values, totals)
    pairs = list(zip(division.values, division.margins, strict=True))
    highest = objective.score([value + margin for value, margin in pairs], totals)
    lowest = objective.score([max(value - margin, 0.0) for value, margin in pairs], totals)
    return exact, max(highest - exact, exact - lowest)


def _wrong_envy(result: Result, division: Appraisal) -> Iterator[str]:
    """A run that was cut short gives the most that its answers allow."""
    everyone, stated = range(len(division.names)), result.details["envy"]
    envies = (
        (max(division.worth(judge, owner) for owner in everyone) - division.worth(judge, judge)) / total
        for judge, total in enumerate(division.totals)
        if total
    )
    envy = max(envies, default=0.0)
    if not (result.mechanism and is_number(stated) and stated >= envy):
        yield from _wrong("the envy", stated, envy, division.rounding)


def _wrong_cross_values(result: Result, division: ValuedDivision) -> Iterator[str]:
    if (table := result.cross_values) is None:
        return
    if {len(table), *map(len, table)} != {len(result.agents)}:
        yield "cross_values does not have a row and a column for each agent"
        return
    places = [place for place, share in enumerate(result.agents) if share.dropped is None]
    names = [quoted(share.name) for share in division.shares]
    for judge, row in enumerate(places):
        for owner, column in enumerate(places):
            subject = f"the value to {names[judge]} of what {names[owner]} gets"
            actual = division.appraisal.worth(judge, owner)
            yield from _wrong(subject, table[row][column], actual, division.margins[judge])


def _wrong(subject: str, stated: Any, actual: float, margin: float) -> Iterator[str]:
    if not (is_number(stated) and abs(stated - actual) <= margin):
        shown = precise(stated) if is_number(stated) else repr(stated)
        yield f"{subject} is given as {shown}, but the valuations give {precise(actual)}"

"""Whether a logged bound follows from the answers, whichever search found it.

Some valuations that fit the answers come as close to the best case as one likes. So a bound follows from
the answers exactly if the best case does not exceed it.
"""

from collections.abc import Iterator, Sequence
from typing import Literal

from attrs import evolve, frozen

from cakecut.mechanism.arrays import Flag
from cakecut.mechanism.cells import Cells
from cakecut.mechanism.elicitation.best_case import best_scores
from cakecut.mechanism.elicitation.schedules.answers import Answers
from cakecut.mechanism.elicitation.schedules.inquiry import Inquiry
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.staircase import Staircase


@frozen
class Verdict:
    status: Literal["confirmed", "refuted", "unsettled"]
    #: If refuted: a score above the bound that the answers allow.
    allowed: float | None = None


def check_bound(
    staircases: Sequence[Staircase], terms: Terms, objective: Objective, bound: float, budget: Budget
) -> Verdict:
    """Whether no allowed division scores above `bound`, which includes an allowance for rounding.

    There is a staircase for each agent who values something.
    """
    totals = [own.total for own in staircases]
    if bound >= (most := objective.score(totals, totals)):
        return Verdict("confirmed")
    if not terms.connected:
        return Verdict("refuted", most)
    cells = Cells.of(staircases, terms.cuts)
    # Cells that had to be joined allow more than the answers do, so they refute nothing.
    is_exact = cells.within_limit(len(totals)) is cells

    def verdicts(stop: Flag) -> Iterator[Verdict]:
        for reached, proven in best_scores(cells, staircases, terms.floors, objective, stop, claimed=bound):
            refuted = Verdict("refuted", reached) if reached > bound and is_exact else Verdict("unsettled")
            yield Verdict("confirmed") if proven <= bound else refuted
            if proven <= bound or reached > bound:
                return

    return budget.follow(verdicts)


def check_schedule_bound(answers: Answers, objective: Objective, bound: float, budget: Budget) -> Verdict:
    """Likewise under schedule rules. A better schedule for valuations that fit the answers refutes it."""
    weights = objective.weights(answers.estimate.totals)
    unit = float((weights * answers.estimate.totals).max())
    answers = evolve(answers, rates=weights / unit, exponents=objective.exponents(len(weights)))

    def verdicts(stop: Flag) -> Iterator[Verdict]:
        yield Verdict("unsettled")
        for reached, proven in Inquiry(answers, 0.0, stop, takes_lowest=objective.takes_lowest).scores(
            bound / unit
        ):
            if proven * unit <= bound or reached * unit > bound:
                yield Verdict("confirmed") if proven * unit <= bound else Verdict("refuted", reached * unit)
                return

    return budget.follow(verdicts)

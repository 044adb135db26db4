"""The door from known values to a schedule. Here pieces are on the cake, and not in item units."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np
from attrs import evolve, frozen

from cakecut.mechanism.arrays import Flag, Floats, Matrix
from cakecut.mechanism.division import Interval
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.explicit.cake import Cake
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.outcomes import NOTHING_TO_PROVE
from cakecut.mechanism.payments import clarke_payments
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.schedules.conflicts import Conflict, conflicts
from cakecut.mechanism.schedules.explaining import VALUES_NOTHING, refusal, sliver_warning, why_unserved
from cakecut.mechanism.schedules.packing import Packing
from cakecut.mechanism.schedules.scheduling import Scheduled, Unmet, packed_all, schedules
from cakecut.mechanism.schedules.searches.lowest import Lowest
from cakecut.mechanism.schedules.tidying import Holding, holdings
from cakecut.mechanism.schedules.wishes import NO_BOOKINGS, Wishes
from cakecut.mechanism.solvers.solution import is_proven
from cakecut.protocols.errors import InputError
from cakecut.runs.allocation import Allocation, worth
from cakecut.runs.dividing import with_payments
from cakecut.runs.scoring import scored

#: The seconds for each part of explaining why there is no schedule.
_TO_EXPLAIN = 5.0


@frozen(eq=False)
class Timetabling:
    """The values of the items that meet at `edges`, by agents with these `names`."""

    edges: Floats
    values: Matrix
    names: Sequence[str]
    goal: Goal
    terms: Terms

    def best(self, budget: Budget) -> Allocation:
        """The best schedule, or the best found within `budget`. Raises `InputError` if none is found."""
        allocation = self._searched(budget)
        if not self.terms.payments:
            return allocation

        def optimum_without(agent: int) -> float | None:
            others = self._among([name for name in self.names if name != self.names[agent]])._searched(budget)
            return math.fsum(others.values) if others.optimal else None

        payments = clarke_payments(allocation.values, optimum_without, budget) if allocation.optimal else None
        return with_payments(allocation, payments, self.terms)

    def _searched(self, budget: Budget) -> Allocation:
        """Agents who value nothing are set aside: they get nothing, and the score is that of the others."""
        totals = self.values.sum(axis=1)
        unit = float(totals.max()) or 1.0
        keen = np.flatnonzero((self.values / unit).any(axis=1)).tolist()
        held, reasons = [Holding()] * len(totals), dict.fromkeys(range(len(totals)), VALUES_NOTHING)
        names, proof, method, warnings = (
            [self.names[at] for at in keen],
            NOTHING_TO_PROVE,
            "subsets",
            list[str](),
        )
        if keen:
            found = self._among(names)._found(unit, budget)
            proof, method = found.proof.times(unit), found.method
            for at, own in enumerate(holdings(found.wishes, found.bookings)):
                held[keen[at]], reasons[keen[at]] = own, "" if own.pieces else why_unserved(found.wishes, at)
            if found.least and not is_proven(proof.score, proof.score_bound):
                warnings.append(sliver_warning(found.least, self.terms))
        pieces, rooms = zip(*held, strict=True)
        received = tuple(map(self._worth, self.values, pieces))
        objective, values = self.goal.objective_for(names), [received[agent] for agent in keen]
        claims = scored(self.goal, objective, values, totals[keen].tolist(), proof)
        budget.report(claims.score, claims.score_bound)
        unserved = {self.names[agent]: why for agent, why in reasons.items() if why}
        details = {"solver": method, "items": len(self.edges) - 1, **claims.details}
        return Allocation(
            pieces=pieces,
            values=received,
            upper_bound=max(math.fsum(received), proof.bound),
            optimal=claims.optimal,
            guarantee=self.goal.guarantee,
            warnings=(*warnings, *claims.warnings),
            details=details | ({"unserved": unserved} if unserved else {}),
            rooms=rooms if self.goal.rooms else None,
        )

    def _found(self, unit: float, budget: Budget) -> Scheduled:
        def watch(now: Scheduled | Unmet) -> None:
            if isinstance(now, Scheduled):
                budget.report(unit * now.proof.score, unit * now.proof.score_bound)

        objective = self.goal.objective_for(self.names)
        weights = objective.weights(self.values.sum(axis=1).tolist())
        found = budget.follow(partial(schedules, self._wishes(unit), objective, weights), watch)
        if isinstance(found, Unmet):
            raise self._refusal(found.proven, unit, budget)
        return found

    def _refusal(self, proven: bool, unit: float, spent: Budget) -> InputError:
        def smaller(stop: Flag) -> Iterator[Conflict]:
            def is_impossible(conflict: Conflict) -> bool:
                terms = conflict.goal.terms(self.terms.names, self.terms.slot_edges, self.terms.venue)
                fewer = evolve(self._among(conflict.names), terms=terms)
                return packed_all(fewer._wishes(unit), stop).impossible

            return conflicts(conflict, is_impossible)

        def shares(stop: Flag) -> Iterator[float]:
            wishes = evolve(self._wishes(unit), floors=np.zeros(len(self.names)))
            widest = Lowest(Packing(wishes.weighted(1 / wishes.totals), stop), NO_BOOKINGS)
            return (widest.minimum for _ in chain([None], widest.steps()))

        conflict, budget = Conflict(tuple(self.names), self.goal), partial(evolve, spent, seconds=_TO_EXPLAIN)
        has_one_floor = (
            self.terms.floor
            and not (self.terms.is_proportional and self.terms.claims)
            and all(rule.owner is None for rule in self.goal.rules if rule.keyword == "min_share")
        )
        highest = budget().follow(shares) if has_one_floor else None
        smallest = budget().follow(smaller) if proven else conflict
        return refusal(smallest, proven, "a longer --time-limit", highest)

    def _wishes(self, unit: float) -> Wishes:
        return Wishes.of(self.edges, Cake.of(self.values / unit, whole=False).sums, self.terms, self.names)

    def _among(self, names: Sequence[str]) -> "Timetabling":
        if len(names) == len(self.names):
            return self
        places = {name: place for place, name in enumerate(self.names)}
        return evolve(self, values=self.values[[places[name] for name in names]], names=names)

    def _worth(self, row: Floats, pieces: Sequence[Interval]) -> float:
        in_items = np.interp(np.reshape(pieces, (-1, 2)), self.edges, np.arange(len(self.edges)))
        return worth(row, map(Interval._make, in_items.tolist()))

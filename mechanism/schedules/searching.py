"""The engine on a posed schedule: the subset program where that is quick, and otherwise its search."""

import math
from collections.abc import Iterator

import numpy as np
from attrs import define, field

from cakecut.mechanism.arrays import Flag, Ints
from cakecut.mechanism.engine.narrowing import Bounds, priced_bounds
from cakecut.mechanism.engine.ordered import best_in_order
from cakecut.mechanism.engine.problem import HOPELESS, NOT_FOUND, Problem
from cakecut.mechanism.engine.search import FROM_AFAR, FROM_NEARBY, Standing, opening_prices, standings
from cakecut.mechanism.engine.subsets import AT_ONCE, best_division, cell_updates, exact_bounds, rest_table
from cakecut.mechanism.explicit.floors import STEPS_BEFORE_TABLE, TABLE_LIMIT
from cakecut.mechanism.explicit.grid import MEAN_WEIGHT
from cakecut.mechanism.explicit.packing import as_prices
from cakecut.mechanism.schedules.posing import Posed

#: How much longer an update of the subset program takes with windows, and with logarithms.
_WINDOW_COST, _LOG_COST = 6, 120


@define
class Searcher:
    """For one problem after another on the same agents. Each starts from the prices that the last left."""

    stop: Flag
    #: How the last problem was settled or bounded.
    method: str = field(default="subsets", init=False)
    #: Values, or for a packing weights: by agent, and by whether it must be served.
    _prices: dict[tuple[int, bool], float] = field(factory=dict, init=False)

    def standings(
        self, posed: Posed, order: Ints | None = None, work: float = math.inf, *, beyond: int = HOPELESS
    ) -> Iterator[Standing]:
        """Until it is settled, or the `work` is done. It starts from the agents in that `order`."""
        if table_work(posed.problem) >= AT_ONCE:
            for steps, now in enumerate(self.priced(posed, order, work, beyond=beyond)):
                yield now
                goes_on = now.bound > max(-1, beyond, posed.problem.floor(now.best)) and now.work <= work
                if goes_on and steps >= STEPS_BEFORE_TABLE and table_work(posed.problem) < work:
                    break
            else:
                return
        yield from self.by_table(posed)

    def priced(
        self, posed: Posed, order: Ints | None, work: float, *, beyond: int = HOPELESS
    ) -> Iterator[Standing]:
        """Likewise, by the engine's search alone."""
        problem, self.method = posed.problem.without_empty_pieces(), "certified"
        known = NOT_FOUND if order is None else best_in_order(problem, posed.order_of(order))
        rounds, keys = FROM_NEARBY if self._prices else FROM_AFAR, _keys(posed)
        search = standings(
            problem, *self._start(posed, problem), self.stop, known=known, beyond=beyond, rounds=rounds
        )
        for steps, now in enumerate(search):
            self._prices |= zip(keys, (now.prices / (posed.scale or -MEAN_WEIGHT)).tolist(), strict=True)
            yield now
            if now.bound < 0 or (now.work > work and steps >= 2):
                return

    def bounded(self, posed: Posed, beyond: int, work: float) -> tuple[int, Ints]:
        """A bound, which need be no lower than `beyond`; and `Posed.through`."""
        # Prices leave a packing of few agents a wide gap, so there the table is worth more work.
        if table_work(posed.problem) < AT_ONCE * (1 if posed.scale else 8):
            self.method = "subsets"
            return self._through(posed, None)
        *_, now = self.standings(posed, None, work, beyond=beyond)
        return now.bound, np.minimum(self.through_after(posed, now), now.bound)

    def through_after(self, posed: Posed, now: Standing) -> Ints:
        """`Posed.through`, by the method of the search that ended at `now`."""
        return self._through(posed, now.prices if self.method == "certified" else None)[1]

    def _through(self, posed: Posed, prices: Ints | None) -> tuple[int, Ints]:
        """A bound, and `Posed.through`. Without the `prices` of a search, they are exact."""
        problem = posed.problem
        if prices is not None:
            bounds = priced_bounds(problem.without_empty_pieces(), prices)
            return bounds.overall, posed.through(bounds, prices)
        apart, firsts = exact_bounds(_apart(problem)), problem.copies.cumsum() - problem.copies
        bounds = Bounds(apart.overall, apart.by_start[:, firsts], apart.by_end[:, firsts])
        return bounds.overall, posed.through(bounds, problem.unserved if problem.resume.size else None)

    def by_table(self, posed: Posed) -> Iterator[Standing]:
        rest = rest_table(problem := _apart(posed.problem), self.stop)
        if not self.stop[0]:
            best, self.method = problem.lifted(best_division(problem, rest)), "subsets"
            yield Standing(best, best.worth, posed.problem.unserved)

    def _start(self, posed: Posed, problem: Problem) -> tuple[Ints, float]:
        last = np.array([self._prices.get(key, 1.0 - bool(posed.scale)) for key in _keys(posed)])
        if not posed.scale:
            step = MEAN_WEIGHT * math.sqrt(len(last)) / (60 if self._prices else 20)
            return as_prices(np.maximum(last, 0.01), problem), step
        prices, step = opening_prices(problem)
        if not self._prices:
            return prices, step
        # Prices that were right for another problem must still not overflow in this one.
        most = 2 * posed.ceiling / problem.copies
        return np.rint(np.clip(last, -most, most) * posed.scale).astype(np.int64), step / 8


def table_work(problem: Problem) -> float:
    """That of the subset program; infinite if its table does not fit."""
    copies, nodes = min(int(problem.copies.sum()), 64), len(problem.nodes)
    cost = _LOG_COST if problem.is_concave else _WINDOW_COST
    return cost * cell_updates(copies, nodes) if nodes << copies <= TABLE_LIMIT else math.inf


def _keys(posed: Posed) -> list[tuple[int, bool]]:
    # A product forbids leaving anyone out nearly as strongly as a rule does, so there the price is the same.
    must = (posed.problem.unserved < 0) & (not posed.problem.is_concave)
    return list(zip(posed.agents.tolist(), must.tolist(), strict=True))


def _apart(problem: Problem) -> Problem:
    """With a kind for each copy."""
    kinds = np.repeat(problem.kinds, problem.copies)
    return problem.keeping(problem.nodes, kinds)._replace(copies=np.ones_like(kinds), base=problem.base)

"""The linear program for pieces that need not be connected (Cohler, Lai, Parkes and Procaccia, AAAI 2011).

`fractions[k, j]` is how much of item j agent k gets; each item's fractions sum to 1. With s[k] for
agent k's values as shares of its total, and one more variable t, the rules are the rows

    floors        s[k] . fractions[k] >= floor[k]
    targets       s[k] . fractions[k] >= t * rate[k]
    no envy       s[k] . fractions[k] >= s[k] . fractions[l]

For a product, a target row instead pays for segments of a concave line that follows the logarithm.

Envy rows are added only once they are broken. A bound is never taken on the solver's word: it is
recomputed from the rows' multipliers, and holds for any that are 0 or more.
"""

import numpy as np
from attrs import evolve, frozen

from cakecut.mechanism.arrays import Flag, Floats, Ints, Matrix
from cakecut.mechanism.simplex import MAGNIFIED, empty_model, is_solved

#: A shortfall or envy below this share of an agent's total is rounding.
ROUNDING = 1e-12
#: Values are nudged by up to this share, always alike, so that it and not rounding chooses among optima.
_NUDGE = 2e-10
#: The logarithm has a corner at each of these distances from a value's own, on either side.
_CORNERS = 4.0 ** np.arange(-16, 2)


@frozen(eq=False)
class Optimum:
    fractions: Matrix
    bound: float
    #: Those of the target rows.
    multipliers: Floats


class Program:
    """One model, solved for one objective after another. Every agent and item must have some value."""

    def __init__(self, shares: Matrix, stop: Flag, *, envy_free: bool) -> None:
        self._shares, self._stop, self._envy_free = shares, stop, envy_free
        agents, items = shares.shape
        # An item that is worthless to an agent can still be given to it, to spare others envy.
        self._holders, self._items = np.nonzero(shares >= 0 if envy_free else shares > 0)
        self._t = len(self._items)
        self._columns = np.split(np.arange(self._t), self._holders.searchsorted(np.arange(1, agents)))
        self._floors, self._rates = np.zeros((2, agents))
        self._envy_rows: list[tuple[int, int]] = []

        self._highs = empty_model(stop)
        self._highs.addVars(self._t + 1, np.zeros(self._t + 1), np.ones(self._t + 1))
        by_item = np.argsort(self._items, kind="stable")
        starts = self._items[by_item].searchsorted(np.arange(items))
        self._highs.addRows(items, np.ones(items), np.ones(items), self._t, starts, by_item, np.ones(self._t))
        for columns in self._columns * 2:
            self._add_row(columns, shares[self._holders[columns], self._items[columns]])

    def set_floors(self, shares: Floats, margin: float) -> None:
        """Ask for `shares` and `margin` more. Bounds are for `shares` alone."""
        self._floors = shares
        for agent, share in enumerate(shares):
            self._highs.changeRowBounds(self._shares.shape[1] + agent, MAGNIFIED * (share + margin), np.inf)

    def highest_target(self, rates: Floats, bonus: Matrix | None = None) -> Optimum | None:
        """The largest t, at most 1, that gives each agent the share `t * rates[k]`; or t plus a bonus."""
        self._rates = rates
        for agent, rate in enumerate(rates):
            row = sum(self._shares.shape) + agent
            self._highs.changeCoeff(row, self._t, -MAGNIFIED * (rate and max(rate, ROUNDING)))
        self._highs.changeColBounds(self._t, 0.0, 1.0)
        return self._maximised(np.zeros(self._shares.shape) if bonus is None else bonus, 1.0)

    def most_welfare(self, values: Matrix, target: float) -> Optimum | None:
        """The most welfare with t held at `target`. The bound is for any t from there up."""
        self._highs.changeColBounds(self._t, target, target)
        # Costs are brought up to the size of t's, so that even the nudges are above the tolerance.
        return self._maximised(values, 0.0, target, size=values.shape[1])

    def highest_product(self, exponents: Floats, near: Floats) -> Optimum | None:
        """About the highest sum of exponent times log(share), and exactly that if the shares are `near`."""
        distances = np.r_[-_CORNERS[::-1], 0.0, _CORNERS]
        corners = np.c_[np.zeros(len(near)), near[:, None] * np.exp(distances)]
        slopes = 2 * exponents[:, None] / (corners[:, 1:] + corners[:, :-1])
        columns, zeros = self._t + 1 + np.arange(slopes.size), np.zeros(slopes.size)
        if self._highs.getNumCol() == self._t + 1:
            rows, count = sum(self._shares.shape) + np.arange(len(near)).repeat(len(distances)), slopes.size
            self._highs.addCols(count, zeros, zeros, zeros, count, np.arange(count), rows, zeros - 1)
        self._highs.changeColsBounds(len(columns), columns, zeros, MAGNIFIED * np.diff(corners).ravel())
        self._highs.changeColsCost(len(columns), columns, -MAGNIFIED * slopes.ravel())
        best = self._maximised(np.zeros(self._shares.shape), 0.0, size=MAGNIFIED)
        self._highs.changeColsCost(len(columns), columns, zeros)
        if best is None or not best.multipliers.all():
            return best and evolve(best, bound=np.inf)
        # Each agent buys its share at the multiplier's price, as much as is best for it.
        return evolve(best, bound=best.bound + float(exponents @ (np.log(exponents / best.multipliers) - 1)))

    def _add_row(self, columns: Ints, coefficients: Floats) -> None:
        self._highs.addRow(0.0, np.inf, len(columns), columns, MAGNIFIED * coefficients)

    def _maximised(
        self, values: Matrix, t_cost: float, least_t: float = 0.0, size: float = 1.0
    ) -> Optimum | None:
        """None if it was stopped or HiGHS gave up."""
        gains = values[self._holders, self._items]
        if not t_cost and gains.any():
            gains += _NUDGE * (gains + 1 / values.shape[1]) * np.random.default_rng(0).random(len(gains))
        costs = -MAGNIFIED * size * np.append(gains, t_cost)
        self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
        while is_solved(self._highs, self._stop):
            solution = self._highs.getSolution()
            fractions = np.zeros(self._shares.shape)
            fractions[self._holders, self._items] = solution.col_value[: self._t]
            fractions[fractions < ROUNDING / 16] = 0.0
            fractions /= fractions.sum(axis=0)
            if not (self._envy_free and self._add_envy_rows(fractions)):
                duals = np.array(solution.row_dual) / size
                targets = np.maximum(duals[sum(values.shape) :][: len(values)], 0.0)
                return Optimum(fractions, self._bound(values, t_cost, least_t, duals), targets)
        return None

    def _add_envy_rows(self, fractions: Matrix) -> bool:
        """Forbid each agent's worst few envies. False if there are none left to forbid."""
        envy, known = envies(self._shares, fractions), len(self._envy_rows)
        for pair in self._envy_rows:
            envy[pair] = 0.0
        for agent, shares in enumerate(self._shares):
            for rival in np.argsort(-envy[agent], kind="stable")[:4]:
                if envy[agent, rival] > ROUNDING / 16:
                    self._envy_rows.append((agent, int(rival)))
                    columns = np.append(self._columns[agent], self._columns[rival])
                    self._add_row(columns, np.append(shares, -shares))
        return len(self._envy_rows) > known

    def _bound(self, values: Matrix, t_cost: float, least_t: float, duals: Floats) -> float:
        """Add each row, times its multiplier, to the objective; each item then goes to its highest bid."""
        agents, items = self._shares.shape
        floors, targets, envy = np.split(np.maximum(duals[items:], 0.0), [agents, 2 * agents])
        mixing = np.diag(floors + targets)
        for (agent, rival), multiplier in zip(self._envy_rows, envy, strict=True):
            mixing[agent, agent] += multiplier
            mixing[rival, agent] -= multiplier
        bids = values + mixing @ self._shares
        owed, slope = self._floors @ floors, t_cost - targets @ self._rates
        return float(bids.max(axis=0).sum() - owed + max(slope * least_t, slope))


def envies(shares: Matrix, fractions: Matrix) -> Matrix:
    """Entry `[k, l]` is how much agent k prefers l's part to its own, as a share of its total."""
    seen = shares @ fractions.T
    return np.asarray(seen - seen.diagonal()[:, None])

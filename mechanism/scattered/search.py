"""Fair divisions whose pieces need not be connected. Every agent here values something."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from attrs import evolve

from cakecut.mechanism.arrays import Flag, Floats, Ints, Mask, Matrix
from cakecut.mechanism.division import Interval, merged
from cakecut.mechanism.explicit.cake import Cake
from cakecut.mechanism.explicit.cuts import even_paz
from cakecut.mechanism.explicit.maximin import HAIR
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.outcomes import Holdings, OutOfReach, Proof, Reached
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.scattered.program import ROUNDING, Optimum, Program, envies
from cakecut.mechanism.solvers.solution import is_proven
from cakecut.protocols.errors import InputError

#: The most agents times items in a linear program.
PROGRAM_LIMIT = 1_000_000
#: The most agents squared times items in one with envy rows.
ENVY_LIMIT = 10_000_000
#: The most programs for a product; it ends sooner once no value moves by more than this share.
_MOST_PROGRAMS, _SETTLED = 200, 1e-9
#: An agent is held at a rank's level if its multiplier is at least this share of the largest.
_BINDING = 1e-3


def scattered(
    values: Matrix, terms: Terms, objective: Objective, weights: Floats, stop: Flag
) -> Iterator[Reached | OutOfReach]:
    """Ever better divisions that keep the rules; until there is one, why not."""
    _require_fits(len(values), items := values.shape[1], terms.envy_free)
    values = values[:, wanted := np.flatnonzero(values.any(axis=0))]
    search, scored = _Search(values, terms.envy_free, stop), values * weights[:, None]
    bound, score_bound = float(values.max(axis=0).sum()), float(scored.max(axis=0).sum())
    totals, floors = values.sum(axis=1).tolist(), terms.floors
    if not objective.is_a_sum:
        score_bound = objective.score(totals, totals)
    if objective.takes_lowest:
        score_bound = min(score_bound, float(scored.max(axis=0).sum()) / len(values))

    def reached() -> Reached:
        score = objective.score((values * search.best).sum(axis=1).tolist(), totals)
        tie_bound = min(bound, search.tie_bound) if breaks_ties else None
        proof = Proof(score, score_bound if objective.field else bound, bound, tie_bound, search.ranks)
        return Reached(partial(_laid_out, search.best, wanted, items), proof)

    breaks_ties = objective.takes_lowest and not objective.takes_next_lowest
    if short := search.short_of(floors):
        yield short
    yield (short := search.meet(floors)) or reached()
    if short:
        return
    if (exponents := objective.exponents(len(values))) is not None:
        most = score_bound
        for share in search.raise_product(exponents):
            score_bound = min(score_bound, share * most)
            yield reached()
    elif objective.takes_lowest:
        score_bound = min(score_bound, search.raise_minimum(scored))
        yield reached()
        if breaks_ties:
            search.break_ties(scored)
        else:
            yield from (reached() for _ in search.raise_ranks(scored))
    elif objective.field:
        score_bound = min(score_bound, search.raise_sum(scored))
    yield reached()
    # With no rule to keep, the highest bids are the bound already.
    if terms.floor or terms.envy_free or not objective.field:
        bound = min(bound, search.raise_sum(values, only_bound=bool(objective.field)))
        yield reached()


class _Search:
    """Invariant: `best` keeps the rules set so far. HiGHS's answers are checked before they are taken."""

    def __init__(self, values: Matrix, envy_free: bool, stop: Flag) -> None:
        self._values, self._envy_free = values, envy_free
        self._shares, self._floors = values / values.sum(axis=1, keepdims=True), np.zeros(len(values))
        self._program = Program(self._shares, stop, envy_free=envy_free)
        self.best = np.full(values.shape, 1 / len(values)) if envy_free else _proportional(self._shares)
        self.tie_bound, self.ranks = np.inf, 0

    def short_of(self, shares: Floats) -> OutOfReach | None:
        """Unless each agent has its share. All shares are above 0, or none is."""
        received = self._received(self.best)
        return (
            OutOfReach(float((received / shares).min()), False)
            if (received < shares - ROUNDING).any()
            else None
        )

    def meet(self, shares: Floats) -> OutOfReach | None:
        """Make `shares` the floors, or say why they cannot be."""
        if self.short_of(shares):
            if widest := self._program.highest_target(shares / shares.max()):
                self._take(widest.fractions)
            if short := self.short_of(shares):
                return evolve(short, proven=widest is not None and bool(widest.bound < shares.max()))
        if shares.any():
            self._set_floors(shares)
        return None

    def raise_sum(self, values: Matrix, *, only_bound: bool = False) -> float:
        """Returns a bound on the sum of these values."""
        unit = float(values.sum(axis=1).max())
        richest = self._program.most_welfare(values / unit, 0.0)
        if richest and not only_bound:
            self._take(richest.fractions)
        return unit * richest.bound if richest else np.inf

    def raise_product(self, exponents: Floats) -> Iterator[float]:
        """Yields bounds on the geometric mean of the shares. Each program is closest near the last answer."""
        near = self._received(self.best)
        for _ in range(_MOST_PROGRAMS):
            if (best := self._program.highest_product(exponents, near)) is None:
                return
            last, near = near, np.maximum(self._received(best.fractions), near / 100)
            with np.errstate(divide="ignore"):
                if exponents @ np.log(self._received(best.fractions) / self._received(self.best)) > -ROUNDING:
                    self._take(best.fractions)
            yield math.exp(min(0.0, best.bound / len(near)))
            if abs(near / last - 1).max() < _SETTLED:
                return

    def raise_minimum(self, scored: Matrix) -> float:
        """Returns a bound on the minimum."""
        fairest = self._raised(_rates(scored))
        return float(scored.sum(axis=1).min()) * fairest.bound if fairest else np.inf

    def raise_ranks(self, scored: Matrix) -> Iterator[None]:
        """Hold those who cannot rise, and raise the others, until all are held.

        Divisions average, so whoever's row binds is at the lowest value in every best division.
        """
        floors, rising, is_exact = self._floors, np.ones(len(scored), np.bool_), True
        while rising.any() and (fairest := self._raised(rates := _rates(scored, rising))):
            target, binding = self._target(self.best, rates), fairest.multipliers * rates
            held = rates == 1 if is_proven(target, 1.0) else binding >= _BINDING * binding.max()
            self._set_floors(np.maximum(self._floors, held * target * rates))
            rising, is_exact = rising & ~held, is_exact and is_proven(target, fairest.bound)
            self.ranks = int((~rising).sum()) if is_exact else self.ranks
            yield
        self._set_floors(floors)

    def break_ties(self, scored: Matrix) -> None:
        """Raise the welfare, and keep the minimum."""
        program, rates = self._program, _rates(scored)
        target = self._target(self.best, rates)
        if richer := program.most_welfare(self._values, target):
            self.tie_bound = richer.bound
        # With t held at its optimum, values of very different sizes can defeat the simplex method.
        # A bonus for welfare, too small to cost t more than a hair, does the same job less finely.
        bonus = self._values * (2 * HAIR * target / self._values.max(axis=0).sum())
        if richer := richer or program.highest_target(rates, bonus):
            fractions = self._topped_up(richer.fractions, target * (1 - HAIR) * rates)
            if self._target(fractions, rates) >= target * (1 - 4 * HAIR):
                self._take(fractions)

    def _raised(self, rates: Floats) -> Optimum | None:
        """Take the division with the highest target."""
        if fairest := self._program.highest_target(rates):
            # An agent far richer than the poorest needs a share that is below HiGHS's tolerance.
            needs = np.maximum(fairest.bound * (1 - HAIR) * rates, self._floors * (rates == 0) - ROUNDING)
            for fractions in (fairest.fractions, self._topped_up(fairest.fractions, needs)):
                if self._target(fractions, rates) > self._target(self.best, rates) * (1 + HAIR):
                    self._take(fractions)
        return fairest

    def _set_floors(self, shares: Floats) -> None:
        """Where there is room, a margin keeps values above their floors after positions are rounded."""
        room = float((self._received(self.best) - shares).min())
        self._program.set_floors(shares, margin=min(ROUNDING / 64, room))
        self._floors = shares

    def _received(self, fractions: Matrix) -> Floats:
        return np.asarray((self._shares * fractions).sum(axis=1))

    def _target(self, fractions: Matrix, rates: Floats) -> float:
        return float((self._received(fractions)[rates > 0] / rates[rates > 0]).min())

    def _topped_up(self, fractions: Matrix, needs: Floats) -> Matrix:
        """Each agent below its share in `needs` takes the rest from whoever can best spare it."""
        fractions, shares = fractions.copy(), self._shares
        spare = self._received(fractions) - needs
        for agent in np.flatnonzero(spare < 0):
            with np.errstate(divide="ignore", invalid="ignore"):
                givable = np.fmin(fractions, np.maximum(spare, 0.0)[:, None] / shares)
            givable[agent] = 0.0
            giver, item = np.unravel_index((givable * shares[agent]).argmax(), givable.shape)
            if givable[giver, item] * shares[agent, item] >= -spare[agent]:
                part = -spare[agent] / shares[agent, item]
                fractions[[agent, giver], item] += part, -part
                spare[[agent, giver]] += shares[[agent, giver], item] * (part, -part)
        return fractions

    def _take(self, fractions: Matrix) -> None:
        if (self._received(fractions) < self._floors - ROUNDING).any():
            return
        if not (self._envy_free and envies(self._shares, fractions).max() > 16 * ROUNDING):
            self.best = fractions


def _rates(scored: Matrix, rising: Mask | bool = True) -> Floats:
    """The share of its total at which each `rising` agent scores the whole total of the poorest of them."""
    totals = scored.sum(axis=1)
    return np.asarray(rising * totals.min(where=rising, initial=np.inf) / totals)


def _require_fits(agents: int, items: int, envy_free: bool) -> None:
    size = f"{agents:,} agents and {items:,} slots"
    if agents * items > PROGRAM_LIMIT:
        raise InputError(
            f"--pieces any: {size} are too many for the linear program, whose limit is {PROGRAM_LIMIT:,} for "
            "agents x slots; use fewer, longer slots, or connected pieces"
        )
    if envy_free and agents**2 * items > ENVY_LIMIT:
        raise InputError(
            f"--envy-free: {size} are too many for the linear program, whose limit is {ENVY_LIMIT:,} for "
            "agents x agents x slots; use fewer, longer slots, or --min-share proportional in its place"
        )


def _proportional(shares: Matrix) -> Matrix:
    layout = even_paz(Cake.of(shares, whole=False))
    passed = np.clip(layout.cuts[:, None] - np.arange(shares.shape[1]), 0.0, 1.0)
    return np.diff(passed, axis=0)[np.argsort(layout.order)]


def _laid_out(fractions: Matrix, positions: Ints, items: int) -> Holdings:
    """Fractions of the items at `positions`, as intervals. An item that nobody wants goes to a neighbour.

    Within an item, whoever ended the last one goes first and a holder of the next goes last, so that
    their parts join up.
    """
    pieces: list[list[Interval]] = [[] for _ in fractions]
    last, start = -1, 0.0
    continues = np.roll(fractions > 0, -1, axis=1)
    for column, (item, following) in enumerate(zip(positions, [*positions[1:], items], strict=True)):
        holders = fractions[:, column].nonzero()[0].tolist()
        holders.sort(key=lambda k: (k != last, continues[k, column]))
        ends = item + np.minimum(np.cumsum(fractions[holders, column]), 1.0)
        ends[-1] = following
        for last, end in zip(holders, ends.tolist(), strict=True):
            pieces[last].append(Interval(start, end))
            start = end
    return tuple(map(merged, pieces))

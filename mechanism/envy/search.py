"""The best division found among those without envy.

`pivoting` reaches one from any cuts, and `sliding` makes the most of its order. The search starts from
several places, and then again and again from the best division with some of its cuts moved. No envy implies
a proportional share, so the search under that floor gives the bound, and good places to start from.
"""

import itertools
import math
import random
from collections.abc import Generator, Iterator
from functools import partial
from typing import cast

import numpy as np
from attrs import define, evolve, field

from cakecut.mechanism.arrays import Flag, Floats, Matrix
from cakecut.mechanism.envy.pivoting import BIAS, walk
from cakecut.mechanism.envy.sliding import Aim, envies, slides
from cakecut.mechanism.explicit.cake import Cake, Layout
from cakecut.mechanism.explicit.connected import connected, holdings_of
from cakecut.mechanism.explicit.cuts import even_paz
from cakecut.mechanism.objectives.leximin import is_fairer
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.outcomes import Proof, Reached
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.schedules.plain import on_a_timeline
from cakecut.mechanism.solvers.solution import PROOF_TOLERANCE, is_proven

#: The envy, as a share of a total, that a division may have and still be taken.
_ALLOWED = 2 * BIAS
#: The search ends after this many new starts in a row have found nothing better, and as many for each agent.
_PATIENCE, _PATIENCE_AN_AGENT = 10, 4
#: The pivots for each agent squared after which the first path is taken to be going in circles.
_FIRST_PIVOTS = 50
#: The bound is good enough once its own search could close no more than this share of the gap.
_SLACK = 0.05
#: It gets so many steps. It goes on afterwards among so few agents, or if it might prove the optimum.
_STEPS_FOR_BOUND, _FEW_AGENTS = 6, 12
#: A gain of less than this share does not renew the patience; and clearing the bias may cost this one.
_WORTH_TRYING, _COST_OF_BIAS = 1e-5, 1e-6
#: The share of the welfare that a tie for the lowest value counts.
_TIE_BREAK = 1e-6


def without_envy(
    values: Matrix, terms: Terms, objective: Objective, weights: Floats, stop: Flag
) -> Iterator[Reached]:
    """Ever less envious divisions, and then ever better ones that have no envy."""
    totals, most = values.sum(axis=1), float(values.max(axis=0).sum())
    cake = Cake.of(values / totals[:, None], whole=False)
    search = EnvySearch(cake, totals, objective, weights, stop, terms.floors)
    # The best proportional division so far. For leximin, the highest lowest value is all that it bounds.
    relaxed = Reached(
        tuple, Proof(0.0, search.score_of(np.ones(len(totals))) if objective.field else most, most)
    )
    relaxing = (on_a_timeline if objective.multiplies else connected)(
        values, evolve(terms, floor=1 / len(totals), is_proportional=False), objective, weights, stop
    )

    def bounding(steps: int | None) -> Iterator[None]:
        nonlocal relaxed
        for now in itertools.islice(relaxing, steps):
            relaxed = cast(Reached, now)
            yield
            score, bound = relaxed.proof.score, relaxed.proof.score_bound
            if bound - score <= _SLACK * (bound - search.score) or stop[0]:
                return

    def phases() -> Iterator[None]:
        yield from itertools.chain([None], search.first(), search.slide())
        yield from bounding(_STEPS_FOR_BOUND * (4 if objective.field else 1))
        search.offer(start := _layout_of(relaxed, cake.items))
        yield from search.restart(start.cuts)
        yield from search.wander(relaxed.proof.score_bound)
        if len(totals) <= _FEW_AGENTS or is_proven(search.score, relaxed.proof.score):
            yield from bounding(None)
        yield

    for _ in phases():
        proof = Proof(search.score, relaxed.proof.score_bound, relaxed.proof.bound)
        yield Reached(partial(holdings_of, search.layout), proof)


@define
class EnvySearch:
    """Invariant: `layout` is the best that was found without envy or, if none was, has the least."""

    #: Each agent's total is 1 in it.
    cake: Cake
    totals: Floats
    objective: Objective
    weights: Floats
    stop: Flag
    #: The shares that must be met even while there is envy. None is above 1/n.
    floors: Floats | float = 0.0
    layout: Layout = field(init=False)
    envy: float = field(default=math.inf, init=False)
    _source: random.Random = field(factory=lambda: random.Random(0), init=False)
    #: The most pivots that are worth spending on a new start.
    _pivots: int = field(init=False)

    def __attrs_post_init__(self) -> None:
        self._pivots = _FIRST_PIVOTS * (self.cake.agents + 5) ** 2
        self.offer(even_paz(self.cake))

    @property
    def score(self) -> float:
        return self.score_of(self.cake.values(self.layout))

    def score_of(self, shares: Floats) -> float:
        return self.objective.score((shares * self.totals).tolist(), self.totals.tolist())

    def offer(self, layout: Layout) -> None:
        envy = float(envies(self.cake, layout).max())
        if self.envy <= _ALLOWED:
            is_better = envy <= _ALLOWED and self._beats(layout, self.layout)
        else:
            meets_floors = envy <= _ALLOWED or (self.cake.values(layout) >= self.floors).all()
            is_better = self.envy == math.inf or (envy < self.envy and bool(meets_floors))
        if is_better:
            self.layout, self.envy = layout, envy

    def first(self, cuts: Floats | None = None) -> Iterator[None]:
        """Until there is no envy. A path that rounding spoils is begun anew, and allowed to be longer."""
        cuts = self._cuts_at(np.linspace(0, 1, self.cake.agents + 1)) if cuts is None else self._spread(cuts)
        while self.cake.agents > 1 and not self.stop[0]:
            for layout in self._walk(cuts):
                self.offer(layout)
                yield
            if self.envy <= _ALLOWED:
                return
            cuts, self._pivots = self._spread(layout.cuts), 2 * self._pivots

    def slide(self) -> Iterator[None]:
        for layout in self._slides(self.layout):
            self.layout, self.envy = layout, float(envies(self.cake, layout).max())
            yield

    def restart(self, cuts: Floats) -> Iterator[None]:
        reached = yield from _last(self._walk(self._spread(cuts)), self.layout)
        self.offer((yield from _last(self._slides(reached), reached)))

    def wander(self, bound: float) -> Iterator[None]:
        """From one new start after another, until they have long been fruitless or the `bound` is met."""
        fruitless, agents = 0, self.cake.agents
        patience = (_PATIENCE + _PATIENCE_AN_AGENT * agents) * (agents > 1)
        while fruitless < patience and not (self.stop[0] or is_proven(self.score, bound)):
            before = self.layout
            yield from self.restart(self._shaken())
            fruitless = 0 if self._beats(self.layout, before, _WORTH_TRYING) else fruitless + 1

    def _walk(self, cuts: Floats) -> Iterator[Layout]:
        left = self._pivots
        for layout, pivots in walk(self.cake, cuts, self._source, self.stop):
            yield layout
            if (left := left - pivots) <= 0:
                return

    def _slides(self, layout: Layout) -> Iterator[Layout]:
        """Ever better divisions in the same order, if it has no envy."""
        cake = self.cake
        for step in range(cake.items + cake.agents if cake.agents > 1 and self._has_no_envy(layout) else 0):
            slid = slides(cake, layout, self._aim(layout), self.stop)
            # The first is to clear the bias, which may cost a little.
            margin = PROOF_TOLERANCE if step else -_COST_OF_BIAS
            allowed = (one for far in slid for one in self._towards(far, layout) if self._has_no_envy(one))
            if (better := next((one for one in allowed if self._beats(one, layout, margin)), None)) is None:
                return
            yield (layout := better)

    def _has_no_envy(self, layout: Layout) -> bool:
        return bool(envies(self.cake, layout).max() <= _ALLOWED)

    def _towards(self, far: Layout, near: Layout) -> Iterator[Layout]:
        """A product is followed by its slope, which overshoots."""
        yield far
        for halvings in range(1, 8 * self.objective.multiplies):
            yield Layout(near.order, near.cuts + (far.cuts - near.cuts) / 2**halvings)

    def _aim(self, layout: Layout) -> Aim:
        rates = self.weights * self.totals
        if (exponents := self.objective.exponents(len(rates))) is not None:
            return Aim(exponents / self.cake.values(layout) / len(rates))
        if self.objective.takes_lowest:
            return Aim(_TIE_BREAK * self.totals, np.minimum(rates / rates.min(), 2.0 * len(rates)))
        return Aim(rates / rates.max())

    def _beats(self, one: Layout, other: Layout, margin: float = PROOF_TOLERANCE) -> bool:
        ours, theirs = self.cake.values(one), self.cake.values(other)
        if self.objective.takes_next_lowest and margin > 0:
            return is_fairer(ours * self.totals * self.weights, theirs * self.totals * self.weights, margin)
        score, rival = self.score_of(ours), self.score_of(theirs)
        if self.objective.takes_lowest and abs(score - rival) <= margin * rival:
            score, rival = (float((own * self.totals).sum()) for own in (ours, theirs))
        return score > rival * (1 + margin)

    def _shaken(self) -> Floats:
        """The best cuts, with a run of them placed afresh, or with one taken to another place."""
        source, marks, agents = self._source, self._marks_of(self.layout.cuts), self.cake.agents
        if source.random() < 0.5:
            moved = np.delete(marks, source.randrange(1, agents))
            piece = source.randrange(agents - 1)
            return self._cuts_at(np.insert(moved, piece + 1, moved[piece : piece + 2].mean()))
        count = source.randint(1, min(agents - 1, 6))
        first = source.randint(1, agents - count)
        parts = np.cumsum([source.uniform(0.3, 1.7) for _ in range(count + 1)])
        low, high = marks[first - 1], marks[first + count]
        marks[first : first + count] = low + (high - low) * parts[:-1] / parts[-1]
        return self._cuts_at(marks)

    def _spread(self, cuts: Floats) -> Floats:
        """Nearly the same cuts, with no piece empty."""
        return 0.9999 * cuts + 0.0001 * self._cuts_at(np.linspace(0, 1, len(cuts)))

    def _marks_of(self, cuts: Floats) -> Floats:
        """What the cake up to each is worth, by the mean of the valuations."""
        return np.asarray(self.cake.level(self.cake.everyone[:, None], cuts).mean(axis=0))

    def _cuts_at(self, marks: Floats) -> Floats:
        mean = Cake(self.cake.sums.mean(axis=0, keepdims=True), whole=False)
        inner = np.minimum(mean.earliest_end(0, 0.0, marks[1:-1]), mean.items)
        return np.concatenate(([0.0], inner, [mean.items]))


def _last(layouts: Iterator[Layout], last: Layout) -> Generator[None, None, Layout]:
    """With a pause after each."""
    for layout in layouts:
        last = layout
        yield
    return last


def _layout_of(reached: Reached, items: int) -> Layout:
    """Of a division in which everyone has a piece."""
    starts = np.array([own[0].start if own else items for own in reached.holdings()])
    return Layout(order := starts.argsort(kind="stable"), np.r_[0.0, starts[order][1:], items])

"""What is known so far, what it proves, and what is worth asking next. Nothing here talks to an agent.

Invariant: `best`, once there is one, keeps the rules by the agents' own answers. Estimates only choose what
to ask, until every slot of a table is known and they are the truth.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from attrs import evolve

from cakecut.mechanism.arrays import Flag, Floats, Matrix
from cakecut.mechanism.elicitation.schedules.answers import Answers
from cakecut.mechanism.elicitation.schedules.bounding import Bounder
from cakecut.mechanism.elicitation.splitting import has_room, middles
from cakecut.mechanism.objectives.egalitarian import Egalitarian
from cakecut.mechanism.objectives.nash import Nash
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.schedules.cutting import opening_cells, split
from cakecut.mechanism.schedules.packing import Packing
from cakecut.mechanism.schedules.scheduling import Unmet, packed_all, richer, schedules, without_slivers
from cakecut.mechanism.schedules.searches.lowest import Lowest
from cakecut.mechanism.schedules.searching import Searcher
from cakecut.mechanism.schedules.tidying import Holding, covering, holdings, tiling
from cakecut.mechanism.schedules.timeline import distinct
from cakecut.mechanism.schedules.wishes import NO_BOOKINGS, Bookings, Wishes
from cakecut.mechanism.staircase import GRAIN, Staircase

#: A round splits the steps whose urgency is at least this share of the greatest.
_URGENT_SHARE = 0.3
_ROUNDS_FOR_LOWEST = 6


class Plan(NamedTuple):
    """A schedule, with its score and its welfare: by estimates, or by answers if it has `values`."""

    score: float
    welfare: float
    holdings: Sequence[Holding] = ()
    bookings: Bookings = NO_BOOKINGS
    values: Sequence[float] | None = None

    def beats(self, other: "Plan") -> bool:
        """Welfare breaks ties."""
        is_tied = math.isclose(self.score, other.score, rel_tol=GRAIN)
        return self.welfare > other.welfare if is_tied else self.score > other.score


NO_PLAN = Plan(-math.inf, -math.inf)


class Inquiry:
    """The search for a schedule within `epsilon` of the best. Scores are by the rates of the answers."""

    def __init__(self, answers: Answers, epsilon: float, stop: Flag, *, takes_lowest: bool) -> None:
        self.answers, self._epsilon, self._stop, self._takes_lowest = answers, epsilon, stop, takes_lowest
        self.bounder, self._planner = Bounder(answers, stop, takes_lowest=takes_lowest), Searcher(stop)
        count, self._rounds = len(answers.names), 0
        empty = Plan(0.0, 0.0, [Holding()] * count, NO_BOOKINGS, [0.0] * count)
        self.best = self.hoped = NO_PLAN if answers.estimate.must.any() else empty
        #: The agents whose values seem to set the lowest value. At first only they are asked more.
        self._decisive = np.ones(count, np.bool_)

    @property
    def bound(self) -> float:
        return self.bounder.bound

    @property
    def settled(self) -> bool:
        return self.bound < 0 or self.bound <= self._enough(self.best)

    @property
    def hope_is_worth_asking(self) -> bool:
        """Whether knowing its value would dismiss cells sooner than splitting steps alone."""
        lead = self.hoped.score - self.best.score
        return lead > 0 and (self._takes_lowest or 4 * lead > self.bound - self._enough(self.hoped))

    @property
    def should_learn_the_table(self) -> bool:
        """Whether to ask for every slot. To bound the lowest value by fewer is slow, and saves little."""
        rounds = self._rounds > _ROUNDS_FOR_LOWEST and self._takes_lowest
        return self.answers.settings.even_slots and (rounds or self.bounder.effort > 0)

    def learn(self, staircases: Sequence[Staircase]) -> None:
        if staircases is not self.answers.staircases:
            self.answers = evolve(self.answers, staircases=staircases)

    def offer(self, plan: Plan, held: Sequence[Holding], values: Sequence[float]) -> None:
        """Take what is `held` of a plan, with what the holders say of it, if it is better."""
        kept = np.array([bool(own.pieces) for own in held])[plan.bookings.agents]
        bookings = Bookings._make(column[kept] for column in plan.bookings)
        plan = Plan(*self._scored(np.array(values) * self.answers.rates)[:2], held, bookings, values)
        self.best = plan if plan.beats(self.best) else self.best

    def propose(self, cautious: bool = False) -> None:
        """Find the best schedule by estimates. If `cautious`, it aims a little above the floors."""
        wishes, effort, self.hoped = self.answers.estimate, self.bounder.effort, self.best
        allowed = self._allowed(self.best)
        if cautious and wishes.line.cuts is None:
            margins = allowed / (24 * len(wishes.floors)) * wishes.totals / wishes.totals.max()
            wishes = wishes.needing((wishes.floors + margins) * (wishes.floors > 0))
        start, impossible = packed_all(wishes, self._stop, 1 << effort)
        if impossible and not wishes.floors.any():
            self.bounder.bound = -1.0
        if start is None:
            return
        wishes, start, _ = without_slivers(wishes, start, self._stop, self.bounder.width)
        if self._takes_lowest:
            precision = min(0.01, allowed / (max(self.best.score, allowed) or 1.0) / 8) or 0.01
            lowest = Lowest(Packing(wishes, self._stop), start, precision, 1 << effort // 2)
            for _ in lowest.steps():
                pass
            bottleneck = lowest.packing.bottleneck(np.maximum(wishes.floors, lowest.minimum + allowed / 2))
            self._decisive = np.isin(wishes.cake.everyone, bottleneck) | (effort > 0)
            self._hope_for(wishes, lowest.best)
        else:
            nodes = self.answers.fitted(self.bounder.cells).edges
            self._hope_for(wishes, richer(wishes, start, nodes, self._planner, self.bounder.work))

    def enrich(self) -> None:
        """Hope for more welfare with the same lowest value. Until now only that has counted."""
        self.hoped = self.best
        if self._takes_lowest and self.best is not NO_PLAN:
            wishes = self.answers.estimate.needing(self.best.score)
            wishes, start, _ = without_slivers(wishes, self.best.bookings, self._stop, self.bounder.width)
            self._hope_for(wishes, richer(wishes, start, opening_cells(wishes).edges, self._planner))

    def tighten(self) -> None:
        self._rounds += 1
        # Part of epsilon is left for the estimate to be wrong by.
        hoped = self.hoped.score + 0.9 * self._allowed(self.hoped)
        self.bounder.tighten(self.answers, self._enough(self.best), hoped)

    def search(self) -> Iterator[None]:
        """Once the estimate is the truth, close the gap from both sides by the search for known values."""
        objective, exponents = Egalitarian() if self._takes_lowest else Objective(), self.answers.exponents
        objective = objective if exponents is None else Nash(tuple(exponents.tolist()))
        for now in schedules(self.answers.estimate, objective, np.ones(len(self.answers.names)), self._stop):
            if isinstance(now, Unmet):
                self.bounder.bound = -1.0 if now.proven else self.bound
            else:
                self._hope_for(now.wishes, now.bookings)
                self.bounder.bound = min(self.bound, now.proof.score_bound)
            if self.bound <= self._enough(self.hoped):
                return
            yield

    def scores(self, claimed: float) -> Iterator[tuple[float, float]]:
        """With no more answers: a score that the estimate reaches, and a bound, near a `claimed` one."""
        answers, bounder, enough = self.answers, self.bounder, claimed * (1 - GRAIN)
        bounder.cells = split(bounder.cells, answers.estimate.edges, answers.estimate)
        while True:
            self.propose()
            bounder.tighten(answers, enough, enough)
            yield self.hoped.score, self.bound
            if answers.settings.even_slots and all(
                own.knows(answers.slots).all() for own in answers.staircases
            ):
                yield from ((self.hoped.score, self.bound) for _ in chain(self.search(), [None]))
            if self._stop[0] or not bounder.try_harder(answers):
                return

    def probes(self) -> list[tuple[int, float]]:
        """Where to split the steps that rise much under a high best case, the most urgent first."""
        answers, bounder, line = self.answers, self.bounder, self.answers.estimate.line
        times = bounder.nodes.points, answers.furthest(bounder.nodes)
        lows, highs = (line.positions(each, answers.points) for each in times)
        if is_even := answers.settings.even_slots:
            slots = answers.slots
            lows, highs = slots[slots.searchsorted(lows, "right") - 1], slots[slots.searchsorted(highs)]
        below = np.array([own.points[own.below(lows)] for own in answers.staircases])
        above = np.array([own.points[own.above(highs)] for own in answers.staircases])
        urgency = self._urgency(
            np.array([own.ceiling(highs) - own.floor(lows) for own in answers.staircases])
        )
        cramped = (urgency > 0) & ~has_room(below, above, self._places())
        if not is_even and (urgency >= _URGENT_SHARE * urgency.max())[cramped].any():
            bounder.halve(answers, np.asarray(cramped.any(axis=0)))
        urgency *= has_room(below, above, places := self._places())
        agents, at = ((urgency > 0) & (urgency >= _URGENT_SHARE * urgency.max())).nonzero()
        first = np.argsort(-urgency[agents, at], kind="stable")
        points = middles(below[agents, at], above[agents, at], places)
        return list(dict.fromkeys(zip(agents[first].tolist(), points[first].tolist(), strict=True)))

    def _allowed(self, plan: Plan) -> float:
        return self._epsilon * (max(plan.score, 0.0) if self.answers.settings.multiplicative else 1.0)

    def _enough(self, plan: Plan) -> float:
        """The bound that would prove `plan` within epsilon."""
        return plan.score + max(0.0, self._allowed(plan) * (1 - 1e-9) - 4 * GRAIN * max(plan.score, 0.0))

    def _scored(self, scores: Floats) -> Plan:
        score = scores.min() if self._takes_lowest else self.answers.estimate.score(scores)
        return Plan(float(score), float((scores / self.answers.rates).sum()))

    def _hope_for(self, wishes: Wishes, bookings: Bookings) -> None:
        bookings = bookings if self.answers.terms.is_schedule else covering(bookings)
        plan = self._scored(self.answers.estimate.values(bookings))
        if plan.beats(self.hoped):
            held = holdings(wishes, bookings) if self.answers.terms.is_schedule else tiling(wishes, bookings)
            self.hoped = plan._replace(holdings=held, bookings=bookings)

    def _urgency(self, rises: Matrix) -> Matrix:
        """Of each agent's rise at each node. One that is too small to matter has none."""
        wishes, through, count = self.answers.estimate, self.bounder.through, len(rises)
        rises, totals, enough = (
            rises * self.answers.rates[:, None],
            wishes.totals,
            max(self._enough(self.hoped), 0.0),
        )
        allowed = self._allowed(self.hoped) or self._epsilon * self.bound / 16
        finest = allowed / (8 if self._takes_lowest else 2 * count) / (1 << self.bounder.effort)
        if wishes.exponents is not None and self.hoped.score > 0:
            # What a unit of each agent's value adds to the product.
            values = np.maximum(wishes.values(self.hoped.bookings), totals / count / 10)
            rises = (
                rises
                * (max(self.hoped.score, wishes.score(values)) * wishes.exponents / count / values)[:, None]
            )
        if wishes.floors.any():
            # However little an agent's value counts, its floor can cost the others much.
            rises = rises * np.where(wishes.floors > 0, totals.max() / totals, 1.0)[:, None]
            finest = min(finest, float((wishes.floors / totals)[wishes.floors > 0].min() * totals.max()) / 4)
        is_coarse = rises > (finest if wishes.line.cuts is None else 0.0)
        is_doubted = (through > self._enough(self.best)) & (through >= 0) & self._decisive[:, None]
        excess = np.clip((through - enough) / max(self.bound - enough, GRAIN * self.bound), 0.01, 1)
        return np.where(is_coarse & is_doubted, rises * np.square(np.square(excess)), 0.0)

    def _places(self) -> Floats:
        """Where it is worth asking. Copies of a room share their nodes."""
        answers, line = self.answers, self.answers.estimate.line
        if answers.settings.even_slots:
            return answers.slots
        return distinct(line.positions(self.bounder.cells.edges, answers.points), line.near)

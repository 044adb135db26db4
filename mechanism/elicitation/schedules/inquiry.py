"""What is known so far, what it proves, and what is worth asking next. Nothing here talks to an agent.

Invariant: `best`, once there is one, keeps the rules by the agents' own answers, and no schedule that keeps
them scores more than `bound`. One with a cut in a dismissed cell scores at most `_dismissed`; the best case
covers all the others. A bound below 0 proves that there is no schedule. Estimates only choose what to ask.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve

from cakecut.mechanism.arrays import Floats, Mask, Matrix
from cakecut.mechanism.elicitation.schedules.answers import Answers
from cakecut.mechanism.elicitation.splitting import has_room, middles
from cakecut.mechanism.engine.budget import unset
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.schedules.cutting import halved, split
from cakecut.mechanism.schedules.lowest import Lowest
from cakecut.mechanism.schedules.packing import Packing
from cakecut.mechanism.schedules.scheduling import packed_all, richer, without_slivers
from cakecut.mechanism.schedules.searching import Searcher
from cakecut.mechanism.schedules.tidying import Holding, holdings
from cakecut.mechanism.schedules.timeline import distinct
from cakecut.mechanism.schedules.windows import Spread
from cakecut.mechanism.staircase import GRAIN, Staircase

#: A round splits the steps whose urgency is at least this share of the greatest.
_URGENT_SHARE = 0.3
#: Cells times agents: up to the first, all cells are halved together, which keeps lengths exact; and the most.
_FEW_CELLS, _MOST_CELLS = 60_000, 2_000_000
#: With nothing left to ask, the search tries harder so many times. The first takes this many cells of a pass.
_MOST_EFFORT, _WORK = 8, 100_000_000


class Plan(NamedTuple):
    """A schedule, with its score and its welfare: by estimates, or by answers if it has `values`."""

    score: float
    welfare: float
    holdings: Sequence[Holding] = ()
    values: Sequence[float] | None = None


NO_PLAN = Plan(-math.inf, -math.inf)


class Inquiry:
    """The search for a schedule within `epsilon` of the best. Scores are by the rates of the answers."""

    def __init__(
        self, answers: Answers, objective: Objective, epsilon: float, *, multiplicative: bool
    ) -> None:
        self.answers, self.objective, self.effort = answers, objective, 0
        self._epsilon, self._multiplicative = epsilon, multiplicative
        totals, count = answers.estimate.totals, len(answers.names)
        self.bound, self._dismissed = (
            float(totals.min() if objective.takes_lowest else totals.sum()),
            -math.inf,
        )
        empty = Plan(0.0, 0.0, [Holding()] * count, [0.0] * count)
        self.best = self.hoped = NO_PLAN if answers.estimate.must.any() else empty
        self.cells, self.bounder, self._planner = (
            answers.opening_cells(),
            Searcher(unset()),
            Searcher(unset()),
        )
        #: The agents whose values seem to set the lowest value. At first only they are asked more.
        self._decisive = np.ones(count, np.bool_)
        #: That of the widest cell, which is also the least that is planned for one who must have a piece.
        self._width = float((self.cells.rights - self.cells.lefts).max())

    @property
    def settled(self) -> bool:
        return self.bound < 0 or self.bound <= self._enough(self.best)

    @property
    def hope_is_worth_asking(self) -> bool:
        """Whether knowing its value would dismiss cells sooner than splitting steps alone."""
        lead = self.hoped.score - self.best.score
        return self.hoped.values is None and lead > 0 and 4 * lead > self.bound - self._enough(self.hoped)

    def learn(self, staircases: Sequence[Staircase]) -> None:
        self.answers = evolve(self.answers, staircases=staircases)

    def offer(self, held: Sequence[Holding], values: Sequence[float]) -> None:
        """Take a schedule that keeps the rules, with what its holders say of it, if it is better."""
        plan = self._scored(held, np.array(values) * self.answers.rates)._replace(values=values)
        self.best = plan if plan[:2] > self.best[:2] else self.best

    def propose(self, *, cautious: bool) -> None:
        """Find the best schedule by estimates. If `cautious`, it aims a little above the floors."""
        wishes, stop, self.hoped = self.answers.estimate, unset(), self.best
        margin = self._allowed(self.best) / (24 * len(wishes.floors)) * wishes.totals / wishes.totals.max()
        if cautious and wishes.line.cuts is None:
            wishes = wishes.needing((wishes.floors + margin) * (wishes.floors > 0))
        start, impossible = packed_all(wishes, stop, 1 << self.effort)
        if impossible and not wishes.floors.any():
            self.bound = -1.0
        if start is None:
            return
        wishes, start, _ = without_slivers(wishes, start, stop, self._width)
        if self.objective.takes_lowest:
            share = self._allowed(self.best) / max(self.best.score, self._allowed(self.best), GRAIN)
            lowest = Lowest(Packing(wishes, stop), start, min(0.01, share / 8), 1 << self.effort // 2)
            for _ in lowest.steps():
                pass
            beyond = np.maximum(wishes.floors, lowest.minimum + self._allowed(self.best) / 2)
            self._decisive = np.isin(wishes.cake.everyone, lowest.packing.bottleneck(beyond)) | bool(
                self.effort
            )
            wishes, start = wishes.needing(np.full(len(wishes.floors), lowest.minimum)), lowest.best
        bookings = richer(wishes, start, self.answers.fitted(self.cells).edges, self._planner, self._work)
        plan = self._scored(holdings(wishes, bookings), wishes.values(bookings))
        self.hoped = plan if plan[:2] > self.best[:2] else self.best

    def tighten(self) -> None:
        """Lower the bound by the best case, and dismiss the cells that hold no schedule which is enough."""
        cells, enough = self.answers.fitted(self.cells), self._enough(self.best)
        target = max(enough, 0.0) if self.objective.takes_lowest else None
        if target == 0 and self.best is not NO_PLAN:
            target = GRAIN
        posed = self.answers.best_case(cells, target)
        if target is None:
            beyond = int(max(enough - GRAIN, 0.0) * posed.scale) - 2 * len(posed.agents) - len(cells.lefts)
            units, through = self.bounder.bounded(posed, max(beyond, -1), self._work)
            bound, self._through = float(posed.bound(units)), posed.bound(through)
        else:
            units, through = self.bounder.bounded(posed, -1, self._work)
            ruled_out = enough if enough >= 0 else -1.0
            bound, self._through = (
                ruled_out if units < 0 else math.inf,
                np.where(through < 0, ruled_out, self.bound),
            )
        self.bound, self._nodes = min(self.bound, max(bound, self._dismissed)), posed.nodes
        by_node = self._through.max(axis=0)
        # A cell holds its right end too, and that has a node of its own.
        by_cell = np.maximum(
            *(by_node[posed.nodes.points.searchsorted(at)] for at in (cells.lefts, cells.rights))
        )
        doubted = (by_cell > enough) & (by_cell >= 0)
        doubted[[0, -1]] = True
        self._dismissed = max(self._dismissed, float(by_cell.max(where=~doubted, initial=-math.inf)))
        self.cells = cells.only(doubted)

    def probes(self) -> list[tuple[int, float]]:
        """Where to split the steps that rise much under a high best case, the most urgent first."""
        answers, line, nodes = self.answers, self.answers.estimate.line, self._nodes
        lows, highs = (line.positions(times, answers.points) for times in nodes[1:])
        below = np.array([own.points[own.below(lows)] for own in answers.staircases])
        above = np.array([own.points[own.above(highs)] for own in answers.staircases])
        rises = np.array([own.ceiling(highs) - own.floor(lows) for own in answers.staircases])
        urgency = self._urgency(rises * answers.rates[:, None])
        places = self._places()
        cramped = (urgency > 0) & ~has_room(below, above, places)
        if (urgency >= _URGENT_SHARE * urgency.max())[cramped].any() and self._halve(
            nodes, np.asarray(cramped.any(axis=0))
        ):
            places = self._places()
        urgency *= has_room(below, above, places)
        agents, at = ((urgency > 0) & (urgency >= _URGENT_SHARE * urgency.max())).nonzero()
        first = np.argsort(-urgency[agents, at], kind="stable")
        points = middles(below[agents, at], above[agents, at], places)
        return list(dict.fromkeys(zip(agents[first].tolist(), points[first].tolist(), strict=True)))

    def try_harder(self) -> bool:
        """With finer cells, finer steps and longer searches. False if that has been done often enough."""
        self.effort += 1
        if 2 * len(self.cells.lefts) * len(self.answers.names) <= _MOST_CELLS:
            self.cells, self._width = halved(self.cells, self.answers.estimate), self._width / 2
        return self.effort <= _MOST_EFFORT

    @property
    def _work(self) -> float:
        return _WORK * ((1 << self.effort) - 1)

    def _allowed(self, plan: Plan) -> float:
        return self._epsilon * (max(plan.score, 0.0) if self._multiplicative else 1.0)

    def _enough(self, plan: Plan) -> float:
        """The bound that would prove `plan` within epsilon."""
        return plan.score + max(0.0, self._allowed(plan) * (1 - 1e-9) - 4 * len(self.answers.names) * GRAIN)

    def _scored(self, held: Sequence[Holding], scores: Floats) -> Plan:
        score = scores.min() if self.objective.takes_lowest else scores.sum()
        return Plan(float(score), float((scores / self.answers.rates).sum()), held)

    def _urgency(self, rises: Matrix) -> Matrix:
        enough, count, wishes = max(self._enough(self.hoped), 0.0), len(rises), self.answers.estimate
        allowed = self._allowed(self.hoped) or self._epsilon * self.bound / 16
        finest = np.full(count, allowed / (8 if self.objective.takes_lowest else 2 * count))
        # However little an agent's value counts, its floor can cost the others much.
        finest = np.where(
            wishes.floors > 0,
            np.minimum(finest * wishes.totals / wishes.totals.max(), wishes.floors / 4),
            finest,
        )
        finest = finest[:, None] / (1 << self.effort) * (wishes.line.cuts is None)
        doubted = (self._through > self._enough(self.best)) & (self._through >= 0) & self._decisive[:, None]
        excess = np.clip((self._through - enough) / max(self.bound - enough, GRAIN), 0.01, 1)
        return np.asarray(
            np.where(
                doubted & (rises > finest),
                rises / wishes.totals[:, None] ** wishes.floors.any() * excess**4,
                0.0,
            )
        )

    def _places(self) -> Floats:
        """Those of the nodes on the cake. Copies of a room share theirs."""
        line = self.answers.estimate.line
        return distinct(line.positions(self.cells.edges, self.answers.points), line.near)

    def _halve(self, nodes: Spread, chosen: Mask) -> bool:
        before, wishes = len(self.cells.lefts), self.answers.estimate
        if before * len(self.answers.names) <= _FEW_CELLS:
            self.cells, self._width = halved(self.cells, wishes), self._width / 2
        elif before * len(self.answers.names) <= _MOST_CELLS:
            self.cells = split(self.cells, ((nodes.points + nodes.highs) / 2)[chosen], wishes)
        return len(self.cells.lefts) > before

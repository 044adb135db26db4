"""What is known so far, what it proves, and what is worth asking next. Nothing here talks to an agent.

Invariant: `best`, once there is one, keeps the rules by the agents' own answers, and no division that keeps
them scores more than `bound`. One with a cut in a dismissed cell scores at most `_dismissed`; the best case
covers all the others. Answers only ever lower the best case, so what is dismissed stays dismissed.
Estimates only choose what to ask.

Scores are in a `unit` in which the largest weighted total is 1; or, for the lowest value, the smallest.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

import numpy as np

from cakecut.mechanism.arrays import Floats, Ints, Mask, Matrix, union
from cakecut.mechanism.cells import Cells
from cakecut.mechanism.division import Interval
from cakecut.mechanism.elicitation.best_case import BestCase, best_scores
from cakecut.mechanism.elicitation.bounding import Bounder
from cakecut.mechanism.elicitation.plans import NO_PLAN, Plan, Planner
from cakecut.mechanism.elicitation.splitting import has_room
from cakecut.mechanism.engine.budget import unset
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.precision import additive_epsilon
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.solvers.solution import Solution
from cakecut.mechanism.staircase import GRAIN, Staircase, grained
from cakecut.protocols.settings import Settings

#: A round splits the steps whose urgency is at least this share of the greatest.
_URGENT_SHARE, _URGENT_SHARE_PRICED = 0.28, 0.55
#: Any step over an open cell holds its agent's price up, so under prices none is wholly beyond doubt.
_LEAST_DOUBT = 0.1
#: A round is no larger than this, which bounds its memory and the time between looks at the clock.
_MOST_SPLITS = 250_000
#: The most places to cut that a round's search for an order considers; and a last search, times the agents.
_SEARCH_EDGES, _LAST_SEARCH_CELLS = 2_000, 2_000_000
#: For the lowest value, the part of the allowed gap that is left for an estimate to be wrong by.
_ESTIMATE_ERROR = 0.1
#: For each `--solver`, the most agents whose best case is found exactly. Past that, prices bound it.
EXACT_AGENTS_WITH = {"auto": 12, "subsets": 16}


class Inquiry:
    """The search for a division within epsilon of the best, among agents who each value something."""

    def __init__(
        self, staircases: Sequence[Staircase], terms: Terms, objective: Objective, settings: Settings
    ) -> None:
        self.staircases, self.terms, self.objective, self._settings = staircases, terms, objective, settings
        self.totals, agents = [own.total for own in staircases], len(staircases)
        weights = objective.weights(self.totals)
        self.unit = float((min if objective.takes_lowest else max)(weights * self.totals))
        #: What a unit of each agent's value scores.
        self.rates = weights / self.unit
        #: Any division will do, and its score is a sum. Then the answers soon show a good one by themselves.
        self.is_free = not (terms.floor or objective.takes_lowest)
        #: The floors, less the rounding of two answers: no division that meets them may be ruled out.
        self.eased_floors = np.maximum(terms.floors / 2, terms.floors - 2 * settings.tolerance)
        #: How closely, as a share of an agent's total, a floor is worth locating.
        self.finest_share = additive_epsilon(settings, self.totals) / max(self.totals) / (8 * agents)
        self.best = self.hoped = NO_PLAN
        self.bound = objective.score(self.totals, self.totals) / self.unit
        self.bounder = Bounder(priced=agents > EXACT_AGENTS_WITH.get(settings.solver, 0))
        self.cells, self._dismissed = Cells.of(staircases, terms.cuts), -math.inf
        sharing = 1 if settings.multiplicative else self.unit * (agents if objective.takes_lowest else 1)
        self._epsilon = float(grained(min(settings.epsilon / sharing, self.bound)))
        if not terms.floor:
            keenest = int((weights * self.totals).argmax())
            self.offer({keenest: Interval(0.0, 1.0)}, {keenest: self.totals[keenest]})

    @property
    def settled(self) -> bool:
        return self.bound <= self._enough(self.best)

    @property
    def hope_settles(self) -> bool:
        return self.bound <= self._enough(self.hoped)

    @property
    def hope_is_far_ahead(self) -> bool:
        """Whether knowing the hoped plan's value would dismiss cells sooner than splitting alone."""
        return 4 * (self.hoped.score - self.best.score) > self.bound - self._enough(self.hoped)

    def offer(self, pieces: Mapping[int, Interval], values: Mapping[int, float]) -> None:
        """Take a division that keeps the rules, with what its holders say of it, if it is better."""
        received = [values.get(agent, 0.0) for agent in range(len(self.totals))]
        self._take(Plan(self.objective.score(received, self.totals) / self.unit, pieces, values))

    def review(self, staircases: Sequence[Staircase], propose: bool) -> None:
        """Bring the bound and the two plans up to date with the answers."""
        self.staircases, planner = staircases, Planner(staircases, self.rates)
        if self.terms.cuts is None:
            self.cells = self.cells.split(union(*(own.points for own in staircases)))
        if self.is_free and self.hoped is not self.best:
            self._take(planner.in_order(tuple(self.hoped.pieces), self._edges(), known=True))
        self.hoped, cells = self.best, self.cells.within_limit(len(staircases))
        self.steps, self.is_crowded = BestCase.over(cells, staircases, self.rates), cells is not self.cells
        if self.settled:
            return
        if propose and not self.is_free:
            self._take([*self.proposals(self.terms.floors, draft=True)][-1])
        through = self._bounded()
        if self.is_free:
            proposed, edges = [*self.proposals(self.terms.floors, draft=True)][-1], self._edges()
            order = [agent for agent, piece in proposed.pieces.items() if piece.start < piece.end]
            self._take(planner.in_order(order, edges, known=True))
            self._take(planner.in_order(order, edges, known=False))
        doubted = (by_cell := through.max(axis=0)) > self._enough(self.best)
        doubted[[0, -1]] = True
        self._through, self._open = self.steps.highest_under(through), self.steps.highest_under(doubted * 1.0)
        if not self.settled and not doubted.all():
            self._dismissed = max(self._dismissed, float(by_cell[~doubted].max()))
            self.cells = cells.only(doubted)

    def proposals(self, floors: Floats, *, draft: bool) -> Iterator[Plan]:
        """By estimates at an even sample of the places that are worth a cut."""
        whole = self.is_free or self.terms.cuts is not None
        edges = self._edges() if whole else union(*(own.points for own in self.staircases))
        most = _SEARCH_EDGES if draft else max(_SEARCH_EDGES, _LAST_SEARCH_CELLS // len(self.totals))
        sample = np.append(edges[: -1 : 1 + len(edges) // most], 1.0)
        return Planner(self.staircases, self.rates).proposals(sample, whole, floors, self.objective, draft)

    def search(self) -> Iterator[None]:
        """With nothing left to ask, close the gap from both sides by the engine's whole search."""
        scores = best_scores(self.cells, self.staircases, self.eased_floors, self.objective, unset())
        for plan, figures in zip_longest(self.proposals(self.terms.floors, draft=False), scores):
            self._take(plan or NO_PLAN)
            self._tighten(figures[1] / self.unit if figures else math.inf)
            if self.hope_settles:
                return
            yield

    def items(self) -> Matrix:
        """The lower staircases, as scores of the items between the edges of the open cells."""
        levels = np.array([own.floor(self.cells.edges) for own in self.staircases])
        return np.diff(grained(levels * self.rates[:, None]))

    def accept(self, solution: Solution) -> None:
        """Take a solver's division of `items`, and its bound.

        The lower staircase understates a piece by less than the rise at its right end, and the last piece
        not at all.
        """
        edges, cake = self.cells.edges, BestCase.over(self.cells, self.staircases, self.rates).cake
        rises = (cake.tops - cake.sums).max(axis=1) + GRAIN
        self._tighten(solution.upper_bound + float(rises.sum() - rises.min()) + GRAIN)
        held = sorted((span, agent) for agent, span in enumerate(solution.spans) if span[0] < span[1])
        pieces = {agent: Interval(*edges[[*span]].tolist()) for span, agent in held}
        self.hoped = Plan(solution.welfare, pieces)

    def urgent(self) -> Ints:
        """The steps to split next, the most urgent first.

        A step is urgent if it rises much and its best case is near the highest. The steep weighting keeps
        a round from splitting steps that only seem doubtful because of ignorance elsewhere.
        """
        steps, enough, priced = self.steps, self._enough(self.hoped), self.bounder.priced
        excess = np.clip((self._through - enough) / max(self.bound - enough, GRAIN), 0, 1)
        doubt = np.square(np.square(excess))
        weight = doubt if priced else np.square(doubt)
        if priced and self.is_free:
            # An agent without a piece adds its largest rise to the bound, wherever that is.
            weight = np.where(np.isin(steps.agent, list(self.hoped.pieces)), doubt + _LEAST_DOUBT, 1.0)
        rise, coarse = self._rises()
        urgency = np.where(coarse & has_room(steps.left, steps.right, self.terms.cuts), rise * weight, 0.0)
        least = (_URGENT_SHARE_PRICED if priced else _URGENT_SHARE) * urgency.max()
        chosen = np.flatnonzero((urgency > 0) & (urgency >= least))
        return chosen[np.argsort(-urgency[chosen], kind="stable")][:_MOST_SPLITS]

    def _enough(self, plan: Plan, share: float = 1.0) -> float:
        """The bound that would prove `plan` within epsilon, or a `share` of it; or that there is no plan."""
        margin = share * self._epsilon * (plan.score if self._settings.multiplicative else 1.0)
        return -GRAIN if plan is NO_PLAN else plan.score + max(0.0, margin - 4 * len(self.totals) * GRAIN)

    def _rises(self) -> tuple[Floats, Mask]:
        """Each step's rise, and whether it is over an open cell and too high to afford."""
        steps, agents, plan = self.steps, len(self.totals), self.best if self.is_free else self.hoped
        margin = self._epsilon if plan is NO_PLAN else self._enough(plan) - plan.score
        # A division has 2(n - 1) inner ends. The lowest value rests on two, and floors call for more care.
        parts = 2 * max(1, agents - 1) if self.is_free else 8 if self.objective.takes_lowest else 8 * agents
        finest = margin / parts
        # However little an agent's value counts, its floor can cost the others much.
        by_floor = finest / max(self.finest_share, GRAIN**2) if self.terms.floor else 0.0
        rates = np.maximum(self.rates, by_floor / np.array(self.totals))[steps.agent]
        rise = grained(steps.top * rates) - grained(steps.foot * rates)
        finest *= 0 if self.terms.cuts else 4 if self.bounder.priced and not self.is_free else 1
        return rise, (self._open > 0) & (rise > finest)

    def _edges(self) -> Floats:
        return union(self.cells.edges, np.ravel([*self.best.pieces.values(), *self.hoped.pieces.values()]))

    def _bounded(self) -> Floats:
        """Lower the bound by the best case; gives that with an end of each agent's piece in each cell."""
        cake, enough = self.steps.cake, self._enough(self.best)
        needs = self.eased_floors * cake.totals
        if self.objective.takes_lowest:
            target = max(self._enough(self.hoped, 1 - _ESTIMATE_ERROR), self.hoped.score * (1 + GRAIN), GRAIN)
            may, where = self.bounder.may_pack(cake, np.maximum(needs, target))
            bound, through = math.inf if may else target, np.where(where, self.bound, target)
        else:
            bound, through = self.bounder.highest_sum(cake, needs, enough, self.bound - enough)
        self._tighten(bound)
        return through

    def _tighten(self, bound: float) -> None:
        self.bound = min(self.bound, max(bound, self._dismissed))

    def _take(self, plan: Plan) -> None:
        """As the hoped plan if it is better, and as the best if it is also confirmed. Welfare breaks ties."""
        if plan.values is not None:
            tied = plan.score == self.best.score and self.objective.takes_lowest
            richer = tied and sum(plan.values.values()) > sum((self.best.values or {}).values())
            self.best = plan if plan.score > self.best.score or richer else self.best
        self.hoped = max(self.best, self.hoped, plan, key=lambda plan: plan.score)

"""Divisions by what is known or estimated of the agents' values. Each agent's are multiplied by its rate."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from attrs import frozen

from cakecut.mechanism.arrays import Floats
from cakecut.mechanism.division import Interval
from cakecut.mechanism.engine.budget import unset
from cakecut.mechanism.engine.ordered import Step, best_pieces
from cakecut.mechanism.engine.problem import DEAD
from cakecut.mechanism.explicit.cake import Cake
from cakecut.mechanism.explicit.connected import Arrangement, arrangements
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.staircase import Staircase, grained


@frozen
class Plan:
    """A division of the whole cake."""

    #: By the objective. It is an estimate unless there are `values`.
    score: float
    #: By agent, from left to right.
    pieces: Mapping[int, Interval]
    #: What the pieces are worth by their holders' answers.
    values: Mapping[int, float] | None = None


NO_PLAN = Plan(-math.inf, {})


@frozen(eq=False)
class Planner:
    staircases: Sequence[Staircase]
    rates: Floats

    def in_order(self, order: Sequence[int], edges: Floats, *, known: bool) -> Plan:
        """The highest sum with cuts at `edges`: by estimates, or among divisions whose value is `known`."""
        steps, pieces, values, score = [], {}, {}, 0.0
        for agent in order:
            own = self.staircases[agent]
            levels = grained((own.floor(edges) if known else own.estimate(edges)) * self.rates[agent])
            doubt = np.where(own.knows(edges), 0.0, DEAD) if known else 0.0
            steps.append(Step(levels - doubt, levels + doubt))
        spans = best_pieces(steps, np.zeros(len(steps))) or ()
        for agent, step, span in zip(order, steps, spans, strict=False):
            if span and span[0] < span[1]:
                low, high = self.staircases[agent].floor(ends := edges[[*span]]).tolist()
                pieces[agent], values[agent] = Interval(*ends.tolist()), high - low
                score += float(step.closes[span[1]] - step.opens[span[0]])
        return Plan(score, pieces, values if known else None) if pieces else NO_PLAN

    def proposals(
        self, points: Floats, whole: bool, floors: Floats, objective: Objective, draft: bool
    ) -> Iterator[Plan]:
        """Ever better plans, if value is spread evenly between `points`; if `whole`, with cuts only there."""
        unit = max(own.total for own in self.staircases)
        places = Staircase(np.arange(len(points), dtype=float), points)
        cake = Cake(np.array([own.estimate(points) / unit for own in self.staircases]), whole)
        for now in arrangements(cake, floors, objective, self.rates * unit, unset(), draft=draft):
            if isinstance(now, Arrangement):
                order, cuts = now.layout.order.tolist(), places.estimate(now.layout.cuts).tolist()
                yield Plan(now.score, dict(zip(order, map(Interval, cuts, cuts[1:]), strict=True)))
            else:
                yield NO_PLAN

"""What the agents have said so far, so that a mechanism never pays for an answer it could work out.

Invariant: `_levels[agent][p]` is the agent's value for the cake from 0 to p. A piece is worth the
difference of its ends' levels, so a new point costs one eval, and a point the agent cut costs none.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

import numpy as np

from cakecut.mechanism.division import Division, Interval
from cakecut.mechanism.panel import Oracle, Panel
from cakecut.mechanism.staircase import Staircase
from cakecut.protocols.messages import Eval


class Notebook:
    def __init__(self, panel: Panel, totals: Mapping[Oracle, float]) -> None:
        self.panel, self.agents = panel, list(totals)
        self._levels = {agent: {0.0: 0.0, 1.0: total} for agent, total in totals.items()}
        self._marks: dict[tuple[Oracle, float], float | None] = {}
        self._staircases: dict[Oracle, Staircase] = {}

    def note(self, agent: Oracle, levels: Iterable[tuple[float, float]]) -> None:
        """Take down points with their levels that were learnt elsewhere."""
        for point, level in levels:
            self._levels[agent].setdefault(point, level)

    def recall(self, *, cuts: bool) -> None:
        """Take down what was answered before the mechanism had to start over: evals, and perhaps `cuts`."""
        for agent, query, answer in self.panel.earlier_answers():
            if answer is None or (start := self._levels.get(agent, {}).get(query.a)) is None:
                continue
            if cuts or (isinstance(query, Eval) and not query.a):
                point, rise = (query.b, answer) if isinstance(query, Eval) else (answer, query.x)
                self.note(agent, [(point, start + rise)])

    async def learn(self, points: Iterable[tuple[Oracle, float]]) -> bool:
        """Learn each agent's level at a point, in one round at most. False if all were known."""
        distinct = dict.fromkeys(points)
        if new := [(agent, point) for agent, point in distinct if point not in self._levels[agent]]:
            answers = await self.panel.eval_many((agent, 0.0, point) for agent, point in new)
            for (agent, point), level in zip(new, answers, strict=True):
                self._levels[agent][point] = level
        return bool(new)

    async def appraise(self, pieces: Iterable[tuple[Oracle, Interval]]) -> None:
        """Learn what each piece is worth to its agent, in one round at most."""
        await self.learn((agent, point) for agent, piece in pieces for point in piece)

    def staircases(self) -> list[Staircase]:
        """Each agent's levels in order. One who has said nothing new keeps the same object."""
        for agent, levels in self._levels.items():
            own = self._staircases.get(agent) or Staircase(np.array([0.0, 1.0]), np.array([0.0, levels[1.0]]))
            new = sorted(islice(levels.items(), len(own.points), None))
            self._staircases[agent] = own.including(*np.array(new).T) if new else own
        return list(self._staircases.values())

    def worth(self, agent: Oracle, piece: Interval) -> float:
        """The value of a piece that was appraised, or that the agent marked off."""
        levels = self._levels[agent]
        return max(0.0, levels[piece.end] - levels[piece.start])

    async def marks(self, wanted: Sequence[tuple[Oracle, Interval, float]]) -> list[float]:
        """Where each appraised piece is cut for its left part to have the value, in one round at most."""
        targets = [(agent, self._levels[agent][piece.start] + value) for agent, piece, value in wanted]
        new = {
            target: (agent, piece.start, value)
            for target, (agent, piece, value) in zip(targets, wanted, strict=True)
            if value > 0 and target not in self._marks
        }
        if new:
            for (agent, level), mark in zip(new, await self.panel.cut_many(new.values()), strict=True):
                self._marks[agent, level] = mark
                if mark is not None:
                    self._levels[agent].setdefault(mark, level)
        return [
            _within(piece, self._marks[target]) if value > 0 else piece.start
            for target, (_, piece, value) in zip(targets, wanted, strict=True)
        ]

    def division(self, pieces: Mapping[Oracle, Sequence[Interval]], guarantee: str) -> Division:
        """The division, with every value that is already known."""
        values = {
            agent: sum(self.worth(agent, piece) for piece in own)
            for agent, own in pieces.items()
            if all(point in self._levels[agent] for piece in own for point in piece)
        }
        return Division(pieces, values=values, guarantee=guarantee)


def _within(piece: Interval, mark: float | None) -> float:
    """A rounded answer can miss the piece that it was meant to divide."""
    return piece.end if mark is None else min(max(mark, piece.start), piece.end)

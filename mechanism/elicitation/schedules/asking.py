"""Putting questions to the agents, within the queries that are left."""

import sys
from collections.abc import Mapping, Sequence

from cakecut.mechanism.elicitation.loop import Probe
from cakecut.mechanism.elicitation.schedules.witnessing import Witness
from cakecut.mechanism.notebook import Notebook
from cakecut.mechanism.schedules.tidying import Holding

#: An agent, and a level at which to ask for its cut.
Mark = tuple[int, float]


class Asker:
    def __init__(self, notebook: Notebook) -> None:
        self._notebook, self._panel, self._oracles = notebook, notebook.panel, notebook.agents
        self.witness, self._marked = Witness.of(notebook.panel.settings), set[Mark]()
        self.staircases = notebook.staircases()

    @property
    def room(self) -> int:
        return sys.maxsize if (left := self._panel.queries_left) is None else left

    @property
    def known(self) -> int:
        """How many levels have been learnt."""
        return sum(len(own.points) for own in self.staircases)

    def unasked(self, held: Mapping[int, Holding]) -> list[Probe]:
        """What it takes to value these holdings, and to show that they are wanted."""
        points = {agent: self.witness.unasked(self.staircases[agent], held[agent].pieces) for agent in held}
        return [(agent, point) for agent in held for point in points[agent]]

    async def witnessed(self, phase: str, held: Mapping[int, Holding]) -> set[int] | None:
        """The agents whose pieces turn out to hold what they do not want; None if too few queries remain."""
        if len(unasked := self.unasked(held)) > self.room:
            return None
        await self.learn(phase, unasked)
        refusing, marks, probes = set[int](), list[Mark](), list[Probe]()
        for agent, (pieces, _) in held.items():
            for stretch in self.witness.unwanted(own := self.staircases[agent], pieces):
                refusing.add(agent)
                marks += [(agent, level) for level in self.witness.levels_around(own, stretch)]
                probes += [(agent, point) for point in self.witness.points_around(own, stretch)]
        await self.locate(marks, probes)
        return refusing

    async def locate(self, marks: Sequence[Mark], probes: Sequence[Probe] = ()) -> None:
        """Find where agents reach these levels. A cut may be rough, so the level there is asked for too."""
        possible = ((agent, level) for agent, level in marks if 0 < level <= self.staircases[agent].total)
        new, probes = [mark for mark in possible if mark not in self._marked], list(probes)
        if 3 * len(new) + len(probes) > self.room:
            return
        self._marked.update(new)
        with self._panel.phase("locate"):
            cuts = await self._panel.cut_many((self._oracles[agent], 0.0, level) for agent, level in new)
        for (agent, _), cut in zip(new, cuts, strict=True):
            # A point that a person chose is likely to be round, and a cut beside it is not.
            probes += [] if cut is None else [(agent, cut), (agent, round(cut, 10))]
        await self.learn("locate", probes)

    async def learn(self, phase: str, probes: Sequence[Probe]) -> bool:
        """False if nothing had to be asked."""
        with self._panel.phase(phase):
            asked = await self._notebook.learn((self._oracles[agent], x) for agent, x in sorted(set(probes)))
        self.staircases = self._notebook.staircases() if asked else self.staircases
        return asked

"""Identical agents as copies of one kind, so that a search never tries them in turn."""

from collections.abc import Hashable, Iterable

import numpy as np
from attrs import frozen

from cakecut.mechanism.arrays import Ints


@frozen(eq=False)
class Kinds:
    #: Each agent's kind.
    of_agent: Ints
    #: Each kind's first agent, and how many it has.
    firsts: Ints
    copies: Ints

    @classmethod
    def of(cls, descriptions: Iterable[Hashable]) -> "Kinds":
        """Agents with equal descriptions are alike."""
        first: dict[Hashable, int] = {}
        twins = np.array([first.setdefault(one, agent) for agent, one in enumerate(descriptions)])
        firsts = np.array(list(first.values()))
        of_agent = firsts.searchsorted(twins)
        return cls(of_agent, firsts, np.bincount(of_agent))

    def agents(self, kinds: Ints) -> Ints:
        """Who gets each of a row of pieces. A kind's pieces go to its agents in their order."""
        waiting: list[list[int]] = [[] for _ in self.firsts]
        for agent, kind in reversed(list(enumerate(self.of_agent.tolist()))):
            waiting[kind].append(agent)
        return np.array([waiting[kind].pop() for kind in kinds.tolist()], np.int64)

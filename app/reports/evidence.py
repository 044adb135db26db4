"""What a report may say of each agent's valuation, and on what grounds.

A report never queries an agent. It reads a valuation that the run itself holds; failing that, it shows
what the logged answers prove; failing that, nothing. It reads no valuation that was dropped as faulty.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from cakecut.evidence.differences import Floats
from cakecut.evidence.history import History
from cakecut.evidence.knowledge import Knowledge
from cakecut.files import PathLike
from cakecut.protocols.columns import Queries
from cakecut.protocols.errors import AgentError, InputError
from cakecut.result import Result

if TYPE_CHECKING:
    from cakecut.agents.agent import Agent, Weighted


@frozen(slots=False, eq=False)
class Evidence:
    """A result with what is known of its agents. The log is read only once something needs it."""

    result: Result
    valuations: "tuple[Weighted | None, ...]"
    log: PathLike | None

    @classmethod
    def of(cls, result: Result, agents: "Sequence[Agent] | None", log: PathLike | None) -> "Evidence":
        if agents is None:
            return cls(result, (None,) * len(result.agents), log)
        if [agent.name for agent in agents] != [share.name for share in result.agents]:
            raise InputError("the agents are not those of the result; give the same ones, in the same order")
        pairs = zip(agents, result.agents, strict=True)
        return cls(
            result, tuple(None if share.dropped else agent.known_valuation for agent, share in pairs), log
        )

    @cached_property
    def history(self) -> History | None:
        names = [share.name for share in self.result.agents]
        return None if self.log is None else History.read(self.log, names)

    @cached_property
    def knowledge(self) -> tuple[Knowledge | None, ...]:
        """What each agent's answers prove."""
        agents = len(self.result.agents)
        return (None,) * agents if self.history is None else tuple(self.history.knowledge(agents))

    @cached_property
    def order(self) -> list[int]:
        """The agents as their pieces come along the cake, and then those with none."""
        shares = self.result.agents
        return sorted(range(len(shares)), key=lambda i: shares[i].pieces[0][0] if shares[i].pieces else 2)

    def charted(self, most: int) -> list[int]:
        """At most so many agents to draw, in `order`: those who get the most."""
        best = set(sorted(self.order, key=lambda i: -self.result.agents[i].value)[:most])
        return [index for index in self.order if index in best]

    def true_worth(self, index: int, starts: Floats, ends: Floats) -> Floats | None:
        """What each interval is worth to an agent, if its valuation is known."""
        valuation, name = self.valuations[index], self.result.agents[index].name
        if valuation is None:
            return None
        # A cumulative function is the user's code, and the run may never have called it at these points.
        try:
            worths = np.array(
                valuation.answers(Queries(np.zeros(len(ends), bool), starts, ends)), dtype=float
            )
        except Exception as error:
            raise AgentError(name, f"its valuation cannot be drawn, as it raised {error!r}") from error
        if not np.isfinite(worths).all():
            raise AgentError(name, "its valuation cannot be drawn, as it is not finite everywhere")
        return np.where(worths > 0, worths, 0.0)

    def worth(self, index: int, starts: Floats, ends: Floats) -> tuple[Floats, Floats] | None:
        """The least and the most that each interval is worth to an agent."""
        if (exact := self.true_worth(index, starts, ends)) is not None:
            return exact, exact
        knowledge = self.knowledge[index]
        return None if knowledge is None else knowledge.worth(starts, ends)

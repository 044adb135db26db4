"""A log's queries, packed as they stream by, so that a million of them take some tens of megabytes."""

import math
from array import array
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from cakecut.evidence.knowledge import Knowledge, Statement
from cakecut.files import PathLike
from cakecut.protocols.errors import InputError
from cakecut.protocols.messages import Eval, clipped
from cakecut.protocols.settings import Settings
from cakecut.protocols.transcript import read_log

#: A query is about the cake from `a` to `b`. A refused cut has `b` = 1: all that was left fell short.
_QUERY = np.dtype(
    [(name, float) for name in ("agent", "round", "phase", "cut", "refused", "a", "b", "worth")]
)


@frozen(eq=False)
class History:
    """Query i of `queries` is step i + 1. Step 0 is the moment before anything was asked."""

    settings: Settings
    phases: tuple[str, ...]
    queries: NDArray[np.void]

    @classmethod
    def read(cls, log: PathLike, names: Sequence[str]) -> "History":
        """The log of a run among the agents with these `names`."""
        transcript = read_log(log)
        if list(transcript.names) != list(names):
            raise InputError(f"{log}: its agents are not those of the result; give the log of the same run")
        agents = {name: index for index, name in enumerate(names)}
        phases: dict[str, int] = {}
        packed = array("d")
        for logged in transcript.queries():
            query, answer = logged.query, clipped(logged.query, logged.answer)
            if logged.agent not in agents:
                raise InputError(
                    f"{log}: query {logged.seq} is put to an agent that the header does not name"
                )
            phase = phases.setdefault("audit" if logged.audit else logged.phase, len(phases))
            packed.extend((agents[logged.agent], logged.round, phase))
            if isinstance(query, Eval):
                packed.extend((False, False, query.a, query.b, math.nan if answer is None else answer))
            else:
                packed.extend((True, answer is None, query.a, 1.0 if answer is None else answer, query.x))
        return cls(transcript.settings, tuple(phases), np.frombuffer(packed, dtype=_QUERY))

    def knowledge(self, agents: int) -> Iterator[Knowledge]:
        """What the answers of each agent prove."""
        return map(Knowledge.of, self.statements(agents))

    def statements(self, agents: int) -> Iterator[list[Statement]]:
        """The answers of each agent."""
        asked = self.queries
        # A faulty agent's last answer may describe no stretch of the cake at all.
        meaningful = (
            (asked["a"] >= 0) & (asked["a"] <= asked["b"]) & (asked["b"] <= 1) & (asked["worth"] >= 0)
        )
        owners = np.where(meaningful, asked["agent"], agents)
        order = np.argsort(owners, kind="stable")
        for own in np.split(order, np.searchsorted(owners[order], np.arange(1, agents + 1)))[:-1]:
            columns = (asked[name][own].tolist() for name in ("a", "b", "worth", "refused"))
            yield list(map(Statement, (own + 1).tolist(), *columns))

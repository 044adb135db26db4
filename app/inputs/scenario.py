"""A population with its options: whatever a user hands over, in one form."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from attrs import evolve, field, frozen

from cakecut.agents.agent import Agent, Command
from cakecut.agents.valuations import PiecewiseConstant
from cakecut.protocols.errors import InputError
from cakecut.tables.axis import Axis
from cakecut.tables.options import AUTOMATIC, Reading
from cakecut.tables.table import Table

#: A path to a scenario or a table; a `Scenario`; a list of `Agent`; a dict from names to valuations;
#: or a table as a dict of lists, an array or a DataFrame.
Input: TypeAlias = Any


@frozen(eq=False)
class Scenario:
    agents: tuple[Agent, ...] = field(converter=tuple[Agent, ...])
    #: Defaults for `run` and `solve`, which their own arguments override.
    options: Mapping[str, Any] = field(factory=dict)
    #: The table that some or all of the agents came from.
    table: Table | None = None
    table_path: Path | None = field(default=None, kw_only=True)
    #: Warnings about the scenario's own file.
    remarks: tuple[str, ...] = field(default=(), kw_only=True)
    #: The programs that the file asks to run, and has not been allowed to.
    forbidden: tuple[str, ...] = field(default=(), kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not self.agents:
            raise InputError("there are no agents")
        for name, count in Counter(agent.name for agent in self.agents).most_common(1):
            if count > 1:
                raise InputError(f'duplicate name: {count} agents are called "{name}"; give each its own')

    @property
    def axis(self) -> Axis | None:
        return None if self.table is None else self.table.axis

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.remarks + (() if self.table is None else self.table.warnings)

    def population(self, *, raw: bool | None = None) -> list[Agent]:
        """The agents, on their valuations' own scales if `raw`; `None` leaves that to the options."""
        raw = self.options.get("raw", False) if raw is None else raw
        return [evolve(agent, raw=True) if raw else agent for agent in self.agents]


def load(source: Input, reading: Reading = AUTOMATIC, *, allow_commands: bool = False) -> Scenario:
    """Read a scenario or a table. Nothing is run; `allow_commands` lets a later run start programs."""
    if isinstance(source, Scenario):
        return evolve(source, forbidden=()) if allow_commands else source
    if isinstance(source, str | os.PathLike):
        if Path(source).suffix.lower() == ".toml":
            from cakecut.inputs.scenario_file import read_scenario

            return load(read_scenario(Path(source), reading), allow_commands=allow_commands)
        from cakecut.tables.read import read_table

        source = read_table(source, reading)
    elif isinstance(source, Sequence) and all(isinstance(agent, Agent) for agent in source):
        return Scenario(tuple(source))
    elif isinstance(source, Mapping) and any(map(_answers_queries, source.values())):
        return Scenario(tuple(_agent(name, valuation) for name, valuation in source.items()))
    elif not isinstance(source, Table):
        from cakecut.tables.memory import table_from

        source = table_from(source, reading)
    return Scenario(agents_of(source), table=source)


def agents_of(table: Table) -> tuple[Agent, ...]:
    edges = np.array(table.axis.edges)
    levels = np.cumsum(table.values, axis=1)
    return tuple(
        Agent(name, PiecewiseConstant.from_knots(edges, np.concatenate([[0.0], row])))
        for name, row in zip(table.names, levels, strict=True)
    )


def _answers_queries(value: object) -> bool:
    return isinstance(value, Command) or callable(getattr(value, "eval", None))


def _agent(name: str, given: Any) -> Agent:
    return Agent(name, given if _answers_queries(given) else PiecewiseConstant(given))

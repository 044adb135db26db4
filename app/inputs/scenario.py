"""A population with its options: whatever a user hands over, in one form."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from cakecut.agents.agent import Agent
from cakecut.agents.valuations import PiecewiseConstant
from cakecut.agents.wired import Person
from cakecut.axes.axis import Axis
from cakecut.protocols.errors import InputError
from cakecut.tables.table import Table


@frozen(eq=False)
class Scenario:
    """A population with its options: whatever a user hands over, in one form.

    Args:
        agents: With different names.
        options: Defaults for `run` and `solve`, which their own arguments override.
        table, table_path: The table that some or all of the agents came from, and its file.
        remarks: Warnings about the scenario's own file.
        forbidden: The programs that the file asks to run, and has not been allowed to.

    Attributes:
        axis: The table's `Axis`, or `None`.
        warnings: Those of the file and of its table.

    Raises:
        InputError: If there are no agents, or two share a name.

    Example:
        >>> scenario = cakecut.Scenario(cakecut.population("peaks", 3), {"mechanism": "even-paz"})
        >>> cakecut.run(scenario).guarantee
        'proportional'
    """

    agents: tuple[Agent, ...] = field(converter=tuple[Agent, ...])
    options: Mapping[str, Any] = field(factory=dict)
    table: Table | None = None
    table_path: Path | None = field(default=None, kw_only=True)
    remarks: tuple[str, ...] = field(default=(), kw_only=True)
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
    def has_votes(self) -> bool:
        return self.table is not None and self.table.has_votes

    @property
    def is_all_table(self) -> bool:
        """Whether every agent answers from the table, and so values each slot evenly."""
        edges = None if self.table is None else np.array(self.table.axis.edges)
        others = (
            agent.reported_valuation for agent in self.agents if not isinstance(agent.valuation, Person)
        )
        reported = (known and known.valuation for known in others)
        return edges is not None and all(
            isinstance(one, PiecewiseConstant) and np.array_equal(one.points, edges) for one in reported
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.remarks + (() if self.table is None else self.table.warnings)

    def without_rules(self) -> "Scenario":
        """The same values, with no rules or entitlements of the agents' own, no closed rows and no rooms."""
        agents = [
            evolve(agent, min_length=None, max_length=None, min_share=None, entitlement=1.0)
            for agent in self.agents
        ]
        table = self.table and evolve(self.table, closed=())
        return evolve(self, agents=agents, table=None if table and table.axis.rooms else table)

    def population(self, *, raw: bool | None = None) -> list[Agent]:
        """The agents, on their valuations' own scales if `raw`; `None` leaves that to the options."""
        raw = self.options.get("raw", False) if raw is None else raw
        return [evolve(agent, raw=True) if raw else agent for agent in self.agents]


def agents_of(table: Table) -> tuple[Agent, ...]:
    edges = np.array(table.axis.edges)
    levels = np.cumsum(table.values, axis=1)
    own: Mapping[str, Any] = table.own_rules
    return tuple(
        Agent(name, PiecewiseConstant.from_knots(edges, np.concatenate([[0.0], row])), **own.get(name, {}))
        for name, row in zip(table.names, levels, strict=True)
    )

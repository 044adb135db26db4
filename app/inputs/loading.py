"""From whatever a user hands over to a scenario. Each reader is imported only for its own kind of input."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from attrs import evolve

from cakecut.agents.agent import Agent, Command
from cakecut.agents.valuations import PiecewiseConstant
from cakecut.inputs.scenario import Scenario, agents_of
from cakecut.tables.options import AUTOMATIC, Reading
from cakecut.tables.table import Table

#: A path to a scenario or a table; a `Scenario`; a list of `Agent`; a dict from names to valuations;
#: or a table as a dict of lists, an array or a DataFrame.
Input: TypeAlias = Any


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


def _answers_queries(value: object) -> bool:
    return isinstance(value, Command) or callable(getattr(value, "eval", None))


def _agent(name: str, given: Any) -> Agent:
    return Agent(name, given if _answers_queries(given) else PiecewiseConstant(given))

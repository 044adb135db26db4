"""A table that stands in its scenario's own file: a `[slots]` section, and `values` for each agent."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cakecut.axes.axis import Axis
from cakecut.formatting.text import quoted
from cakecut.protocols.errors import InputError, require_known
from cakecut.protocols.settings import is_count, is_number, require_name
from cakecut.tables.cells import tidied
from cakecut.tables.table import Table

_AXIS_KEYS = ("version", "kind", "labels", "starts", "ends", "unit", "zone", "offsets", "yearless", "rooms")
_KEYS = (*_AXIS_KEYS, "closed", "votes")


def slots_section(table: Table) -> dict[str, Any]:
    optional = {"closed": [int(slot) for slot in table.closed], "votes": table.has_votes}
    return table.axis.to_json() | {key: value for key, value in optional.items() if value}


def table_of(section: Any, entries: Sequence[Mapping[str, Any]]) -> Table:
    """The table of those agents whose entries have `values`."""
    if not isinstance(section, dict):
        raise InputError("slots must be a section, headed [slots]")
    require_known("key of slots", section, _KEYS)
    axis, closed, votes = Axis.from_json(section), section.get("closed", []), section.get("votes", False)
    count = len(axis.starts)
    if not (isinstance(closed, list) and all(is_count(slot) and slot < count for slot in closed)):
        raise InputError(f"slots: closed must list slots by their numbers, from 0 to {count - 1}")
    if not isinstance(votes, bool):
        raise InputError(f"slots: votes is {votes!r}; it must be true or false")
    if not (listed := [entry for entry in entries if "values" in entry]):
        raise InputError("it has slots, but no agent with values for them")
    for entry in listed:
        require_name(entry.get("name"))
    rows = [checked_values(entry["name"], entry["values"], count, closed) for entry in listed]
    names = tuple(tidied(entry["name"]) for entry in listed)
    return Table(names, np.array(rows, float), axis, has_votes=votes, closed=tuple(closed))


def checked_values(name: str, values: Any, slots: int, closed: Sequence[int]) -> list[float]:
    """An agent's row of a table."""
    if not isinstance(values, list) or len(values) != slots:
        raise InputError(f"agent {quoted(name)}: values must be a list of {slots:,} numbers, one a slot")
    for slot, value in enumerate(values):
        if not (is_number(value) and value >= 0):
            problem = f"{value!r:.40} is not a number of 0 or more"
            raise InputError(f"agent {quoted(name)}: values, number {slot + 1}: {problem}")
    if valued := [slot for slot in closed if values[slot]]:
        raise InputError(f"agent {quoted(name)}: values, number {valued[0] + 1}: a closed slot is worth 0")
    return [float(value) for value in values]

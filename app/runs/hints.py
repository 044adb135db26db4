"""Advice on a finished division, from the table that only the application has seen."""

import numpy as np
from attrs import evolve

from cakecut.formatting.text import listed, quoted
from cakecut.result import Result
from cakecut.tables.table import Table


def with_hints(result: Result, table: Table | None) -> Result:
    """For a division in which pieces were free to hold what is worth 0."""
    if table is None:
        return result
    edges, shares, unlucky = np.array(table.axis.edges), {share.name: share for share in result.agents}, []
    for name, values in zip(table.names, table.values, strict=True):
        pieces = shares[name].pieces if name in shares else ()
        held = (
            values[edges.searchsorted(start) : edges.searchsorted(end, "right") - 1] for start, end in pieces
        )
        if not all(slots.all() for slots in held):
            unlucky.append(quoted(name))
    hint = f"a whole slot that is worth 0 to its holder is given to {listed(unlucky)}"
    return evolve(result, hints=(f"{hint}; --only-wanted forbids that",)) if unlucky else result

"""From a table's axis, and what is closed, to the venue that the rules and the searches see."""

import math
from collections.abc import Sequence
from itertools import pairwise

from cakecut.axes.axis import Axis
from cakecut.axes.geometry import DAY
from cakecut.inputs.scenario import Scenario
from cakecut.protocols.venue import Stretch, Venue


def venue_of(axis: Axis | None) -> Venue:
    if axis is None:
        return Venue()
    stretches, room, first = [], 0, 0
    for slot, stop in pairwise((0, *axis.gaps, len(axis.starts))):
        room, first = (room + 1, slot) if slot in axis.walls else (room, first)
        low, clock = axis.starts[slot] - axis.limits[0], _by_the_clock(axis, slot, first)
        stretches.append(Stretch(axis.edges[slot], axis.edges[stop], float(low), float(clock), room))
    return Venue(
        stretches=stretches,
        length=math.fsum(end - start for start, end in zip(axis.starts, axis.ends, strict=True)),
        scale=axis.scale,
        unit=axis.unit,
    )


def closed_cake(scenario: Scenario, ranges: str | Sequence[str]) -> list[tuple[float, float]]:
    """What the `ranges` of `--closed` cover, and the table's closed rows."""
    table, closed = scenario.table, list[tuple[float, float]]()
    for text in [ranges] if isinstance(ranges, str) else ranges:
        from cakecut.tables.ranges import cake_in

        closed += cake_in(text, scenario.axis)
    return closed + (
        [(table.axis.edges[at], table.axis.edges[at + 1]) for at in table.closed] if table else []
    )


def _by_the_clock(axis: Axis, slot: int, first: int) -> float:
    """Where a slot starts: from its room's `first` slot, from 0, or from the first day's local midnight."""
    if axis.scale != "time":
        return axis.starts[slot] - first * (axis.kind == "names")

    def local(seconds: float) -> float:
        offset = axis.moment(seconds).utcoffset()
        return seconds + (offset.total_seconds() if offset else 0.0)

    return local(axis.starts[slot]) - local(axis.limits[0]) // DAY * DAY

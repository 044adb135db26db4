"""Where to put the labels along an axis that is drawn."""

import math
from bisect import bisect_right
from collections.abc import Iterator

from cakecut.axes.geometry import DAY, Geometry, Part
from cakecut.axes.phrases import clock_label, day_label, is_one_day_or_night, number_label

#: The seconds between ticks that look round on a clock.
_TIME_STEPS = (1, 5, 15, 30, 60, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY)


def ticks(axis: Geometry, count: int) -> list[tuple[float, str]]:
    """Round points of the axis where enough of them fall in its slots, and otherwise every k-th slot."""
    if count < 1:
        return []
    slots = range(0, len(axis.starts), math.ceil(len(axis.starts) / count))
    if axis.kind == "names":
        return [((axis.edges[slot] + axis.edges[slot + 1]) / 2, axis.labels[slot]) for slot in slots]
    runs = axis.parts(0, 1)
    least = sum(run.high - run.low for run in runs) / max(count - 1, 1)
    if axis.kind == "numbers":
        power = 10.0 ** math.floor(math.log10(least))
        step: float = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)
    else:
        step = next((step for step in _TIME_STEPS if step >= least and axis.kind != "days"), 0)
    points = [point for run in runs for point in _multiples(axis, run, step)] if step else []
    if len(points) < 2:
        points = [axis.starts[slot] for slot in slots]
    marks: list[tuple[float, str]] = []
    for point in points:
        position = _position(axis, point)
        if not marks or position - marks[-1][0] >= 0.75 / count:
            marks.append((position, _tick(axis, point, step)))
    return marks[:count]


def _multiples(axis: Geometry, run: Part, step: float) -> Iterator[float]:
    """Multiples of `step` in a run, by the local clock. After a gap they count from the run's start."""
    if axis.gaps:
        yield from (run.low + k * step for k in range(max(round((run.high - run.low) / step), 1)))
        return
    offset = None if axis.kind == "numbers" else axis.moment(run.low).utcoffset()
    east = offset.total_seconds() if offset else 0
    first, last = math.ceil((run.low + east) / step - 1e-9), math.floor((run.high + east) / step + 1e-9)
    yield from (k * step - east for k in range(first, last + 1))


def _position(axis: Geometry, point: float) -> float:
    slot = max(bisect_right(axis.starts, point) - 1, 0)
    share = min(max((point - axis.starts[slot]) / (axis.ends[slot] - axis.starts[slot]), 0), 1)
    return axis.edges[slot] + share * (axis.edges[slot + 1] - axis.edges[slot])


def _tick(axis: Geometry, point: float, step: float) -> str:
    if axis.kind == "numbers":
        return number_label(axis, point, step)
    moment = axis.moment(point)
    day = day_label(axis, point, moment, brief=True)
    if axis.kind == "days":
        return day
    clock = clock_label(axis, moment, exact=0 < step < 60)
    return clock if is_one_day_or_night(axis) else f"{day} {clock}"

"""Labels that are numbers, or ranges of numbers: an axis along a scale."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from attrs import frozen

from cakecut.axes.axis import Axis
from cakecut.tables import headings
from cakecut.tables.cells import number_in, spelled
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import (
    Labels,
    closed_up,
    ends_from_starts,
    mirrored,
    require_apart,
    warn_of_unlike_rooms,
)
from cakecut.tables.time.stamps import is_stamp

_NUMBER = r"[-+−]?(?:\d{1,3}(?:[ '’]\d{3})+|[.,]?\d)[\d.,]*(?:[eE][-+]?\d+)?"
_UNIT = r"[^\W\d_]{1,12}|[%°]"
_MEASURE = re.compile(rf"({_NUMBER}) ?({_UNIT})??(?: ?(?:[-–—]|\.\.|to) ?({_NUMBER}) ?({_UNIT})?)?")


@frozen
class Measures:
    starts: list[float]
    #: None where the labels are not ranges.
    ends: list[float] | None
    unit: str


def measures_in(texts: Sequence[str], decimal: str | None) -> Measures | None:
    """What the labels measure, if all are numbers or all are ranges, in one unit."""
    matches = []
    for text in texts:
        if len(text) > 80 or not (match := _MEASURE.fullmatch(text)):
            return None
        matches.append(match)
    units = {match[4] or match[2] or "" for match in matches}
    if len(units) > 1 or len({match[3] is None for match in matches}) > 1:
        return None
    unit = units.pop()
    if unit in ("st", "nd", "rd", "th") or (unit not in ("", "h") and is_stamp(texts[0])):
        return None
    for mark in ("comma", "point") if decimal == "comma" else ("point", "comma"):
        read = [number_in(text, mark) for match in matches for text in (match[1], match[3] or match[1])]
        numbers = [number for number in read if number is not None and math.isfinite(number)]
        if len(numbers) == len(read):
            starts, ends = numbers[::2], numbers[1::2]
            if matches[0][3] is None:
                return Measures(starts, None, unit)
            return (
                Measures(starts, ends, unit)
                if all(a <= b for a, b in zip(starts, ends, strict=True))
                else None
            )
    return None


def scale_axis(
    labels: Labels, measures: Measures, reading: Reading, remarks: Remarks
) -> tuple[Axis, list[int]]:
    """The axis of measures whose starts rise in each room, and the order of the slots along it."""
    steps = (measures.starts[after] - measures.starts[before] for before, after in labels.neighbours())
    lone_length = min(steps, default=1)
    starts, ends, order = list[float](), list[float](), list[int]()
    for slots in labels.by_room():
        own = Measures(
            [measures.starts[at] for at in slots], measures.ends and [measures.ends[at] for at in slots], ""
        )
        own_starts, own_ends = _extents(labels.reordered(slots), own, lone_length, reading, remarks)
        starts += own_starts
        ends += own_ends
        order += slots
    if measures.ends is None:
        warn_of_unlike_rooms(labels.reordered(order), starts, ends, remarks)
    return Axis("numbers", tuple(starts), tuple(ends), unit=measures.unit or _unit_in(labels.heading)), order


def _extents(
    labels: Labels, measures: Measures, lone_length: float, reading: Reading, remarks: Remarks
) -> tuple[list[float], list[float]]:
    """The starts and ends of one room's slots."""
    if measures.ends is not None:
        is_whole = all(number.is_integer() for number in (*measures.starts, *measures.ends))
        starts, ends = (
            measures.starts,
            closed_up(measures.starts, measures.ends, 1) if is_whole else measures.ends,
        )
    elif labels.are_ends:
        backwards = _from_starts(labels.backwards(), mirrored(measures.starts), lone_length, reading, remarks)
        ends, starts = map(mirrored, backwards)
    else:
        starts, ends = _from_starts(labels, measures.starts, lone_length, reading, remarks)
    require_apart(labels, starts, ends, remarks)
    return starts, ends


def _from_starts(
    labels: Labels, starts: list[float], lone_length: float, reading: Reading, remarks: Remarks
) -> tuple[list[float], list[float]]:
    if length := reading.length():
        if length[1]:
            raise remarks.error(
                f'--slot-length is "{reading.slot_length}", but the labels are plain numbers; drop its unit'
            )
        return starts, [float(spelled(start + length[0])) for start in starts]
    if len(starts) == 1:
        return starts, [starts[0] + lone_length]
    starts = _evened(starts)
    return starts, ends_from_starts(labels, starts, remarks)


def _evened(starts: list[float]) -> list[float]:
    """Labels such as 0, 0.333, 0.667 are evenly spaced but for their rounding."""
    step = (starts[-1] - starts[0]) / (len(starts) - 1)
    even = [starts[0] + at * step for at in range(len(starts))]
    places = next(
        (places for places in range(15) if all(round(start, places) == start for start in starts)), 15
    )
    rounding = min(10.0**-places, step / 20) if places > 1 else 0
    if all(math.isclose(after - before, step, rel_tol=1e-10) for before, after in pairwise(starts)):
        return starts
    return even if all(abs(a - b) <= rounding for a, b in zip(starts, even, strict=True)) else starts


def _unit_in(heading: str) -> str:
    """The unit in a heading such as "km" or "Distance (km)"."""
    if bracketed := re.search(rf"[(\[]({_UNIT})[)\]]$", heading):
        return bracketed[1]
    return heading if len(heading) <= 3 and heading in headings.UNIT else ""

"""From a range as a user writes it, such as `Tue 18:00-20:00`, to the cake that it covers."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from cakecut.axes.axis import Axis
from cakecut.axes.phrases import extent, number_label
from cakecut.formatting.text import listed, quoted
from cakecut.mechanism.division import Interval, uncovered
from cakecut.protocols.errors import InputError
from cakecut.tables.cells import folded, number_in, tidied
from cakecut.tables.range_syntax import BACKWARDS, NO_END, UNREADABLE, BadRange, halves

_Interval: TypeAlias = tuple[float, float]

_WHOLE_CAKE = Axis("numbers", (0.0,), (1.0,))
_LONGEST_TEXT = 1000
#: An end this near a slot's edge, as a share of the slot, is on it.
_SNAP = 1e-9
#: How a piece that holds only some of a named slot is printed.
_PART_OF_SLOT = re.compile(r"(.*) \((?:(?:from )?([\d.]+)%)?(?:(?: to |until )([\d.]+)%)?\)")


def cake_in(text: str, axis: Axis | None) -> list[tuple[float, float]]:
    """One or more stretches, from left to right. Raises `InputError` for a range that is off the axis.

    The range is clipped to the slots. It covers every room, unless it begins with the name of one. An end
    that is on a slot's edge is exactly that float of `axis.edges`. With no axis, the range is of fractions.
    """
    faults = []
    for room, rest in _rooms_named(" ".join(tidied(text).split()), axis or _WHOLE_CAKE):
        try:
            return _stretches(rest, room, axis or _WHOLE_CAKE)
        except BadRange as fault:
            faults.append(str(fault))
    problem = next((fault for fault in faults if fault != UNREADABLE), UNREADABLE)
    raise InputError(f"--closed {quoted(text)} {problem}; {_guidance(axis)}")


def _guidance(axis: Axis | None) -> str:
    if axis is None:
        return "the cake runs from 0 to 1, so write a range such as 0.25-0.5"
    rooms = [quoted(room) for room in axis.room_names]
    span = f"the slots run from {extent(axis)}" + (f", in {listed(rooms)}" if rooms else "")
    return f"{span}, so write a range such as {quoted(axis.describe(0, axis.edges[1])[0])}"


def _rooms_named(text: str, axis: Axis) -> list[tuple[str | None, str]]:
    """Each way to read the text as a room, or None for all, and a range in it; the likeliest first."""
    before: list[tuple[str | None, str]] = []
    after: list[tuple[str | None, str]] = []
    for room in sorted(axis.room_names, key=len, reverse=True):
        name = re.escape(" ".join(room.split()))
        if match := re.fullmatch(rf"(?:room )??{name}(?:(?: ?[:,] ?| - | )(.*))?", text, re.IGNORECASE):
            # With a room called 24, "24 Oct" is still a date.
            (after if room.isdecimal() and match[1] else before).append((room, match[1] or ""))
    return [*before, (None, text), *after]


def _stretches(text: str, room: str | None, axis: Axis) -> list[_Interval]:
    if len(text) > _LONGEST_TEXT or not (text or room):
        raise BadRange(UNREADABLE)
    if not text:
        intervals = [axis.limits]
    elif axis.kind == "names":
        intervals = _named(text, axis)
    elif axis.kind == "numbers":
        intervals = [_numbered(text, axis)]
    else:
        # The parsers of times are slow to load, and a cake with no table never needs them.
        from cakecut.tables.time.time_ranges import times_in

        intervals = times_in(text, axis)
    stretches = [
        (start, end)
        for slots in axis.slots_by_room
        if room is None or axis.rooms[slots[0]] == room
        # Leaving out what is left out joins the stretches that touch or overlap.
        for start, end in uncovered(uncovered(map(Interval._make, _clipped(intervals, slots, axis))))
    ]
    if not stretches:
        raise BadRange("covers no slot" + (f" of {quoted(room)}" if room else ""))
    return stretches


def _clipped(intervals: Sequence[_Interval], slots: range, axis: Axis) -> Iterator[_Interval]:
    """The cake that the intervals, which are in the axis's units, cover among one room's slots."""
    for low, high in intervals:
        first = bisect_right(axis.ends, low, slots.start, slots.stop)
        last = bisect_left(axis.starts, high, slots.start, slots.stop) - 1
        if first <= last and (start := _position(low, first, axis)) < (end := _position(high, last, axis)):
            yield start, end


def _position(point: float, slot: int, axis: Axis) -> float:
    share = (point - axis.starts[slot]) / (axis.ends[slot] - axis.starts[slot])
    left, right = axis.edges[slot : slot + 2]
    return left if share <= _SNAP else right if share >= 1 - _SNAP else left + share * (right - left)


def _numbered(text: str, axis: Axis) -> _Interval:
    """A range of numbers, each with or without the axis's unit."""

    def number(side: str) -> float | None:
        bare = folded(side).removesuffix(folded(axis.unit)).strip()
        if "%" in bare and axis is not _WHOLE_CAKE:
            return None
        point = number_in(bare, "point")
        return number_in(bare, "comma") if point is None else point

    for first, last in halves(text):
        if (low := number(first)) is not None and (high := number(last)) is not None:
            if high <= low:
                raise BadRange(BACKWARDS)
            return (low, high) if axis is _WHOLE_CAKE else (_unrounded(low, axis), _unrounded(high, axis))
    raise BadRange(UNREADABLE if number(text) is None else NO_END)


def _unrounded(point: float, axis: Axis) -> float:
    """The slot's edge that is printed as this number, such as a third for 0.333; or else the number."""
    edge = min((*axis.starts, *axis.ends), key=lambda edge: abs(edge - point))
    size = axis.ends[0] - axis.starts[0]
    printed = number_label(axis, edge, size).removesuffix(axis.unit)
    return edge if float(printed) == point else point


def _named(text: str, axis: Axis) -> list[_Interval]:
    """One slot's name, or the first and last of a run. A name that several slots have means each."""
    names = [folded(label) for label in axis.labels]

    def slots_named(side: str) -> list[_Interval]:
        part = None if folded(side) in names else _PART_OF_SLOT.fullmatch(side)
        name, begin, end = part.groups() if part else (side, None, None)
        low, high = (number_in(f"{percent}%", "point") for percent in (begin or 0, end or 100))
        slots = [at for at, label in enumerate(axis.labels) if label == name] or [
            at for at, label in enumerate(names) if label == folded(name)
        ]
        is_part = low is not None and high is not None and low < high <= 1
        return [(at + (low or 0), at + (high or 0)) for at in slots if is_part]

    if found := slots_named(text):
        return found
    for first, last in halves(text):
        if (firsts := slots_named(first)) and (lasts := slots_named(last)):
            return _runs(firsts, lasts, names, axis)
    raise BadRange("is not the name of a slot, or of two with a dash or `to` between them")


def _runs(
    firsts: Sequence[_Interval], lasts: Sequence[_Interval], names: Sequence[str], axis: Axis
) -> list[_Interval]:
    """From each first slot to the next last one in its room. A room that lacks either follows the others."""
    runs: list[_Interval] = []
    lacking: list[int] = []
    for slots in axis.slots_by_room:
        lows = [low for low, _ in firsts if slots.start <= low < slots.stop]
        highs = [high for _, high in lasts if slots.start < high <= slots.stop]
        for low in lows:
            runs += [(low, high) for high in highs if high > low][:1]
        if not (lows and highs):
            lacking += slots
    if not runs:
        raise BadRange(BACKWARDS if len(lacking) < len(names) else "has its ends in different rooms")
    covered = {name for at, name in enumerate(names) if any(low <= at < high for low, high in runs)}
    return runs + [(at, at + 1) for at in lacking if names[at] in covered]

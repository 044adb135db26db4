"""Pieces in words: a phrase for each unbroken stretch."""

from collections.abc import Iterable
from itertools import islice

from cakecut.axes.axis import Axis
from cakecut.axes.geometry import DAY, Part
from cakecut.axes.phrases import day_label, phrase
from cakecut.formatting.numbers import hours_and_minutes, number
from cakecut.formatting.text import visible
from cakecut.result import Share


def stretches(axis: Axis | None, pieces: Iterable[tuple[float, float]], most: int) -> list[str]:
    """The first `most` parts of some pieces, in the axis's units."""
    parts = (part for start, end in pieces for part in _describe(axis, start, end))
    return [visible(part) for part in islice(parts, most)]


def holding(axis: Axis | None, share: Share, most: int) -> list[str]:
    """The first `most` parts of what an agent gets. The first names its room, if it has one."""
    parts = stretches(axis, share.pieces, most)
    if parts and share.room is not None:
        parts[0] = f"{visible(room_title(share.room), 24)}, {parts[0]}"
    return parts


def room_title(room: int | str | None) -> str:
    return f"Room {room}" if isinstance(room, int) else room or ""


def day_and_hours(axis: Axis | None, part: Part) -> tuple[str, str]:
    """A part's phrase, split after its day so that a list can name each day once. The day may be empty."""
    if axis is None:
        return "", _describe(None, part.start, part.end)[0]
    words = visible(phrase(axis, part))
    if axis.kind in ("names", "numbers", "days"):
        return "", words
    day = day_label(axis, part.low, axis.moment(part.low))
    return (day, words.removeprefix(f"{day} ")) if words.startswith(f"{day} ") else ("", words)


def length_in_words(axis: Axis | None, length: float) -> str:
    """A length that is in the axis's units, or a share of the cake if there is no axis."""
    if axis is None:
        return f"{number(100 * length)}% of the cake"
    if axis.kind == "numbers":
        return visible(number(length, 4) + (axis.unit if axis.unit in ("", "%", "°") else f" {axis.unit}"))
    if axis.kind not in ("names", "days"):
        return hours_and_minutes(length)
    amount, unit = (number(length), "slot") if axis.kind == "names" else (number(length / DAY), "day")
    return f"{amount} {unit}{'s' * (amount != '1')}"


def count_stretches(axis: Axis | None, pieces: Iterable[tuple[float, float]]) -> int:
    return sum(1 if axis is None else len(axis.parts(start, end)) for start, end in pieces)


def _describe(axis: Axis | None, start: float, end: float) -> list[str]:
    if axis is not None:
        return axis.describe(start, end)
    digits = next((digits for digits in range(4, 17) if end - start >= 10 ** (1 - digits)), 17)
    return [" to ".join(f"{point:.{0 if point in (0, 1) else digits}f}" for point in (start, end))]

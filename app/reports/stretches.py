"""Pieces in words: a phrase for each unbroken stretch."""

from collections.abc import Iterable
from itertools import islice

from cakecut.axes.axis import Axis
from cakecut.formatting.text import visible


def stretches(axis: Axis | None, pieces: Iterable[tuple[float, float]], most: int) -> list[str]:
    """The first `most` parts of some pieces, in the axis's units."""
    parts = (part for start, end in pieces for part in _describe(axis, start, end))
    return [visible(part) for part in islice(parts, most)]


def count_stretches(axis: Axis | None, pieces: Iterable[tuple[float, float]]) -> int:
    return sum(1 if axis is None else len(axis.parts(start, end)) for start, end in pieces)


def _describe(axis: Axis | None, start: float, end: float) -> list[str]:
    if axis is not None:
        return axis.describe(start, end)
    digits = next((digits for digits in range(4, 17) if end - start >= 10 ** (1 - digits)), 17)
    return [" to ".join(f"{point:.{0 if point in (0, 1) else digits}f}" for point in (start, end))]

"""What a mechanism returns."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from attrs import field, frozen

from cakecut.mechanism.oracle import Oracle


class Interval(NamedTuple):
    """The cake from `start` to `end`."""

    start: float
    end: float


def merged(intervals: Iterable[Interval]) -> tuple[Interval, ...]:
    """The same cake, left to right, with touching intervals joined and empty ones left out."""
    joined: list[Interval] = []
    for start, end in sorted(intervals):
        if joined and joined[-1].end == start:
            joined[-1] = Interval(joined[-1].start, float(end))
        elif start != end:
            joined.append(Interval(float(start), float(end)))
    return tuple(joined)


def uncovered(intervals: Iterable[Interval], start: float = 0.0, end: float = 1.0) -> tuple[Interval, ...]:
    """What is left of the cake from `start` to `end` without the intervals, which may overlap."""
    left = []
    for low, high in [*sorted(intervals), Interval(end, end)]:
        left.append(Interval(start, max(start, min(low, end))))
        start = max(start, high)
    return merged(left)


@frozen
class Division:
    """Who gets what: an interval, or several, for each oracle. One that is left out gets nothing."""

    pieces: Mapping[Oracle, Interval | Iterable[Interval]]
    #: What each piece is worth, where the answers already say. The run asks for the rest.
    values: Mapping[Oracle, float] = field(factory=dict, kw_only=True)
    #: A proven bound on the welfare of any division of the continuous cake under the same rules.
    upper_bound: float | None = field(default=None, kw_only=True)
    #: Whether the objective is proven best. By default: whether the welfare meets `upper_bound`.
    optimal: bool | None = field(default=None, kw_only=True)
    #: What was proven for this run, in a few words: "envy-free".
    guarantee: str | None = field(default=None, kw_only=True)
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    #: Further fields for the result, such as `grid`; JSON values only.
    details: Mapping[str, Any] = field(factory=dict, kw_only=True)
    #: Under `rooms=K`, where each oracle's piece is: from 1 to K.
    rooms: Mapping[Oracle, int] = field(factory=dict, kw_only=True)

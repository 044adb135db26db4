"""Where the cake lies in the real world: what a length means on it, and where it is broken or closed."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

from attrs import evolve, field, frozen

from cakecut.protocols.errors import InputError

#: As a user gives it: a number in the axis's units, or text such as "30min" or "1h 30min".
Length: TypeAlias = float | str

_AMOUNT = r"(\d+(?:\.\d*)?|\.\d+) ?([^\d\s.,:+-]*) ?"
_SECONDS = {
    spelling: seconds
    for spellings, seconds in [
        (("s", "sec", "secs", "second", "seconds"), 1),
        (("m", "min", "mins", "minute", "minutes"), 60),
        (("h", "hr", "hrs", "hour", "hours"), 3600),
        (("d", "day", "days"), 86400),
        (("w", "week", "weeks"), 7 * 86400),
    ]
    for spelling in spellings
}


def amounts_in(text: str) -> list[tuple[float, str]]:
    """The numbers in a length, each with its unit in lower case; none if it is not written like a length."""
    text = " ".join(text.lower().split())
    found = list(re.finditer(_AMOUNT, text)) if len(text) < 100 else []
    parts = [(float(match[1]), match[2]) for match in found]
    is_whole = "".join(match[0] for match in found) == text
    return parts if is_whole and (len(parts) == 1 or all(unit for _, unit in parts)) else []


def seconds_in(text: str) -> float | None:
    """The time that text such as "90min" or "1h 30min" spells."""
    parts = amounts_in(text)
    if parts and all(unit in _SECONDS for _, unit in parts):
        return sum(amount * _SECONDS[unit] for amount, unit in parts)
    return None


class Stretch(NamedTuple):
    """Open cake with no gap in it, from `start` to `end`."""

    start: float
    end: float
    #: Where it starts in the axis's units; and the same by the local clock, from which steps are counted.
    low: float = 0.0
    clock: float = 0.0
    #: Its room's number from 0, where rooms differ.
    room: int = 0


def _stretches(given: Iterable[Iterable[float]]) -> tuple[Stretch, ...]:
    return tuple(Stretch._make(one) for one in given)


@frozen(kw_only=True)
class Venue:
    """By default, the cake from 0 to 1 and nothing more. Cake that is in no stretch is closed."""

    #: From left to right.
    stretches: tuple[Stretch, ...] = field(default=(Stretch(0.0, 1.0),), converter=_stretches)
    #: The whole cake, in the axis's units.
    length: float = 1.0
    #: What those are. "any" takes every length as it is, for checks that have no cake yet.
    scale: Literal["cake", "slots", "numbers", "time", "any"] = "cake"
    #: What may follow a number, on a scale of numbers: "km".
    unit: str = ""

    def __attrs_post_init__(self) -> None:
        ends = [0.0, *(end for one in self.stretches for end in one[:2]), 1.0]
        if not (
            self.stretches
            and 0 < self.length < math.inf
            and isinstance(self.unit, str)
            and all(left <= right for left, right in pairwise(ends))
            and all(one.start < one.end and math.isfinite(one.low + one.clock) for one in self.stretches)
            and all(type(one.room) is int and one.room >= 0 for one in self.stretches)
            and all(gap > -1e-9 for gap in self.gaps)
        ):
            raise InputError("the venue's stretches must lie in order between 0 and 1")

    @property
    def gaps(self) -> list[float]:
        """How far each stretch is from the next, as a share of the cake; infinite between rooms."""
        return [self.distance(left, left.end, right, right.start) for left, right in pairwise(self.stretches)]

    @property
    def closed(self) -> list[tuple[float, float]]:
        ends = [0.0, *(end for one in self.stretches for end in one[:2]), 1.0]
        return [(start, end) for start, end in zip(ends[::2], ends[1::2], strict=True) if start < end]

    def distance(self, one: Stretch, point: float, other: Stretch, later: float) -> float:
        """From a point of one stretch to a later point of another, gaps included, as a share of the cake."""
        if one.room != other.room:
            return math.inf
        return (other.low - one.low) / self.length + (later - other.start) - (point - one.start)

    def within(self, start: float, end: float) -> Iterator[Stretch]:
        """The open cake from `start` to `end`."""
        for one in self.stretches:
            if (left := max(start, one.start)) < (right := min(end, one.end)):
                passed = (left - one.start) * self.length
                yield Stretch(left, right, one.low + passed, one.clock + passed, one.room)

    def closing(self, closed: Iterable[tuple[float, float]]) -> "Venue":
        """With these parts of the cake closed too."""
        stretches, start = list[Stretch](), 0.0
        for left, right in [*sorted(closed), (1.0, 1.0)]:
            stretches += self.within(start, left)
            start = max(start, right)
        if not stretches:
            raise InputError("everything is closed, so there is nothing to divide")
        return evolve(self, stretches=tuple(stretches))

    def measure(self, length: Length, subject: str) -> float:
        """A length as a share of the cake. An error begins with `subject`, such as the flag that gave it."""
        (amount, unit), *more = amounts_in(length) if isinstance(length, str) else [(length, "")]
        if self.scale == "any" or not (amount or more):
            return amount
        if self.scale == "time":
            if (seconds := seconds_in(str(length))) is None:
                problem = "has an unknown unit" if unit else "has no unit"
                raise InputError(f"{subject} {problem}, and the slots are times; write 30min, 2h or 1d")
            return seconds / self.length
        if more or unit not in ("", self.unit.lower(), *(("slot", "slots") * (self.scale == "slots"))):
            units = {"cake": "a fraction of the cake", "slots": "a number of slots"}
            wanted = units.get(self.scale, f"a number in the labels' unit {self.unit}".rstrip())
            raise InputError(f"{subject} has a unit that these slots do not have; give {wanted}")
        return amount / self.length

    def worded(self, share: float) -> str:
        """A share of the cake, in the axis's units."""
        if self.scale == "time":
            return f"{share * self.length / 60:.10g} min"
        unit = {"slots": "slots", "cake": "of the cake"}.get(self.scale, self.unit)
        return f"{share * self.length:.10g} {unit}".rstrip()

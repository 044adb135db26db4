"""Where a table's slots lie, and how positions on the cake map to their real units.

Slots lie in order and never overlap. Each takes a part of [0, 1] in proportion to its length, and a gap
between slots takes none, so a position on a gap is both the end of one slot and the start of the next.
Where there are rooms, that holds of each, and they are laid end to end with a gap between them.
"""

import math
from bisect import bisect_left, bisect_right
from datetime import datetime, timedelta, timezone
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple, TypeAlias

from attrs import frozen

from cakecut.axes.zones import zone_named

#: What `starts` and `ends` count. names: slots. numbers: the labels' own unit. The rest count seconds:
#: clock, from the first day's midnight; week, from Monday's; days and moments, from `EPOCH`.
AxisKind: TypeAlias = Literal["names", "numbers", "clock", "week", "days", "moments"]

DAY = 86400
EPOCH = datetime(1970, 1, 1)
#: The years 1000 to 9000, which leaves room for any offset.
_EARLIEST, _LATEST = -30_610_224_000, 221_845_392_000
#: A position this near a slot's edge, as a share of the slot, is on it.
_SNAP = 1e-9


class Part(NamedTuple):
    """An unbroken stretch: `start` to `end` of the cake, which is `low` to `high` in real units."""

    start: float
    end: float
    low: float
    high: float


@frozen(slots=False)
class Geometry:
    """Slots that lie in time, along a scale, or merely in order."""

    kind: AxisKind
    starts: tuple[float, ...]
    ends: tuple[float, ...]
    #: Each slot's name, for the kind "names".
    labels: tuple[str, ...] = ()
    #: What follows a number: "km".
    unit: str = ""
    #: With a zone or offsets, moments are instants. With neither, they are what any wall clock shows.
    zone: str | None = None
    #: Each slot's seconds east of UTC, where labels give those but no zone is named.
    offsets: tuple[int, ...] = ()
    #: The labels gave no year, so the one in `starts` only stands in for it.
    yearless: bool = False
    #: Each slot's room, if the table names any. A room's slots stand together.
    rooms: tuple[str, ...] = ()

    @property
    def scale(self) -> Literal["slots", "numbers", "time"]:
        """What a length counts."""
        return "slots" if self.kind == "names" else "numbers" if self.kind == "numbers" else "time"

    @cached_property
    def edges(self) -> tuple[float, ...]:
        """Where slots meet on the cake, from 0 to 1."""
        lengths = [end - start for start, end in zip(self.starts, self.ends, strict=True)]
        if math.isclose(min(lengths), max(lengths), rel_tol=_SNAP):
            return tuple(slot / len(lengths) for slot in range(len(lengths) + 1))
        sums = list(accumulate(lengths, initial=0.0))
        return tuple(part / sums[-1] for part in sums)

    @cached_property
    def gaps(self) -> tuple[int, ...]:
        """The slots that have a gap before them."""
        later = (slot for slot in range(1, len(self.starts)) if self.starts[slot] > self.ends[slot - 1])
        return tuple(sorted({*later, *self.walls}))

    @cached_property
    def walls(self) -> tuple[int, ...]:
        """The first slot of each room after the first."""
        return tuple(slot for slot in range(1, len(self.rooms)) if self.rooms[slot] != self.rooms[slot - 1])

    @property
    def room_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.rooms))

    @property
    def slots_by_room(self) -> list[range]:
        """With no rooms, all are in one."""
        return [range(first, stop) for first, stop in pairwise((0, *self.walls, len(self.starts)))]

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The earliest start and the latest end."""
        return min(self.starts), max(self.ends)

    @cached_property
    def longest_break(self) -> float:
        """The longest stretch between the limits in which no room has a slot."""
        longest, reached = 0.0, self.limits[0]
        for start, end in sorted(zip(self.starts, self.ends, strict=True)):
            longest, reached = max(longest, start - reached), max(reached, end)
        return longest

    @property
    def changes_offset(self) -> bool:
        """Whether the earliest slot and the latest give different offsets from UTC."""
        return bool(self.offsets) and self._offsets_by_start[1][0] != self._offsets_by_start[1][-1]

    @cached_property
    def _offsets_by_start(self) -> tuple[list[float], list[int]]:
        pairs = sorted(zip(self.starts, self.offsets, strict=True))
        return [start for start, _ in pairs], [offset for _, offset in pairs]

    def room_of(self, start: float, end: float) -> str | None:
        """The room that holds the middle of this cake, if there are rooms."""
        return self.rooms[self._locate((start + end) / 2, opening=True)[0]] if self.rooms else None

    def parts(self, start: float, end: float) -> list[Part]:
        """The cake from `start` to `end`, split at each gap."""
        if end <= start:
            return []
        first, low = self._locate(start, opening=True)
        last, high = self._locate(end, opening=False)
        if last < first:
            return [Part(start, end, low, low)]
        parts = []
        for slot in self.gaps[bisect_right(self.gaps, first) : bisect_right(self.gaps, last)]:
            parts.append(Part(start, self.edges[slot], low, self.ends[slot - 1]))
            start, low = self.edges[slot], self.starts[slot]
        parts.append(Part(start, end, low, high))
        if self.scale != "time":
            return parts
        # A rounded answer can spill over a gap by an instant, so parts under a second are left out.
        return [part for part in parts if part.high - part.low >= 1] or parts

    def moment(self, seconds: float, *, closing: bool = False) -> datetime:
        """The local time at a point of a time axis, to the second. A `closing` point ends its slot."""
        plain = EPOCH + timedelta(seconds=round(seconds))
        if self.zone is not None:
            zone = zone_named(self.zone)
        elif self.offsets:
            starts, offsets = self._offsets_by_start
            slot = (bisect_left if closing else bisect_right)(starts, seconds) - 1
            zone = timezone(timedelta(seconds=offsets[max(slot, 0)]))
        else:
            return plain
        return zone.fromutc(plain.replace(tzinfo=zone))

    def _locate(self, position: float, *, opening: bool) -> tuple[int, float]:
        """The slot in which a piece that opens or closes here does so, and the point in the axis's units."""
        last = len(self.starts) - 1
        slot = min(max(bisect_right(self.edges, position) - 1, 0), last)
        share = (position - self.edges[slot]) / (self.edges[slot + 1] - self.edges[slot])
        if share <= _SNAP:
            return (slot, self.starts[slot]) if opening or slot == 0 else (slot - 1, self.ends[slot - 1])
        if share >= 1 - _SNAP:
            return (slot + 1, self.starts[slot + 1]) if opening and slot < last else (slot, self.ends[slot])
        return slot, self.starts[slot] + share * (self.ends[slot] - self.starts[slot])

    def is_sound(self) -> bool:
        """Whether the slots are in order and in range, each long enough to have a part of the cake."""
        lowest, highest = (-1e300, 1e300) if self.kind == "numbers" else (_EARLIEST, _LATEST)
        return (
            lowest <= self.limits[0]
            and self.limits[1] <= highest
            and all(start < end for start, end in zip(self.starts, self.ends, strict=True))
            and all(end <= self.starts[at] or at in self.walls for at, end in enumerate(self.ends[:-1], 1))
            and all(left < right for left, right in pairwise(self.edges))
        )

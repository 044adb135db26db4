"""From the instants that labels mark to where each slot starts and ends."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise

from attrs import evolve

from cakecut.axes.geometry import DAY
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import Labels, closed_up, ends_from_starts, mirrored
from cakecut.tables.time.clocks import Clock
from cakecut.tables.time.placing import HOUR, Room, Slot
from cakecut.tables.time.stamps import Stamp

#: Where labels are not ranges, a step this long may be a break instead of a slot.
BREAK = 6 * HOUR


def extents(
    labels: Labels, room: Room, shortest: float, clock: Clock, reading: Reading, remarks: Remarks
) -> tuple[list[float], list[float]]:
    """A room's starts and ends. `shortest` is the least step between two marks in any room."""
    _, slots, marks = room
    if labels.are_ends:
        starts = _implied_ends(labels.backwards(), slots[::-1], mirrored(marks), shortest, reading, remarks)
        return mirrored(starts), marks
    given = {at: _end(slots, marks, at, slot.end, clock) for at, slot in enumerate(slots) if slot.end}
    if len(given) < len(slots):
        ends = _implied_ends(labels, slots, marks, shortest, reading, remarks)
        return marks, [given.get(at, end) for at, end in enumerate(ends)]
    is_inclusive = all(slot.end and (slot.end.seconds or 0) // 60 % 5 == 4 for slot in slots)
    return marks, closed_up(marks, [*given.values()], 60) if is_inclusive else [*given.values()]


def _implied_ends(
    labels: Labels,
    slots: Sequence[Slot],
    starts: list[float],
    shortest: float,
    reading: Reading,
    remarks: Remarks,
) -> list[float]:
    if length := slot_length(reading, remarks):
        return [start + length for start in starts]
    if shortest < BREAK and all(after - before >= BREAK for before, after in pairwise(starts)):
        # With one slot a day, only the other rooms show how long a slot is.
        return [start + shortest for start in starts]
    if len(slots) == 1:
        labels.warn(0, "does not say how long it is, so it is taken as an hour; give --slot-length", remarks)
        return [starts[0] + HOUR]
    ends = ends_from_starts(labels, starts, remarks, breaks=_breaks(slots, starts))
    if min(end - start for start, end in zip(starts, ends, strict=True)) > 12 * HOUR:
        reach = "from the end of the slot before" if labels.are_ends else "until the next slot starts"
        labels.warn(0, f"is taken to last {reach}; if it is shorter, give --slot-length", remarks)
    return ends


def _end(slots: Sequence[Slot], starts: Sequence[float], at: int, end: Stamp, clock: Clock) -> float:
    """The first instant after the slot's start that its end can mean."""
    slot = slots[at]
    stamp = evolve(end, zone=end.zone or slot.start.zone)
    days = [slot.last_day] if slot.last_day else [slot.day, slot.day + timedelta(days=1)]
    if days == [slot.day - timedelta(days=1)] and not clock.instants(slot.day, stamp):
        # SMARD dates an end that the clocks skip to the day before.
        days = [slot.day]
    for day in days:
        unchanged = clock.before_change(day, stamp)
        for instant in clock.instants(day, stamp) or [unchanged]:
            if starts[at] < instant < starts[at] + (2 * DAY if slot.last_day is None else float("inf")):
                # 02:00-03:00 is written for both of the hours that run from 02:00 as the clocks go back.
                is_last = at + 1 == len(starts)
                following = 2 * starts[at] - starts[at - 1] if is_last else starts[at + 1]
                return unchanged if unchanged == following > starts[at] else instant
    return starts[at]


def slot_length(reading: Reading, remarks: Remarks) -> float | None:
    length = reading.length()
    if length is not None and not length[1]:
        raise remarks.error(f'--slot-length is "{reading.slot_length}"; give it a unit: 30min, 2h or 7d')
    return length and length[0]


def _breaks(slots: Sequence[Slot], starts: Sequence[float]) -> frozenset[int]:
    """The slots after which the table stops for the night, or for the day."""
    steps = [after - before for before, after in pairwise(starts)]
    within_days = [
        step for step, (slot, later) in zip(steps, pairwise(slots), strict=True) if slot.day == later.day
    ]
    if not within_days:
        return frozenset()
    usual, is_long = sorted(within_days)[(len(within_days) - 1) // 2], starts[-1] - starts[0] >= DAY
    return frozenset(
        at
        for at, step in enumerate(steps)
        if step >= BREAK and step > 1.5 * usual and (is_long or slots[at].day != slots[at + 1].day)
    )

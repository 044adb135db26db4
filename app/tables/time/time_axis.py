"""Labels that are times and dates: an axis in time.

Labels are taken in order, and each start is the first instant after the one before that its label can
mean. That one rule carries a night past midnight, and tells apart the two hours that share a name when the
clocks go back. Each room's labels are taken so by themselves, on a calendar that all rooms share.
"""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from attrs import evolve

from cakecut.axes.axis import Axis
from cakecut.axes.geometry import DAY, EPOCH, AxisKind
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import (
    OR_NAMES,
    Labels,
    closed_up,
    ends_from_starts,
    require_apart,
    warn_of_unlike_rooms,
)
from cakecut.tables.time.clocks import Clock, clock_for
from cakecut.tables.time.dates import Days, dated_days, day_after, lacks_year, next_month, weekly_days
from cakecut.tables.time.stamps import EARLIEST_MORNING, Span, Stamp

HOUR = 3600
#: Where labels give only starts, a step this long may be a break instead of a slot.
_BREAK = 6 * HOUR
_MONDAY = date(1970, 1, 5)


class _Slot(NamedTuple):
    start: Stamp
    end: Stamp | None
    day: date
    last_day: date | None


class _Room(NamedTuple):
    """One room's slots in order of time, and where each stands in the table."""

    order: list[int]
    slots: list[_Slot]
    starts: list[float]


class OutOfOrder(Exception):
    """The label at `at` comes before the one above it."""

    def __init__(self, at: int) -> None:
        self.at = at


def time_axis(
    labels: Labels, spans: Sequence[Span], reading: Reading, remarks: Remarks
) -> tuple[Axis, list[int]]:
    """The axis, and the order of the slots along it. Dated labels are sorted; others raise OutOfOrder."""
    has_dates = spans[0][0].has_date
    kind: AxisKind = (
        "moments" if has_dates or reading.date else "clock" if spans[0][0].weekday is None else "week"
    )
    origin = reading.date or (_MONDAY if kind == "week" else EPOCH.date())
    days = (
        dated_days(labels, spans, reading, remarks) if has_dates else weekly_days(spans, origin, labels.rooms)
    )
    yearless = has_dates and lacks_year(spans) and reading.date is None
    if has_dates and reading.date and reading.date != days[0][0]:
        labels.warn(0, f"gives its own date, so the first slot is not on {reading.date}", remarks)
    slots = _slots(spans, days)
    if all(slot.start.seconds is None for slot in slots):
        return _day_axis(labels, slots, yearless, reading, remarks)
    clock = clock_for(labels, spans, reading, remarks) if kind == "moments" and not yearless else Clock()
    _read_afternoons(labels, slots, remarks)
    rooms = [_in_order(labels, slots, order, clock, has_dates, remarks) for order in labels.by_room()]
    if not has_dates:
        cycle = timedelta(days=1 if spans[0][0].weekday is None else 7)
        for at in _in_next_cycle(rooms, origin, cycle):
            for own in rooms[at].order:
                slot = slots[own]
                slots[own] = slot._replace(
                    day=slot.day + cycle, last_day=slot.last_day and slot.last_day + cycle
                )
            rooms[at] = _in_order(labels, slots, rooms[at].order, clock, has_dates, remarks)
    steps = (after - before for room in rooms for before, after in pairwise(room.starts))
    shortest = min(steps, default=_BREAK)
    starts, ends, order = list[float](), list[float](), list[int]()
    for room in rooms:
        own_labels = labels.reordered(room.order)
        own_ends = _ends(own_labels, room, shortest, clock, reading, remarks)
        require_apart(own_labels, room.starts, own_ends, remarks)
        starts += room.starts
        ends += own_ends
        order += room.order
    if not any(slot.end for slot in slots):
        warn_of_unlike_rooms(labels.reordered(order), starts, ends, remarks)
    shift = (_MONDAY - EPOCH.date()).days * DAY if kind == "week" else 0
    axis = Axis(kind, tuple(t - shift for t in starts), tuple(t - shift for t in ends), yearless=yearless)
    return _zoned(axis, clock, [slots[at] for at in order]), order


def _in_order(
    labels: Labels, slots: Sequence[_Slot], order: list[int], clock: Clock, has_dates: bool, remarks: Remarks
) -> _Room:
    """The room whose slots stand at `order` in the table."""

    def placed(order: list[int]) -> _Room:
        own = [slots[at] for at in order]
        starts, own = _place_starts(labels.reordered(order), own, clock, has_dates, remarks)
        return _Room(order, own, starts)

    try:
        return placed(order)
    except OutOfOrder as fault:
        if not has_dates:
            raise OutOfOrder(order[fault.at]) from None
    order = _sorted({at: clock.instants(slots[at].day, slots[at].start) or [0] for at in order}, remarks)
    try:
        return placed(order)
    except OutOfOrder as fault:
        raise _repeated(labels.reordered(order), fault.at, clock, remarks) from None


def _in_next_cycle(rooms: Sequence[_Room], origin: date, cycle: timedelta) -> list[int]:
    """The rooms that open only after the midnight, or the end of the week, that another room runs past."""
    last, seconds = max(rooms, key=lambda room: room.starts[-1]), cycle.total_seconds()
    opens, closes = last.starts[0], last.starts[-1]
    if last.slots[-1].day < origin + cycle or closes - opens >= seconds:
        return []
    return [
        at
        for at, room in enumerate(rooms)
        if room.starts[-1] < opens and room.starts[0] + seconds - closes < opens - room.starts[-1]
    ]


def _slots(spans: Sequence[Span], days: Sequence[Days]) -> list[_Slot]:
    return [_Slot(*span, *pair) for span, pair in zip(spans, days, strict=True)]


def _sorted(keys: Mapping[int, list[int]], remarks: Remarks) -> list[int]:
    remarks.warn("the slots are not in order of time, so they were sorted; --labels names keeps their order")
    return sorted(keys, key=keys.__getitem__)


def _repeated(labels: Labels, at: int, clock: Clock, remarks: Remarks) -> Exception:
    advice = (
        "give --timezone if the clocks go back then" if clock.is_dated and not clock.zone else "remove one"
    )
    return labels.error(
        at, f"starts at the same time as {labels.place(at - 1)}; {advice}, {OR_NAMES}", remarks
    )


def _read_afternoons(labels: Labels, slots: Sequence[_Slot], remarks: Remarks) -> None:
    """Take 11:00, 12:00, 1:00 as a 12-hour clock that leaves out its am and pm."""
    if any(stamp.half for slot in slots for stamp in slot[:2] if isinstance(stamp, Stamp)):
        return
    moved = []
    reached: dict[str, tuple[int, date]] = {}
    for at, slot in enumerate(slots):
        room = labels.rooms[at] if labels.rooms else ""
        latest, day = reached.get(room, (0, slot.day))
        latest = latest if slot.day == day else 0
        for stamp, longest in ((slot.start, 4 * HOUR), (slot.end, 12 * HOUR - 1)):
            if stamp is not None and stamp.seconds is not None:
                if stamp.seconds < latest <= stamp.seconds + 12 * HOUR <= latest + longest:
                    stamp.seconds += 12 * HOUR
                    moved.append(at)
                latest = stamp.seconds
        reached[room] = latest, slot.day
    if moved and len(reached) > 1:
        # A room that opens after noon has no morning of its own to show it.
        for stamp in (stamp for slot in slots for stamp in (slot.start, slot.end)):
            if stamp is not None and stamp.seconds is not None and stamp.seconds < EARLIEST_MORNING:
                stamp.seconds += 12 * HOUR
    if moved:
        labels.warn(moved[0], "is taken to be after noon; write am or pm if it is not", remarks)


def _place_starts(
    labels: Labels, slots: Sequence[_Slot], clock: Clock, has_dates: bool, remarks: Remarks
) -> tuple[list[float], list[_Slot]]:
    """Each slot's start, and the slots with the days on which they turn out to fall."""
    starts: list[float] = []
    placed: list[_Slot] = []
    seen: set[int | None] = set()
    twice: list[int] = []
    carried: list[int] = []
    went_back = False
    for at, slot in enumerate(slots):
        same_day = at > 0 and slot.day == slots[at - 1].day
        day = placed[-1].day if same_day else slot.day
        instants = clock.instants(day, slot.start)
        if same_day and max(instants or [clock.before_change(day, slot.start)]) <= starts[-1]:
            step = (slot.start.seconds or 0) + DAY - (placed[-1].start.seconds or 0)
            is_next_day = not has_dates and slot.start.seconds in seen and step < DAY
            if step <= (6 if has_dates else 12) * HOUR or is_next_day:
                day += timedelta(days=1)
                instants = clock.instants(day, slot.start)
                carried += [at] * slot.start.has_date
        if not instants:
            raise labels.error(
                at, f"never comes in {clock.zone}, as the clocks go forward; remove that slot", remarks
            )
        later = [instant for instant in instants if not starts or instant > starts[-1]]
        if not later:
            raise OutOfOrder(at)
        twice += [at] * (len(later) > 1)
        went_back |= later[0] != instants[0]
        seen.add(slot.start.seconds)
        starts.append(later[0])
        placed.append(slot._replace(day=day))
    if carried:
        labels.warn(
            carried[0], "follows the evening of that date, so it is taken as the next morning", remarks
        )
    if twice and not went_back:
        problem = "comes twice as the clocks go back, and is taken as the first; if not, add its offset"
        labels.warn(twice[0], problem, remarks)
    return starts, placed


def _ends(
    labels: Labels, room: _Room, shortest: float, clock: Clock, reading: Reading, remarks: Remarks
) -> list[float]:
    """Where a room's slots end. `shortest` is the least step between two starts in any room."""
    _, slots, starts = room
    given = {at: _end(slots, starts, at, slot.end, clock) for at, slot in enumerate(slots) if slot.end}
    if len(given) == len(slots):
        ends = list(given.values())
        is_inclusive = all(slot.end and (slot.end.seconds or 0) // 60 % 5 == 4 for slot in slots)
        return closed_up(starts, ends, 60) if is_inclusive else ends
    if length := _length(reading, remarks):
        ends = [start + length for start in starts]
    elif shortest < _BREAK and all(after - before >= _BREAK for before, after in pairwise(starts)):
        # With one slot a day, only the other rooms show how long a slot is.
        ends = [start + shortest for start in starts]
    elif len(slots) == 1:
        labels.warn(0, "does not say when it ends, so it is taken as an hour; give --slot-length", remarks)
        ends = [starts[0] + HOUR]
    else:
        ends = ends_from_starts(labels, starts, remarks, breaks=_breaks(slots, starts))
        if min(end - start for start, end in zip(starts, ends, strict=True)) > 12 * HOUR:
            labels.warn(
                0,
                "is taken to last until the next slot starts; if it is shorter, give --slot-length",
                remarks,
            )
    return [given.get(at, end) for at, end in enumerate(ends)]


def _end(slots: Sequence[_Slot], starts: Sequence[float], at: int, end: Stamp, clock: Clock) -> float:
    """The first instant after the slot's start that its end can mean."""
    slot = slots[at]
    stamp = evolve(end, zone=end.zone or slot.start.zone)
    for day in [slot.last_day] if slot.last_day else [slot.day, slot.day + timedelta(days=1)]:
        unchanged = clock.before_change(day, stamp)
        for instant in clock.instants(day, stamp) or [unchanged]:
            if starts[at] < instant < starts[at] + (2 * DAY if slot.last_day is None else float("inf")):
                # 02:00-03:00 is written for both of the hours that run from 02:00 as the clocks go back.
                return unchanged if at + 1 < len(starts) and unchanged == starts[at + 1] else instant
    return starts[at]


def _length(reading: Reading, remarks: Remarks) -> float | None:
    length = reading.length()
    if length is not None and not length[1]:
        raise remarks.error(f'--slot-length is "{reading.slot_length}"; give it a unit: 30min, 2h or 7d')
    return length and length[0]


def _breaks(slots: Sequence[_Slot], starts: Sequence[float]) -> frozenset[int]:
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
        if step >= _BREAK and step > 1.5 * usual and (is_long or slots[at].day != slots[at + 1].day)
    )


def _zoned(axis: Axis, clock: Clock, slots: Sequence[_Slot]) -> Axis:
    offsets = [offset for slot in slots if (offset := clock.offset(slot.start)) is not None]
    if clock.zone is not None or not offsets:
        return evolve(axis, zone=clock.zone)
    if len(set(offsets)) > 1:
        return evolve(axis, offsets=tuple(offsets))
    hours, minutes = divmod(abs(offsets[0]) // 60, 60)
    return evolve(
        axis, zone=f"{'-' if offsets[0] < 0 else '+'}{hours:02}:{minutes:02}" if offsets[0] else "UTC"
    )


def _day_axis(
    labels: Labels, slots: Sequence[_Slot], yearless: bool, reading: Reading, remarks: Remarks
) -> tuple[Axis, list[int]]:
    """The axis of labels that are whole days, runs of days, or months."""
    is_monthly = len({slot.day for slot in slots}) > 1 and all(
        slot.day.day == 1 and slot.last_day is None for slot in slots
    )
    ends, order = list[float](), list[int]()
    for own in labels.by_room():
        if any(slots[later].day < slots[at].day for at, later in pairwise(own)):
            own = _sorted({at: [slots[at].day.toordinal()] for at in own}, remarks)
        ends += _day_ends(labels.reordered(own), [slots[at] for at in own], is_monthly, reading, remarks)
        order += own
    return Axis("days", tuple(_seconds(slots[at].day) for at in order), tuple(ends), yearless=yearless), order


def _day_ends(
    labels: Labels, slots: Sequence[_Slot], is_monthly: bool, reading: Reading, remarks: Remarks
) -> list[float]:
    starts = [_seconds(slot.day) for slot in slots]
    steps = [after - before for before, after in pairwise(starts)]
    if 0 in steps:
        raise _repeated(labels, steps.index(0) + 1, Clock(), remarks)
    if any(slot.last_day for slot in slots):
        ends = [_seconds(day_after(slot.end or slot.start, slot.last_day or slot.day)) for slot in slots]
        # "5 Oct to 12 Oct" leaves out the 12th if the next slot starts on it.
        if any(slot.last_day == later.day for slot, later in pairwise(slots)):
            ends = [_seconds(slot.last_day or slot.day) for slot in slots]
    elif length := _length(reading, remarks):
        ends = [start + length for start in starts]
    elif is_monthly or all(slot.start.day is None and not slot.start.unordered for slot in slots):
        ends = [_seconds(next_month(slot.day)) for slot in slots]
    else:
        ends = [start + DAY for start in starts]
        if steps and min(steps) > DAY:
            advice = f"for longer slots, give --slot-length {min(steps) // DAY:.0f}d"
            labels.warn(0, f"is taken as that one day, and so is each label; {advice}", remarks)
    require_apart(labels, starts, ends, remarks)
    return ends


def _seconds(day: date) -> float:
    return (day - EPOCH.date()).days * DAY

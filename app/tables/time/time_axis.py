"""Labels that are times and dates: an axis in time. All rooms share its calendar."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

from attrs import evolve

from cakecut.axes.axis import Axis
from cakecut.axes.geometry import DAY, EPOCH, AxisKind
from cakecut.formatting.numbers import counted
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import Labels, require_apart, warn_of_unlike_rooms
from cakecut.tables.time.checking import check_against_labels
from cakecut.tables.time.clocks import Clock, clock_for
from cakecut.tables.time.conventions import read_afternoons, read_hour_24, read_whole_days
from cakecut.tables.time.dates import dated_days, lacks_year, weekly_days
from cakecut.tables.time.day_axis import day_axis
from cakecut.tables.time.lengths import BREAK, extents
from cakecut.tables.time.placing import Room, Slot, placed
from cakecut.tables.time.stamps import Span

_MONDAY = date(1970, 1, 5)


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
    if reading.date and reading.date != days[0][0]:
        own = "date" if has_dates else "weekday"
        labels.warn(0, f"gives its own {own}, so the first slot is not on {reading.date}", remarks)
    slots = [Slot(*span, *pair) for span, pair in zip(spans, days, strict=True)]
    if all(slot.start.seconds is None for slot in slots):
        return day_axis(labels, slots, yearless, reading, remarks)
    clock = clock_for(labels, spans, reading, remarks) if kind == "moments" and not yearless else Clock()
    read_afternoons(labels, slots, remarks)
    read_hour_24(labels, slots, remarks)
    read_whole_days(labels, slots, remarks)
    rooms = _rooms(labels, slots, clock, origin, remarks)
    shortest = min((b - a for room in rooms for a, b in pairwise(room.marks)), default=BREAK)
    starts, ends, order = list[float](), list[float](), list[int]()
    for room in rooms:
        own_labels = labels.reordered(room.order)
        own_starts, own_ends = extents(own_labels, room, shortest, clock, reading, remarks)
        require_apart(own_labels, own_starts, own_ends, remarks)
        stated = [slots[at] for at in room.order]
        check_against_labels(own_labels, stated, room, own_ends, reading, remarks)
        starts += own_starts
        ends += own_ends
        order += room.order
    if not any(slot.end for slot in slots):
        warn_of_unlike_rooms(labels.reordered(order), starts, ends, remarks)
    shift = (_MONDAY - EPOCH.date()).days * DAY if kind == "week" else 0
    if kind != "moments" and min(starts) < shift:
        # The first slot ends at midnight, so its day or week is the first.
        shift -= 7 * DAY if kind == "week" else DAY
    axis = Axis(kind, tuple(t - shift for t in starts), tuple(t - shift for t in ends), yearless=yearless)
    return _zoned(axis, clock, [slots[at] for at in order]), order


def _rooms(labels: Labels, slots: list[Slot], clock: Clock, origin: date, remarks: Remarks) -> list[Room]:
    """Each room's slots in their places. A room that opens a day or a week later moves in `slots`."""
    first = slots[0].start
    # Grid operators keep an empty row for the hour that the clocks skip.
    blank = labels.blank if first.has_date and clock.zone and not labels.are_ends else ()
    skipped = {at for at in blank if not clock.instants(slots[at].day, slots[at].start)}
    orders = [[at for at in order if at not in skipped] or order for order in labels.by_room()]
    if skipped:
        slots_left_out = f"{counted(len(skipped), 'empty slot')} left out ({labels.place(min(skipped))})"
        remarks.note(f"{slots_left_out}, as the clocks skip that time")
    rooms = [placed(labels, slots, order, clock, remarks) for order in orders]
    cycle = timedelta(days=1 if first.weekday is None else 7)
    for at in () if first.has_date else _in_next_cycle(rooms, origin, cycle):
        for own in rooms[at].order:
            slots[own] = slots[own].later(cycle)
        rooms[at] = placed(labels, slots, rooms[at].order, clock, remarks)
    return rooms


def _in_next_cycle(rooms: Sequence[Room], origin: date, cycle: timedelta) -> list[int]:
    """The rooms that open only after the midnight, or the end of the week, that another room runs past."""
    last, seconds = max(rooms, key=lambda room: room.marks[-1]), cycle.total_seconds()
    opens, closes = last.marks[0], last.marks[-1]
    if last.slots[-1].day < origin + cycle or closes - opens >= seconds:
        return []
    return [
        at
        for at, room in enumerate(rooms)
        if room.marks[-1] < opens and room.marks[0] + seconds - closes < opens - room.marks[-1]
    ]


def _zoned(axis: Axis, clock: Clock, slots: Sequence[Slot]) -> Axis:
    offsets = [offset for slot in slots if (offset := clock.offset(slot.start)) is not None]
    if clock.zone is not None or not offsets:
        return evolve(axis, zone=clock.zone)
    if len(set(offsets)) > 1:
        return evolve(axis, offsets=tuple(offsets))
    hours, minutes = divmod(abs(offsets[0]) // 60, 60)
    return evolve(
        axis, zone=f"{'-' if offsets[0] < 0 else '+'}{hours:02}:{minutes:02}" if offsets[0] else "UTC"
    )

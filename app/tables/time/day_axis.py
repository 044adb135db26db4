"""Labels that are whole days, runs of days, or months."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

from cakecut.axes.axis import Axis
from cakecut.axes.geometry import DAY, EPOCH
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import Labels, ends_from_starts, mirrored, require_apart
from cakecut.tables.time.clocks import Clock
from cakecut.tables.time.dates import day_after, next_month
from cakecut.tables.time.lengths import slot_length
from cakecut.tables.time.placing import Slot, in_time, repeated


def day_axis(
    labels: Labels, slots: Sequence[Slot], yearless: bool, reading: Reading, remarks: Remarks
) -> tuple[Axis, list[int]]:
    """The axis, and the order of the slots along it."""
    is_monthly = len({slot.day for slot in slots}) > 1 and all(
        slot.day.day == 1 and slot.last_day is None for slot in slots
    )
    starts, ends, order = list[float](), list[float](), list[int]()
    for own in labels.by_room():
        if any(slots[later].day < slots[at].day for at, later in pairwise(own)):
            own = in_time({at: [slots[at].day.toordinal()] for at in own}, labels, remarks)
        own_labels, marks = labels.reordered(own), [_seconds(slots[at].day) for at in own]
        if 0 in (steps := [after - before for before, after in pairwise(marks)]):
            raise repeated(own_labels, steps.index(0) + 1, Clock(), remarks)
        if labels.are_ends:
            own_ends = [_seconds(day_after(slots[at].start, slots[at].day)) for at in own]
            marks = _starts(own_labels, own_ends, reading, remarks)
        else:
            own_ends = _ends(own_labels, [slots[at] for at in own], is_monthly, reading, remarks)
        require_apart(own_labels, marks, own_ends, remarks)
        starts += marks
        ends += own_ends
        order += own
    return Axis("days", tuple(starts), tuple(ends), yearless=yearless), order


def _starts(labels: Labels, ends: list[float], reading: Reading, remarks: Remarks) -> list[float]:
    """Of slots that are labelled by their last days, as under Week ending."""
    if length := slot_length(reading, remarks):
        return [end - length for end in ends]
    last_days = [EPOCH.date() + timedelta(seconds=end - DAY) for end in ends]
    if len(ends) == 1:
        labels.warn(0, "does not say how long it is, so it is taken as a day; give --slot-length", remarks)
        return [ends[0] - DAY]
    if all((day + timedelta(days=1)).day == 1 for day in last_days):
        return [_seconds(day.replace(day=1)) for day in last_days]
    return mirrored(ends_from_starts(labels.backwards(), mirrored(ends), remarks))


def _ends(
    labels: Labels, slots: Sequence[Slot], is_monthly: bool, reading: Reading, remarks: Remarks
) -> list[float]:
    starts = [_seconds(slot.day) for slot in slots]
    steps = [after - before for before, after in pairwise(starts)]
    if any(slot.last_day for slot in slots):
        ends = [_seconds(day_after(slot.end or slot.start, slot.last_day or slot.day)) for slot in slots]
        # "5 Oct to 12 Oct" leaves out the 12th if the next slot starts on it.
        if any(slot.last_day == later.day for slot, later in pairwise(slots)):
            ends = [_seconds(slot.last_day or slot.day) for slot in slots]
    elif length := slot_length(reading, remarks):
        ends = [start + length for start in starts]
    elif is_monthly or all(slot.start.day is None and not slot.start.unordered for slot in slots):
        ends = [_seconds(next_month(slot.day)) for slot in slots]
    else:
        ends = [start + DAY for start in starts]
        if steps and min(steps) > DAY:
            advice = f"for longer slots, give --slot-length {min(steps) // DAY:.0f}d"
            labels.warn(0, f"is taken as that one day, and so is each label; {advice}", remarks)
    return ends


def _seconds(day: date) -> float:
    return (day - EPOCH.date()).days * DAY

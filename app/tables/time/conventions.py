"""Ways of writing the hour that only the labels together can show. Each mends the slots in place."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from cakecut.axes.geometry import DAY
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import Labels
from cakecut.tables.time.placing import HOUR, Slot
from cakecut.tables.time.stamps import EARLIEST_MORNING, Stamp


def read_afternoons(labels: Labels, slots: Sequence[Slot], remarks: Remarks) -> None:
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


def read_hour_24(labels: Labels, slots: Sequence[Slot], remarks: Remarks) -> None:
    """Take Sat 24:15 as 00:15 on Saturday, as browsers write it, if the times beside it show that."""

    def is_late(stamp: Stamp | None) -> bool:
        return stamp is not None and DAY <= (stamp.seconds or 0) < DAY + HOUR

    late = [slot for slot in slots if is_late(slot.start)]
    if (
        labels.are_ends
        or not late
        or not all(one.start.has_date or one.start.weekday is not None for one in late)
    ):
        return
    opens_its_day = any(slot.end and not slot.last_day and (slot.end.seconds or 0) < DAY for slot in late)
    for before, after in pairwise(slots):
        now, then, days = before.start.seconds or 0, after.start.seconds or 0, (after.day - before.day).days
        if is_late(after.start) and now < DAY:
            if not days:
                return
            opens_its_day |= days == 1 and then - now <= HOUR
        opens_its_day |= is_late(before.start) and then < DAY and not days
    if opens_its_day:
        remarks.note("24:00 is the start of its day")
        for slot in late:
            for stamp in filter(is_late, (slot.start, slot.end)):
                assert stamp is not None and stamp.seconds is not None
                stamp.seconds -= DAY


def read_whole_days(labels: Labels, slots: list[Slot], remarks: Remarks) -> None:
    """A bare date among times is all of its day, unless it is a midnight, which workbooks give so."""
    bare = [at for at, slot in enumerate(slots) if slot.start.seconds is None]
    on_day = Counter(slot.day for slot in slots) if bare and not labels.are_ends else Counter()
    points = [slot.day.toordinal() * DAY + (slot.start.seconds or 0) for slot in slots] if bare else []
    are_ranges = any(slot.end for slot in slots)
    for at in bare:
        steps = [after - before for before, after in pairwise(points[max(at - 2, 0) : at + 1])]
        is_next_in_turn = steps and (steps[0] == steps[1] < DAY if len(steps) > 1 else steps[0] <= 6 * HOUR)
        if on_day[slots[at].day] == 1 and (are_ranges or not is_next_in_turn):
            slots[at] = slots[at]._replace(end=Stamp(seconds=DAY))
            if not are_ranges:
                labels.warn(at, "has no time, so it is taken as the whole day", remarks)

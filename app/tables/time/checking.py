"""The finished slots beside the labels that they came from. Whatever a label does not bear out is said."""

from collections.abc import Sequence

from cakecut.axes.geometry import DAY
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import Labels
from cakecut.tables.time.placing import LONGEST_NIGHT, Room, Slot


def check_against_labels(
    labels: Labels,
    stated: Sequence[Slot],
    room: Room,
    ends: Sequence[float],
    reading: Reading,
    remarks: Remarks,
) -> None:
    """`stated` has the room's slots on the days that their labels give."""
    doubts: dict[str, int] = {}
    for at, (label, slot, mark, end) in enumerate(zip(stated, room.slots, room.marks, ends, strict=True)):
        weeks, days = divmod((slot.day - label.day).days, 7)
        if days and (label.start.has_date or label.start.weekday is not None):
            doubts.setdefault("follows the evening of that day, so it is taken as the next morning", at)
        if weeks and label.start.weekday is not None:
            doubts.setdefault("begins that weekday again, so it is taken as a week later", at)
        is_backwards = label.end and (label.end.seconds or DAY) < (label.start.seconds or 0)
        if is_backwards and not label.last_day and end - mark > LONGEST_NIGHT:
            doubts.setdefault("is taken to end on the next day; if it runs backwards, mend it", at)
    if reading.labels is None and not labels.are_ends and _fill_a_day_as_ends(stated):
        doubts[
            "is taken as a start, though the day runs to 24:00; give --labels ends, or --labels starts"
        ] = 0
    for problem, at in doubts.items():
        labels.warn(at, problem, remarks)


def _fill_a_day_as_ends(slots: Sequence[Slot]) -> bool:
    """As 01:00, 02:00 and so on to 24:00 do."""
    times = [slot.start.seconds for slot in slots if not slot.end]
    return len(times) > 1 and DAY in times and times[1] == 2 * (times[0] or DAY) and 0 not in times

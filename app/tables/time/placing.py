"""The instant that each label marks: its slot's start, or its end if the labels are ends.

Labels are taken in order, and each marks the first instant after the one before that it can mean. That one
rule carries a night past midnight, and tells apart the two hours that share a name when the clocks go back.
A label that names its day stays on that day, unless it plainly continues the evening before.
"""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from cakecut.axes.geometry import DAY
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import OR_NAMES, Labels
from cakecut.tables.time.clocks import Clock
from cakecut.tables.time.stamps import Stamp

HOUR = 3600
#: The longest step past midnight: for a label that names the day before, and for one that names no day.
_SAME_EVENING, _SAME_NIGHT = 6 * HOUR, 12 * HOUR
#: A range that passes midnight and lasts longer than this was more likely written the wrong way round.
LONGEST_NIGHT = 18 * HOUR


class Slot(NamedTuple):
    start: Stamp
    end: Stamp | None
    day: date
    last_day: date | None

    def later(self, by: timedelta) -> "Slot":
        return self._replace(day=self.day + by, last_day=self.last_day and self.last_day + by)


class Room(NamedTuple):
    """One room's slots in order of time, on the days on which they turn out to fall."""

    #: Where each stands in the table.
    order: list[int]
    slots: list[Slot]
    marks: list[float]


class OutOfOrder(Exception):
    """The label at `at` comes before the one above it."""

    def __init__(self, at: int) -> None:
        self.at = at


def placed(labels: Labels, slots: Sequence[Slot], order: list[int], clock: Clock, remarks: Remarks) -> Room:
    """The room whose slots stand at `order` in the table. Dated ones are sorted if need be."""

    def attempt(order: list[int]) -> Room:
        return Room(order, *_marked(labels.reordered(order), [slots[at] for at in order], clock, remarks))

    try:
        return attempt(order)
    except OutOfOrder as fault:
        if not slots[0].start.has_date:
            raise OutOfOrder(order[fault.at]) from None
    order = in_time(
        {at: clock.instants(slots[at].day, slots[at].start) or [0] for at in order}, labels, remarks
    )
    try:
        return attempt(order)
    except OutOfOrder as fault:
        raise repeated(labels.reordered(order), fault.at, clock, remarks) from None


def in_time(keys: Mapping[int, list[int]], labels: Labels, remarks: Remarks) -> list[int]:
    if not labels.are_unordered:
        remarks.warn(
            "the slots are not in order of time, so they were sorted; --labels names keeps their order"
        )
    return sorted(keys, key=keys.__getitem__)


def repeated(labels: Labels, at: int, clock: Clock, remarks: Remarks) -> Exception:
    advice = (
        "give --timezone if the clocks go back then" if clock.is_dated and not clock.zone else "remove one"
    )
    problem = f"{'ends' if labels.are_ends else 'starts'} at the same time as {labels.place(at - 1)}"
    return labels.error(at, f"{problem}; {advice}, {OR_NAMES}", remarks)


def _marked(
    labels: Labels, slots: Sequence[Slot], clock: Clock, remarks: Remarks
) -> tuple[list[Slot], list[float]]:
    instants_of, has_dates = clock.closings if labels.are_ends else clock.instants, slots[0].start.has_date
    moved, marks, twice, seen = list[Slot](), list[float](), list[int](), set[int]()
    weeks, opening, went_back = timedelta(), 0, False
    for at, stated in enumerate(slots):
        seconds, same_day = stated.start.seconds or 0, at > 0 and stated.day == slots[at - 1].day
        slot = stated.later(weeks)
        slot = slot._replace(day=moved[-1].day) if same_day else slot
        opening = opening if same_day else seconds
        instants = instants_of(slot.day, slot.start)
        if same_day and max(instants or [clock.before_change(slot.day, slot.start)]) <= marks[-1]:
            step = seconds + DAY - (moved[-1].start.seconds or 0)
            if not has_dates and slot.start.weekday is not None and seconds == opening:
                # The same weekday begins again.
                slot = stated.later(weeks := weeks + timedelta(days=7))
            elif (
                step <= _SAME_EVENING
                if has_dates or slot.start.weekday is not None
                else step <= _SAME_NIGHT or (seconds in seen and step < DAY)
            ):
                slot = slot._replace(day=slot.day + timedelta(days=1))
            instants = instants_of(slot.day, slot.start)
        if not instants:
            raise labels.error(
                at, f"never comes in {clock.zone}, as the clocks go forward; remove that slot", remarks
            )
        later = [instant for instant in instants if not marks or instant > marks[-1]]
        if not later:
            raise OutOfOrder(at)
        twice += [at] * (len(later) > 1)
        went_back |= later[0] != instants[0]
        seen.add(seconds)
        marks.append(later[0])
        moved.append(slot)
    if twice and not went_back:
        problem = "comes twice as the clocks go back, and is taken as the first; if not, add its offset"
        labels.warn(twice[0], problem, remarks)
    return moved, marks

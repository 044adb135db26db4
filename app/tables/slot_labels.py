"""Slots' labels, and the lengths that they imply."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from attrs import evolve, frozen

from cakecut.formatting.text import quoted
from cakecut.protocols.errors import InputError
from cakecut.tables.remarks import Remarks

OR_NAMES = "or give --labels names"


@frozen
class Labels:
    """The slots' labels, with what else in the table bears on them."""

    texts: Sequence[str]
    #: Where a label stands: "row 14".
    place: Callable[[int], str]
    #: What heads each of the rows or columns that they were joined from.
    headings: Sequence[str] = ()
    #: The rows above the header.
    titles: tuple[str, ...] = ()
    decimal: str | None = None
    #: Each slot's room, if the table names any.
    rooms: Sequence[str] = ()
    #: A label that is not a range says where its slot ends, and not where it starts.
    are_ends: bool = False
    #: The table gave them no order, so sorting them needs no warning.
    are_unordered: bool = False
    #: The table's votes are in a language that writes a date's day first.
    day_first: bool = False
    #: The slots that nobody values, by their places in the table.
    blank: frozenset[int] = frozenset()

    @property
    def heading(self) -> str:
        return next(iter(self.headings), "")

    def error(self, at: int, problem: str, remarks: Remarks) -> InputError:
        return remarks.error(f"{quoted(self.texts[at])} {problem}", self.place(at))

    def warn(self, at: int, problem: str, remarks: Remarks) -> None:
        remarks.warn(f"{quoted(self.texts[at])} {problem}", self.place(at))

    def reordered(self, order: Sequence[int]) -> "Labels":
        """These of the labels, in this order."""
        texts, rooms = [self.texts[at] for at in order], [self.rooms[at] for at in order if self.rooms]
        return evolve(self, texts=texts, place=lambda at: self.place(order[at]), rooms=rooms)

    def backwards(self) -> "Labels":
        return self.reordered(range(len(self.texts))[::-1])

    def by_room(self) -> list[list[int]]:
        """The slots of each room, in order of first appearance. With no rooms, all are in one."""
        if not self.rooms:
            return [list(range(len(self.texts)))]
        slots: dict[str, list[int]] = {}
        for at, room in enumerate(self.rooms):
            slots.setdefault(room, []).append(at)
        return list(slots.values())

    def neighbours(self) -> list[tuple[int, int]]:
        """Each slot with the next in its room."""
        return [pair for slots in self.by_room() for pair in pairwise(slots)]


def mirrored(points: Sequence[float]) -> list[float]:
    """The axis run backwards, on which ends are starts. So one rule gives the lengths of slots by either."""
    return [0 - point for point in reversed(points)]


def ends_from_starts(
    labels: Labels, starts: Sequence[float], remarks: Remarks, *, breaks: frozenset[int] = frozenset()
) -> list[float]:
    """Each slot runs until the next starts. The last, and one in `breaks`, is as long as the one before."""
    steps = {at: after - before for at, (before, after) in enumerate(pairwise(starts)) if at not in breaks}
    length = next(iter(steps.values()))
    if uneven := [at for at, step in steps.items() if abs(step - length) > 1e-9 * length]:
        each = "from the end of the one before" if labels.are_ends else "until the next starts"
        problem = (
            f"is unevenly spaced, so slots differ in length: each runs {each}; "
            "for equal slots with gaps, give --slot-length"
        )
        labels.warn(uneven[0] + 1, problem, remarks)
    ends = []
    for at, start in enumerate(starts):
        length = steps.get(at, length)
        ends.append(starts[at + 1] if at in steps else start + length)
    return ends


def warn_of_unlike_rooms(
    labels: Labels, starts: Sequence[float], ends: Sequence[float], remarks: Remarks
) -> None:
    """Where labels give only starts, a room with longer slots than another may only lack some of its rows."""
    if not labels.rooms:
        return
    shortest = [min((ends[at] - starts[at], at) for at in slots) for slots in labels.by_room()]
    (least, brief), (most, long) = min(shortest), max(shortest)
    if most - least > 1e-9 * most:
        problem = (
            f"runs until the next slot of {quoted(labels.rooms[long])}, whose slots are thus longer than "
            f"those of {quoted(labels.rooms[brief])}; if they are not, give --slot-length"
        )
        labels.warn(long, problem, remarks)


def closed_up(starts: Sequence[float], ends: Sequence[float], unit: float) -> list[float]:
    """Ranges such as 1-10 and 11-20 include their last `unit`, and so leave no gap."""
    gaps = [start - end for end, start in zip(ends, starts[1:], strict=False)]
    return [end + unit for end in ends] if gaps and min(gaps) == unit else list(ends)


def require_apart(labels: Labels, starts: Sequence[float], ends: Sequence[float], remarks: Remarks) -> None:
    for at, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if end <= start:
            raise labels.error(at, f"ends no later than it starts; mend it, {OR_NAMES}", remarks)
        if at and start < ends[at - 1]:
            other = f"{quoted(labels.texts[at - 1])} in {labels.place(at - 1)}"
            raise labels.error(at, f"overlaps {other}; make the slots shorter, {OR_NAMES}", remarks)

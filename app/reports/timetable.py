"""A result as lanes, one for each room: the model that every output lists or draws.

An *entry* is an unbroken stretch of the cake with one use, and is what gets listed. A *block* is where that
is drawn, from 0 to 1 of an axis that all lanes share. A lane's blocks cover that axis, left to right.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from attrs import frozen

from cakecut.axes.axis import Axis
from cakecut.axes.geometry import Part
from cakecut.mechanism.division import Interval, merged, uncovered
from cakecut.reports.alignment import Placement, lined_up
from cakecut.reports.stretches import length_in_words, room_title
from cakecut.result import Result

#: "unlisted" is only drawn: it is a time that the table has for other rooms, but not for this one.
Status: TypeAlias = Literal["booked", "changeover", "idle", "closed", "unlisted"]

_WORDS: dict[Status, str] = {
    "booked": "booked",
    "changeover": "changeover",
    "idle": "idle",
    "closed": "closed",
    "unlisted": "not on offer",
}
#: Positions are rounded to so many places, so that the same time in two rooms is the same position.
PLACES = 10
#: Cake that no entry covers is drawn as idle, unless it is less than this and joins its neighbour.
_SLIVER = 1e-4
_WHOLE = [Placement(0.0, 1.0, 0.0, 1.0)]


class Entry(NamedTuple):
    part: Part
    status: Status
    #: The index in the result of the agent who has booked it.
    holder: int | None = None


class Block(NamedTuple):
    left: float
    right: float
    status: Status
    holder: int | None = None


@frozen
class Lane:
    #: The room's name as the user wrote it, or "Room 2"; empty if there are no rooms.
    title: str
    entries: list[Entry]
    blocks: list[Block]


@frozen
class Timetable:
    result: Result
    lanes: list[Lane]
    #: The axis of the blocks. Entries are on the result's own.
    shared_axis: Axis | None

    @classmethod
    def of(cls, result: Result) -> "Timetable":
        axis = result.axis
        uses: dict[int | str | None, list[Entry]] = defaultdict(list, {room: [] for room in result.rooms})
        for holder, share in enumerate(result.agents):
            for start, end in share.pieces:
                uses[share.room] += [Entry(part, "booked", holder) for part in _parts(axis, start, end)]
        for start, end, reason, room in result.vacancies:
            uses[room] += [Entry(part, reason) for part in _parts(axis, start, end) if _lasts(axis, part)]
        shared, placements = axis, dict[int | str | None, list[Placement]]()
        if axis is not None and axis.rooms and result.rooms:
            shared, placed = lined_up(axis)
            placements.update(zip(axis.room_names, placed, strict=True))
        lanes, scheduled = [], result.is_schedule
        for room, entries in (uses or {None: []}).items():
            entries.sort(key=lambda entry: entry.part)
            blocks = _blocks(entries, placements.get(room, _WHOLE))
            lanes.append(Lane(room_title(room), entries, blocks if scheduled else _across_gaps(blocks)))
        return cls(result, lanes, shared)

    @property
    def holders(self) -> int:
        return sum(bool(share.pieces) for share in self.result.agents)

    def legend(self) -> dict[Status, str]:
        """Each status that occurs, in words and with its total over all rooms: `idle 2 h 30 min`."""
        lengths: dict[Status, list[float]] = defaultdict(list)
        for lane in self.lanes:
            for part, status, _ in lane.entries:
                lengths[status].append(part.high - part.low)
        totals = {key: length_in_words(self.result.axis, math.fsum(each)) for key, each in lengths.items()}
        drawn = {block.status for lane in self.lanes for block in lane.blocks}
        return {
            status: f"{words} {totals.get(status, '')}".rstrip()
            for status, words in _WORDS.items()
            if status in drawn
        }


def closed_cake(result: Result) -> tuple[Interval, ...]:
    """Each closed stretch once, though rooms that are alike all list it."""
    return merged({Interval(one.start, one.end) for one in result.vacancies if one.reason == "closed"})


def _parts(axis: Axis | None, start: float, end: float) -> list[Part]:
    return [Part(start, end, start, end)] if axis is None else axis.parts(start, end)


def _lasts(axis: Axis | None, part: Part) -> bool:
    """False of what rounding leaves between two pieces: under a second, or a billionth of the cake."""
    is_time = axis is not None and axis.scale == "time"
    return part.high - part.low >= 0.999 if is_time else part.end - part.start > 1e-9


def _blocks(entries: Sequence[Entry], placements: Sequence[Placement]) -> list[Block]:
    placed = [
        _block(run.at(max(part.start, run.start)), run.at(min(part.end, run.end)), status, holder)
        for part, status, holder in entries
        for run in placements
        if part.start < run.end and run.start < part.end
    ]
    offered = (Interval(run.left, run.right) for run in placements)
    placed += [_block(left, right, "unlisted") for left, right in uncovered(offered)]
    blocks, reached = list[Block](), 0.0
    for block in sorted((one for one in placed if one.left < one.right), key=lambda one: one.left):
        if block.left - reached > _SLIVER:
            blocks.append(Block(reached, block.left, "idle"))
            reached = block.left
        blocks.append(block._replace(left=min(reached, block.left)))
        reached = block.right
    if 1 - reached > _SLIVER:
        return [*blocks, Block(reached, 1.0, "idle")]
    return [*blocks[:-1], blocks[-1]._replace(right=1.0)]


def _block(left: float, right: float, status: Status, holder: int | None = None) -> Block:
    return Block(round(left, PLACES), round(right, PLACES), status, holder)


def _across_gaps(blocks: Sequence[Block]) -> list[Block]:
    """Outside a schedule, a piece is one block whatever gaps it spans."""
    joined: list[Block] = []
    for block in blocks:
        if joined and joined[-1].holder == block.holder:
            joined[-1] = joined[-1]._replace(right=block.right)
        else:
            joined.append(block)
    return joined

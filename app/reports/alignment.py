"""Rooms that a table laid end to end on the cake, lined up on one axis by the times that they share."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from attrs import evolve

from cakecut.axes.axis import Axis, Room


class Placement(NamedTuple):
    """The cake from `start` to `end` is drawn from `left` to `right` of the shared axis."""

    start: float
    end: float
    left: float
    right: float

    def at(self, position: float) -> float:
        return self.left + (position - self.start) / (self.end - self.start) * (self.right - self.left)


def lined_up(axis: Axis) -> tuple[Axis, list[list[Placement]]]:
    """An axis with every time that some room has, and for each room where its cake lies on that."""
    rooms = axis.by_room()
    shared, slots = _by_name(rooms) if axis.kind == "names" else _by_time(axis, rooms)
    placements = []
    for room, own in zip(rooms, slots, strict=True):
        edges = [room.start + edge * (room.end - room.start) for edge in room.axis.edges]
        runs: list[Placement] = []
        for (start, end), (first, stop) in zip(pairwise(edges), own, strict=True):
            if runs and runs[-1].right == shared.edges[first]:
                runs[-1] = runs[-1]._replace(end=end, right=shared.edges[stop])
            else:
                runs.append(Placement(start, end, shared.edges[first], shared.edges[stop]))
        placements.append(runs)
    return shared, placements


def _by_time(axis: Axis, rooms: Sequence[Room]) -> tuple[Axis, list[list[tuple[int, int]]]]:
    """The shared axis, and the range of its slots that each slot of each room covers."""
    points = sorted({*axis.starts, *axis.ends})
    covering = {
        at: slot
        for slot, (start, end) in enumerate(zip(axis.starts, axis.ends, strict=True))
        for at in range(bisect_left(points, start), bisect_left(points, end))
    }
    kept = sorted(covering)
    starts, ends = tuple(points[at] for at in kept), tuple(points[at + 1] for at in kept)
    offsets = tuple(axis.offsets[covering[at]] for at in kept) if axis.offsets else ()
    return evolve(axis, starts=starts, ends=ends, offsets=offsets, rooms=()), [
        [
            (bisect_left(starts, start), bisect_left(starts, end))
            for start, end in zip(room.axis.starts, room.axis.ends, strict=True)
        ]
        for room in rooms
    ]


def _by_name(rooms: Sequence[Room]) -> tuple[Axis, list[list[tuple[int, int]]]]:
    """The same, where slots have only names. Each room keeps its order, even if a name must then repeat."""
    labels: list[str] = []
    for room in rooms:
        passed, new = 0, list[str]()
        for label in room.axis.labels:
            try:
                at = labels.index(label, passed)
            except ValueError:
                new.append(label)
                continue
            labels[at:at] = new
            passed, new = at + len(new) + 1, []
        labels += new
    slots: list[list[tuple[int, int]]] = []
    for room in rooms:
        slots.append([])
        passed = 0
        for label in room.axis.labels:
            passed = labels.index(label, passed) + 1
            slots[-1].append((passed - 1, passed))
    return Axis.named(labels), slots

"""From a schedule in time to the cake that each agent holds."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from cakecut.mechanism.division import Interval, merged
from cakecut.mechanism.schedules.wishes import Bookings, Wishes


class Holding(NamedTuple):
    #: Pieces that touch are listed apart only if as one they would break a rule.
    pieces: tuple[Interval, ...] = ()
    #: Its copy of the cake, from 1.
    room: int | None = None


def holdings(wishes: Wishes, bookings: Bookings) -> list[Holding]:
    """Nobody keeps a worthless piece, or a worthless end of one, unless a rule demands it."""
    times: list[list[Interval]] = [[] for _ in wishes.floors]
    near, worthless = wishes.line.near, []
    # A search takes times that are near each other for the same, so pieces may overlap by that much.
    bookings = bookings._replace(starts=np.maximum(bookings.starts, np.append(0.0, bookings.ends)[:-1]))
    for agent, start, end in zip(*(column.tolist() for column in bookings), strict=True):
        own = times[agent]
        if (piece := _trimmed(wishes, agent, start, end)) is None:
            worthless.append((agent, Interval(start, end)))
        elif (
            own
            and piece.start - own[-1].end <= near
            and piece.end - own[-1].start <= wishes.longest[agent] + near
        ):
            own[-1] = Interval(own[-1].start, piece.end)
        else:
            own.append(piece)
    for agent, piece in worthless:
        if wishes.must[agent] and not times[agent]:
            times[agent].append(piece)
    held = [_holding(wishes, agent, own) for agent, own in enumerate(times)]
    # Copies of the cake are alike, so the busiest may as well be the first.
    busiest = Counter(own.room for own in held if own.pieces).most_common()
    numbers = {room: number for number, (room, _) in enumerate(busiest, 1)}
    return [own._replace(room=numbers.get(own.room)) for own in held]


def covering(bookings: Bookings) -> Bookings:
    """Of a cake from 0 to 1 with no gaps: the same, with what is idle given to a neighbour."""
    agents = bookings.agents if len(bookings.agents) else np.zeros(1, np.int64)
    cuts = np.maximum.accumulate([0.0, *bookings.starts[1:], 1.0])
    return Bookings(agents, cuts[:-1], cuts[1:])


def tiling(wishes: Wishes, bookings: Bookings) -> list[Holding]:
    """The holdings of bookings that are `covering`. Nothing is trimmed, as no cake may be idle."""
    agents, starts, ends = bookings
    cuts = wishes.line.positions(np.append(starts, ends[-1:]), wishes.positions).tolist()
    pieces = dict(zip(agents.tolist(), map(Interval, cuts, cuts[1:]), strict=True))
    return [
        Holding(merged([pieces[agent]]) if agent in pieces else ()) for agent in range(len(wishes.floors))
    ]


def _holding(wishes: Wishes, agent: int, times: list[Interval]) -> Holding:
    held = [wishes.line.intervals(*piece, wishes.positions) for piece in times]
    pieces = [interval for intervals, _ in held for interval in intervals]
    return Holding(tuple(pieces) if wishes.unbroken[agent] else merged(pieces), held[0][1] if held else None)


def _trimmed(wishes: Wishes, agent: int, start: float, end: float) -> Interval | None:
    """None if it is all worthless."""
    edges, shortest, near = wishes.edges, wishes.shortest[agent], wishes.line.near
    (items,) = (~wishes.worthless[agent] & (edges[:-1] < end - near) & (edges[1:] > start + near)).nonzero()
    if not len(items) or end - start <= near:
        return None
    end = min(end, float(wishes.next_cut(np.maximum(edges[items[-1] + 1], start + shortest))))
    return Interval(max(start, float(wishes.last_cut(np.minimum(edges[items[0]], end - shortest)))), end)

"""What nobody holds in a schedule, and why."""

from collections.abc import Iterator, Sequence

from attrs import evolve

from cakecut.mechanism.division import Interval, merged, uncovered
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.rules.appraisal import NEAR
from cakecut.mechanism.rules.terms import Terms
from cakecut.protocols.venue import Stretch
from cakecut.result import Result, Share, Vacancy


def as_schedule(result: Result, goal: Goal, terms: Terms) -> Result:
    """With its rooms and vacancies. Shares in rooms that are alike must have their numbers already."""
    if not terms.is_schedule:
        return result
    shares, axis, vacancies = result.agents, result.axis, list[Vacancy]()
    if axis is not None and axis.rooms:
        shares = tuple(
            evolve(one, room=axis.room_of(*one.pieces[0])) if one.pieces else one for one in shares
        )
        parts: Sequence[tuple[int | str | None, float, float]] = [room[:3] for room in axis.by_room()]
    else:
        parts = [(room, 0.0, 1.0) for room in goal.rooms or [None]]
    for room, start, end in parts:
        vacancies += sorted(_vacancies([one for one in shares if one.room == room], room, start, end, terms))
    return evolve(result, agents=shares, is_schedule=True, rooms=goal.rooms, vacancies=tuple(vacancies))


def _vacancies(
    shares: Sequence[Share], room: int | str | None, start: float, end: float, terms: Terms
) -> Iterator[Vacancy]:
    venue, held = terms.venue, [piece for share in shares for piece in share.pieces]
    open_ = list(venue.within(start, end))
    yield from (
        Vacancy(*one, "closed", room) for one in uncovered((Interval(*one[:2]) for one in open_), start, end)
    )
    for left, right in uncovered(held, start, end):
        free = [part for part in venue.within(left, right) if part.end - part.start > NEAR]
        before = list(venue.within(start, left))[-1:] if right < end else []
        ready = [_ready(part, before[0], terms) if before else part.start for part in free]
        for part, time in zip(free, ready, strict=True):
            yield from (Vacancy(*one, "changeover", room) for one in merged([Interval(part.start, time)]))
            yield from (Vacancy(*one, "idle", room) for one in merged([Interval(time, part.end)]))


def _ready(part: Stretch, before: Stretch, terms: Terms) -> float:
    """Where in `part` the changeover ends that began at the end of `before`."""
    left = terms.changeover - terms.venue.distance(before, before.end, part, part.start)
    return (
        part.start if left < NEAR else part.end if part.start + left > part.end - NEAR else part.start + left
    )

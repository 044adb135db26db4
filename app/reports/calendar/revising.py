"""Which earlier event each booking is, so that importing a calendar again updates it.

A calendar program knows an event by its UID, and takes the version with the highest SEQUENCE (RFC 5545,
3.8.4.7 and 3.8.7.4). So a UID rests on whose booking it is, never on when, and a change raises SEQUENCE.
"""

import uuid
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import count

from attrs import evolve

from cakecut.reports.calendar.events import Event

_NAMESPACE = uuid.uuid5(uuid.NAMESPACE_OID, "cakecut")


def is_same_schedule(earlier: Sequence[Event], series: str, first: date, last: date) -> bool:
    """Whether the events are an earlier version of the `series`, whose slots run from `first` to `last`."""
    return any(
        event.uid == _uid(series, event.holder, 0)
        or (_wall(event.start) < _wall(last) and _wall(first) < _wall(event.end))
        for event in earlier
    )


def revised(earlier: Sequence[Event], bookings: Sequence[Event], series: str) -> list[Event]:
    """The bookings with their identities, and then a cancellation for each earlier event that has gone.

    Cancellations stay in later files, for whoever missed one.
    """
    spare: defaultdict[str, list[Event]] = defaultdict(list)
    for event in sorted(earlier, key=lambda event: event.is_cancelled):
        spare[event.holder].append(event)
    taken = {event.uid for event in earlier}
    fresh = {booking.holder: _new_uids(series, booking.holder, taken) for booking in bookings}

    def in_same_place(booking: Event) -> Event | None:
        own = spare[booking.holder]
        place = booking.start, booking.end, booking.room
        at = next((at for at, one in enumerate(own) if (one.start, one.end, one.room) == place), None)
        return None if at is None else own.pop(at)

    events = []
    for booking, before in zip(bookings, [*map(in_same_place, bookings)], strict=True):
        if before is None and (own := spare[booking.holder]):
            before = own.pop(0)
        events.append(_after(before, booking) if before else evolve(booking, uid=next(fresh[booking.holder])))
    return events + [_after(gone, evolve(gone, is_cancelled=True)) for own in spare.values() for gone in own]


def _after(before: Event, now: Event) -> Event:
    return before if now == before else evolve(now, uid=before.uid, sequence=before.sequence + 1, stamp=None)


def _new_uids(series: str, holder: str, taken: set[str]) -> Iterator[str]:
    return (uid for part in count() if (uid := _uid(series, holder, part)) not in taken)


def _uid(series: str, holder: str, part: int) -> str:
    return str(uuid.uuid5(_NAMESPACE, f"{series} {holder!a} {part}"))


def _wall(moment: date) -> tuple[int, ...]:
    """Comparable whether it is a day or a time, with a zone or without. An offset's error does no harm."""
    return moment.timetuple()[:5]

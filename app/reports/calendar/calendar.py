"""A division as an iCalendar file: an event for each unbroken part of each agent's piece.

Only bookings are components. An event for a vacancy would look like a booking, and some importers fail on
components of other kinds, so each booking's description tells of the vacancies beside it.
"""

import re
import uuid
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime

from cakecut.axes.axis import Axis
from cakecut.axes.geometry import Part
from cakecut.axes.phrases import phrase
from cakecut.files import PathLike, atomic_write
from cakecut.formatting.text import legible
from cakecut.protocols.errors import InputError
from cakecut.reports.timetable import Entry, Lane, Timetable
from cakecut.result import Result

_NAMESPACE = uuid.uuid5(uuid.NAMESPACE_OID, "cakecut")
#: Vacancies that a description lists on each side of its booking.
_MOST_VACANCIES = 6


def require_calendar(axis: Axis | None) -> Axis:
    """The axis, if it says when each slot is. Call this before a run, so that none is wasted."""
    if axis is None or axis.scale != "time":
        raise InputError(
            "a calendar needs a table with dates or times for labels, such as 2026-10-05 09:00; "
            "write a .csv file instead"
        )
    if axis.kind in ("clock", "week") or axis.yearless:
        missing = "year" if axis.yearless else "date"
        raise InputError(
            f"a calendar needs the {missing}, which the slots' labels do not give; "
            "give the first slot's day with --date YYYY-MM-DD, and perhaps --timezone"
        )
    return axis


def write_calendar(result: Result, path: PathLike) -> None:
    axis = require_calendar(result.axis)
    from icalendar import Calendar, Event, vText

    class Verbatim(vText):
        """icalendar's own text would turn a name's backslash-N into a line break."""

        def to_ical(self) -> bytes:
            return re.sub(r"[\\;,]", r"\\\g<0>", self).replace("\n", "\\n").encode()

    calendar = Calendar()
    calendar.add("prodid", "-//cakecut//schedule//EN")
    calendar.add("version", "2.0")
    now, timetable = datetime.now(UTC), Timetable.of(result)
    if result.is_schedule:
        totals = (words for status, words in timetable.legend().items() if status != "unlisted")
        calendar["x-wr-caldesc"] = Verbatim("In all: " + ", ".join(totals))
    bookings = [
        (part.low, part, result.agents[holder].name, lane.title, description)
        for lane in timetable.lanes
        for part, holder, description in _bookings(axis, lane)
    ]
    for _, part, name, room, description in sorted(bookings):
        start, end = _bounds(axis, part)
        if start == end:
            continue
        event = Event()
        # The same booking gets the same identity, so importing a file twice does not double it.
        identity = f"{start} {end} {name!a}" + (f" {room!a}" if room else "")
        event.add("uid", str(uuid.uuid5(_NAMESPACE, identity)))
        event.add("dtstamp", now)
        event.add("dtstart", start)
        event.add("dtend", end)
        event["summary"] = Verbatim(legible(name))
        if room:
            event["location"] = Verbatim(legible(room))
        if description:
            event["description"] = Verbatim(description)
        calendar.add_component(event)
    with atomic_write(path) as file:
        file.write(calendar.to_ical())


def _bookings(axis: Axis, lane: Lane) -> Iterator[tuple[Part, int, str]]:
    """Each booking with its holder, and the vacancies back to the booking before and on to the next."""
    booked = [(at, entry.holder) for at, entry in enumerate(lane.entries) if entry.holder is not None]
    fences = [-1, *(at for at, _ in booked), len(lane.entries)]
    for place, (at, holder) in enumerate(booked):
        before, after = lane.entries[fences[place] + 1 : at], lane.entries[at + 1 : fences[place + 2]]
        lines = [
            *_vacancies(axis, "Before", before[-_MOST_VACANCIES:], len(before)),
            *_vacancies(axis, "After", after[:_MOST_VACANCIES], len(after)),
        ]
        zone = [f"Times are in {axis.zone}."] if lines and axis.zone else []
        yield lane.entries[at].part, holder, "\n".join(lines + zone)


def _vacancies(axis: Axis, side: str, shown: Sequence[Entry], total: int) -> list[str]:
    some = f" (the nearest {len(shown)} of {total:,} stretches)" if total > len(shown) else ""
    lines = [f"{entry.status} {phrase(axis, entry.part)}" for entry in shown]
    return [f"{side} this booking{some}:", *lines] if lines else []


def _bounds(axis: Axis, part: Part) -> tuple[date, date]:
    start, end = axis.moment(part.low), axis.moment(part.high, closing=True)
    if start.tzinfo is not None:
        # A local time cannot name the second of the two hours that share a name as clocks go back. UTC can.
        return start.astimezone(UTC), end.astimezone(UTC)
    if axis.kind == "days" and start.time() == end.time() == datetime.min.time():
        return start.date(), end.date()
    return start, end

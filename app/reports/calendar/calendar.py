"""A division as an iCalendar file: an event for each unbroken part of each agent's piece.

Only bookings are components. An event for a vacancy would look like a booking, and some importers fail on
components of other kinds, so each booking's description tells of the vacancies beside it.
"""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from pathlib import Path

from cakecut.axes.axis import Axis
from cakecut.axes.geometry import Part
from cakecut.axes.phrases import phrase
from cakecut.files import PathLike, atomic_write
from cakecut.formatting.text import legible
from cakecut.protocols.errors import InputError, RunError
from cakecut.reports.calendar.events import Event, read_events, rendered
from cakecut.reports.calendar.revising import is_same_schedule, revised
from cakecut.reports.timetable import Entry, Lane, Timetable
from cakecut.result import Result

#: Vacancies that a description lists on each side of its booking.
_MOST_VACANCIES = 6
NO_ZONE = "the times have no zone, so each calendar will take them as its own; give --timezone"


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


def write_calendar(result: Result, path: PathLike, *, name: str | None = None) -> list[str]:
    """Write the bookings as an .ics file, which updates the earlier ones when it is imported.

    Args:
        result: Of a table whose slots have dates.
        path: If it holds an earlier version of the schedule, changed bookings keep their identities, and
            those that have gone are cancelled.
        name: Tells apart two schedules that start on the same day.

    Returns:
        Warnings.

    Raises:
        InputError: If the slots have no dates, or the path cannot be written.
        RunError: If there is nothing to book or to cancel. Nothing is written.

    Example:
        >>> table = {"choir": {"2026-10-05 18:00": 1, "2026-10-05 19:00": 2}}
        >>> cakecut.write_calendar(cakecut.solve(table, timezone="Europe/Berlin"), "hall.ics")
        []
    """
    axis, timetable = require_calendar(result.axis), Timetable.of(result)
    bookings = sorted(
        (part.low, part, result.agents[holder].name, lane.title, description)
        for lane in timetable.lanes
        for part, holder, description in _bookings(axis, lane)
    )
    events = [
        Event(legible(holder), *bounds, legible(room), description)
        for _, part, holder, room, description in bookings
        if len(set(bounds := _bounds(axis, part))) > 1
    ]
    first, last = _bounds(axis, Part(0, 1, *axis.limits))
    series = f"{axis.moment(axis.limits[0]).date()} {name or ''!a}"
    earlier, warnings = read_events(Path(path)), []
    if earlier is None or (earlier and not is_same_schedule(earlier, series, first, last)):
        what = "was not a calendar from cakecut" if earlier is None else "was a schedule for other days"
        warnings.append(f"{path}: the file that this replaces {what}, so nothing in it is cancelled")
        earlier = []
    if not (events := revised(earlier, events, series)):
        raise RunError(f"{path}: nobody gets anything, and a calendar needs a booking, so none was written")
    if axis.zone is None and not axis.offsets and any(isinstance(one.start, datetime) for one in events):
        warnings.append(f"{path}: {NO_ZONE}")
    totals = (words for status, words in timetable.legend().items() if status != "unlisted")
    about = "In all: " + ", ".join(totals) if result.is_schedule else ""
    with atomic_write(path) as file:
        file.write(rendered(events, legible(name or ""), about))
    return warnings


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

"""A division as an iCalendar file: an event for each unbroken part of each agent's piece."""

import re
import uuid
from datetime import UTC, date, datetime

from cakecut.axes.axis import Axis
from cakecut.axes.geometry import Part
from cakecut.files import PathLike, atomic_write
from cakecut.formatting.text import legible
from cakecut.protocols.errors import InputError
from cakecut.result import Result

_NAMESPACE = uuid.uuid5(uuid.NAMESPACE_OID, "cakecut")


def require_calendar(axis: Axis | None) -> Axis:
    """The axis, if it says when each slot is. Call this before a run, so that none is wasted."""
    if axis is None or axis.kind in ("names", "numbers"):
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
    now = datetime.now(UTC)
    parts = [
        (part, share.name) for share in result.agents for piece in share.pieces for part in axis.parts(*piece)
    ]
    for part, name in sorted(parts):
        start, end = _bounds(axis, part)
        if start == end:
            continue
        event = Event()
        # The same booking gets the same identity, so importing a file twice does not double it.
        event.add("uid", str(uuid.uuid5(_NAMESPACE, f"{start} {end} {name!a}")))
        event.add("dtstamp", now)
        event.add("dtstart", start)
        event.add("dtend", end)
        event["summary"] = Verbatim(legible(name))
        calendar.add_component(event)
    with atomic_write(path) as file:
        file.write(calendar.to_ical())


def _bounds(axis: Axis, part: Part) -> tuple[date, date]:
    start, end = axis.moment(part.low), axis.moment(part.high, closing=True)
    if start.tzinfo is not None:
        # A local time cannot name the second of the two hours that share a name as clocks go back. UTC can.
        return start.astimezone(UTC), end.astimezone(UTC)
    if axis.kind == "days" and start.time() == end.time() == datetime.min.time():
        return start.date(), end.date()
    return start, end

"""Events to the bytes of an iCalendar file, and back from a file that cakecut wrote."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from attrs import field, frozen

_PRODUCT = "-//cakecut//schedule//EN"
#: A larger file is not read. This is some 100,000 bookings.
_MOST_BYTES = 2**25


@frozen
class Event:
    """Two are equal if a person would see no difference between them."""

    holder: str
    start: date
    end: date
    room: str
    description: str
    is_cancelled: bool = False
    uid: str = field(default="", eq=False)
    #: How often it has changed, and when it last did; None is now.
    sequence: int = field(default=0, eq=False)
    stamp: datetime | None = field(default=None, eq=False)


def rendered(events: Iterable[Event], name: str, description: str) -> bytes:
    import icalendar

    class Verbatim(icalendar.vText):
        """icalendar's own text would turn a name's backslash-N into a line break."""

        def to_ical(self) -> bytes:
            return re.sub(r"[\\;,]", r"\\\g<0>", self).replace("\n", "\\n").encode()

    def put(component: Any, texts: dict[str, str]) -> None:
        component.update({key: Verbatim(text) for key, text in texts.items() if text})

    calendar, now = icalendar.Calendar(), datetime.now(UTC)
    put(calendar, {"prodid": _PRODUCT, "version": "2.0", "x-wr-calname": name, "x-wr-caldesc": description})
    for event in events:
        component = icalendar.Event()
        times = {"dtstamp": event.stamp or now, "dtstart": event.start, "dtend": event.end}
        for key, value in {**times, "sequence": event.sequence}.items():
            component.add(key, value)
        put(component, {"uid": event.uid, "summary": event.holder})
        put(component, {"location": event.room, "description": event.description})
        put(component, {"status": "CANCELLED", "transp": "TRANSPARENT"} if event.is_cancelled else {})
        calendar.add_component(component)
    return bytes(calendar.to_ical())


def read_events(path: Path) -> list[Event] | None:
    """Those of the file at `path`, if there is one. None if it is not a calendar that cakecut wrote.

    icalendar does not give back every name as it was written, so the lines are taken apart here.
    """
    try:
        if not path.is_file() or not (size := path.stat().st_size):
            return []
        data = path.read_bytes() if size <= _MOST_BYTES else b""
        head, *blocks = re.split(r"(?m)^BEGIN:VEVENT\r?$", re.sub(rb"\r?\n[ \t]", b"", data).decode())
        return [*map(_event, blocks)] if _properties(head).get("PRODID") == _PRODUCT else None
    except (OSError, ValueError, KeyError):
        return None


def _event(block: str) -> Event:
    own = _properties(block.partition("\nEND:VEVENT")[0])
    start, end = (
        (datetime if "T" in own[key] else date).fromisoformat(own[key]) for key in ("DTSTART", "DTEND")
    )
    return Event(
        own.get("SUMMARY", ""),
        start,
        end,
        own.get("LOCATION", ""),
        own.get("DESCRIPTION", ""),
        own.get("STATUS") == "CANCELLED",
        own["UID"],
        int(own.get("SEQUENCE", 0)),
        datetime.fromisoformat(own["DTSTAMP"]),
    )


def _properties(lines: str) -> dict[str, str]:
    return {
        name: re.sub(r"\\(.)", lambda escape: "\n" if escape[1] in "nN" else escape[1], value)
        for name, value in re.findall(r"(?m)^([A-Z-]+)[^:\n]*:([^\r\n]*)", lines)
    }

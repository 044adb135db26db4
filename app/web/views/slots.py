"""A table's slots, as the painter draws them and a private agent names the points in them."""

import re
from functools import lru_cache
from statistics import mode
from typing import Any

from cakecut.axes.axis import Axis
from cakecut.axes.geometry import DAY, Part
from cakecut.axes.phrases import day_label, endpoints, is_one_day_or_night, phrase
from cakecut.formatting.text import visible
from cakecut.reports.stretches import day_and_hours
from cakecut.tables.table import Table

_YEAR = re.compile(r" \d{4}$")


def slots_view(table: Table) -> dict[str, Any]:
    return _view(table.axis, table.closed, table.has_votes)


@lru_cache(maxsize=4)
def _view(axis: Axis, closed: tuple[int, ...], has_votes: bool) -> dict[str, Any]:
    usual = mode(float(f"{end - start:.9g}") for start, end in zip(axis.starts, axis.ends, strict=True))
    return {
        "edges": axis.edges,
        "top": 1 if has_votes else 10,
        "slots": [_slot(axis, at, usual) | {"closed": at in closed} for at in range(len(axis.starts))],
    }


def _slot(axis: Axis, at: int, usual: float) -> dict[str, Any]:
    part = Part(axis.edges[at], axis.edges[at + 1], axis.starts[at], axis.ends[at])
    room = visible(axis.rooms[at]) if axis.rooms else ""
    day, hours = day_and_hours(axis, part)
    first, last = (_in_room(room, visible(words)) for words in endpoints(axis, part))
    is_within_a_year = axis.limits[1] - axis.limits[0] < 365 * DAY
    slot = {
        "lane": ", ".join(filter(None, (room, _YEAR.sub("", day) if is_within_a_year else day))),
        "tick": hours if axis.kind == "names" else hours.partition(" to ")[0],
        "words": _in_room(room, visible(phrase(axis, part))),
        "size": (part.high - part.low) / usual,
        "after_gap": at in axis.gaps,
    }
    if axis.kind in ("names", "days"):
        return slot | {"from": f"the start of {first}", "to": f"the end of {last}"}
    return slot | {
        "from": first,
        **_clock(axis, part, room),
        "to": last if not day else _end(axis, part, room),
    }


def _end(axis: Axis, part: Part, room: str) -> str:
    moment = axis.moment(part.high, closing=True)
    return _in_room(room, f"{day_label(axis, part.high, moment)} {moment:%H:%M}")


def _clock(axis: Axis, part: Part, room: str) -> dict[str, Any]:
    """What gives the time at any point of the slot, if it lies in one day of an unchanging clock."""
    if axis.scale != "time":
        return {}
    begin, end = axis.moment(part.low), axis.moment(part.high - 1)
    if (begin.date(), begin.utcoffset()) != (end.date(), end.utcoffset()):
        return {}
    day = "" if is_one_day_or_night(axis) else f"{day_label(axis, part.low, begin)} "
    minute = 60 * begin.hour + begin.minute + begin.second / 60
    return {"clock": {"day": _in_room(room, day), "minute": minute, "minutes": (part.high - part.low) / 60}}


def _in_room(room: str, words: str) -> str:
    return f"{room}, {words}" if room else words

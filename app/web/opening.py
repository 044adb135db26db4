"""The ways to a table: an upload, an example, an empty timetable, or a file read again.

An upload is bytes and a name to call them by. Nothing in it, and not that name, is ever taken as a path.
"""

import datetime
from collections.abc import Iterator, Mapping
from importlib.resources import files
from itertools import islice
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import orjson
from attrs import evolve, fields_dict, frozen

from cakecut.axes.axis import Axis
from cakecut.axes.zones import proper_name, zone_named
from cakecut.formatting.text import quoted, visible
from cakecut.inputs.loading import load
from cakecut.inputs.scenario_file import scenario_in
from cakecut.inputs.toml_file import toml_in
from cakecut.mechanism.registry import MECHANISMS
from cakecut.protocols.errors import InputError, require_known
from cakecut.tables.formats.text import decode
from cakecut.tables.options import AUTOMATIC, Reading
from cakecut.tables.read import table_in
from cakecut.tables.remarks import Remarks
from cakecut.tables.table import Table
from cakecut.web import limits
from cakecut.web.board import Board, Seat, Source, names_in
from cakecut.web.case import OWN_DEFAULTS, Case
from cakecut.web.controls import OPTIONS

#: By file: a title, and what it shows.
EXAMPLES = {
    "hall.csv": ("A village hall", "six groups share a weekend; generated"),
    "hall_week.toml": ("A hall's week", "fifteen groups and two rooms; generated"),
    "poll.csv": ("A meeting poll", "Yes, No and If need be; generated"),
    "telescope.toml": ("A telescope's night", "eight targets in the sky"),
    "observing_night.toml": ("A crowded night", "forty targets; generated exposures"),
}
_LONGEST_TITLE = 80
_AGENT_KEYS = ("name", "values", *OWN_DEFAULTS)
#: Reading a file again with other values for these moves no slot to another place in the table.
_KEEP_SLOTS = {"date", "timezone", "slot_length", "if_need_be", "vote", "decimal", "encoding"}


def uploaded(name: str, data: bytes, reading: Mapping[str, Any]) -> Board:
    name = visible(name, _LONGEST_TITLE) or "the file"
    title = PurePath(name).stem or name
    if name.lower().endswith(".toml"):
        return Board.of(title, _scenario(name, data))
    require_known("way to read", reading, fields_dict(Reading))
    stated = {key: value for key, value in reading.items() if value is not None}
    table = table_in(data, name, Reading(**stated))
    limits.require_size(*table.values.shape)
    source = Source(name=name, reading=stated, notes=table.notes, warnings=table.warnings)
    return Board.of(title, Case.of(load(table)), source)


def _scenario(name: str, data: bytes) -> Case:
    """Only one that holds its own table, as the page's downloads do, and that names no file or program."""
    document = toml_in(decode(data, None, Remarks(name)), name)
    entries = listed if isinstance(listed := document.get("agents"), list) else []
    keys = [key for key in document if key not in ("format", "slots", "agents", *OPTIONS)]
    keys += [key for entry in entries if isinstance(entry, dict) for key in entry if key not in _AGENT_KEYS]
    if str(document.get("mechanism", "adaptive")) not in MECHANISMS:
        keys.append("mechanism")
    if keys or "slots" not in document:
        raise InputError(
            f"{name}: the page opens only a scenario that holds its own table and names no file or program, "
            f"and this one has {quoted(keys[0]) if keys else 'no [slots]'}; upload the spreadsheet instead"
        )
    limits.require_size(len(entries), 1)
    try:
        orjson.dumps(document)
    except orjson.JSONEncodeError as error:
        raise InputError(f"{name}: the page cannot hold what is in it: {error}") from None
    return Case.of(scenario_in(document, Path(name), AUTOMATIC, []))


def example(file: str) -> tuple[Board, bytes]:
    """With its spreadsheet."""
    require_known("example", [file], EXAMPLES)
    folder = files("cakecut.scenarios")
    keys = toml_in(folder.joinpath(file).read_text("utf-8"), file) if file.endswith(".toml") else {}
    sheet = keys.pop("table", file)
    reading = {key: keys.pop(key) for key in fields_dict(Reading) if key in keys}
    board = uploaded(sheet, data := folder.joinpath(sheet).read_bytes(), reading)
    return evolve(board, title=EXAMPLES[file][0], case=board.case.with_options(keys)), data


def read_again(board: Board, data: bytes, reading: Mapping[str, Any]) -> Board:
    """With the same links and edits, if they still fit. If they do not, it is a new table, with no number."""
    assert board.source is not None
    fresh, old = uploaded(board.source.name, data, reading), board.source
    assert fresh.source is not None
    source = evolve(fresh.source, removed=old.removed)
    changed = {key for key in {*old.reading, *reading} if old.reading.get(key) != reading.get(key)}
    fresh = evolve(fresh, title=board.title, case=fresh.case.with_options(board.case.options))
    edited = [name for name, seat in board.seats.items() if seat.is_edited or seat.secret]
    has_same_slots = changed <= _KEEP_SLOTS and len(fresh.case.table.axis.starts) == len(
        board.case.table.axis.starts
    )
    if not has_same_slots:
        return fresh if edited or board.published else evolve(fresh, number=board.number)
    names = list(dict.fromkeys([*(name for name in fresh.case.names if name not in old.removed), *edited]))
    case = fresh.case.with_names(names)
    rows, own = case.table.values.copy(), dict(case.table.own_rules)
    for name in edited:
        if board.seats[name].is_edited:
            rows[names.index(name)], own[name] = board.case.values(name), board.case.own_rules(name)
    return evolve(
        board,
        case=Case(evolve(case.table, values=rows, own_rules=own), case.options, board.case.private),
        seats={name: board.seats.get(name, Seat()) for name in names},
        source=source,
    )


@frozen(kw_only=True)
class Layout:
    """An empty timetable. Hours that close before they open run past midnight."""

    title: str
    names: list[str]
    first_day: datetime.date
    last_day: datetime.date
    #: From 0 for Monday.
    weekdays: list[int]
    opens: datetime.time
    closes: datetime.time
    minutes: int
    timezone: str
    rooms: list[str]

    def board(self) -> Board:
        names, zone = names_in(self.names), proper_name(self.timezone)
        rooms = list(dict.fromkeys(names_in(self.rooms))) if any(map(str.strip, self.rooms)) else []
        first, last = self.first_day, self.last_day
        if not (first <= last and first.year > 1000 and last.year <= min(first.year + 10, 8998)):
            raise InputError("the last day is before the first, or over ten years after it")
        if not 1 <= self.minutes <= 24 * 60:
            raise InputError("a slot must last from 1 minute to 24 hours")
        if not (slots := list(islice(self._slots(), limits.SLOTS + 1))):
            raise InputError("there are no slots: no day from the first to the last is a ticked weekday")
        limits.require_size(len(names), len(slots) * max(len(rooms), 1))
        starts, ends = zip(*slots * max(len(rooms), 1), strict=True)
        axis = Axis("moments", starts, ends, zone=zone, rooms=tuple(room for room in rooms for _ in slots))
        table = Table(tuple(names), np.zeros((len(names), len(starts))), Axis.from_json(axis.to_json()))
        return Board.of(visible(self.title.strip(), _LONGEST_TITLE) or "A timetable", Case.of(load(table)))

    def _slots(self) -> Iterator[tuple[float, float]]:
        zone, step = zone_named(self.timezone), 60 * self.minutes
        for days in range((self.last_day - self.first_day).days + 1):
            if (day := self.first_day + datetime.timedelta(days)).weekday() in self.weekdays:
                last = day + datetime.timedelta(self.closes <= self.opens)
                opens = int(datetime.datetime.combine(day, self.opens, zone).timestamp())
                closes = int(datetime.datetime.combine(last, self.closes, zone).timestamp())
                yield from ((start, min(start + step, closes)) for start in range(opens, closes, step))

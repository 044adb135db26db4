"""Reading a transcript: a header, a line for each query, and the result.

A log is untrusted data. It is read a line at a time, and every field is checked before it is used.
"""

import codecs
import re
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import orjson
from attrs import asdict, field, frozen

from cakecut.protocols.errors import InputError, ReplayError
from cakecut.protocols.messages import Answer, Cut, Eval, Query, is_well_formed
from cakecut.protocols.settings import Rules, Settings, require_name

FORMAT = 1
OPENING = b'{"event":"start"'

#: Characters. Only the header and the result, which lists every piece, come anywhere near.
LONGEST_LINE = 200_000_000

_UNDECODED = re.compile("[\udc80-\udcff]")

Event = dict[str, Any]


def as_logged(value: Any) -> Any:
    """`value` as it would read back from a log. Raises `TypeError` if JSON cannot hold it."""
    return orjson.loads(orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY))


@frozen
class LoggedQuery:
    seq: int
    round: int
    phase: str
    agent: str
    query: Query
    answer: Answer
    #: Asked to value the finished division, not by the mechanism.
    audit: bool = False


@frozen
class Transcript:
    """A log's header, and the way to its other lines."""

    path: Path
    names: tuple[str, ...]
    settings: Settings
    #: The cake's units, as the application stored them.
    axis: Mapping[str, Any] | None = field(default=None, repr=False)

    def header(self) -> Event:
        """The first line's fields, as they read back from JSON."""
        fields = {
            "format": FORMAT,
            "agents": self.names,
            "settings": asdict(self.settings) | {"rules": dict(self.settings.rules)},
            "axis": self.axis,
        }
        event: Event = as_logged(fields)
        return event

    def events(self, *, drop_torn: bool = False) -> Iterator[tuple[int, Event]]:
        """Each line after the header, with its number. `drop_torn` passes over an unfinished last line."""
        lines = _lines(self.path)
        next(lines, None)
        for number, line in lines:
            is_whole = line.endswith("\n")
            if drop_torn and not is_whole:
                return
            if (event := _parse(line)) is None:
                advice = "" if is_whole else "; if the run was killed, finish it with --resume"
                raise ReplayError(f"{self.path}, line {number}: this is not an event of a log{advice}")
            yield number, event

    def queries(self) -> Iterator[LoggedQuery]:
        """Each answered query, in order. The log is streamed, so any length will do."""
        for number, event in self.events():
            if event["event"] in ("query", "audit"):
                yield self.logged_query(number, event)

    def logged_query(self, number: int, event: Event) -> LoggedQuery:
        op, answer = event.get("op"), event.get("answer", "")
        first, second = event.get("a"), event.get("b" if op == "eval" else "x")
        seq, turn, phase, agent = event.get("seq"), event.get("round"), event.get("phase"), event.get("agent")
        if (
            op in ("eval", "cut")
            and isinstance(first, float | int)
            and isinstance(second, float | int)
            and type(seq) is int
            and type(turn) is int
            and isinstance(phase, str)
            and isinstance(agent, str)
            and (answer is None or type(answer) in (float, int))
            and is_well_formed(query := (Eval if op == "eval" else Cut)(float(first), float(second)))
        ):
            answer = None if answer is None else float(answer)
            return LoggedQuery(seq, turn, phase, agent, query, answer, event["event"] == "audit")
        raise ReplayError(
            f"{self.path}, line {number}: this query lacks a field, or has one of the wrong kind"
        )


def read_log(path: str | PathLike[str]) -> Transcript:
    """Open a log by reading its header. Nothing that it names is imported or run."""
    path = Path(path)
    number, line = next(_lines(path), (1, ""))
    header = _parse(line)
    if header is None or header["event"] != "start" or "format" not in header:
        raise InputError(f"{path}: this is not a cakecut log, which opens with a start event")
    if type(header["format"]) is not int:
        raise InputError(f"{path}, line {number}: the header is damaged: format is not a whole number")
    if header["format"] != FORMAT:
        raise InputError(
            f"{path}: the log's format is {header['format']!r} and this cakecut reads format {FORMAT}; "
            "upgrade it"
        )
    try:
        names, axis = header["agents"], header.get("axis")
        if not isinstance(names, list) or not names or len(set(names)) != len(names):
            raise InputError("agents must be a list of different names")
        for name in names:
            require_name(name)
        return Transcript(path, tuple(names), _settings(**header["settings"]), axis)
    except (InputError, KeyError, TypeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path}, line {number}: the header is damaged: {cause}") from None


def _settings(*, rules: Event, slot_edges: list[float] | None, **rest: Any) -> Settings:
    return Settings(
        rules=Rules(**rules), slot_edges=None if slot_edges is None else tuple(slot_edges), **rest
    )


def _parse(line: str) -> Event | None:
    try:
        event = orjson.loads(line)
    except orjson.JSONDecodeError:
        return None
    return event if isinstance(event, dict) and isinstance(event.get("event"), str) else None


def is_log(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(OPENING)) == OPENING


def is_utf16(path: Path) -> bool:
    """PowerShell saves redirected text this way."""
    with path.open("rb") as file:
        return file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: a log must be an ordinary file")
        encoding = "utf-16" if is_utf16(path) else "utf-8-sig"
        with path.open(encoding=encoding, errors="surrogateescape") as file:
            for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE), ""), 1):
                if len(line) == LONGEST_LINE:
                    raise InputError(
                        f"{path}, line {number}: longer than the limit of {LONGEST_LINE:,} characters"
                    )
                # A kill may tear the last line inside a character, which is not the encoding's fault.
                if line.endswith("\n") and not line.isascii() and _UNDECODED.search(line):
                    raise InputError(f"{path}, line {number}: this is not UTF-8 text; save the log as UTF-8")
                if not line.isspace():
                    yield number, line
    except UnicodeError:
        raise InputError(f"{path}: its UTF-16 is damaged; use the log as it was written") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None

"""The server's folder, which holds everything. Each file is replaced whole, before a change is acknowledged.

Its files are listed in docs/formats.md.

A change to both of a table's files writes the scenario first. A kill between the two then leaves a name with
no seat, which gets one, or a seat with no name, which is passed over.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cattrs
import orjson
from attrs import evolve

from cakecut.files import atomic_write, locked_folder
from cakecut.inputs.loading import load
from cakecut.protocols.errors import CakecutError, InputError, RunError
from cakecut.web.board import Board, Run, Seat, Source, new_secret
from cakecut.web.case import Case
from cakecut.web.outcome import Outcome, result_from, stored_result

FORMAT = 1


class Folder:
    def __init__(self, path: Path) -> None:
        self._path, self._index = path, path / "serve.json"
        #: The table whose scenario was last written, and the digest of what it holds.
        self._written: tuple[int, str] | None = None
        with _reading(self._index, optional=True) as index:
            self.secret: str = index.get("secret") or new_secret()
            self.port: int | None = cattrs.structure(index.get("port"), int | None)  # type: ignore[arg-type]
            self.current: int | None = cattrs.structure(index.get("table"), int | None)  # type: ignore[arg-type]
            if not (self.secret.isascii() and len(self.secret) >= len(new_secret())):
                raise ValueError("its secret is too short; remove it to get a new one")

    def remember(self, *, port: int | None = None, current: int | None = None) -> None:
        port, current = port or self.port, current or self.current
        _write(self._index, {"secret": self.secret, "port": port, "table": current})
        self.port, self.current = port, current

    def titles(self) -> dict[int, str]:
        """Of every table, by number. One that cannot be read is listed too, so that opening it says why."""
        titles = {}
        for number in _numbers(self._path, "table"):
            if (path := self._table(number) / "table.json").exists():
                try:
                    with _reading(path) as stored:
                        titles[number] = str(stored["title"])
                except InputError:
                    titles[number] = path.parent.name
        return titles

    def save(self, board: Board, source: bytes | None = None) -> Board:
        """A board with no number gets the next. It becomes the one that is open."""
        if not board.number:
            board = evolve(board, number=max(_numbers(self._path, "table"), default=0) + 1)
        try:
            self._save(board, source)
        except InputError as error:
            raise RunError(str(error)) from None  # The fault is the folder's, and not the request's.
        return board

    def _save(self, board: Board, source: bytes | None) -> None:
        folder = _made(self._table(board.number))
        if source is not None:
            with atomic_write(folder / "source") as file:
                file.write(source)
        if self._written != (board.number, board.case.digest):
            board.case.write(folder / "scenario.toml")
            self._written = board.number, board.case.digest
        parts = {"seats": dict(board.seats), "source": board.source, "run": board.run}
        plain = {"title": board.title, "private": dict(board.case.private), "published": board.published}
        _write(folder / "table.json", plain | cattrs.unstructure(parts))
        if self.current != board.number:
            self.remember(current=board.number)

    def board(self, number: int) -> Board:
        with _reading(self._table(number) / "table.json") as stored:
            case = _case(self._table(number), stored["private"])
            seats = cattrs.structure(stored["seats"], dict[str, Seat])
            return Board(
                stored["title"],
                case,
                {name: seats.get(name, Seat()) for name in case.names},
                stored["source"] and cattrs.structure(stored["source"], Source),
                number,
                stored["published"],
                stored["run"] and cattrs.structure(stored["run"], Run),
            )

    def source(self, board: Board) -> bytes:
        if board.source is None or not (path := self._table(board.number) / "source").is_file():
            raise InputError("this table has no spreadsheet to read again")
        return path.read_bytes()

    def save_latest(self, board: Board, outcome: Outcome) -> None:
        _write(
            self._table(board.number) / "latest.json", {"digest": outcome.case.digest, **_results(outcome)}
        )

    def latest(self, board: Board) -> Outcome | None:
        """Only if it is of the board's case."""
        with _reading(self._table(board.number) / "latest.json", optional=True) as stored:
            return _outcome(board.case, stored) if stored.get("digest") == board.case.digest else None

    def begin_division(self, board: Board, case: Case) -> int:
        number = max(_numbers(self._table(board.number), "division"), default=0) + 1
        case.write(_made(self._division(board, number)) / "scenario.toml")
        return number

    def log(self, board: Board, number: int) -> Path:
        return self._division(board, number) / "log.jsonl"

    def finish_division(self, board: Board, number: int, outcome: Outcome) -> None:
        stored = {
            "private": dict(outcome.case.private),
            "holders": dict(outcome.holders),
            **_results(outcome),
        }
        _write(self._division(board, number) / "division.json", stored)

    def published(self, board: Board) -> Outcome | None:
        if board.published is None:
            return None
        folder, log = self._division(board, board.published), self.log(board, board.published)
        with _reading(folder / "division.json") as stored:
            outcome = _outcome(_case(folder, stored["private"]), stored)
            return evolve(outcome, log=log if log.exists() else None, holders=stored["holders"])

    def calendar(self, board: Board, seat: Seat | None) -> Path:
        return _made(self._table(board.number) / "calendars") / f"{seat.key if seat else 'all'}.ics"

    def _table(self, number: int) -> Path:
        return self._path / f"table-{number}"

    def _division(self, board: Board, number: int) -> Path:
        return self._table(board.number) / f"division-{number}"


@contextmanager
def opened(path: Path) -> Iterator[Folder]:
    with locked_folder(path, "another cakecut serve is using this folder; stop it, or name another"):
        yield Folder(path)


def _case(folder: Path, private: Mapping[str, str]) -> Case:
    scenario = load(path := folder / "scenario.toml")
    if scenario.table is None or len(scenario.table.names) != len(scenario.agents):
        raise InputError(f"{path}: the page needs a [slots] section, and values for every agent")
    case = Case.of(scenario)
    # A row with values was handed in just before a kill.
    marks = {
        name: mark for name, mark in private.items() if name in case.names and not any(case.values(name))
    }
    return evolve(case, private=marks)


def _results(outcome: Outcome) -> dict[str, Any]:
    before = outcome.before
    return {"result": stored_result(outcome.result), "before": before and stored_result(before)}


def _outcome(case: Case, stored: Mapping[str, Any]) -> Outcome:
    axis = case.table.axis
    before = stored["before"] and result_from(stored["before"], axis)
    return Outcome(case, result_from(stored["result"], axis), before)


def _numbers(folder: Path, kind: str) -> list[int]:
    endings = (path.name.removeprefix(f"{kind}-") for path in folder.glob(f"{kind}-*"))
    return sorted(int(ending) for ending in endings if ending.isdecimal())


def _made(folder: Path) -> Path:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise RunError(f"{folder}: cannot make this folder: {error.strerror}") from None
    return folder


def _write(path: Path, fields: Mapping[str, Any]) -> None:
    with atomic_write(path) as file:
        file.write(orjson.dumps({"format": FORMAT, **fields}, option=orjson.OPT_INDENT_2))


@contextmanager
def _reading(path: Path, *, optional: bool = False) -> Iterator[dict[str, Any]]:
    """Inside, whatever goes wrong in making sense of the file's fields is an error that names it."""
    try:
        is_absent = optional and not path.exists()
        stored = {"format": FORMAT} if is_absent else orjson.loads(path.read_text("utf-8-sig"))
        if stored["format"] != FORMAT:
            raise InputError(
                f"{path}: its format is {stored['format']!r} and this cakecut reads {FORMAT}; upgrade it"
            )
        yield stored
    except CakecutError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError, cattrs.BaseValidationError) as error:
        cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
        raise InputError(f"{path}: it is damaged, or is not from cakecut serve: {cause}") from None

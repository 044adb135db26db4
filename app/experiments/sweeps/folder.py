"""A sweep's folder.

`runs.jsonl` is the record: a header, then a line for each finished run. A line counts once its line feed
is on disk, so a kill at any moment loses no finished run, and leaves at worst a torn line to discard.
`results.csv` is a view of the record. It grows as runs finish, and is rebuilt whenever a sweep starts or
stops, so nothing that a kill or a spreadsheet does to it can lose or double a row.
"""

import csv
import io
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cattrs

from cakecut.experiments.sweeps.rows import COLUMNS, SweepRow, Trial
from cakecut.experiments.sweeps.spec import Spec
from cakecut.files import atomic_write, locked_folder
from cakecut.protocols.errors import InputError, RunError

FORMAT = 1
RECORD = "runs.jsonl"
RESULTS = "results.csv"

_ELSEWHERE = "choose another folder with --out, or delete this one to start again"


class Folder:
    """The finished runs of a sweep. Made by `claim`."""

    def __init__(self, path: Path, spec: Spec) -> None:
        self._path = path
        self._spec = spec
        self._header = {"sweep_format": FORMAT, "cakecut": version("cakecut"), "optimum": spec.optimum}
        #: Each run's row, with the fingerprint of the code that made it.
        self._runs: dict[Trial, tuple[SweepRow, str | None]] = {}

    def __contains__(self, trial: Trial) -> bool:
        return trial in self._runs

    def __len__(self) -> int:
        return len(self._runs)

    def rows(self) -> tuple[SweepRow, ...]:
        """The finished runs of this grid, in its order."""
        return tuple(self._runs[trial][0] for trial in self._spec.trials if trial in self._runs)

    def add(self, row: SweepRow) -> None:
        run = self._runs[row.trial] = row, self._spec.contenders[row.mechanism].fingerprint
        _append(self._path / RECORD, _record_line(*run), durable=True)
        _append(self._path / RESULTS, _csv([row.to_dict().values()]), durable=False)

    def write_results(self) -> None:
        write_table(self._path / RESULTS, COLUMNS, (row.to_dict().values() for row in self.rows()))

    def restore(self, retry_failed: bool) -> None:
        """Take over the runs of an earlier sweep. A folder that is refused is left as it was."""
        record = self._path / RECORD
        if record.exists():
            header, runs = read_record(record)
            self._require_compatible(header, runs)
            grid = set(self._spec.trials)
            for row, fingerprint in runs:
                mended = self._has_changed(row.mechanism, fingerprint)
                if not (row.error and (mended or (retry_failed and row.trial in grid))):
                    self._runs[row.trial] = row, fingerprint
        elif (self._path / RESULTS).exists():
            raise InputError(f"{self._path}: it has a {RESULTS} but no {RECORD} to resume from; {_ELSEWHERE}")
        with atomic_write(record) as file:
            file.write(json.dumps(self._header).encode() + b"\n")
            file.writelines(_record_line(*run) for run in self._runs.values())
        self.write_results()

    def _require_compatible(self, header: dict[str, Any], runs: list[tuple[SweepRow, str | None]]) -> None:
        results = [(row, fingerprint) for row, fingerprint in runs if row.error is None]
        if not results:
            return
        changed = [row.mechanism for row, code in results if self._has_changed(row.mechanism, code)]
        edited = [name for name in changed if self._spec.contenders[name].code is not None]
        # Rows from an earlier revision still open. Only adding to them would mix two mechanisms in one fit.
        missing = set(self._spec.trials) - {row.trial for row, _ in results}
        if revised := sorted({trial.mechanism for trial in missing}.intersection(changed).difference(edited)):
            reason = f'"{revised[0]}" has been revised since they were made, and has runs left to make'
        elif header.get("optimum") != self._spec.optimum:
            reason = f"they were made with optimum = {json.dumps(header.get('optimum'))}"
        elif edited:
            reason = f'the code of "{edited[0]}" has changed since they were made'
        elif {row.trial for row, _ in runs}.isdisjoint(self._spec.trials):
            reason = "they belong to another sweep, which has no run in common with this one"
        else:
            return
        raise InputError(f"{self._path}: cannot add to the results in this folder: {reason}; {_ELSEWHERE}")

    def _has_changed(self, mechanism: str, fingerprint: str | None) -> bool:
        contender = self._spec.contenders.get(mechanism)
        return contender is not None and contender.fingerprint != fingerprint


@contextmanager
def claim(path: Path, spec: Spec, retry_failed: bool) -> Iterator[Folder]:
    """The folder, for this process alone."""
    with locked_folder(path, "another sweep is writing here; wait for it, or stop it"):
        folder = Folder(path, spec)
        folder.restore(retry_failed)
        try:
            yield folder
        finally:
            folder.write_results()


def read_record(path: Path) -> tuple[dict[str, Any], list[tuple[SweepRow, str | None]]]:
    """A record's header, and each row with its fingerprint."""
    try:
        lines = path.read_bytes().split(b"\n")[:-1]
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error
    try:
        header = json.loads(lines[0])
        stored = header["sweep_format"]
    except (LookupError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: this is not the record of a sweep; {_ELSEWHERE}") from error
    if stored != FORMAT:
        raise InputError(
            f"{path}: it has format {stored!r}, and this cakecut reads {FORMAT}; upgrade cakecut"
        )
    runs = []
    for number, line in enumerate(lines[1:], start=2):
        try:
            run = json.loads(line)
            runs.append((cattrs.structure(run["row"], SweepRow), run["fingerprint"]))
        except (LookupError, ValueError, TypeError, RecursionError, cattrs.BaseValidationError) as error:
            raise InputError(f"{path}, line {number}: it is damaged; delete it to repeat that run") from error
    return header, runs


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with atomic_write(path) as file:
        file.write(_csv([columns, *rows]))


def _record_line(row: SweepRow, fingerprint: str | None) -> bytes:
    return json.dumps({"row": row.to_dict(), "fingerprint": fingerprint}).encode() + b"\n"


def _csv(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    # A spreadsheet would run such text as a formula.
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(tuple("=+-@")) else value


def _append(path: Path, line: bytes, *, durable: bool) -> None:
    try:
        with path.open("ab") as file:
            file.write(line)
            if durable:
                file.flush()
                os.fsync(file.fileno())
    except OSError as error:
        raise RunError(f"{path}: cannot write it: {error.strerror}; earlier rows are saved") from error

"""Where a result goes: the terminal, and the files that were asked for."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

from attrs import frozen

import cakecut
from cakecut.agents.agent import Agent
from cakecut.axes.axis import Axis
from cakecut.cli.options import Json, flag
from cakecut.cli.summary import print_summary
from cakecut.cli.terminal import complain, print_json
from cakecut.files import require_writable
from cakecut.protocols.errors import CakecutError, InputError, RunError
from cakecut.protocols.transcript import is_log
from cakecut.reports.plot.saving import require_figure_format
from cakecut.result import Result

_FILES = "Files to write"


@frozen
class Outputs:
    json: Json = False
    out: Annotated[
        Path | None, flag("--out", "The division as a table or a calendar.", "FILE.csv|.ics", _FILES)
    ] = None
    plot: Annotated[Path | None, flag("--plot", "A picture: PNG, SVG or PDF.", "FILE", _FILES)] = None
    report: Annotated[Path | None, flag("--report", "A page that works offline.", "FILE.html", _FILES)] = None
    calendar_name: Annotated[
        str | None,
        flag(
            "--calendar-name", "Tells this calendar from another that starts on the same day.", "NAME", _FILES
        ),
    ] = None

    def require_possible(self, axis: Axis | None, *in_use: Path | None) -> None:
        """Refuse before the work is done, and never write over an input or a log."""
        taken = [path for path in in_use if path is not None]
        for path in filter(None, (self.out, self.plot, self.report)):
            require_writable(path)
            if is_log(path) or any(_same_file(path, other) for other in taken):
                raise InputError(f"{path}: this file is an input, a log or another output; name another")
            taken.append(path)
        if self.out is not None and self.out.suffix.lower() not in (".csv", ".ics"):
            raise InputError(f"{self.out}: --out writes a .csv or an .ics file")
        if self.report is not None and self.report.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{self.report}: --report writes an .html file")
        if self.plot is not None:
            require_figure_format(self.plot)
        if self.out is not None and self.out.suffix.lower() == ".ics":
            from cakecut.reports.calendar.calendar import require_calendar

            require_calendar(axis)
        elif self.calendar_name is not None:
            raise InputError("--calendar-name needs a calendar; add --out FILE.ics")

    def deliver(
        self, result: Result, source: Path, *, agents: Sequence[Agent] | None, log: Path | None
    ) -> None:
        """Each file and then the terminal is tried, whatever became of those before it."""
        warnings, failures = [*result.warnings], list[str]()
        try:
            for path, write in self._writers(result, source, agents, log):
                try:
                    warnings += write() or ()
                except Exception as error:
                    is_ours = isinstance(error, CakecutError)
                    failures.append(str(error) if is_ours else f"{path}: {type(error).__name__}: {error}")
        finally:
            self._print(result, warnings, failures)

    def _writers(
        self, result: Result, source: Path, agents: Sequence[Agent] | None, log: Path | None
    ) -> Iterator[tuple[Path, Callable[[], Sequence[str] | None]]]:
        """Each file with what writes it, which may give warnings."""
        if (path := self.out) is not None and path.suffix.lower() == ".ics":
            yield path, partial(cakecut.write_calendar, result, path, name=self.calendar_name)
        elif path is not None:
            yield path, partial(cakecut.write_csv, result, path)
        if (path := self.plot) is not None:
            yield path, partial(cakecut.write_plot, result, path, agents=agents, log=log)
        if (path := self.report) is not None:
            yield path, partial(cakecut.write_report, result, path, agents=agents, log=log, title=source.name)

    def _print(self, result: Result, warnings: Sequence[str], failures: Sequence[str]) -> None:
        for label, remarks in (("warning", warnings), ("hint", result.hints)):
            for remark in remarks:
                complain(label, remark)
        try:
            if self.json:
                print_json(result.to_dict())
            else:
                print_summary(result)
        finally:
            # A missing file matters more than a closed terminal.
            if failures:
                raise RunError("\n".join(failures))


def _same_file(one: Path, other: Path) -> bool:
    return one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()

"""Where a result goes: the terminal, and the files that were asked for."""

from collections.abc import Sequence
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
from cakecut.protocols.errors import InputError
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
            from cakecut.reports.calendar import require_calendar

            require_calendar(axis)

    def deliver(
        self, result: Result, source: Path, *, agents: Sequence[Agent] | None, log: Path | None
    ) -> None:
        """The terminal comes first, so that a file which cannot be written does not lose the result."""
        for warning in result.warnings:
            complain("warning", warning)
        for hint in result.hints:
            complain("hint", hint)
        if self.json:
            print_json(result.to_dict())
        else:
            print_summary(result)
        if self.out is not None:
            write = cakecut.write_calendar if self.out.suffix.lower() == ".ics" else cakecut.write_csv
            write(result, self.out)
        if self.plot is not None:
            cakecut.write_plot(result, self.plot, agents=agents, log=log)
        if self.report is not None:
            cakecut.write_report(result, self.report, agents=agents, log=log, title=source.name)


def _same_file(one: Path, other: Path) -> bool:
    return one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()

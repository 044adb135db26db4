"""Talking to a terminal. Whatever came from a user, an agent or a log passes through `visible` first."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import TYPE_CHECKING, Any

from cakecut.formatting.numbers import relative_gap
from cakecut.formatting.text import visible

if TYPE_CHECKING:
    from rich.console import Console

    from cakecut.mechanism.runtime.tally import Progress

#: Seconds before progress first shows, and between updates: on a terminal, and in a file.
_PATIENCE, _REFRESH, _REFRESH_IN_FILE = 0.7, 0.1, 3.0
#: Columns, where the output is not a terminal.
_FILE_WIDTH = 140
_COMPILING = (
    "compiling the solver, which takes some seconds after installing and does not count against --time-limit"
)


def console(*, stderr: bool = False) -> "Console":
    """A console that reads no markup or emoji codes in what it prints."""
    from rich.console import Console

    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(
        stderr=stderr, markup=False, emoji=False, highlight=False, width=None if is_terminal else _FILE_WIDTH
    )


def complain(label: str, message: str) -> None:
    """A message on standard error. Further lines are indented, so that none can pose as ours."""
    _remark(f"{label}: " + "\n  ".join(visible(line) for line in message.split("\n")))


def _remark(line: str) -> None:
    """Nobody may be listening any more, and that is no reason to stop the work."""
    with suppress(OSError):
        print(line, file=sys.stderr)


def print_json(fields: Any) -> None:
    print(json.dumps(fields, allow_nan=False))


@contextmanager
def progress_line(rounds: str | None = None) -> Iterator[Callable[["Progress"], None]]:
    """Shows progress on standard error once work has gone on long enough to need it.

    Inside, anything printed (by a user's mechanism, say) goes there too, which keeps `--json` clean.
    Where `rounds` are not those of queries, it says what they are.
    """
    started = time.monotonic()
    due = started + (_PATIENCE if sys.stderr.isatty() else _REFRESH_IN_FILE)
    update: Callable[[str], None] | None = None
    announced = False

    def show(progress: "Progress") -> None:
        nonlocal due, update, announced
        if progress.phase == "compiling":
            if not announced:
                complain("note", _COMPILING)
            announced = True
            return
        if (now := time.monotonic()) < due:
            return
        line = f"{f'{progress.rounds:,} {rounds}' if rounds else _described(progress)}, {now - started:.0f} s"
        if sys.stderr.isatty():
            update = update or stack.enter_context(_spinner())
            update(line)
            due = now + _REFRESH
        else:
            _remark(line)
            due = now + _REFRESH_IN_FILE

    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(sys.stderr))
        yield show


@contextmanager
def _spinner() -> Iterator[Callable[[str], None]]:
    from rich.text import Text

    with console(stderr=True).status("") as status:
        yield lambda line: status.update(Text(line))


def _described(progress: "Progress") -> str:
    parts = [f"{progress.queries:,} queries in {progress.rounds:,} rounds"] if progress.queries else []
    if progress.best is not None and progress.bound:
        gap = relative_gap(progress.best, progress.bound)
        parts.append(f"best {progress.best:.6g}, bound {progress.bound:.6g}, gap {gap:.3%}")
    return ", ".join(parts) or "working"

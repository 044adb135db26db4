"""`cakecut sweep`."""

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from cakecut.cli.options import Json, flag
from cakecut.cli.terminal import complain, console, print_json
from cakecut.formatting.text import visible

if TYPE_CHECKING:
    from cakecut.experiments.sweeps.sweep import SweepResult

_SECONDS_BETWEEN_LINES = 3.0
_MOST_ERRORS = 5


def sweep(
    spec: Annotated[Path, typer.Argument(metavar="SPEC", help="A TOML file in which every list is an axis.")],
    out: Annotated[Path, flag("--out", "The folder for results.csv and the plots.", "DIR")],
    jobs: Annotated[int | None, flag("--jobs", "Local processes. Default: one a core.", "N")] = None,
    scheduler: Annotated[str | None, flag("--scheduler", "Run on this Dask cluster.", "ADDRESS")] = None,
    retry_failed: Annotated[bool, flag("--retry-failed", "Repeat the runs that failed last time.")] = False,
    as_json: Json = False,
) -> None:
    """Run a grid of experiments, then plot and fit its costs. Repeat the command to resume or extend it.

    Example: cakecut sweep scenarios/sweep.toml --out results --jobs 4
    """
    from cakecut.experiments.sweeps import sweep as sweeping

    try:
        with _progress() as progress, redirect_stdout(sys.stderr):
            result = sweeping.sweep(
                spec, out, jobs=jobs, scheduler=scheduler, retry_failed=retry_failed, progress=progress
            )
    except KeyboardInterrupt:
        complain("interrupted", f"finished rows are in {out}; repeat the command to carry on")
        raise
    for warning in result.warnings:
        complain("warning", warning)
    errors = Counter(f"{row.mechanism}: {row.error}" for row in result.failed)
    for error, runs in errors.most_common(_MOST_ERRORS):
        complain("warning", f"{runs:,} failed with {error}")
    if len(errors) > _MOST_ERRORS:
        complain("warning", "others failed too; see the error column of results.csv")
    if as_json:
        print_json(result.to_dict())
    else:
        _print(result)


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; elsewhere, a line now and then."""
    if sys.stderr.isatty():
        columns = "runs", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
        with Progress(*columns, console=console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=None)
            yield lambda finished, total: bar.update(task, completed=finished, total=total)
        return
    due = time.monotonic()

    def show(finished: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due or finished == total:
            due = time.monotonic() + _SECONDS_BETWEEN_LINES
            print(f"{finished:,} of {total:,} runs", file=sys.stderr)

    yield show


def _print(result: "SweepResult") -> None:
    costs: dict[tuple[str, str], dict[str, str]] = {}
    for fit in result.exponents:
        powers = {"n": fit.exponent_n, "(1/ε)": fit.exponent_inverse_epsilon}
        terms = [f"{base}^{round(power, 2) + 0:.2f}" for base, power in powers.items() if power is not None]
        costs.setdefault((fit.mechanism, fit.family), {})[fit.measure] = " ".join(terms)
    table = Table("Mechanism", "Family", "Queries grow as", "Rounds grow as", box=None, pad_edge=False)
    for (mechanism, family), growth in costs.items():
        table.add_row(Text(visible(mechanism)), family, growth.get("queries"), growth.get("rounds"))

    out = console()
    if costs:
        out.print(table)
        out.print()
    out.print(
        f"Runs: {len(result.rows):,}, of which {result.reused:,} reused and {len(result.failed):,} failed"
    )
    names = ", ".join(path.name for path in result.files)
    out.print(Text(visible(f"In {result.files[0].parent}: {names}")), soft_wrap=True)

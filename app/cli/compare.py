"""`cakecut compare`."""

from collections.abc import Iterator
from typing import Annotated

from rich.table import Table
from rich.text import Text

from cakecut.cli.options import (
    AllowCommands,
    Epsilon,
    InputPath,
    Json,
    Timeout,
    flag,
    read_input,
    solve_flags,
    with_flags,
)
from cakecut.cli.reading import table_flags
from cakecut.cli.terminal import complain, console, print_json, progress_line
from cakecut.experiments import compare as comparing
from cakecut.experiments.optimum import Optimum
from cakecut.formatting.numbers import fixed, share_percent
from cakecut.formatting.text import visible
from cakecut.inputs.options import SolveOptions
from cakecut.mechanism.solvers.solution import PROOF_TOLERANCE
from cakecut.protocols.errors import RunError
from cakecut.protocols.settings import Pieces
from cakecut.tables.options import Reading

_HEADINGS = ("Welfare", "Of best", "Lowest", "Nash", "Envy", "Queries", "Rounds", "Audit")
#: With figures no wider than this, the table fits a terminal of 80 columns.
_COLUMN_WIDTH = 9
_OPTIMA: dict[Pieces, str] = {"connected": "The best connected division", "any": "* The best with any pieces"}


@with_flags(options=solve_flags, reading=table_flags)
def compare(
    source: InputPath,
    *,
    mechanism: Annotated[
        list[str] | None, flag("--mechanism", "Add a row for your own; may be repeated.", "FILE.py:FUNCTION")
    ] = None,
    only: Annotated[
        list[str] | None, flag("--only", "Run this, not all that apply; may be repeated.", "NAME")
    ] = None,
    epsilon: Epsilon = None,
    multiplicative: Annotated[bool | None, flag("--multiplicative", "Epsilon is a ratio.")] = None,
    max_queries: Annotated[int | None, flag("--max-queries", "The limit for each mechanism.", "N")] = None,
    as_json: Json = False,
    allow_commands: AllowCommands = False,
    timeout: Timeout = None,
    options: SolveOptions,
    reading: Reading,
) -> None:
    """Run every mechanism that applies on one population: welfare, fairness and cost, side by side.

    Rules such as --min-share add one row that keeps them, to show what they cost.

    Example: cakecut compare scenarios/telescope.toml --min-share proportional --mechanism mine.py:divide
    """
    scenario = read_input(source, reading)
    with progress_line() as progress:
        comparison = comparing.compare(
            scenario,
            add=mechanism or (),
            only=only or None,
            allow_commands=allow_commands,
            progress=progress,
            epsilon=epsilon,
            multiplicative=multiplicative,
            max_queries=max_queries,
            timeout=timeout,
            **options,
        )
    for warning in comparison.warnings:
        complain("warning", warning)
    if as_json:
        print_json(comparison.to_dict())
    else:
        _print(comparison)
    if all(row.error is not None for row in comparison.rows):
        raise RunError("no mechanism gave a division; each row says why")


def _print(comparison: comparing.Comparison) -> None:
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0), header_style="bold")
    table.add_column("Mechanism", overflow="fold")
    for heading in _HEADINGS:
        table.add_column(heading, justify="right", no_wrap=True)
    for row in comparison.rows:
        name = Text(visible(row.mechanism) + (" *" if row.pieces == "any" else ""))
        if row.pieces is None:
            table.add_row(name, "failed")
            continue
        table.add_row(
            name,
            _figure(row.welfare),
            _percent(row.ratio, comparison.optima.get(row.pieces)),
            *map(_figure, (row.lowest_value, row.nash_welfare, row.largest_envy)),
            *(f"{count:,}" for count in (row.queries, row.rounds, row.audit_queries)),
        )
    out = console()
    out.print(table)
    out.print()
    for note in _notes(comparison):
        out.print(Text(visible(note)), soft_wrap=True)


def _notes(comparison: comparing.Comparison) -> Iterator[str]:
    for pieces, label in _OPTIMA.items():
        if best := comparison.optima.get(pieces):
            yield f"{label} has welfare {'' if best.proven else 'at most '}{fixed(best.bound)}."
        elif any(row.pieces == pieces for row in comparison.rows):
            yield f"{label} has no known bound."
    for row in comparison.rows:
        if row.error is not None:
            yield f"{row.mechanism} failed: {' '.join(row.error.split())}"


def _percent(ratio: float | None, best: Optimum | None) -> str:
    if ratio is None or best is None:
        return "-"
    return f"{'' if best.proven else '≥'}{share_percent(ratio + PROOF_TOLERANCE)}"


def _figure(value: float | None) -> str:
    assert value is not None
    return fixed(value, room=_COLUMN_WIDTH)

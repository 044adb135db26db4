"""Flags that several commands share.

A group of flags is a function whose parameters are the flags. `with_flags` adds them to a command, and
hands it the function's result as one argument.
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from cakecut.cli.terminal import complain
from cakecut.inputs.loading import load
from cakecut.inputs.options import SolveOptions
from cakecut.inputs.scenario import Scenario
from cakecut.mechanism.registry import MECHANISMS
from cakecut.mechanism.solvers.registry import SOLVERS
from cakecut.protocols.errors import InputError
from cakecut.protocols.settings import DEFAULT_EPSILON, DEFAULT_TIME_LIMIT, DEFAULT_TIMEOUT, MinShare
from cakecut.tables.options import Reading

Command = Callable[..., None]


def with_flags(**groups: Callable[..., Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        members = {name: inspect.signature(group).parameters for name, group in groups.items()}

        @functools.wraps(command)
        def expanded(**given: Any) -> None:
            built = {
                name: groups[name](**{flag: given.pop(flag) for flag in members[name]}) for name in groups
            }
            command(**given, **built)

        own = [flag for name, flag in inspect.signature(command).parameters.items() if name not in groups]
        added = [flag for flags in members.values() for flag in flags.values()]
        flags = [flag.replace(kind=flag.KEYWORD_ONLY) for flag in own + added]
        expanded.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
        expanded.__annotations__ = {flag.name: flag.annotation for flag in flags}
        return expanded

    return decorate


def flag(name: str, text: str, metavar: str = "", panel: str | None = None) -> Any:
    return typer.Option(name, help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


InputPath = Annotated[
    Path, typer.Argument(metavar="INPUT", help="A scenario (.toml) or a table (CSV, TSV, xlsx, ods).")
]
Json = Annotated[bool, flag("--json", "Print one JSON object and nothing else.")]
MechanismName = Annotated[
    str | None, flag("--mechanism", f"{', '.join(MECHANISMS)}, or your own as file.py:function.", "NAME")
]
SolverName = Annotated[str | None, flag("--solver", f"{', '.join(SOLVERS)}. Default: auto.", "NAME")]
Epsilon = Annotated[
    float | None, flag("--epsilon", f"The welfare that may be lost. Default: {DEFAULT_EPSILON}.", "X")
]
TimeLimit = Annotated[
    float | None, flag("--time-limit", f"How long to search. Default: {DEFAULT_TIME_LIMIT:g}.", "SECONDS")
]
Raw = Annotated[bool | None, flag("--raw", "Keep a table's numbers; do not scale each agent's total to 1.")]
AllowCommands = Annotated[
    bool, flag("--allow-commands", "Let the scenario start its programs.", panel="Agents")
]
Timeout = Annotated[
    float | None,
    flag(
        "--timeout",
        f"How long an agent may take over a query. Default: {DEFAULT_TIMEOUT:g}.",
        "SECONDS",
        "Agents",
    ),
]


def solve_flags(
    solver: SolverName = None,
    time_limit: TimeLimit = None,
    raw: Raw = None,
    pieces: Annotated[
        str | None, flag("--pieces", "One piece each (the default), or any number.", "connected|any", "Rules")
    ] = None,
    objective: Annotated[
        str | None,
        flag(
            "--objective",
            "Raise the sum of values (utilitarian) or the lowest (egalitarian).",
            "NAME",
            "Rules",
        ),
    ] = None,
    min_share: Annotated[
        str | None,
        flag("--min-share", "The least share of its own total for everyone.", "X|proportional", "Rules"),
    ] = None,
    envy_free: Annotated[
        bool | None, flag("--envy-free", "Nobody prefers another's share.", panel="Rules")
    ] = None,
    whole_slots: Annotated[
        bool | None, flag("--whole-slots", "Cut only between slots.", panel="Rules")
    ] = None,
    payments: Annotated[
        bool | None, flag("--payments", "Charge VCG payments; needs --raw.", panel="Rules")
    ] = None,
) -> SolveOptions:
    return cast(SolveOptions, locals() | {"min_share": _share(min_share)})


def _share(text: str | None) -> MinShare:
    if text is None:
        return None
    if text == "proportional":
        return "proportional"
    try:
        return float(text)
    except ValueError:
        raise InputError(f'--min-share is "{text}"; give a number such as 0.1, or proportional') from None


def read_input(path: Path, reading: Reading) -> Scenario:
    """Load a scenario or a table, and say how the table was read."""
    scenario = load(path, reading)
    if scenario.table is not None and scenario.table.notes:
        complain("read", "; ".join(scenario.table.notes))
    return scenario

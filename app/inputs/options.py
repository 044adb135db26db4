"""The options of a run or a solve. Each is a keyword argument, a flag and a key of a scenario."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

from attrs import fields_dict

from cakecut.mechanism.goal import Goal, rule_keywords
from cakecut.mechanism.solvers.registry import SOLVERS
from cakecut.protocols.errors import InputError, require_known, unknown
from cakecut.protocols.settings import ENTITLEMENTS, OWN, MinShare, Pieces, Rules, Settings
from cakecut.protocols.venue import Length

if TYPE_CHECKING:
    from cakecut.mechanism.panel import Mechanism


class SolveOptions(TypedDict, total=False):
    """An option that is left out, or `None`, is the scenario's, or else the default."""

    solver: str | None
    time_limit: float | None
    raw: bool | None
    pieces: Pieces | int | None
    objective: str | None
    min_share: MinShare
    envy_free: bool | None
    whole_slots: bool | None
    payments: bool | None
    only_wanted: bool | None
    min_length: Length | None
    max_length: Length | None
    changeover: Length | None
    unbroken: bool | None
    closed: str | Sequence[str] | None
    step: Length | None
    everyone: bool | None
    rooms: int | None


class RunOptions(SolveOptions, total=False):
    mechanism: "str | Mechanism | None"
    epsilon: float | None
    multiplicative: bool | None
    max_queries: int | None
    timeout: float | None
    tolerance: float | None
    drop_faulty: bool | None
    audit: bool | None
    resolution: float | None
    seed: int | None


class ReadingKeywords(TypedDict, total=False):
    """The fields of `Reading`, which whatever takes a table also takes as keywords."""

    encoding: str | None
    delimiter: str | None
    decimal: str | None
    sheet: str | int | None
    header_row: int | None
    agents_in: str | None
    ignore: str | Iterable[str] | None
    totals: str | None
    if_need_be: float | None
    vote: Mapping[str, float] | Iterable[str] | None
    labels: str | None
    date_order: str | None
    date: datetime.date | str | None
    timezone: str | None
    slot_length: str | float | None


class SolveKeywords(SolveOptions, ReadingKeywords, total=False):
    pass


class RunKeywords(RunOptions, ReadingKeywords, total=False):
    pass


SOLVE_OPTIONS = tuple(dict.fromkeys([*SolveOptions.__annotations__, *rule_keywords()]))
RUN_OPTIONS = tuple(dict.fromkeys([*SOLVE_OPTIONS, *RunOptions.__annotations__]))


def combined(stored: Mapping[str, Any], given: Mapping[str, Any], allowed: tuple[str, ...]) -> dict[str, Any]:
    """A scenario's options, overridden by the caller's."""
    require_known("option", given, allowed)
    chosen = {name: value for name, value in given.items() if value is not None}
    return {name: value for name, value in stored.items() if name in allowed} | chosen


def settings_from(options: Mapping[str, Any]) -> Settings:
    """Checked settings. The mechanism, if there is one, must already be a name."""
    if not isinstance(options.get("raw", False), bool):
        raise InputError(f"raw is {options['raw']!r}; it must be true or false")
    rules = Rules(
        **{name: options[name] for name in (*rule_keywords(), OWN, ENTITLEMENTS) if name in options}
    )
    Goal.of(rules)
    settings = Settings(
        rules=rules, **{name: options[name] for name in fields_dict(Settings) if name in options}
    )
    if settings.solver not in SOLVERS:
        raise InputError(unknown("solver", settings.solver, SOLVERS))
    return settings

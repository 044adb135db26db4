"""The result as one HTML page that needs nothing else."""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import orjson
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cakecut.files import PathLike, atomic_write, require_writable
from cakecut.formatting.numbers import counted, number, worth
from cakecut.formatting.text import visible
from cakecut.reports.evidence import Evidence
from cakecut.reports.notices import resolution_caveat
from cakecut.reports.page import sections
from cakecut.reports.page.envy import Envy
from cakecut.reports.page.lanes import timetable_section
from cakecut.reports.page.slider import slider_data
from cakecut.reports.proof import Proof, method
from cakecut.reports.timetable import Timetable
from cakecut.result import Result

if TYPE_CHECKING:
    from cakecut.agents.agent import Agent

MOST_CHARTS = 150

_SCRIPTS = ("dom.js", "page.js", "envy.js", "charts.js", "slider.js")


def write_report(
    result: Result,
    path: PathLike,
    *,
    agents: "Sequence[Agent] | None" = None,
    log: PathLike | None = None,
    title: str | None = None,
) -> None:
    """Write `report_html` to a file, whole or not at all.

    Args:
        path: The file.
        result, agents, log, title: As for `report_html`.

    Raises:
        InputError, RunError: As `report_html` does, or if the path cannot be written.

    Example:
        >>> cakecut.write_report(cakecut.solve({"a": [3, 1], "b": [1, 3]}), "shares.html")
    """
    require_writable(path)
    page = report_html(result, agents=agents, log=log, title=title)
    with atomic_write(path) as file:
        file.write(page.encode())


def report_html(
    result: Result,
    *,
    agents: "Sequence[Agent] | None" = None,
    log: PathLike | None = None,
    title: str | None = None,
) -> str:
    """A page that works offline, with the division, values and envy, the proven gap and the query counts.

    Args:
        result: Any.
        agents: The run's own, in the result's order. The valuations that are known of them are drawn.
        log: The run's. With it, a slider steps through the queries.
        title: Of the page.

    Returns:
        The whole page, as a string.

    Raises:
        InputError: For the agents or log of another run.
        RunError: If a valuation cannot be drawn.

    Example:
        >>> "Our night" in cakecut.report_html(cakecut.solve({"a": [3, 1], "b": [1, 3]}), title="Our night")
        True
    """
    return _render(Evidence.of(result, agents, log), title or "A division of the cake")


def _render(evidence: Evidence, title: str) -> str:
    history, shown = evidence.history, result_sections(evidence)
    asked = history is not None and len(history.queries) > 0
    slider = slider_data(evidence, history, evidence.charted(MOST_CHARTS)) if history and asked else None
    return (
        templates()
        .get_template("page.html.jinja")
        .render(
            shown,
            title=title,
            method=method(evidence.result),
            counts=sections.query_counts(evidence.result),
            settings=sections.settings(history),
            slider=slider,
            data=_embedded({"slider": slider, "envy": shown["matrix"] and shown["matrix"]["map"]}),
            style=Markup(_asset("page.css")),
            script=Markup(_script()),
            policy=Markup(content_policy()),
        )
    )


def result_sections(evidence: Evidence) -> dict[str, Any]:
    """What the templates of the figures, the timetable, the division and envy read."""
    result, envy = evidence.result, Envy.of(evidence)
    return {
        "result": result,
        "proof": Proof.of(result),
        "is_schedule": result.is_schedule,
        "caveat": resolution_caveat(result),
        "timetable": timetable_section(Timetable.of(result)),
        "division": sections.division(evidence, evidence.charted(MOST_CHARTS)),
        "envy": envy,
        "envy_rows": sections.envy_rows(result, envy),
        "matrix": sections.envy_matrix(result, envy),
    }


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("cakecut.reports.page", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        finalize=_shown,
    )
    environment.filters.update(number=number, worth=worth, counted=counted)
    return environment


def content_policy() -> str:
    """The page may run its own script, and fetch nothing."""
    digest = base64.b64encode(hashlib.sha256(_script().encode()).digest()).decode()
    return f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"


def _script() -> str:
    return "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])


def _shown(value: object) -> object:
    """Every string that a template prints has its control codes spelled out, before it is escaped."""
    return visible(value) if type(value) is str else value


def _asset(name: str) -> str:
    return files("cakecut.reports.page").joinpath("assets", name).read_text(encoding="utf-8")


def _embedded(data: dict[str, Any]) -> Markup:
    """JSON in which no name can end the script element that holds it."""
    return Markup(orjson.dumps(data).decode().replace("<", "\\u003c"))

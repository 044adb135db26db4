"""The two pages, and the division inside the organiser's, from the report's own templates."""

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

from attrs import evolve
from jinja2 import ChoiceLoader, Environment, PackageLoader

from cakecut.formatting.numbers import number, worth
from cakecut.reports.evidence import Evidence
from cakecut.reports.page.page import result_sections, templates
from cakecut.reports.palette import colour
from cakecut.reports.stretches import holding
from cakecut.result import Result
from cakecut.web import controls, limits
from cakecut.web.opening import EXAMPLES
from cakecut.web.outcome import Outcome
from cakecut.web.views.wording import plainly

#: A difference below this share of a value is rounding.
_SAME = 1e-9


@cache
def _templates() -> Environment:
    loaders = [PackageLoader("cakecut.web", "assets"), templates().loader]
    return templates().overlay(loader=ChoiceLoader(list(filter(None, loaders))))


def organiser_page(mechanisms: Iterable[str]) -> str:
    choices = {None: "whatever suits the rules"} | {name: name for name in mechanisms}
    mechanism = evolve(controls.MECHANISM, choices=choices)
    page = _templates().get_template("organiser.html.jinja")
    return page.render(controls=controls, mechanism=mechanism, examples=EXAMPLES, limits=limits)


def participant_page() -> str:
    return _templates().get_template("participant.html.jinja").render()


@lru_cache(maxsize=1)
def division_markup(outcome: Outcome) -> str:
    result, before = outcome.result, outcome.before
    shown = result_sections(Evidence.of(result, outcome.agents, outcome.log))
    markup = (
        _templates()
        .get_template("outcome.html.jinja")
        .render(
            shown,
            # The map of envy among many needs the report's script. The list beside it does not.
            matrix=shown["matrix"] if shown["matrix"] and shown["matrix"]["table"] else None,
            remarks=[plainly(remark) for remark in (*result.warnings, *result.hints)],
            costs=_costs(result, before),
            shares=_shares(result, before),
            has_before=before is not None,
        )
    )
    # The policy forbids style attributes, so the script applies these. No text has a bare quote to match.
    return markup.replace(' style="', ' data-style="')


def _costs(result: Result, before: Result | None) -> list[dict[str, str]]:
    def figures(one: Result) -> dict[str, float]:
        values = [share.value for share in one.agents if not share.dropped]
        served = sum(bool(share.pieces) for share in one.agents)
        return {"Welfare": one.welfare, "The worst off": min(values), "People served": served}

    if before is None:
        return []
    pairs = zip(figures(result).items(), figures(before).values(), strict=True)
    return [
        {"label": label, "now": number(now, 4), "change": _change(now, old)} for (label, now), old in pairs
    ]


def _shares(result: Result, before: Result | None) -> list[dict[str, Any]]:
    earlier = {share.name: share for share in before.agents} if before else {}
    return [
        {
            "name": share.name,
            "colour": colour(index),
            "parts": holding(result.axis, share, 6),
            "value": worth(share.value),
            "change": _change(share.value, earlier[share.name].value) if share.name in earlier else "new",
        }
        for index, share in enumerate(result.agents)
    ]


def _change(now: float, before: float) -> str:
    if abs(now - before) <= _SAME * max(now, before):
        return "same"
    return f"{'▲ up' if now > before else '▼ down'} {number(abs(now - before), 2)}"

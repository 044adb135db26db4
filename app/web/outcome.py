"""A finished division, with the case that it divides, and its stored form."""

import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import field, fields_dict, frozen

from cakecut.agents.agent import Agent
from cakecut.axes.axis import Axis
from cakecut.mechanism.division import Interval
from cakecut.result import QueryCounts, Result, Share, Vacancy
from cakecut.web.case import Case


@frozen(eq=False)
class Outcome:
    case: Case
    result: Result
    #: The one before it on the page, to show what a change cost.
    before: Result | None = None
    #: That of a run.
    log: Path | None = None
    #: Once it is published: by the key of each seat, its name then.
    holders: Mapping[str, str] = field(factory=dict)
    #: The search goes on, so this is only to look at.
    is_draft: bool = False
    #: Tells a page that this is not the one that it has drawn.
    stamp: str = field(factory=lambda: secrets.token_hex(8))

    @property
    def agents(self) -> list[Agent]:
        """For a report, which must not take a private row of zeros for a valuation."""
        return [
            Agent(agent.name, _Unknown()) if agent.name in self.case.private else agent
            for agent in self.case.scenario.population()
        ]


class _Unknown:
    def eval(self, a: float, b: float) -> float:
        raise AssertionError("a report never asks an agent")


def stored_result(result: Result) -> dict[str, Any]:
    """As `--json` prints it, with the little that is left out there."""
    return {"fields": result.to_dict(), "details": list(result.details), "is_schedule": result.is_schedule}


def result_from(stored: Mapping[str, Any], axis: Axis) -> Result:
    """The inverse of `stored_result`, but for the hints."""
    given = stored["fields"]
    shares: list[dict[str, Any]] = [
        {key: value for key, value in share.items() if key in fields_dict(Share)}
        | {"pieces": tuple(Interval(*piece) for piece in share["pieces"])}
        for share in given["agents"]
    ]
    return Result(
        agents=tuple(Share(**share) for share in shares),
        welfare=given["welfare"],
        upper_bound=given["upper_bound"],
        optimal=given["optimal"],
        queries=QueryCounts(**given["queries"]),
        mechanism=given.get("mechanism"),
        guarantee=given.get("guarantee"),
        warnings=tuple(given["warnings"]),
        details={key: given[key] for key in stored["details"]},
        cross_values=tuple(map(tuple, given.get("cross_values", ()))) or None,
        is_schedule=stored["is_schedule"],
        rooms=tuple(given.get("rooms", ())),
        vacancies=tuple(Vacancy(*map(one.get, Vacancy._fields)) for one in given.get("vacancies", ())),
        axis=axis,
    )

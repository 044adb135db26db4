"""What the end of a query loop may claim of its division."""

from attrs import evolve

from cakecut.mechanism.division import Division
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.precision import guarantee_for, shortfall
from cakecut.mechanism.shortfalls import left_out_warning
from cakecut.mechanism.solvers.solution import is_proven
from cakecut.protocols.settings import Settings


def for_nobody(goal: Goal) -> Division:
    """Where no agent values anything."""
    details = {"items": 1, **goal.objective.fields(0.0, 0.0)}
    return Division({}, upper_bound=0.0, guarantee=goal.guarantee, details=details)


def with_claims(
    division: Division, settings: Settings, figures: tuple[float, float], agents: int, obstacle: str
) -> Division:
    """By its `figures`, the score and the bound. The `obstacle` is blamed if those do not prove epsilon."""
    goal, near = Goal.of(settings.rules), guarantee_for(settings, *figures, agents)
    warnings = [left_out_warning(goal)] if goal.objective.takes_lowest and not figures[0] else []
    return evolve(
        division,
        optimal=is_proven(*figures),
        guarantee=", ".join(filter(None, (goal.guarantee, near))) or None,
        warnings=tuple(warnings if near else [*warnings, shortfall(obstacle, *figures)]),
        details={**division.details, **goal.objective.fields(*figures)},
    )

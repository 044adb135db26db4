"""What the end of a query loop may claim of its division."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from cakecut.mechanism.division import Division
from cakecut.mechanism.elicitation.loop import ROOM_LEFT
from cakecut.mechanism.elicitation.splitting import has_room
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.notebook import Notebook
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.precision import OUT_OF_QUERIES, allowed_gap, guarantee_for, shortfall
from cakecut.mechanism.shortfalls import left_out_warning
from cakecut.mechanism.solvers.solution import is_proven
from cakecut.mechanism.staircase import Staircase

#: Answers are rounded to about this share of a total.
_FINEST_SHARE = 2.0**-50


def for_nobody(goal: Goal) -> Division:
    """Where no agent values anything."""
    details = {"items": 1, **goal.objective.fields(0.0, 0.0)}
    return Division({}, upper_bound=0.0, guarantee=goal.guarantee, details=details)


def with_claims(
    division: Division,
    figures: tuple[float, float],
    notebook: Notebook,
    obstacle: str,
) -> Division:
    """By its `figures`, the score and the bound. The `obstacle` is what ended the loop."""
    settings, staircases = notebook.panel.settings, notebook.staircases()
    (score, bound), goal = figures, Goal.of(settings.rules)
    near = guarantee_for(settings, score, bound, len(staircases))
    warnings = [left_out_warning(goal)] if not (goal.objective.is_a_sum or score) else []
    if not near:
        allowed = allowed_gap(settings, score, len(staircases))
        # A loop with nothing left to ask was stopped by any step that it would have liked to split.
        needed = allowed / (8 * len(staircases)) if obstacle == ROOM_LEFT else allowed
        objective = goal.objective_for([agent.name for agent in notebook.agents])
        floats = _limit_of_floats(
            staircases, objective, needed or allowed_gap(settings, bound, len(staircases))
        )
        cause = floats if floats and obstacle != OUT_OF_QUERIES else obstacle
        warnings.append(shortfall(cause, bound - score, allowed))
    return evolve(
        division,
        optimal=is_proven(score, bound),
        guarantee=", ".join(filter(None, (goal.guarantee, near))) or None,
        warnings=tuple(warnings),
        details={**division.details, **goal.objective.fields(score, bound)},
    )


def _limit_of_floats(staircases: Sequence[Staircase], objective: Objective, needed: float) -> str | None:
    """Why no amount of asking could know every score to within `needed`, if none could."""
    weights = objective.weights([own.total for own in staircases])
    for own, weight in zip(staircases, weights, strict=True):
        if weight * own.total * _FINEST_SHARE > needed:
            return "floats cannot tell so small a gap beside the largest total"
        unsplittable = ~has_room(own.points[:-1], own.points[1:], None)
        if weight * np.diff(own.levels)[unsplittable].max(initial=0) > needed:
            return "some value lies in a needle that is too thin for floats to divide"
    return None

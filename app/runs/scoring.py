"""What a search on known values may claim of its score, and what a user is told of it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from cakecut.mechanism.goal import Goal
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.outcomes import Proof
from cakecut.mechanism.shortfalls import left_out_warning, rank_warning, tie_warning
from cakecut.mechanism.solvers.solution import is_proven

#: A score this near its bound is settled enough for ties to matter; a tie-break this near needs no warning.
_NEAR = 1e-3


class Scored(NamedTuple):
    score: float
    score_bound: float
    optimal: bool
    details: dict[str, Any]
    warnings: tuple[str, ...]


def scored(
    goal: Goal, objective: Objective, values: Sequence[float], totals: Sequence[float], proof: Proof
) -> Scored:
    """Of the agents who value something. The `proof` is in their units."""
    score, welfare, warnings = objective.score(values, totals), math.fsum(values), list[str]()
    score_bound = max(score, 0.0 if proof.leaves_out else proof.score_bound)
    optimal, details = is_proven(score, score_bound), dict[str, Any](objective.fields(score, score_bound))
    if not objective.is_a_sum and values and not score:
        warnings.append(left_out_warning(goal))
        if objective.multiplies:
            optimal &= is_proven(proof.score, proof.score_bound)
            details["nash_served"] = objective.score(values, values)
    if objective.takes_next_lowest:
        details["proven_ranks"] = ranks = max(proof.ranks, min(optimal, len(values)))
        if optimal and ranks < len(values):
            warnings.append(rank_warning(ranks, len(values)))
        optimal &= ranks == len(values)
    tie_bound, least = proof.tie_bound or 0.0, _NEAR * max(totals, default=0.0)
    if score >= score_bound * (1 - _NEAR) and tie_bound - welfare > _NEAR * max(welfare, least):
        warnings.append(tie_warning(goal, welfare, tie_bound))
    return Scored(score, score_bound, optimal, details, tuple(warnings))

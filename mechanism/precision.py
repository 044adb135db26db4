"""What epsilon means for a run, and what it may cost."""

from collections.abc import Sequence

from cakecut.mechanism.goal import Goal
from cakecut.mechanism.solvers.registry import approximates
from cakecut.mechanism.solvers.solution import PROOF_TOLERANCE, Solution
from cakecut.protocols.errors import InputError
from cakecut.protocols.settings import Settings

#: A run that could take more queries than this is refused.
QUERY_LIMIT = 100_000_000

#: The most values, agents by items, that a mechanism hands to a solver.
MOST_VALUES = 50_000_000

#: What may stop a run short of epsilon.
OUT_OF_QUERIES = "--max-queries was reached"
OUT_OF_TIME = "the time limit or Ctrl-C ended the search"


def additive_epsilon(settings: Settings, totals: Sequence[float]) -> float:
    """The welfare that the run may lose.

    The optimum is at least the largest total, as one agent can take everything. Losing a share
    `epsilon / (1 + epsilon)` of that keeps a factor of `1 + epsilon`; the paper's `epsilon / 2` is no more
    for epsilon up to 1.
    """
    if not settings.multiplicative:
        return settings.epsilon
    return settings.epsilon / max(2, 1 + settings.epsilon) * (max(totals) or 1.0)


def require_affordable(settings: Settings, worst_case_queries: float) -> None:
    if not worst_case_queries <= QUERY_LIMIT:
        raise InputError(
            f"epsilon {settings.epsilon:g} could take {worst_case_queries:.3g} queries, and the limit is "
            f"{QUERY_LIMIT:,}. Raise epsilon, make it a ratio with --multiplicative if the values are large, "
            "or use the adaptive mechanism with --max-queries"
        )


def is_within(allowed: float, reached: float, bound: float) -> bool:
    """A solver proves its optimum only to a tolerance, which must not pass for a tiny epsilon."""
    return bound - reached <= allowed + min(PROOF_TOLERANCE * bound, allowed / 1000)


def allowed_gap(settings: Settings, score: float, agents: int = 1) -> float:
    """How far above `score` the bound may be. Unless it is a sum, the `agents` share epsilon."""
    if settings.multiplicative:
        return settings.epsilon * score
    return settings.epsilon / (1 if Goal.of(settings.rules).objective.is_a_sum else agents)


def guarantee_for(settings: Settings, score: float, bound: float, agents: int = 1) -> str | None:
    """In words, if these figures prove epsilon."""
    goal, allowed = Goal.of(settings.rules), allowed_gap(settings, score, agents)
    if not is_within(allowed, score, bound):
        return None
    within = f"a factor of {1 + settings.epsilon:.15g}" if settings.multiplicative else f"{allowed:g}"
    best = "best under these rules" if goal.needs_inquiry else "optimum"
    return f"{goal.objective.field or ''} within {within} of the {best}".lstrip()


def shortfall(cause: str, gap: float, allowed: float) -> str:
    """The warning for a run that did not prove epsilon, with enough digits to tell its figures apart."""
    digits = next((digits for digits in range(4, 17) if f"{gap:.{digits}g}" != f"{allowed:.{digits}g}"), 17)
    return f"{cause}, so the proven gap, {gap:.{digits}g}, is above epsilon's {allowed:.{digits}g}"


def judged(
    settings: Settings, solution: Solution, welfare: float, upper_bound: float
) -> tuple[str | None, tuple[str, ...]]:
    """The guarantee and the warnings of a run that elicited items and then called a solver."""
    if guarantee := guarantee_for(settings, welfare, upper_bound):
        return guarantee, ()
    if solution.optimal:
        cause = "the agents' cuts were too coarse"
    elif solution.solver == settings.solver and approximates(settings.solver):
        cause = f"the {solution.solver} solver only approximates"
    else:
        cause = "the solver was stopped early"
    return None, (shortfall(cause, upper_bound - welfare, allowed_gap(settings, welfare)),)

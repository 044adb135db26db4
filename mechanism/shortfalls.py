"""What a user is told when not everyone can have what the goal asks."""

from collections.abc import Sequence
from decimal import ROUND_FLOOR, Context, Decimal

from cakecut.mechanism.goal import Goal
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.outcomes import OutOfReach
from cakecut.mechanism.rules.terms import Terms
from cakecut.protocols.errors import InputError

#: Past this ratio of two totals, rounding the larger can outweigh what a proof allows of the smaller.
_WIDEST_RANGE = 1e6


def out_of_reach(short: OutOfReach, goal: Goal, terms: Terms, remedy: str) -> InputError:
    floor, on_cuts = goal.flag(lambda terms: terms.floor), goal.flag(lambda terms: terms.cuts)
    asked = " with ".join([str(floor), *(flag for flag in goal.flags if flag != floor)])
    is_unequal = terms.is_proportional and terms.claims
    share = "the share that its entitlement gives it" if is_unequal else "that share"
    verdict = (
        f"{asked} is impossible: it is proven that no division gives every agent {share}"
        if short.proven
        else f"{asked}: no such division was found, yet one may exist ({remedy} may settle it)"
    )
    advice = highest_share(short.highest * terms.floor)
    if is_unequal:
        advice = (
            f"With one piece each, everyone can have {_rounded_down(100 * short.highest)}% of that; "
            "use --pieces any, or --objective egalitarian in its place"
        )
    return InputError(f"{verdict}. {advice}{f', or drop {on_cuts}' if on_cuts else ''}")


def highest_share(share: float) -> str:
    return f"The highest share found to be possible is {_rounded_down(share)}; ask for that or less"


def _rounded_down(figure: float) -> str:
    # Six digits that can be asked for. Rounding error goes first, so that a half reads 0.5.
    digits = Context(prec=6, rounding=ROUND_FLOOR).create_decimal(Decimal(f"{figure:.12g}"))
    return f"{float(digits):g}"


def left_out_warning(goal: Goal) -> str:
    on_cuts = goal.flag(lambda terms: terms.cuts)
    objective, decider = goal.objective, "welfare decided"
    if objective.multiplies or objective.takes_next_lowest:
        values = "the product of their values" if objective.multiplies else "their lowest values"
        decider = f"the aim was to serve as many as possible, and then to raise {values}"
    score = "Nash welfare" if objective.multiplies else objective.field
    return (
        f"no division was found that gives every agent something, so the {score} is 0 and "
        f"{decider}{f'; drop {on_cuts}, or use shorter slots' if on_cuts else ''}"
    )


def rank_warning(proven: int, agents: int) -> str:
    lowest = "the lowest value is" if proven == 1 else f"the {proven} lowest values are"
    return f"{lowest} proven as high as can be, but the other {agents - proven} may not be"


def tie_warning(goal: Goal, welfare: float, tie_bound: float) -> str:
    return (
        f"welfare breaks ties for the {goal.objective.field}, and that part of the search is not settled: "
        f"a division that is as fair may have up to {tie_bound - welfare:.3g} more"
    )


def range_warnings(objective: Objective, totals: Sequence[float]) -> tuple[str, ...]:
    """For a lowest value that is not proven: whether floats may be to blame, by the agents' `totals`."""
    scored = [float(total) for total in objective.weights(totals) * totals if total]
    if not (objective.takes_lowest and scored and max(scored) > _WIDEST_RANGE * min(scored)):
        return ()
    return (
        f"the agents' totals run from {min(scored):.3g} to {max(scored):.3g}, so floats may limit how "
        f"closely the {objective.field} can be found; bring --raw values, weights and entitlements together",
    )

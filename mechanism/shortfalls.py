"""What a user is told when not everyone can have what the goal asks."""

from collections.abc import Sequence
from decimal import ROUND_FLOOR, Context, Decimal

from cakecut.mechanism.goal import Goal
from cakecut.mechanism.outcomes import OutOfReach
from cakecut.protocols.errors import InputError

#: Past this ratio of two totals, rounding the larger can outweigh what a proof allows of the smaller.
_WIDEST_RANGE = 1e6


def out_of_reach(short: OutOfReach, goal: Goal, remedy: str) -> InputError:
    floor, on_cuts = goal.flag(lambda terms: terms.floor), goal.flag(lambda terms: terms.cuts)
    asked = " with ".join([str(floor), *(flag for flag in goal.flags if flag != floor)])
    verdict = (
        f"{asked} is impossible: it is proven that no division gives every agent that share"
        if short.proven
        else f"{asked}: no such division was found, yet one may exist ({remedy} may settle it)"
    )
    return InputError(f"{verdict}. {highest_share(short.highest)}{f', or drop {on_cuts}' if on_cuts else ''}")


def highest_share(share: float) -> str:
    # Six digits that can be asked for. Rounding error goes first, so that a half reads 0.5.
    digits = Context(prec=6, rounding=ROUND_FLOOR).create_decimal(Decimal(f"{share:.12g}"))
    return f"The highest share found to be possible is {float(digits):g}; ask for that or less"


def left_out_warning(goal: Goal) -> str:
    on_cuts = goal.flag(lambda terms: terms.cuts)
    return (
        f"no division was found that gives every agent something, so the {goal.objective.field} is 0 and "
        f"welfare decided{f'; drop {on_cuts}, or use shorter slots' if on_cuts else ''}"
    )


def tie_warning(goal: Goal, welfare: float, tie_bound: float) -> str:
    return (
        f"welfare breaks ties for the {goal.objective.field}, and that part of the search is not settled: "
        f"a division that is as fair may have up to {tie_bound - welfare:.3g} more"
    )


def range_warnings(goal: Goal, totals: Sequence[float]) -> tuple[str, ...]:
    """For a lowest value that is not proven: whether floats are to blame, by the agents' `totals`."""
    keen = [total for total in totals if total]
    scored = (goal.objective.weights(keen) * keen).tolist()
    if not (goal.objective.takes_lowest and keen and max(scored) > _WIDEST_RANGE * min(scored)):
        return ()
    return (
        f"the agents' totals run from {min(scored):.3g} to {max(scored):.3g}, so floats limit how closely "
        f"the {goal.objective.field} can be found; put the values on one scale, or drop --raw",
    )

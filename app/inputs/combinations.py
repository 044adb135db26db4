"""The combinations of options that cannot be honoured. Each is refused by name, before any work is done."""

from cakecut.mechanism.goal import Goal
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.solvers.registry import approximates
from cakecut.protocols.errors import InputError

#: The search without envy has tables of agents by agents, and is seldom through with even a third as many.
MOST_WITHOUT_ENVY = 1000


def require_solvable(goal: Goal, solver: str) -> None:
    """Refuse what `solve` does not support."""
    scattered = goal.flag(lambda terms: not terms.connected)
    payments = goal.flag(lambda terms: terms.payments)
    envy_free, on_cuts = goal.flag(lambda terms: terms.envy_free), goal.flag(lambda terms: terms.cuts)
    floor_or_objective = goal.objective_flag or goal.flag(lambda terms: terms.floor)
    fairness = floor_or_objective or envy_free
    in_one_piece = not scattered and envy_free and f"{envy_free} with connected pieces"
    chosen = solver != "auto" and f"--solver {solver}"
    # Several pieces with lengths and the like are the engine's, which takes a floor on one piece only.
    shaping = goal.flag(lambda terms: terms.shapes_pieces) or goal.own_flag
    several = goal.flag(lambda terms: terms.pieces > 1)
    both = shaping and several and " and ".join(dict.fromkeys((several, shaping)))
    given = {rule.keyword: rule.flag for rule in goal.rules if rule.value is not True}
    rooms, closed = len(goal.rooms) > 1 and given["rooms"], given.get("closed")
    everyone = goal.flag(lambda terms: terms.everyone)
    in_a_program = scattered and fairness and f"{scattered} and {fairness}"
    for one, other, reason in (
        (payments, fairness, "payments make the truth best only if welfare alone decides"),
        (payments, everyone, "an agent could be made to pay more than it gains"),
        (on_cuts or goal.schedule_flag, in_one_piece, "there may then be no envy-free division"),
        (on_cuts, in_a_program, "the linear program splits slots"),
        (closed, floor_or_objective and in_a_program, "the linear program knows only the open cake"),
        (rooms, several, "with several rooms an agent has one piece"),
        (fairness, both, "only a single piece, or pieces of any shape, can be held to that"),
        (chosen, goal.schedule_flag, "solvers know nothing of schedule rules"),
        (chosen, scattered, "solvers find connected pieces"),
        (chosen, fairness, "solvers know nothing of fairness"),
        (approximates(solver) and chosen, payments, "payments need proven optima"),
    ):
        if one and other:
            raise InputError(f"{one} is not supported with {other}: {reason}; drop one of them")


def require_envy_fits(goal: Goal, terms: Terms) -> None:
    """Refuse what `--envy-free` cannot do among these agents."""
    if not (terms.envy_free and terms.connected):
        return
    if len(terms.names) > MOST_WITHOUT_ENVY:
        raise InputError(
            f"envy-free connected pieces are for up to {MOST_WITHOUT_ENVY:,} agents, and there are "
            f"{len(terms.names):,}; use --min-share proportional"
        )
    if terms.has_high_floor:
        floor = f"{goal.flag(lambda terms: terms.floor)}{' and unequal entitlements' * terms.is_proportional}"
        raise InputError(
            f"--envy-free with connected pieces is not supported with {floor}: above a share of "
            f"1/{len(terms.names)} there may be no envy-free division; drop one of them, or add --pieces any"
        )


def require_askable(goal: Goal, mechanism: str, solver: str) -> None:
    """Refuse what `run` does not support, since no finite number of answers can prove it."""
    exact = "cakecut solve does it for a table"
    if flag := goal.flag(lambda terms: terms.payments):
        raise InputError(f"{flag} is not supported by run: queries cannot prove an exact optimum; {exact}")
    if flag := goal.flag(lambda terms: terms.envy_free):
        raise InputError(f"{flag} is not supported with --mechanism {mechanism}; use --mechanism envy-free")
    if goal.objective.takes_next_lowest:
        raise InputError(
            f"{goal.objective_flag} is not supported by run: queries cannot prove that two values tie; "
            f"{exact}, and run takes --objective egalitarian or nash"
        )
    is_shaped = goal.flag(lambda terms: terms.shapes_pieces)
    if not is_shaped and (flag := goal.flag(lambda terms: not terms.connected)):
        raise InputError(
            f"{flag} is not supported with --mechanism {mechanism}; {exact}, and "
            "--mechanism highest-bidder does it by queries, without fairness rules"
        )
    require_solvable(goal, solver)

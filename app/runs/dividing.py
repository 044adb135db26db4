"""The one door from a table of known values and a goal to a division."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from attrs import evolve

from cakecut.mechanism.arrays import Flag, Floats, Matrix
from cakecut.mechanism.division import Interval
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.outcomes import NOTHING_TO_PROVE, OutOfReach, Reached
from cakecut.mechanism.payments import clarke_payments, second_prices
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.scattered.bidding import to_highest_bidders
from cakecut.mechanism.shortfalls import out_of_reach
from cakecut.mechanism.solvers.registry import solver_named
from cakecut.mechanism.solvers.solution import Solver
from cakecut.runs.allocation import Allocation, worth
from cakecut.runs.scoring import scored

#: It is given the values, the terms, the objective, that one's weights, and the flag that stops it.
Search = Callable[[Matrix, Terms, Objective, Floats, Flag], Iterator[Reached | OutOfReach]]


def divide(values: Matrix, goal: Goal, terms: Terms, solver_name: str, budget: Budget) -> Allocation:
    """The best division that the goal's `terms` allow, or the best found within `budget`.

    If the terms say where to cut, the items of `values` must meet there and nowhere else.
    """
    solver = solver_named(solver_name)
    if terms.connected and goal.is_plain(terms) and not terms.envy_free:
        allocation = evolve(_by_solver(values, solver, budget), guarantee=goal.guarantee)
    else:
        allocation = _under_rules(values, goal, terms, budget)
    if not terms.payments:
        return allocation

    def optimum_without(agent: int) -> float | None:
        others = solver(np.delete(values, agent, axis=0), budget)
        return others.welfare if others.optimal else None

    if not terms.connected:
        return with_payments(allocation, second_prices(values, allocation.pieces), terms)
    payments = clarke_payments(allocation.values, optimum_without, budget) if allocation.optimal else None
    return with_payments(allocation, payments, terms)


def _by_solver(values: Matrix, solver: Solver, budget: Budget) -> Allocation:
    solution = solver(values, budget)
    pieces = tuple((Interval(float(a), float(b)),) if a < b else () for a, b in solution.spans)
    prices = {} if solution.prices is None else {"prices": list(solution.prices)}
    return Allocation(
        pieces=pieces,
        values=tuple(map(worth, values, pieces)),
        upper_bound=solution.upper_bound,
        optimal=solution.optimal,
        details={"solver": solution.solver, "items": values.shape[1], **prices},
    )


def _under_rules(values: Matrix, goal: Goal, terms: Terms, budget: Budget) -> Allocation:
    """Agents who value nothing are set aside: they get nothing, and the score is that of the others."""
    totals = values.sum(axis=1)
    unit = float(totals.max()) or 1.0
    keen = np.flatnonzero((values / unit).any(axis=1))
    among = terms.among(keen)
    objective = goal.objective_for(among.names)
    method, search = _search_for(goal, terms)

    def watch(now: Reached | OutOfReach) -> None:
        if isinstance(now, Reached):
            budget.report(unit * now.proof.score, unit * now.proof.score_bound)

    found: Reached | OutOfReach = Reached(tuple, NOTHING_TO_PROVE)
    if len(keen) and search is None:
        found = to_highest_bidders(values[keen] / unit)
    elif len(keen) and search is not None:
        weights = objective.weights(totals[keen].tolist())
        found = budget.follow(partial(search, values[keen] / unit, among, objective, weights), watch)
    if isinstance(found, OutOfReach):
        raise out_of_reach(found, goal, terms, "a longer --time-limit")

    held, proof = dict(zip(keen.tolist(), found.holdings(), strict=True)), found.proof.times(unit)
    pieces = tuple(held.get(agent, ()) for agent in range(len(values)))
    received = tuple(map(worth, values, pieces))
    claims = scored(goal, objective, [received[agent] for agent in keen], totals[keen].tolist(), proof)
    budget.report(claims.score, claims.score_bound)
    return Allocation(
        pieces=pieces,
        values=received,
        upper_bound=max(math.fsum(received), proof.bound),
        optimal=claims.optimal,
        guarantee=goal.guarantee,
        warnings=claims.warnings,
        details={"solver": method, "items": values.shape[1], **claims.details},
    )


def _search_for(goal: Goal, terms: Terms) -> tuple[str, Search | None]:
    """With its name. It is imported only now, so that a plain `solve` does not pay for it."""
    objective = goal.objective
    if not terms.connected:
        if goal.is_plain(terms) and not terms.envy_free:
            return "highest-bidder", None
        from cakecut.mechanism.scattered.search import scattered

        return "linear-program", scattered
    if terms.envy_free:
        from cakecut.mechanism.envy.search import without_envy

        return "pivoting", without_envy
    if objective.multiplies or objective.takes_next_lowest:
        from cakecut.mechanism.schedules.plain import on_a_timeline

        return objective.name, on_a_timeline
    from cakecut.mechanism.explicit.connected import connected

    return "maximin" if objective.takes_lowest else "floors", connected


def with_payments(allocation: Allocation, payments: tuple[float, ...] | None, terms: Terms) -> Allocation:
    if payments is None:
        unproven = (
            "no payments are given: they make the truth best only if the optimum is proven with and without "
            "each winner, and one was not; raise --time-limit"
        )
        return evolve(allocation, warnings=(*allocation.warnings, unproven))
    # One who would put up with a worthless stretch could gain a longer piece by claiming to want it.
    provided = " for agents who mean their No" * (terms.only_wanted and terms.needs_timeline)
    guarantee = ", ".join(filter(None, (allocation.guarantee, f"truthful{provided}")))
    return evolve(allocation, payments=payments, guarantee=guarantee)

"""The one door from a table of known values and a goal to a division."""

import math
from functools import partial

import numpy as np
from attrs import evolve

from cakecut.mechanism.arrays import Matrix
from cakecut.mechanism.division import Interval
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.outcomes import OutOfReach, Reached
from cakecut.mechanism.payments import clarke_payments, second_prices
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.scattered.bidding import to_highest_bidders
from cakecut.mechanism.shortfalls import left_out_warning, out_of_reach, tie_warning
from cakecut.mechanism.solvers.registry import solver_named
from cakecut.mechanism.solvers.solution import Solver, is_proven
from cakecut.runs.allocation import Allocation, worth

#: A score this near its bound is settled enough for ties to matter; a tie-break this near needs no warning.
_NEAR = 1e-3


def divide(values: Matrix, goal: Goal, terms: Terms, solver_name: str, budget: Budget) -> Allocation:
    """The best division that the goal's `terms` allow, or the best found within `budget`.

    If the terms say where to cut, the items of `values` must meet there and nowhere else.
    """
    solver = solver_named(solver_name)
    if terms.connected and goal.is_plain(terms):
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
    objective, totals = goal.objective, values.sum(axis=1)
    unit = float(totals.max()) or 1.0
    keen = np.flatnonzero((values / unit).any(axis=1))
    weights = objective.weights(totals[keen].tolist())

    def watch(now: Reached | OutOfReach) -> None:
        if isinstance(now, Reached):
            budget.report(unit * now.score, unit * now.score_bound)

    # The searches are imported when they are used, so that a plain `solve` does not pay for them.
    if terms.connected:
        from cakecut.mechanism.explicit.connected import connected as search

        method = "maximin" if objective.takes_lowest else "floors"
    elif goal.is_plain(terms) and not terms.envy_free:
        method = "highest-bidder"
    else:
        from cakecut.mechanism.scattered.search import scattered as search

        method = "linear-program"
    found: Reached | OutOfReach = Reached(tuple, 0.0, 0.0, 0.0)
    if len(keen) and method == "highest-bidder":
        found = to_highest_bidders(values[keen] / unit)
    elif len(keen):
        found = budget.follow(partial(search, values[keen] / unit, terms, objective, weights), watch)
    if isinstance(found, OutOfReach):
        raise out_of_reach(found, goal, "a longer --time-limit")

    held = dict(zip(keen.tolist(), found.holdings(), strict=True))
    pieces = tuple(held.get(agent, ()) for agent in range(len(values)))
    received = tuple(map(worth, values, pieces))
    score = objective.score([received[agent] for agent in keen], totals[keen].tolist())
    score_bound = max(score, unit * found.score_bound)
    budget.report(score, score_bound)
    welfare, warnings = math.fsum(received), list[str]()
    if objective.takes_lowest and len(keen) and not score:
        warnings.append(left_out_warning(goal))
    tie_bound = unit * (found.tie_bound or 0.0)
    if score >= score_bound * (1 - _NEAR) and tie_bound - welfare > _NEAR * max(welfare, _NEAR * unit):
        warnings.append(tie_warning(goal, welfare, tie_bound))
    return Allocation(
        pieces=pieces,
        values=received,
        upper_bound=max(welfare, unit * found.bound),
        optimal=is_proven(score, score_bound),
        guarantee=goal.guarantee,
        warnings=tuple(warnings),
        details={"solver": method, "items": values.shape[1], **objective.fields(score, score_bound)},
    )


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

"""The engine as a solver: the best connected division with a proof, or the best in time with a proven gap."""

from collections.abc import Iterator

from attrs import evolve

from cakecut.mechanism.arrays import Flag, Matrix
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.engine.problem import NOT_FOUND
from cakecut.mechanism.engine.search import Standing, opening_prices, standings
from cakecut.mechanism.solvers.condensing import Condensed
from cakecut.mechanism.solvers.local_ratio import local_ratio
from cakecut.mechanism.solvers.solution import Solution
from cakecut.mechanism.solvers.spans import completed
from cakecut.protocols.errors import RunError

#: With more than this share of the bound unproven, `local-ratio` may well have the better division.
_WIDE_GAP = 0.03


def certified(values: Matrix, budget: Budget) -> Solution:
    """The optimum, if the budget allows."""
    solution = None
    try:
        if values.any() and not budget.spent:
            solution = _searched(values, budget)
    except KeyboardInterrupt:
        budget.interrupted = True
    except MemoryError as error:
        raise RunError('solver "certified" ran out of memory; use --solver local-ratio') from error
    if solution is None or solution.welfare < (1 - _WIDE_GAP) * solution.upper_bound:
        quick = evolve(local_ratio(values, Budget()), solver="certified", prices=(0.0,) * len(values))
        solution = _best_of(solution or quick, quick)
    budget.report(solution.welfare, solution.upper_bound)
    return solution


def _best_of(searched: Solution, quick: Solution) -> Solution:
    better = quick if quick.welfare > searched.welfare else searched
    bound = max(better.welfare, min(searched.upper_bound, quick.upper_bound))
    return evolve(better, upper_bound=bound, prices=searched.prices)


def _searched(values: Matrix, budget: Budget) -> Solution | None:
    condensed = Condensed.of(values)

    def search(stop: Flag) -> Iterator[Standing | None]:
        yield None
        yield from standings(condensed.problem, *opening_prices(condensed.problem), stop)

    def report(now: Standing | None) -> None:
        if now is not None and now.best is not NOT_FOUND:
            budget.report(condensed.least(now.best.worth), condensed.bound(now.bound))

    if (last := budget.follow(search, report)) is None:
        return None
    solution = completed(values, condensed.spans(last.best), condensed.bound(last.bound), "certified")
    return evolve(solution, prices=condensed.agents_prices(last.prices))

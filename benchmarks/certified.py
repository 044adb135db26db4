"""`certified` on the benchmark tables: python benchmarks/certified.py [SECTION ...] [--cap SECONDS]

Times are wall-clock, with the kernels loaded; the section `compile` gives what loading them costs.
All sections together take about six minutes, nearly all of it in `baselines`.
"""

import importlib.util
import os
import statistics
import sys
import tempfile
import time
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from unittest import mock

import numpy as np
from certified_baselines import cp_sat, highs
from internals import price_pass
from measuring import GIGABYTE, in_own_process, peak_megabytes, verdict
from rows import Case, Row, cases, noise
from sections import run_sections

from cakecut.mechanism.arrays import Matrix
from cakecut.mechanism.engine import cores as sharing
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.solvers.certified import certified
from cakecut.mechanism.solvers.prices import price_bound
from cakecut.mechanism.solvers.solution import Solution
from cakecut.protocols.settings import DEFAULT_TIME_LIMIT


def timed(values: Matrix, limit: float = DEFAULT_TIME_LIMIT) -> tuple[float, Solution]:
    started = time.perf_counter()
    solution = certified(values, Budget(limit))
    return time.perf_counter() - started, solution


def load_kernels() -> float:
    """The seconds to solve a table that needs every kernel."""
    return timed(noise(50, 500), limit=600)[0]


def matches(row: Case, solution: Solution) -> bool:
    return solution.optimal and row.reaches(solution.welfare)


def known(row: Case) -> str:
    return f"known {row.best_known:11.8f}, " if isinstance(row, Row) else ""


def closed() -> None:
    print("Closed rows. Target: each matched and proven.")
    for row in (row for row in cases() if row.closed):
        values = row.values()
        seconds, solution = timed(values)
        assert solution.prices is not None
        by_prices = max(0.0, price_bound(values, solution.prices) / solution.welfare - 1)
        print(
            f"  {row!s:18} {solution.welfare:11.8f}, {known(row)}in {seconds:6.3f} s; "
            f"the prices alone leave {by_prices:.3%}  {verdict(matches(row, solution))}"
        )


def open_rows() -> None:
    print("Open rows with a limit of 10 s. Target: a gap of 0.5% at most, and the best known welfare.")
    for row in (row for row in cases() if not row.closed):
        seconds, solution = timed(row.values(), limit=10)
        gap = solution.upper_bound / solution.welfare - 1
        met = gap <= 0.005 and row.reaches(solution.welfare)
        print(
            f"  {row!s:18} {solution.welfare:.8f}, {known(row)}"
            f"bound {solution.upper_bound:.8f}, "
            f"{'proven' if solution.optimal else f'gap {gap:.3%}'} in {seconds:.2f} s  {verdict(met)}"
        )


def baselines(cap: float) -> None:
    print(f"Time to proof. A baseline is stopped at {cap:g} s and counted as that, which favours it.")
    if importlib.util.find_spec("ortools") is None:
        print("  skipped: CP-SAT is missing; install cakecut[bench]")
        return
    ratios = []
    for row in (row for row in cases() if row.closed and row.agents in (50, 100)):
        values, times, cells = row.values(), [], []
        runs = [timed(values) for _ in range(5)]
        ours = statistics.median(seconds for seconds, _ in runs)
        assert all(matches(row, solution) for _, solution in runs)
        for name, baseline in (("HiGHS", highs), ("CP-SAT", cp_sat)):
            seconds, optimum = in_own_process(partial(baseline, values, cap))
            assert optimum is None or abs(optimum - runs[0][1].welfare) < 1e-5, f"{name} found {optimum}"
            times.append(min(seconds, cap))
            cells.append(f"{name} {times[-1]:5.1f} s{' (stopped)' if optimum is None else '':10}")
        ratios.append(min(times) / ours)
        print(f"  {row!s:18} certified {ours:.4f} s  {' '.join(cells)} {ratios[-1]:6.0f} x", flush=True)
    mean = statistics.geometric_mean(ratios)
    print(f"  geometric mean {mean:.0f} x the faster baseline; target 50 x  {verdict(mean >= 50)}")


def _solve_alone(row: Case) -> tuple[float, bool, float]:
    seconds, solution = timed(row.values())
    return seconds, matches(row, solution), peak_megabytes()


def large() -> None:
    print(f"1,000 agents, in a new process. Target: proven within {DEFAULT_TIME_LIMIT:g} s, in under 1 GB.")
    for row in (row for row in cases() if row.agents == 1000):
        seconds, proven, peak = in_own_process(partial(_solve_alone, row))
        print(f"  {row!s:18} {seconds:.2f} s, {peak:.0f} MiB  {verdict(proven and peak < GIGABYTE)}")


def _one_pass(agents: int, items: int) -> tuple[float, float, float, int]:
    """The seconds of a pass, of a numpy sum and of a pass from an emptied cache; and a pass's bytes."""
    values, ballast = noise(agents, items), np.ones(2**25)
    one_pass, size = price_pass(values)
    seconds, summing = (min(timeit.repeat(work, number=1, repeat=30)) for work in (one_pass, values.sum))
    uncached = min(timeit.repeat(one_pass, setup=ballast.sum, number=1, repeat=30))
    tracemalloc.start()
    one_pass()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, summing, uncached, size + peak


def passes() -> None:
    print("One pass beside one numpy sum. Target: linear growth, taken as at most 15 x for 10 x the slots.")
    figures = []
    for agents, items in (100, 1000), (1000, 2980), (1000, 29_800):
        figures.append(_one_pass(agents, items))
        seconds, summing, uncached, size = figures[-1]
        print(
            f"  {agents:5,} x {items:6,}  pass {seconds * 1e3:7.3f} ms, sum {summing * 1e3:7.3f} ms "
            f"({seconds / summing:.1f} x); cache emptied {uncached * 1e3:7.3f} ms; {size / 1e6:.1f} MB"
        )
    slower, sum_slower, uncached_slower, larger = np.divide(figures[-1], figures[-2])
    print(f"  at 10 x the slots, memory: {larger:.1f} x  {verdict(larger <= 15)}")
    print(f"    time, both from an emptied cache: {uncached_slower:.1f} x  {verdict(uncached_slower <= 15)}")
    print(
        f"    time, where the smaller table may stay in the cache: {slower:.1f} x "
        f"(the sum: {sum_slower:.1f} x)  {verdict(slower <= 15)}"
    )


def cores() -> None:
    print("Time to prove 100 x 1,000 noise, where the prices leave a gap.")
    values = noise(100, 1000)
    both, solution = timed(values)
    with mock.patch.object(sharing, "THREADS_FROM", sys.maxsize):
        one, alone = timed(values)
    same = "the same division" if solution.optimal and alone == solution else "NOT THE SAME PROOF"
    print(f"  one core {one:.2f} s, two cores {both:.2f} s: {one / both:.2f} x, and {same}")


def _first_and_second() -> float:
    return load_kernels() - load_kernels()


def compile_cost() -> None:
    print("What a process pays once, before its first large table.")
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        cold, warm = in_own_process(_first_and_second), in_own_process(_first_and_second)
    print(f"  compiling, the first time after installation {cold:.1f} s; loading, ever after {warm:.2f} s")


def main() -> None:
    sections: dict[str, Callable[..., None]] = {
        "large": large,
        "closed": closed,
        "open": open_rows,
        "baselines": baselines,
        "passes": passes,
        "cores": cores,
        "compile": compile_cost,
    }
    run_sections(__doc__, sections, load_kernels, cap=30)


if __name__ == "__main__":
    main()

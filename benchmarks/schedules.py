"""`solve` under schedule rules: python benchmarks/schedules.py [SECTION ...] [--cap SECONDS]

Our times are those of `cakecut.solve` on a loaded table, with the kernels loaded. All sections together take
about ten minutes, nearly all of it in `baselines`.
"""

import importlib.util
import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from measuring import GIGABYTE, in_own_process, peak_megabytes, seconds, verdict
from rows import Case, cases, schedule_cases
from schedule_baselines import cp_sat, highs
from sections import run_sections
from workloads import SCENARIOS

import cakecut
from cakecut.mechanism.engine.pricing import relaxed_bound
from cakecut.mechanism.explicit.cake import Cake
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.schedules.posing import Posed
from cakecut.mechanism.schedules.windows import Spread
from cakecut.mechanism.schedules.wishes import Wishes
from cakecut.protocols.settings import Rules

LENGTHS = {"changeover": 1, "min_length": 4, "max_length": 16}


def timed(case: Case, limit: float) -> tuple[float, cakecut.Result]:
    scenario, started = cakecut.load(case.table()), time.perf_counter()
    result = cakecut.solve(scenario, only_wanted=True, time_limit=limit, **LENGTHS)
    took = time.perf_counter() - started
    cakecut.verify(result, scenario, only_wanted=True, **LENGTHS)
    return took, result


def load_kernels() -> None:
    timed(Case("noise", 50, 500, seed=2), limit=2)


def gap(result: cakecut.Result) -> float:
    return (result.upper_bound or np.inf) / result.welfare - 1


def known() -> None:
    print("Up to 50 agents. Target: each closed row matched and proven.")
    for case in schedule_cases():
        took, result = timed(case, 60)
        met = result.optimal and case.reaches(result.welfare)
        print(f"  {case!s:18} {result.welfare:11.8f} in {took:6.3f} s  {verdict(met)}")


def baselines(cap: float) -> None:
    print(f"Time to proof at 50 agents; a baseline is stopped at {cap:g} s. Target: 50 times faster.")
    solvers, ratios = (
        {"HiGHS": highs} | ({"CP-SAT": cp_sat} if importlib.util.find_spec("ortools") else {}),
        [],
    )
    for case in (case for case in schedule_cases() if case.agents == 50):
        ours, result = min((timed(case, cap) for _ in range(3)), key=lambda pair: pair[0])
        theirs = {
            name: in_own_process(partial(one, case.values(), cap, **LENGTHS)) for name, one in solvers.items()
        }
        assert all(one.value - 1e-7 <= result.welfare <= one.bound + 1e-7 for one in theirs.values())
        fastest = min(one.seconds if one.proven else cap for one in theirs.values())
        ratios.append(fastest / ours if result.optimal else 1e-9)
        shown = (
            f"{name} {f'{one.seconds:.1f} s' if one.proven else 'stopped'}" for name, one in theirs.items()
        )
        print(f"  {case!s:18} ours {ours:.3f} s, {', '.join(shown)}: {ratios[-1]:,.0f} times", flush=True)
    mean = statistics.geometric_mean(ratios)
    print(f"  geometric mean {mean:,.0f}, against {' and '.join(solvers)}  {verdict(mean >= 50)}")


def large() -> None:
    print("300 agents by 2,980 slots in 10 s. Target: a proven gap of 0.5% at most.")
    for case in cases(300):
        took, result = timed(case, 10)
        met = verdict(gap(result) <= 0.005)
        print(f"  {case!s:18} {result.welfare:.6f}, gap {gap(result):.3%} in {took:.1f} s  {met}")


def _footprint(case: Case) -> tuple[float, float, float]:
    took, result = timed(case, 60)
    return took, gap(result), peak_megabytes()


def memory() -> None:
    print("1,000 agents by 2,980 slots at the default limit, each in a new process. Target: 1 GB.")
    for case in cases(1000):
        took, left, peak = in_own_process(partial(_footprint, case))
        print(f"  {case!s:18} gap {left:.3%} in {took:.1f} s, {peak:.0f} MiB  {verdict(peak <= GIGABYTE)}")


def _pass(slots: int, longest: int) -> Callable[[], float]:
    """It times one pass, in nanoseconds a cell."""
    values, names = Case("noise", 100, slots, seed=1).values(), list(map(str, range(100)))
    rules = Rules(only_wanted=True, changeover=1 / slots, min_length=4 / slots, max_length=longest / slots)
    edges, terms = np.arange(slots + 1) / slots, Goal.of(rules).terms(names, None)
    wishes = Wishes.of(edges, Cake.of(values, whole=False).sums, terms, names)
    problem = Posed.of(wishes, Spread.exact(wishes.edges)).problem
    one_pass = partial(relaxed_bound, problem, problem.closes[-1] // 50)
    return lambda: 1e9 * seconds(one_pass, repeats=3) / problem.opens.size


def linear() -> None:
    print("A price pass at 100 agents, in ns a cell. Target: all within a factor of 2.")
    passes = {(slots, most): _pass(slots, most) for slots in (2000, 20000, 80000) for most in (16, 160, 1600)}
    # They take turns, so that a busy moment falls on all alike.
    turns = [[one() for one in passes.values()] for _ in range(10)]
    times = dict(zip(passes, np.min(turns, axis=0).tolist(), strict=True))
    for (slots, most), each in times.items():
        print(f"  {slots:6,} slots, pieces of 4 to {most:5,}: {each:.1f}")
    large = [each for (slots, _), each in times.items() if slots > 2000]
    for label, some in {"all": list(times.values()), "the tables that outgrow the cache": large}.items():
        print(f"  {label}: a factor of {max(some) / min(some):.2f}  {verdict(max(some) <= 2 * min(some))}")


def night() -> None:
    print("The shipped night. Values are by its table, which is not the measure that astroplan raises.")
    scenario = cakecut.load(SCENARIOS / "observing_night.toml")
    result, took = cakecut.solve(scenario), seconds(partial(cakecut.solve, scenario), repeats=3)
    print(f"  cakecut: {result.welfare:.1f} in {took:.3f} s, with a gap of {gap(result):.1e}")
    if not importlib.util.find_spec("astroplan"):
        print("  astroplan is not installed; it comes with the bench extra")
        return
    from astroplan_night import astroplan_schedules, broken_rules, value

    for step in (5, 1):
        for priorities, (bookings, took) in astroplan_schedules(step).items():
            worth, broken = value(bookings), dict(broken_rules(bookings)) or "no rule"
            share = f"{worth:.1f} ({worth / result.welfare:.0%})"
            print(f"  astroplan, {step} min steps, {priorities}: {share} in {took:.1f} s, breaking {broken}")


def main() -> None:
    sections: list[Callable[..., None]] = [known, large, memory, linear, night, baselines]
    run_sections(__doc__, {one.__name__: one for one in sections}, load_kernels, cap=120)


if __name__ == "__main__":
    main()

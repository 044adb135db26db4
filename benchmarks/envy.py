"""How soon one piece each is free of envy, how much welfare that keeps, and what it costs in queries.

Each division is checked by `cakecut.verify`. All sections together take about half an hour.
"""

import csv
import time
from collections import Counter
from statistics import geometric_mean

import numpy as np
from measuring import verdict
from numpy.typing import NDArray
from rows import BENCH, Case, cases
from sections import run_sections

import cakecut
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.envy.search import EnvySearch
from cakecut.mechanism.explicit.cake import Cake
from cakecut.mechanism.objectives.utilitarian import Utilitarian

NO_ENVY, EPSILON, TIME_LIMIT = 1e-9, 0.001, 60.0
KINDS = ("zeros", "ties", "identical", "heavy tails", "tails in deserts", "periodic", "needles", "mixed")


def seconds_to_no_envy(case: Case) -> float | None:
    """Until the first envy-free division; None if that takes over the time limit."""
    cake, ones, started = Cake.of(case.values(), whole=False), np.ones(case.agents), time.perf_counter()

    def envies(stop: NDArray[np.int64]) -> object:
        search = EnvySearch(cake, ones, Utilitarian(), ones, stop)
        return (search.envy for _ in search.first())

    return time.perf_counter() - started if Budget(TIME_LIMIT).follow(envies) <= NO_ENVY else None


def known_welfare() -> dict[str, float]:
    """That of the envy-free divisions that others have found."""
    if not BENCH.is_dir():
        return {}
    with (BENCH / "envy_free.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["welfare"]]
    return {"{family}-{agents}x{slots}".format(**row): float(row["welfare"]) for row in rows}


def tables() -> None:
    print(
        "\nsolve --envy-free. Targets: no envy, the known welfare, and up to 50 agents the first within 10 s."
    )
    print(f"{'':<20}{'first, s':>9}{'all, s':>8}{'envy':>9}{'known':>9}{'welfare':>9}{'bound':>9}")
    known = known_welfare()
    for case in cases(8, 20, 50, 100):
        first, table, started = seconds_to_no_envy(case) or np.inf, case.table(), time.perf_counter()
        result, elapsed = cakecut.solve(table, envy_free=True), time.perf_counter() - started
        cakecut.verify(result, table, envy_free=True)
        envy, rival = result.details["envy"], known.get(str(case), np.nan)
        is_met = envy <= NO_ENVY and not result.welfare < rival and (first <= 10 or case.agents > 50)
        figures = (
            f"{first:9.3f}{elapsed:8.1f}{envy:9.0e}{rival:9.4f}{result.welfare:9.4f}{result.upper_bound:9.4f}"
        )
        print(f"  {case!s:<18}{figures}  {verdict(is_met)}", flush=True)


def awkward_table(seed: int) -> NDArray[np.float64]:
    """Of 2 to 20 agents, and of each of the `KINDS` in turn."""
    noise = np.random.default_rng(seed)
    shape = agents, slots = int(noise.integers(2, 21)), int(noise.choice([1, 3, 8, 24, 60, 200]))
    tails, along = noise.pareto(0.6, shape), np.arange(slots) / slots
    waves = noise.integers(1, 9, (agents, 1)) * along + noise.integers(0, 4, (agents, 1)) / 4
    kinds = [
        noise.random(shape) * (noise.random(shape) < 0.25),
        noise.integers(0, 3, shape),
        noise.integers(0, 9, shape)[noise.integers(0, max(1, agents // 4), agents)],
        tails,
        tails * (noise.random(shape) < 0.3) * (np.floor(along * 7) % 2 == 0),
        np.round(1 + np.sin(2 * np.pi * waves), 3),
        1e-6 + (noise.random(shape) < 2 / slots),
    ]
    mixed = np.array(kinds)[noise.integers(0, len(kinds), agents), np.arange(agents)]
    return np.array([*kinds, mixed][seed % len(KINDS)], float)


def awkward(count: int = 1000) -> None:
    print(f"\n{count:,} awkward tables. Targets: no envy on 99%, and on all of those with up to 5 agents.")
    failed, small, seconds = Counter[str](), Counter[bool](), []
    for seed in range(count):
        table, started = awkward_table(seed), time.perf_counter()
        result = cakecut.solve(table, envy_free=True)
        seconds.append(time.perf_counter() - started)
        if is_free := result.details["envy"] <= NO_ENVY:
            cakecut.verify(result, table, envy_free=True)
        failed[KINDS[seed % len(KINDS)]] += not is_free
        small[is_free] += len(table) <= 5
    is_met = failed.total() <= count / 100 and not small[False]
    counts = f"{count - failed.total():,}, and on {small[True]} of {small.total()} small ones"
    print(f"  no envy on {counts}  {verdict(is_met)}")
    print(f"  seconds: median {np.median(seconds):.2f}, longest {max(seconds):.1f}; failed: {dict(+failed)}")


def largest() -> None:
    print(f"\nSeconds to the first envy-free division among many agents, up to {TIME_LIMIT:g}.")
    for case in [
        *(Case(family, 200, 2000, 1) for family in ("peaks", "windows", "noise", "copies")),
        *cases(300),
    ]:
        seconds = seconds_to_no_envy(case)
        print(f"  {case!s:<18}{'not in time' if seconds is None else f'{seconds:.1f}':>12}", flush=True)


def queries() -> None:
    print(f"\nrun --envy-free --epsilon {EPSILON}. Target: 400 queries for 8 agents, by geometric mean.")
    for agents in 8, 20, 50:
        counts = []
        for case in cases(agents):
            result = cakecut.run(table := case.table(), envy_free=True, epsilon=EPSILON)
            cakecut.verify(result, table, envy_free=True, epsilon=EPSILON)
            counts.append(result.queries.total)
            rest = f"in {result.queries.rounds:3} rounds, welfare {result.welfare:.4f}"
            print(f"  {case!s:<18}{counts[-1]:8,} {rest}")
        mean, grid = geometric_mean(counts), 2 * agents / EPSILON
        mark = verdict(mean <= 400) if agents == 8 else ""
        print(f"  {'geometric mean':<18}{mean:8,.0f}, {mean / grid:.1%} of a grid  {mark}")


if __name__ == "__main__":
    sections = {one.__name__: one for one in (tables, awkward, largest, queries)}
    run_sections(
        __doc__, sections, lambda: cakecut.solve(cases(20)[0].table(), envy_free=True, time_limit=3), 0
    )

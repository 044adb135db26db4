"""What `adaptive` pays, in queries, rounds and time, beside `discretize` and `quantiles`."""

import time
from collections.abc import Sequence
from statistics import geometric_mean

from rows import Case, cases, provenance

import cakecut
from cakecut import Agent, PiecewiseConstant, Result


def agents_of(case: Case) -> list[Agent]:
    return [Agent(f"a{place}", PiecewiseConstant(values)) for place, values in enumerate(case.table())]


def against(target: str, met: bool) -> str:
    return f"(target {target}: {'met' if met else 'MISSED'})"


def cost(result: Result) -> str:
    return f"{result.mechanism} {paid(result):,} in {result.queries.rounds:,} rounds"


def paid(result: Result) -> int:
    return result.queries.total + result.queries.audit


def savings(tables: Sequence[Case]) -> None:
    print("Queries at 8 agents, epsilon 0.01")
    ratios = []
    for case in tables:
        paper, quantiles, ours = (
            cakecut.run(agents_of(case), mechanism=name, epsilon=0.01)
            for name in ("discretize", "quantiles", "adaptive")
        )
        if not ours.guarantee or not case.reaches(ours.welfare + 0.01):
            raise RuntimeError(f"{case}: adaptive is not within epsilon")
        ratios.append(paid(paper) / paid(ours))
        rounds = paper.queries.rounds / ours.queries.rounds
        print(f"  {case}: {cost(paper)}; {cost(quantiles)}; {cost(ours)}")
        print(f"    {ratios[-1]:.1f} times fewer queries; {rounds:.0f} times fewer rounds", end=" ")
        print(against("10", rounds >= 10))
    mean = geometric_mean(ratios)
    print(f"  geometric mean: {mean:.1f} times fewer queries {against('25', mean >= 25)}")


def worst_case() -> None:
    print("Identical uniform agents")
    for count, epsilon in [(2, 0.01), (4, 0.02), (8, 0.05), (8, 0.01), (20, 0.1)]:
        agents = cakecut.population("uniform", count)
        # The solver changes at most the few queries that value the pieces.
        quantiles = cakecut.run(agents, mechanism="quantiles", epsilon=epsilon, solver="local-ratio")
        ours = cakecut.run(agents, epsilon=epsilon)
        ratio = paid(ours) / paid(quantiles)
        print(
            f"  {count} agents, epsilon {epsilon}: {cost(quantiles)}; {cost(ours)}; {ratio:.2f} times",
            end=" ",
        )
        print(against("at most 1.5", ratio <= 1.5 and ours.guarantee is not None))


def timed(agents: Sequence[Agent], mechanism: str, solver: str) -> tuple[Result, float, float]:
    """The result, with the seconds on the clock and on the processor."""
    clock, processor = time.perf_counter(), time.process_time()
    result = cakecut.run(agents, mechanism=mechanism, solver=solver, epsilon=0.1)
    return result, time.perf_counter() - clock, time.process_time() - processor


def speed(populations: dict[str, list[Agent]]) -> None:
    print("Time at 50 agents, epsilon 0.1, once the kernels are loaded")
    for mechanism in ("discretize", "adaptive"):
        timed(cakecut.population("peaks", 20), mechanism, "certified")
    for name, agents in populations.items():
        runs = timed(agents, "discretize", "certified"), timed(agents, "adaptive", "auto")
        print(f"  {name}")
        for result, clock, processor in runs:
            proof = result.guarantee or "epsilon NOT proven"
            print(f"    {cost(result)}, {clock:.2f} s ({processor:.2f} s of processor time), {proof}")
        (_, paper, _), (result, ours, _) = runs
        met = ours <= paper and result.guarantee is not None
        print(f"    {ours / paper:.2f} times the time {against('at most 1', met)}")


def main() -> None:
    families = ("peaks", "windows")
    large = {str(case): agents_of(case) for case in cases(50) if case.family in families}
    print(provenance())
    savings(cases(8))
    worst_case()
    speed(large)


if __name__ == "__main__":
    main()

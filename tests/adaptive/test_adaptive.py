"""What `adaptive` asks, and how it stops."""

import subprocess
import sys
from bisect import bisect_left, insort
from itertools import count
from statistics import geometric_mean
from types import SimpleNamespace

import numpy as np
import pytest
from rows import ABSENT, rows

import cakecut
from cakecut import Agent, Eval, PiecewiseConstant, PiecewiseUniform
from cakecut.mechanism.engine import budget
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.solvers.subsets import subsets

SOLVERS = pytest.mark.parametrize("solver", ["subsets", "certified"])


def optimum_of(agents):
    """For agents on the same slots."""
    return subsets(np.array([np.diff(agent.valuation.levels) for agent in agents]), Budget()).welfare


def needles(width):
    return [Agent(f"a{k}", PiecewiseUniform([(0.3 + k * width, 0.3 + (k + 2) * width)])) for k in range(3)]


def test_it_is_the_default_and_a_small_run_never_loads_numba():
    script = """if True:
        import sys, cakecut
        result = cakecut.run(cakecut.population("peaks", 8, 1), epsilon=0.01)
        assert result.mechanism == "adaptive" and "numba" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.skipif(not rows(), reason=ABSENT)
def test_it_saves_queries_and_rounds_on_the_benchmark_tables():
    savings = []
    for row in (row for row in rows() if row.agents == 8):
        agents = {f"a{k}": PiecewiseConstant(values) for k, values in enumerate(row.table())}
        ours = cakecut.run(agents, epsilon=0.01)
        paper = cakecut.run(agents, epsilon=0.01, mechanism="discretize", solver="local-ratio")
        assert ours.upper_bound >= row.best_known - 1e-8
        assert ours.welfare >= row.best_known - 0.01
        assert 10 * ours.queries.rounds <= paper.queries.rounds
        savings.append(paper.queries.total / ours.queries.total)
    assert geometric_mean(savings) >= 25


@pytest.mark.parametrize(("size", "epsilon"), [(2, 0.01), (3, 0.031), (5, 0.0624), (8, 0.05), (16, 0.2)])
def test_identical_agents_cost_no_more_than_quantiles(size, epsilon):
    agents = cakecut.population("uniform", size)
    ours = cakecut.run(agents, epsilon=epsilon)
    assert ours.guarantee
    quantiles = cakecut.run(agents, epsilon=epsilon, mechanism="quantiles", solver="local-ratio")
    assert ours.queries.total <= quantiles.queries.total


@SOLVERS
@pytest.mark.parametrize("agents", [cakecut.population("windows", 6, 4), needles(1e-11)])
def test_nothing_is_asked_that_earlier_rounds_imply(agents, solver, tmp_path):
    cakecut.run(agents, epsilon=0.02, solver=solver, log=tmp_path / "run.jsonl")
    lines = list(cakecut.read_log(tmp_path / "run.jsonl").queries())
    assert len({(line.agent, line.query) for line in lines}) == len(lines)
    known = {agent.name: [(0.0, 0.0)] for agent in agents}
    for turn in range(lines[-1].round + 1):
        asked = [line for line in lines if line.round == turn]
        for line in asked:
            assert line.query.a == 0
            if turn and isinstance(line.query, Eval):
                after = bisect_left(known[line.agent], (line.query.b,))
                (left, low), (right, high) = known[line.agent][after - 1 : after + 1]
                assert left < line.query.b < right
                assert low < high
        for line in asked:
            # A cut only chooses where to ask, as its float may miss the level.
            if isinstance(line.query, Eval):
                insort(known[line.agent], (line.query.b, line.answer))


def test_thinner_needles_cost_no_more():
    thick, thin = (cakecut.run(needles(width), epsilon=0.05) for width in (1e-4, 1e-13))
    assert thin.guarantee
    assert thin.queries.total <= 1.5 * thick.queries.total
    assert thin.queries.rounds <= 1.5 * thick.queries.rounds


def test_a_shared_needle_between_two_floats_is_named_as_the_obstacle():
    agents = {name: PiecewiseUniform([(0.5, 0.5 + 2.0**-53)]) for name in "ab"}
    result = cakecut.run(agents)
    assert (result.welfare, result.upper_bound, result.guarantee) == (1, 2, None)
    assert "too thin for floats" in result.warnings[0]


@SOLVERS
@pytest.mark.parametrize("limit", [5, 6, 7, 9, 14, 23, 60, 150])
def test_a_query_limit_gives_the_bound_so_far(limit, solver):
    agents = cakecut.population("peaks", 5, 2, slots=50)
    result = cakecut.run(agents, epsilon=1e-30, max_queries=limit, solver=solver)
    assert (result.queries.total, result.queries.audit) == (limit, 0)
    assert 1 <= result.welfare <= optimum_of(agents) + 1e-12 <= result.upper_bound
    assert limit < 150 or result.welfare > optimum_of(agents) - 0.01
    for agent, share in zip(agents, result.agents, strict=True):
        assert share.value == pytest.approx(sum(agent.valuation.eval(*piece) for piece in share.pieces))
    assert result.guarantee is None
    assert "--max-queries was reached" in result.warnings[0]


def test_a_limit_covers_the_cuts_that_locate_needles():
    for limit in range(10, 50):
        assert cakecut.run(needles(1e-9), epsilon=0.01, max_queries=limit).queries.total == limit


def test_fewer_queries_than_agents_prove_nothing():
    agents = [Agent(f"a{weight}", PiecewiseConstant([1]), weight) for weight in (1, 3, 2, 9)]
    result = cakecut.run(agents, max_queries=3)
    assert (result.welfare, result.upper_bound, result["a3"].pieces) == (3, None, ((0, 1),))
    assert "only 3 of 4 agents" in result.warnings[0]
    with pytest.raises(cakecut.InputError, match="leaves no query"):
        cakecut.run(agents, max_queries=0)


@SOLVERS
def test_a_run_that_time_cuts_short_says_so_and_replays(solver, monkeypatch, tmp_path):
    agents, log = cakecut.population("noise", 6, 1, slots=50), tmp_path / "run.jsonl"
    with monkeypatch.context() as patch:
        ticks = count()
        patch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: 10 * next(ticks)))
        result = cakecut.run(agents, epsilon=0.001, time_limit=100, solver=solver, log=log)
    assert 1 < result.welfare <= optimum_of(agents) + 1e-12 <= result.upper_bound
    assert result.guarantee is None
    assert "time limit" in result.warnings[0]
    assert cakecut.replay(log).to_dict() == result.to_dict()


def test_the_solver_closes_a_gap_that_prices_leave(monkeypatch):
    table = [[1, 2, 0, 3, 3, 1, 3, 1], [2, 1, 1, 0, 1, 2, 3, 3], [0, 2, 1, 1, 1, 2, 2, 2]]
    agents = [Agent(f"a{k}", PiecewiseConstant(steps)) for k, steps in enumerate(table)]
    solve, calls = cakecut.Panel.solve, []
    monkeypatch.setattr(cakecut.Panel, "solve", lambda *given: calls.append(given) or solve(*given))
    result = cakecut.run(agents, epsilon=0.005, solver="certified")
    assert len(calls) == 1
    assert result.welfare + 0.005 >= result.upper_bound >= optimum_of(agents)


def test_solvers_that_cannot_serve_are_refused_by_name():
    with pytest.raises(cakecut.InputError, match='"greedy" only approximates'):
        cakecut.run(cakecut.population("peaks", 3), mechanism="adaptive", solver="greedy")
    with pytest.raises(cakecut.InputError, match='"subsets" takes up to 16 agents'):
        cakecut.run(cakecut.population("peaks", 17), solver="subsets")

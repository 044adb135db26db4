from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import cakecut
from cakecut import Agent, Cut, PiecewiseUniform


def test_all_cuts_are_one_round_of_equal_parts(tmp_path):
    agents = cakecut.population("peaks", 4, 1)
    result = cakecut.run(agents, mechanism="quantiles", epsilon=0.1, log=tmp_path / "run.jsonl")
    cuts = [
        line for line in cakecut.read_log(tmp_path / "run.jsonl").queries() if isinstance(line.query, Cut)
    ]
    assert len({line.round for line in cuts}) == 1
    assert result.queries.rounds == 3
    assert result.queries.eval <= 3 * len(agents)
    for agent in agents:
        parts = np.diff([0, *(line.query.x for line in cuts if line.agent == agent.name), 1])
        assert parts[1:-1] == pytest.approx(0.1 / 6, rel=0.02)
        assert parts.max() <= 0.1 / 6
    assert result.details["items"] == len(cuts) + 1


def test_identical_agents_get_no_slivers():
    result = cakecut.run(cakecut.population("uniform", 5), mechanism="quantiles")
    assert sorted(share.pieces for share in result.agents) == [(), (), (), (), ((0, 1),)]


@pytest.mark.parametrize(("agents", "slots"), [(2, 2), (2, 3), (3, 2), (3, 3), (4, 2)])
def test_epsilon_is_proven_on_every_small_table_of_yes_and_no(agents, slots):
    rows = [row for row in product([0, 1], repeat=slots) if any(row)]
    for table in combinations_with_replacement(rows, agents):
        for listed in (table, table[::-1]):
            assert cakecut.run(listed, mechanism="quantiles").guarantee == "within 0.05 of the optimum", (
                listed
            )


def test_cuts_that_floats_cannot_order_are_allowed_for():
    """Each needle lies between two neighbouring floats, so the cuts of its neighbours tie with its own."""
    width = 2.0**-53
    agents = [Agent(f"a{k}", PiecewiseUniform([(0.5 + k * width, 0.5 + (k + 1) * width)])) for k in (2, 0, 1)]
    assert cakecut.run(agents, mechanism="quantiles", epsilon=0.1).upper_bound == 3


def test_an_approximate_solver_is_named_as_the_cause_of_a_wide_gap():
    agents = cakecut.population("noise", 6, 1)
    result = cakecut.run(agents, mechanism="quantiles", solver="local-ratio", epsilon=0.1)
    assert result.details["solver"] == "local-ratio"
    assert result.guarantee is None
    assert "local-ratio solver only approximates" in result.warnings[0]


def test_under_a_limit_it_values_only_what_it_must_and_then_fails():
    agents = cakecut.population("peaks", 4, 1)
    free = cakecut.run(agents, mechanism="quantiles", epsilon=0.1)
    tight = cakecut.run(agents, mechanism="quantiles", epsilon=0.1, max_queries=free.queries.cut + 8)
    assert tight.queries.total < free.queries.total
    assert tight.guarantee == "within 0.1 of the optimum"
    with pytest.raises(cakecut.RunError, match="max-queries"):
        cakecut.run(agents, mechanism="quantiles", epsilon=0.1, max_queries=free.queries.cut)


@pytest.mark.parametrize(
    ("count", "solver", "cause"), [(300, "auto", "its limit is"), (25, "subsets", "memory")]
)
def test_a_hopeless_table_is_refused_before_any_cut(count, solver, cause, tmp_path):
    log = tmp_path / "run.jsonl"
    with pytest.raises(cakecut.InputError, match=cause):
        cakecut.run(cakecut.population("uniform", count), mechanism="quantiles", solver=solver, log=log)
    assert not log.exists() or '"op":"cut"' not in log.read_text().replace(" ", "")

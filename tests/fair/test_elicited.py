"""Fairness by queries, judged against the valuations that the mechanism cannot see."""

import re

import numpy as np
import pytest
from fair_brute_force import tables
from hypothesis import given, settings
from hypothesis import strategies as st
from running import ROOT, SCENARIOS, cakecut_json

import cakecut
from cakecut.mechanism.elicitation.inquiry import EXACT_AGENTS_WITH

TELESCOPE = SCENARIOS / "telescope.toml"
RULES = st.fixed_dictionaries(
    {
        "min_share": st.sampled_from([None, "proportional", "proportional", 0.05, 0.3, 0.5]),
        "objective": st.sampled_from(["utilitarian", "egalitarian"]),
        "whole_slots": st.booleans(),
    }
)


def named(table):
    return {f"agent {place}": row for place, row in enumerate(table)}


def check_against_the_truth(table, rules, **options):
    try:
        truth = cakecut.solve(named(table), **rules)
    except cakecut.InputError as refusal:
        with pytest.raises(cakecut.InputError, match="highest share found") as also:
            cakecut.run(named(table), **rules, **options)
        best, found = (
            float(re.search(r"possible is (\S+);", str(error))[1]) for error in (refusal, also.value)
        )
        assert best - 0.05 <= found <= best + 1e-6
        return
    result = cakecut.run(named(table), **rules, **options)
    floor = 1 / len(table) if rules["min_share"] == "proportional" else rules["min_share"] or 0
    for row, share in zip(table, result.agents, strict=True):
        value = sum(cakecut.PiecewiseConstant(row).eval(*piece) for piece in share.pieces)
        assert share.value == pytest.approx(value, abs=1e-12)
        assert value >= floor - 1e-12
        if rules["whole_slots"]:
            ends = np.ravel(share.pieces) * len(row)
            assert ends == pytest.approx(ends.round())
    assert result.upper_bound >= truth.welfare - 1e-12
    if rules["objective"] == "egalitarian":
        assert result.details["minimum_bound"] >= truth.details["minimum"] - 1e-12
        assert result.details["minimum"] >= truth.details["minimum"] - 0.05 / len(table)
    elif "within" in (result.guarantee or ""):
        assert result.welfare >= truth.welfare - 0.05
    else:
        assert "the proven gap" in result.warnings[0]


@pytest.mark.parametrize(("mechanism", "examples"), [("adaptive", 40), ("quantiles", 10), ("discretize", 10)])
def test_floors_hold_and_bounds_are_true(mechanism, examples):
    @settings(max_examples=examples)
    @given(tables(most_items=7), RULES)
    def check(table, rules):
        check_against_the_truth(table, rules, mechanism=mechanism)

    check()


@pytest.mark.parametrize("whole_slots", [False, True])
@pytest.mark.parametrize("objective", ["utilitarian", "egalitarian"])
def test_bounds_by_prices_are_true_as_well(monkeypatch, objective, whole_slots):
    monkeypatch.setitem(EXACT_AGENTS_WITH, "auto", 0)
    table = np.random.default_rng(2).integers(0, 9, (4, 12)).tolist()
    check_against_the_truth(table, {"min_share": 0.2, "objective": objective, "whole_slots": whole_slots})


@pytest.mark.parametrize("exact_agents", [12, 0])
def test_a_run_replays(monkeypatch, tmp_path, exact_agents):
    monkeypatch.setitem(EXACT_AGENTS_WITH, "auto", exact_agents)
    agents = cakecut.population("peaks", 3, 1)
    result = cakecut.run(agents, min_share="proportional", log=tmp_path / "log.jsonl")
    assert cakecut.replay(tmp_path / "log.jsonl").to_dict() == result.to_dict()


def test_a_stored_log_still_replays():
    result = cakecut.replay(ROOT / "tests" / "samples" / "fair-run-1.jsonl")
    assert min(share.value for share in result.agents) >= 1 / 3


def test_adaptive_asks_far_less_than_quantiles():
    adaptive, quantiles = (
        cakecut.run(TELESCOPE, mechanism=name, min_share="proportional") for name in ("adaptive", "quantiles")
    )
    assert 3 * adaptive.queries.total < quantiles.queries.total
    for result in (adaptive, quantiles):
        assert result.guarantee == "proportional, within 0.05 of the best under these rules"


def test_adaptive_still_saves_queries_where_prices_give_the_bound():
    result = cakecut.run(cakecut.population("copies", 14, 1), min_share="proportional", epsilon=0.1)
    assert result.guarantee == "proportional, within 0.1 of the best under these rules"
    assert result.queries.total < 0.6 * 3 * 14**2 / 0.1


@pytest.mark.parametrize("divide", [cakecut.solve, cakecut.run])
@pytest.mark.parametrize("rules", [{"min_share": "proportional"}, {"objective": "egalitarian"}])
def test_with_no_time_the_rules_are_still_kept(divide, rules):
    agents = cakecut.population("peaks", 5, 1, slots=20)
    hurried, best = divide(agents, time_limit=1e-9, **rules), cakecut.solve(agents, **rules)
    assert min(share.value for share in hurried.agents) >= 1 / 5 - 1e-12
    assert hurried.upper_bound >= best.welfare
    assert hurried.details.get("minimum_bound", 0) >= best.details.get("minimum", 0)


@pytest.mark.parametrize("limit", [70, 150, 400])
def test_few_queries_still_give_a_proportional_division(limit):
    result = cakecut.run(TELESCOPE, min_share="proportional", max_queries=limit)
    assert result.queries.total <= limit
    assert min(share.value for share in result.agents) >= 1 / 8 - 1e-12
    assert result.guarantee == "proportional"
    assert "--max-queries was reached" in result.warnings[0]


def test_a_floor_with_nothing_to_spare_is_found():
    result = cakecut.run({"early": [1, 2, 0, 0, 0], "late": [0, 0, 3, 1, 0]}, min_share=1)
    assert [share.value for share in result.agents] == pytest.approx([1, 1], abs=1e-12)


def test_the_floor_of_a_poor_agent_is_located_as_closely_as_that_of_a_rich_one():
    table = {"rich": [1000, 900, 1000], "poor": [1, 1, 1]}
    result = cakecut.run(table, raw=True, multiplicative=True, min_share="proportional")
    assert result.guarantee == "proportional, within a factor of 1.05 of the best under these rules"


def test_rounded_answers_still_prove_the_floor():
    class Rounded(cakecut.PiecewiseConstant):
        def eval(self, a, b):
            return round(super().eval(a, b), 6)

        def cut(self, a, x):
            cut = super().cut(a, x)
            return cut if cut is None else max(a, round(cut, 6))

    rows = np.random.default_rng(0).random((5, 30)).tolist()
    result = cakecut.run({f"agent {k}": Rounded(row) for k, row in enumerate(rows)}, min_share=0.21)
    for row, share in zip(rows, result.agents, strict=True):
        assert cakecut.PiecewiseConstant(row).eval(*share.pieces[0]) >= 0.21


@pytest.mark.parametrize("mechanism", ["adaptive", "discretize"])
def test_an_agent_who_values_nothing_does_not_sink_the_minimum(mechanism):
    result = cakecut.run(
        {"a": [3, 1], "idle": [0, 0], "b": [1, 3]}, objective="egalitarian", mechanism=mechanism
    )
    assert result["idle"].pieces == ()
    assert result.details["minimum"] == pytest.approx(0.75, abs=0.025)


@pytest.mark.parametrize(
    ("options", "named_flag"),
    [
        ({"payments": True}, "--payments"),
        ({"envy_free": True, "mechanism": "adaptive"}, "--envy-free"),
        ({"objective": "leximin"}, "--objective leximin"),
        ({"pieces": "any", "min_share": 0.1}, "--pieces any"),
        ({"solver": "greedy", "min_share": 0.1}, "--solver greedy"),
    ],
)
def test_the_rest_is_refused_before_any_query(options, named_flag):
    with pytest.raises(cakecut.InputError, match=f"{named_flag} is not supported"):
        cakecut.run({"a": [1, 2], "b": [2, 1]}, max_queries=0, **options)


@pytest.mark.parametrize("command", ["run", "solve"])
def test_every_telescope_target_gets_time(command):
    result = cakecut_json(command, SCENARIOS / "telescope_fair.toml")
    assert all(share["pieces"] and share["value"] >= 1 / 8 for share in result["agents"])


@pytest.mark.parametrize("rule", [{"min_share": 0.1}, {"objective": "egalitarian"}], ids=str)
def test_an_epsilon_finer_than_the_proof_is_not_claimed(rule):
    result = cakecut.run({"a": [3, 1], "b": [1, 3]}, epsilon=1e-30, max_queries=1500, **rule)
    assert result.upper_bound - result.welfare > 1e-30
    assert "within" not in (result.guarantee or "")
    assert "the proven gap" in result.warnings[0]

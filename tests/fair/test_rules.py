"""What holds under every set of rules: units, idle agents, time limits and refusals."""

import subprocess
import sys

import numpy as np
import pytest
from fair_brute_force import received
from interrupting import PressesCtrlC
from known_values import divide

import cakecut
from cakecut.mechanism.engine.budget import Budget
from cakecut.protocols.settings import Rules

EVERY_SEARCH = pytest.mark.parametrize(
    "rules",
    [
        Rules(min_share="proportional"),
        Rules(objective="egalitarian", min_share=0.1),
        Rules(min_share=0.1, whole_slots=True),
        Rules(pieces="any", min_share="proportional"),
        Rules(pieces="any", envy_free=True, objective="egalitarian", min_share=0.1),
    ],
    ids=lambda rules: " ".join(rules.flags()),
)
TIED = np.array(
    [[3, 0, 1, 0, 1, 0, 2, 3], [3, 0, 1, 0, 1, 0, 2, 3], [0, 3, 0, 1, 3, 1, 0, 2], [1, 1, 2, 2, 0, 3, 1, 0.0]]
)


def keeps_floors(values, allocation, rules):
    share = 1 / len(values) if rules.min_share == "proportional" else rules.min_share
    return (np.array(received(values, allocation.pieces)) >= (share - 1e-13) * values.sum(axis=1)).all()


@EVERY_SEARCH
@pytest.mark.parametrize("unit", [1e-20, 1e20, 1 / 3])
def test_units_change_no_division(rules, unit):
    plain, scaled = (divide(values, rules, "auto", Budget()) for values in (TIED, TIED * unit))
    for own, same in zip(plain.pieces, scaled.pieces, strict=True):
        assert np.ravel(own) == pytest.approx(np.ravel(same), abs=1e-9)


@EVERY_SEARCH
def test_an_agent_who_values_nothing_gets_nothing_and_sinks_no_one(rules):
    values = np.insert(TIED, 1, 0, axis=0)
    allocation = divide(values, rules, "auto", Budget())
    assert allocation.pieces[1] == ()
    assert keeps_floors(values, allocation, rules)
    assert allocation.optimal
    assert allocation.details.get("minimum", 3) >= 2.5


@EVERY_SEARCH
def test_when_nobody_values_anything_nobody_gets_anything(rules):
    allocation = divide(np.zeros((2, 3)), rules, "auto", Budget())
    assert (allocation.pieces, allocation.upper_bound, allocation.optimal) == (((), ()), 0, True)


@EVERY_SEARCH
def test_with_no_time_the_floors_still_hold_and_the_bound_is_true(rules):
    best, hurried = (divide(TIED, rules, "auto", budget) for budget in (Budget(), Budget(0)))
    assert keeps_floors(TIED, hurried, rules)
    assert hurried.upper_bound >= sum(best.values)
    assert not hurried.optimal


@EVERY_SEARCH
def test_ctrl_c_gives_the_division_in_hand(rules):
    allocation = divide(TIED, rules, "auto", budget := PressesCtrlC())
    assert budget.interrupted
    assert keeps_floors(TIED, allocation, rules)


def test_progress_is_reported_in_the_units_of_the_table():
    reports = []
    allocation = divide(
        TIED, Rules(min_share=0.25), "auto", Budget(report=lambda *pair: reports.append(pair))
    )
    assert reports[-1] == pytest.approx((sum(allocation.values), allocation.upper_bound))


@pytest.mark.parametrize("pieces", ["connected", "any"])
@pytest.mark.parametrize(("agents", "items"), [(3, 1), (7, 1000), (200, 30)])
def test_identical_agents_can_always_be_proportional(pieces, agents, items):
    row = np.random.default_rng(items).random(items) ** 20
    table = {f"agent {k}": list(row * (k + 1)) for k in range(agents)}
    result = cakecut.solve(table, min_share="proportional", pieces=pieces)
    valuation = cakecut.PiecewiseConstant(list(row))
    for share in result.agents:
        assert sum(valuation.eval(*piece) for piece in share.pieces) >= 1 / agents - 1e-12
    assert result.optimal


def test_a_poor_agent_beside_a_rich_one_does_not_leave_it_with_nothing():
    allocation = divide(
        np.array([[1e-20, 1e-20], [1.0, 1.0]]), Rules(objective="egalitarian"), "auto", Budget()
    )
    assert min(allocation.values) == pytest.approx(2e-20, rel=1e-9, abs=0)


def test_bell_shaped_values_do_not_defeat_the_linear_program():
    centres = np.random.default_rng(1).random((6, 1))
    values = np.exp(-200 * (np.linspace(0, 1, 60) - centres) ** 2)
    allocation = divide(
        values, Rules(pieces="any", envy_free=True, objective="egalitarian"), "auto", Budget()
    )
    assert allocation.optimal


def test_more_agents_than_slots_is_said_to_leave_someone_out():
    allocation = divide(
        np.array([[3.0], [1.0]]), Rules(objective="egalitarian", whole_slots=True), "auto", Budget()
    )
    assert (allocation.values, allocation.optimal) == ((3, 0), True)
    assert "the minimum is 0" in allocation.warnings[0]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"envy_free": True, "whole_slots": True}, "--whole-slots is not supported with --envy-free"),
        ({"payments": True, "min_share": 0.1}, "--payments is not supported with --min-share 0.1"),
        ({"payments": True, "objective": "egalitarian"}, "--payments is not supported with --objective"),
        (
            {"payments": True, "pieces": "any", "envy_free": True},
            "--payments is not supported with --envy-free",
        ),
        ({"payments": True, "solver": "greedy"}, "--solver greedy is not supported with --payments"),
        (
            {"whole_slots": True, "pieces": "any", "min_share": 0.1},
            "--whole-slots is not supported with --pieces",
        ),
        ({"solver": "subsets", "min_share": 0.1}, "--solver subsets is not supported with --min-share"),
        ({"solver": "greedy", "pieces": "any"}, "--solver greedy is not supported with --pieces any"),
    ],
)
def test_an_unsupported_combination_is_refused_by_name(options, named):
    with pytest.raises(cakecut.InputError, match=named):
        cakecut.solve({"a": [1, 2], "b": [2, 1]}, raw=True, **options)


@pytest.mark.parametrize(
    ("shape", "rules", "limit"),
    [((1001, 1000), {"min_share": 0.0001}, "1,000,000"), ((400, 100), {"envy_free": True}, "10,000,000")],
)
def test_a_program_past_its_limit_is_refused(shape, rules, limit):
    with pytest.raises(cakecut.InputError, match=f"limit is {limit}"):
        divide(np.ones(shape), Rules(pieces="any", **rules), "auto", Budget())


def test_small_inputs_load_no_compiler_and_no_linear_programming():
    script = """
import sys, cakecut
table = {"a": [3, 1, 2], "b": [1, 3, 2], "c": [2, 2, 1]}
for door in (cakecut.solve, cakecut.run):
    door(table, min_share="proportional"), door(table, objective="egalitarian")
cakecut.solve(table, pieces="any")
print(sorted({"numba", "highspy"} & set(sys.modules)))
"""
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )

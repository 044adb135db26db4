"""Each search and bound on its own, including those that only many agents would reach."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from awkward_tables import AWKWARD
from fair_brute_force import best_minimum, best_welfare, received, tables
from hypothesis import given, settings
from hypothesis import strategies as st
from known_values import divide
from rows import ABSENT, rows

from cakecut.mechanism.engine.budget import Budget, unset
from cakecut.mechanism.engine.subsets import rest_table
from cakecut.mechanism.explicit import curves, floors, maximin
from cakecut.mechanism.explicit.cake import Cake, Layout
from cakecut.mechanism.explicit.cuts import best_cuts, even_paz, highest_target
from cakecut.mechanism.explicit.grid import Ends, Grid, spaced_points
from cakecut.mechanism.explicit.packing import Packer
from cakecut.protocols.errors import InputError
from cakecut.protocols.settings import Rules

PROPORTIONAL, EGALITARIAN = Rules(min_share="proportional"), Rules(objective="egalitarian")


def proportional_floors(table):
    return [Fraction(sum(row), len(table)) for row in table]


def proportional_cake(values):
    values = np.array(values, dtype=float)
    unit = values.sum(axis=1).max()
    cake = Cake.of(values / unit, whole=False)
    return cake, cake.needs(cake.totals / cake.agents), unit


def alike(agents, items, seed):
    """Shares close enough to each other that most floors bind."""
    random = np.random.default_rng(seed)
    values = random.random(items) * random.uniform(0.6, 1.4, (agents, items))
    return values / values.sum(axis=1, keepdims=True)


@settings(max_examples=30)
@given(tables(most_items=4))
def test_curves_alone_find_the_optimum_and_the_coarsest_relaxation_bounds_it(table):
    cake, needs, unit = proportional_cake(table)
    best = float(best_welfare(table, proportional_floors(table))) / unit
    points = spaced_points(cake, needs, 1)
    grid = Grid.of_agents(cake, points)
    rest = grid.bound(rest_table(grid.welfare_problem(needs), unset()))
    assert rest[-1, 0] >= best * (1 - 1e-14)
    layout, bound = curves.optimum(cake, needs, points, rest, 0.0, unset())
    assert cake.welfare(layout) == pytest.approx(best, rel=1e-10)
    assert best <= bound <= best * (1 + 1e-10)


@settings(max_examples=60)
@given(tables(most_items=4), st.integers(1, 12), st.lists(st.floats(0, 8), min_size=4, max_size=4))
def test_an_eased_grid_bounds_the_cake_with_any_bonuses(table, count, bonus):
    cake, needs, unit = proportional_cake(table)
    grid = Grid.of_agents(cake, spaced_points(cake, needs, count))
    problem = grid.welfare_problem(needs, Ends.EASED, np.array(bonus[: cake.agents]))
    best = int(rest_table(problem, unset())[-1, 0]) + problem.base
    assert grid.bound(best) >= float(best_welfare(table, proportional_floors(table))) / unit


@pytest.mark.parametrize("seed", range(2))
def test_six_agents_match_the_best_of_every_order(seed):
    values = alike(6, 9, seed)
    cake, needs, _ = proportional_cake(values)
    layouts = (
        best_cuts(cake, Layout(np.array(order), np.zeros(7)), needs, 9) for order in permutations(range(6))
    )
    best = max(cake.welfare(layout) for layout in layouts if layout)
    assert sum(divide(values, PROPORTIONAL, "auto", Budget()).values) == pytest.approx(best, rel=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_eight_agents_are_solved_to_a_proof_and_no_float_is_below_its_floor(seed):
    values = alike(8, 40, seed)
    allocation = divide(values, PROPORTIONAL, "auto", Budget())
    assert allocation.optimal
    assert (np.array(received(values, allocation.pieces)) >= values.sum(axis=1) / 8).all()


@settings(max_examples=15)
@given(tables(most_items=4).filter(lambda table: len(table) > 2))
def test_finer_and_finer_grids_close_in_on_the_optimum(monkeypatch, table):
    for name in ("AT_ONCE", "TABLE_LIMIT", "_LEAST_WORK"):
        monkeypatch.setattr(floors, name, 0)
    allocation = divide(np.array(table, dtype=float), PROPORTIONAL, "auto", Budget())
    least = proportional_floors(table)
    assert all(
        value >= floor - 1e-12 for value, floor in zip(received(table, allocation.pieces), least, strict=True)
    )
    best = float(best_welfare(table, least))
    # An order that meets the floors with nothing to spare fits on no grid.
    assert 0.95 * best <= sum(allocation.values) <= best * (1 + 1e-12)
    assert best * (1 - 1e-14) <= allocation.upper_bound <= 1.05 * best


@settings(max_examples=15)
@given(tables(most_items=4))
def test_dives_and_weights_close_in_on_the_minimum(monkeypatch, table):
    monkeypatch.setattr(maximin, "EXACT_AGENTS", 0)
    monkeypatch.setattr(maximin, "_WIDEST_DIVE", 2048)
    details = divide(np.array(table, dtype=float), EGALITARIAN, "auto", Budget()).details
    best = float(best_minimum(table, [0] * len(table)))
    assert details["minimum"] == pytest.approx(best, rel=1e-9)
    assert details["minimum_bound"] >= best * (1 - 1e-14)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_probe_settles_targets_a_hair_from_the_highest_minimum(seed, whole):
    values = alike(10, 40, seed)
    best = divide(values, Rules(objective="egalitarian", whole_slots=whole), "auto", Budget()).details[
        "minimum"
    ]
    cake = Cake.of(values, whole=whole)
    grid = Grid.of_agents(cake, spaced_points(cake, np.full(10, best), 100))
    packer = Packer(grid, np.ones(10), unset())
    order, impossible = packer.probe(np.full(10, best * (1 - 1e-9)), 1)
    assert not impossible
    assert highest_target(cake, order, np.zeros(10)) == pytest.approx(best, rel=2e-9)
    assert packer.probe(np.full(10, best * (1 + 1e-9)), 1)[1]


@pytest.mark.parametrize("shape", AWKWARD, ids=lambda shape: shape.__name__)
@pytest.mark.parametrize("whole", [False, True])
def test_the_search_for_many_agents_encloses_the_exact_optimum_for_few(monkeypatch, shape, whole):
    values = shape(np.random.default_rng(3), 9, 45)
    values = (values := values[values.any(axis=1)]) / values.sum(axis=1, keepdims=True)
    floor, fairest = (
        Rules(min_share=0.04, whole_slots=whole),
        Rules(objective="egalitarian", whole_slots=whole),
    )
    exact, lowest = divide(values, floor, "auto", Budget()), divide(values, fairest, "auto", Budget())
    assert exact.optimal and lowest.optimal
    monkeypatch.setattr(floors, "_FINENESS", (8, 72))
    for name in ("AT_ONCE", "TABLE_LIMIT", "_LEAST_WORK"):
        monkeypatch.setattr(floors, name, 0)
    monkeypatch.setattr(maximin, "EXACT_AGENTS", 0)
    monkeypatch.setattr(maximin, "_WIDEST_DIVE", 2048)
    found, details = (
        divide(values, floor, "auto", Budget()),
        divide(values, fairest, "auto", Budget()).details,
    )
    assert 0.99 * sum(exact.values) <= sum(found.values) <= exact.upper_bound
    assert found.upper_bound >= sum(exact.values) * (1 - 1e-12)
    assert (
        0.99 * lowest.details["minimum"]
        <= details["minimum"]
        <= lowest.details["minimum_bound"] * (1 + 1e-12)
    )
    assert details["minimum_bound"] >= lowest.details["minimum"] * (1 - 1e-12)


def test_sixteen_agents_reach_a_planted_minimum():
    """Only the agent planted on an item values it at 3, so no division gives everyone more."""
    random = np.random.default_rng(1)
    values = random.uniform(0, 2.5, (16, 16))
    owners = random.permutation(16)
    values[owners, np.arange(16)] = 3
    allocation = divide(values, EGALITARIAN, "auto", Budget())
    assert allocation.details["minimum"] == pytest.approx(3, rel=1e-9)
    assert allocation.optimal


def test_many_agents_beat_even_paz_and_keep_their_floors():
    values = alike(70, 90, 0)
    cake, _, _ = proportional_cake(values)
    allocation = divide(values, PROPORTIONAL, "auto", Budget(1.5))
    assert min(received(values, allocation.pieces)) >= 1 / 70 - 1e-14
    assert cake.welfare(even_paz(cake)) < sum(allocation.values) < allocation.upper_bound


def test_with_no_time_a_floor_is_not_found_rather_than_impossible():
    values = alike(30, 60, 0)
    with pytest.raises(InputError, match=r"yet one may exist \(a longer --time-limit.*possible is 0\.03"):
        divide(values, Rules(min_share=0.04), "auto", Budget(0))


@pytest.mark.skipif(not rows(), reason=ABSENT)
def test_the_eight_agent_benchmark_rows_are_proven():
    for row in (row for row in rows() if row.agents == 8):
        allocation = divide(row.values(), PROPORTIONAL, "auto", Budget())
        assert allocation.optimal
        assert min(allocation.values) >= 1 / 8
        assert sum(allocation.values) <= row.upper_bound + 1e-8

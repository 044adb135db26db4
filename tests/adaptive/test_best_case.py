"""The optimistic problem, against trying every order with every choice of cells."""

from itertools import combinations_with_replacement, pairwise, permutations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cakecut.mechanism.cells import Cells
from cakecut.mechanism.elicitation.best_case import BestCase
from cakecut.mechanism.elicitation.bounding import with_empty_pieces
from cakecut.mechanism.elicitation.splitting import has_room, middles
from cakecut.mechanism.engine.subsets import exact_bounds
from cakecut.mechanism.explicit.grid import Grid
from cakecut.mechanism.staircase import Staircase


@st.composite
def best_cases(draw):
    """The grid of a best case over some of its cells, and needs for its agents."""
    staircases = []
    for _ in range(draw(st.integers(1, 4))):
        points = np.array(sorted(draw(st.sets(st.integers(1, 5), max_size=5)))) / 6
        levels = np.sort([draw(st.integers(0, 16)) / 16 for _ in points])
        staircases.append(Staircase(np.r_[0, points, 1.0], np.r_[0, levels, 1.0]))
    cells = Cells.of(staircases, None)
    kept = np.array([draw(st.integers(0, 3)) > 0 for _ in range(len(cells.lefts))])
    kept[[0, -1]] = True
    cake = BestCase.over(cells.only(kept), staircases, np.ones(len(staircases))).cake
    grid = Grid.of_agents(cake, np.arange(cake.items + 1.0))
    return grid, np.full(cake.agents, draw(st.sampled_from([0, 0, 1 / 8, 1 / 4])))


def through_each_cell(cake, needs):
    """Entry [c, k] is the best case in which agent k's piece starts or ends in cell c."""
    through = np.full_like(cake.sums.T, -np.inf)
    for order in permutations(range(cake.agents)):
        for cuts in combinations_with_replacement(range(cake.items + 1), cake.agents - 1):
            pieces = list(zip(order, pairwise([0, *cuts, cake.items]), strict=True))
            values = [cake.tops[k, end] - cake.sums[k, start] for k, (start, end) in pieces]
            for k, cells in pieces if min(values) >= needs[0] else ():
                through[cells, k] = np.maximum(through[cells, k], sum(values))
    return through


def assert_bounds(bounds, grid, needs):
    through = through_each_cell(grid.cake, needs)
    assert bounds.overall / grid.scale >= through.max()
    assert (np.maximum(bounds.by_start, bounds.by_end) / grid.scale >= through).all()
    return through.max()


@given(best_cases())
def test_subsets_give_the_best_case_exactly(case):
    grid, needs = case
    bounds = exact_bounds(grid.welfare_problem(needs))
    assert bounds.overall / grid.scale == assert_bounds(bounds, grid, needs)


@given(best_cases(), st.lists(st.sampled_from([-0.5, 0.0, 0.125, 2.0]), min_size=4, max_size=4))
def test_any_prices_bound_the_best_case(case, prices):
    grid, needs = case
    units = (np.array(prices[: grid.cake.agents]) * grid.scale).astype(np.int64)
    assert_bounds(with_empty_pieces(grid.welfare_problem(needs), units), grid, needs)


@given(st.floats(0, 1), st.floats(0, 1) | st.integers(1, 4))
def test_a_step_with_room_is_split_strictly_inside(left, other):
    right = min(1.0, left + other * np.spacing(left)) if isinstance(other, int) else other
    left, right = np.sort([left, right])[:, None]
    assert not has_room(left, right, None) or left < middles(left, right, None) < right

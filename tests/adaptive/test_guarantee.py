"""Both mechanisms against the optimum of the continuous cake."""

import math
from itertools import pairwise

import numpy as np
import pytest
from brute_force import best_welfare
from hypothesis import given
from hypothesis import strategies as st

import cakecut
from cakecut import Agent, Cumulative, PiecewiseConstant, PiecewiseLinear, PiecewiseUniform
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.solvers.subsets import subsets

WAYS = pytest.mark.parametrize(
    "way",
    [{"mechanism": "quantiles"}, {"mechanism": "adaptive"}, {"mechanism": "adaptive", "solver": "certified"}],
    ids=["quantiles", "adaptive", "adaptive-by-prices"],
)
SLACK = 1e-9


def agents_of(valuations, weights=None):
    weights = weights or [1.0] * len(valuations)
    return [Agent(f"a{k}", *pair) for k, pair in enumerate(zip(valuations, weights, strict=True))]


def table(agents, points):
    return np.array(
        [[agent.weight * agent.valuation.eval(a, b) for a, b in pairwise(points)] for agent in agents]
    )


def optimum_of(agents):
    """Between knots all densities are constant, so some best division cuts at knots only."""
    values = table(agents, sorted({point for agent in agents for point in agent.valuation.points}))
    return best_welfare(values) if len(agents) <= 4 else subsets(values, Budget()).welfare


def assert_truthful(result, agents, optimum):
    """The pieces tile the cake, are worth what the result says, and the bound holds."""
    pieces = sorted(piece for share in result.agents for piece in share.pieces)
    ends = [0.0, *(end for piece in pieces for end in piece), 1.0]
    assert optimum == 0 or ends[::2] == ends[1::2]
    for agent, share in zip(agents, result.agents, strict=True):
        assert len(share.pieces) <= 1
        worth = agent.weight * sum(agent.valuation.eval(*piece) for piece in share.pieces)
        assert share.value == pytest.approx(worth, abs=SLACK)
    assert result.upper_bound >= optimum * (1 - 1e-12)
    assert result.queries.audit == 0


def assert_within(result, agents, optimum, epsilon):
    assert_truthful(result, agents, optimum)
    assert result.welfare >= optimum - epsilon - SLACK
    assert result.upper_bound - result.welfare <= epsilon + SLACK
    assert not [warning for warning in result.warnings if "epsilon" in warning]


@st.composite
def rough_agents(draw, thinnest):
    """Up to four weighted agents, some identical, with needles and worthless stretches."""
    places = draw(
        st.sets(st.sampled_from([0.0, 0.25, 0.5]) | st.floats(0.001, 0.999), min_size=1, max_size=3)
    )
    knots = {0.0, 1.0}
    for place in {round(place, 6) for place in places}:
        knots |= {place, place + draw(st.sampled_from([1e-4, 1e-7, thinnest]))}
    masses = st.lists(st.sampled_from([0, 0, 1, 1, 3, 20]), min_size=len(knots) - 1, max_size=len(knots) - 1)
    kinds = draw(st.lists(masses, min_size=1, max_size=4))
    chosen = kinds + draw(st.lists(st.sampled_from(kinds), max_size=4 - len(kinds)))
    valuations = [PiecewiseConstant.from_knots(sorted(knots), np.cumsum([0, *row])) for row in chosen]
    return agents_of(valuations, [draw(st.sampled_from([1.0, 1.0, 0.01, 0.6, 3.0])) for _ in chosen])


@WAYS
@given(agents=rough_agents(thinnest=1e-11), epsilon=st.sampled_from([1.0, 0.3, 0.05]))
def test_needles_zeros_twins_and_weights(way, agents, epsilon):
    assert_within(cakecut.run(agents, epsilon=epsilon, **way), agents, optimum_of(agents), epsilon)


@WAYS
@given(agents=rough_agents(thinnest=2.0**-52))
def test_needles_that_floats_cannot_divide_leave_the_bound_true(way, agents):
    result = cakecut.run(agents, epsilon=0.2, **way)
    assert_truthful(result, agents, optimum_of(agents))
    warned = any("above epsilon" in warning for warning in result.warnings)
    assert warned == (result.upper_bound - result.welfare > 0.2 + SLACK)


@WAYS
@given(heights=st.lists(st.lists(st.integers(0, 9), min_size=2, max_size=5), min_size=2, max_size=5))
def test_smooth_valuations(way, heights):
    agents = agents_of([PiecewiseLinear(row) for row in heights])
    on_fine_grid = subsets(table(agents, np.linspace(0, 1, 601)), Budget()).welfare
    assert_within(cakecut.run(agents, epsilon=0.1, **way), agents, on_fine_grid, 0.1)


@WAYS
def test_an_optimum_from_calculus(way):
    """The densities 1 and 3x² cross at 1/√3."""
    agents = agents_of([Cumulative(lambda x: x), Cumulative(lambda x: x**3)])
    optimum = 1 + 2 / (3 * math.sqrt(3))
    assert_within(cakecut.run(agents, epsilon=0.002, **way), agents, optimum, 0.002)


@WAYS
def test_many_cuts_between_the_same_two_known_points(way):
    agents = agents_of([PiecewiseUniform([(0.3 + k * 1e-9, 0.3 + (k + 1) * 1e-9)]) for k in (3, 0, 4, 1, 2)])
    assert_within(cakecut.run(agents, epsilon=0.05, **way), agents, 5.0, 0.05)


@WAYS
@pytest.mark.parametrize("family", ["peaks", "windows", "noise", "copies", "interleaved"])
def test_thirteen_agents(way, family):
    agents = cakecut.population(family, 13, 2, slots=40)
    assert_within(cakecut.run(agents, epsilon=0.4, **way), agents, optimum_of(agents), 0.4)


@WAYS
@pytest.mark.parametrize("family", ["peaks", "windows", "uniform"])
def test_a_factor_holds_in_any_units_and_they_change_no_division(way, family):
    valuations = [agent.valuation for agent in cakecut.population(family, 5, 3, slots=30)]
    optimum, divisions = optimum_of(agents_of(valuations)), []
    for unit in (1.0, 1e-20, 1e20):
        result = cakecut.run(agents_of(valuations, [unit] * 5), epsilon=0.1, multiplicative=True, **way)
        assert optimum * unit * (1 - SLACK) <= result.upper_bound <= 1.1 * result.welfare
        divisions.append([[end for piece in share.pieces for end in piece] for share in result.agents])
    for division in divisions[1:]:
        assert division == [pytest.approx(ends, abs=1e-12) for ends in divisions[0]]


@WAYS
def test_a_lone_keen_agent_takes_all_for_the_price_of_the_totals(way):
    result = cakecut.run(agents_of([PiecewiseConstant([0]), PiecewiseConstant([1, 2])]), epsilon=1e-30, **way)
    assert [share.pieces for share in result.agents] == [(), ((0, 1),)]
    assert (result.welfare, result.upper_bound, result.optimal, result.queries.total) == (1, 1, True, 2)


@WAYS
def test_agents_who_value_nothing_get_nothing(way):
    result = cakecut.run(agents_of([PiecewiseConstant([0])] * 2), **way)
    assert (result.welfare, result.upper_bound, result["a0"].pieces, result["a1"].pieces) == (0, 0, (), ())


@WAYS
@pytest.mark.parametrize("epsilon", [1e-12, 5e-324])
def test_an_absurd_epsilon_is_refused(way, epsilon):
    with pytest.raises(cakecut.InputError, match="Raise epsilon"):
        cakecut.run(cakecut.population("peaks", 3, 1), epsilon=epsilon, **way)


@WAYS
def test_a_log_replays(way, tmp_path):
    result = cakecut.run(cakecut.population("peaks", 5, 1), log=tmp_path / "run.jsonl", **way)
    assert cakecut.replay(tmp_path / "run.jsonl").to_dict() == result.to_dict()


class Rounding(PiecewiseConstant):
    def eval(self, a, b):
        return round(super().eval(a, b), 3)

    def cut(self, a, x):
        point = super().cut(a, x)
        return point and round(point, 3)


@WAYS
def test_coarsely_rounded_answers_still_give_a_good_division(way):
    agents = agents_of([Rounding(steps) for steps in ([9, 1, 0, 2], [1, 4, 4, 1], [0, 2, 1, 7])])
    result = cakecut.run(agents, epsilon=0.001, tolerance=0.001, **way)
    assert result.welfare == pytest.approx(optimum_of(agents), abs=0.01)

"""What a report calls proven is checked against the truth, and against exact shortest paths."""

import math
import random
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cakecut.agents.valuations import PiecewiseConstant
from cakecut.evidence.knowledge import Knowledge, Statement

POINTS = [k / 8 for k in range(9)]
SLACK = 1e-9

steps = st.lists(st.integers(0, 4), min_size=8, max_size=8)
questions = st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8), st.integers(0, 5)), max_size=12)


def answered(densities, asked):
    """Evals between any two points and, one time in six, a cut that is refused."""
    said = []
    for step, (one, other, kind) in enumerate(asked, 1):
        a, b = sorted((one, other))
        if kind:
            said.append(Statement(step, POINTS[a], POINTS[b], float(sum(densities[a:b]))))
        else:
            said.append(Statement(step, POINTS[a], 1.0, float(sum(densities[a:]) + 1 + other), True))
    return said


def shortest_paths(said):
    """most[p, q] is the most that F(q) - F(p) can be, by Floyd and Warshall's algorithm."""
    most = {(p, q): 0 if q <= p else math.inf for p, q in product(POINTS, repeat=2)}
    for _, a, b, worth, refused in said:
        most[a, b] = min(most[a, b], Fraction(worth))
        if not refused:
            most[b, a] = min(most[b, a], -Fraction(worth))
    for via, p, q in product(POINTS, repeat=3):
        most[p, q] = min(most[p, q], most[p, via] + most[via, q])
    return most


def until(knowledge, step):
    floors, ceilings = (rows[rows[:, 0] <= step] for rows in (knowledge.floors, knowledge.ceilings))
    return Knowledge(floors, ceilings, None)


@given(steps, questions)
def test_the_staircases_are_the_tightest_possible_at_every_step(densities, asked):
    said = answered(densities, asked)
    knowledge = Knowledge.of(said)
    for step in range(len(said) + 1):
        most, then = shortest_paths(said[:step]), until(knowledge, step)
        assert then.floor(np.array(POINTS)) == pytest.approx([-most[p, 0] for p in POINTS], abs=SLACK)
        assert then.ceiling(np.array(POINTS)) == pytest.approx([most[0, p] for p in POINTS], abs=SLACK)


@given(steps, questions)
def test_the_range_of_any_interval_is_the_tightest_possible(densities, asked):
    said = answered(densities, asked)
    intervals, paths = list(combinations(POINTS, 2)), shortest_paths(said)
    least, most = Knowledge.of(said).worth(*np.array(intervals).T)
    assert least == pytest.approx([-paths[b, a] for a, b in intervals], abs=SLACK)
    assert most == pytest.approx([paths[a, b] for a, b in intervals], abs=SLACK)


def scattered(valuation, count, scale=1.0, decimals=None):
    """The total, and then queries that start anywhere."""
    dice = random.Random(count)
    said = [Statement(1, 0.0, 1.0, scale)]
    for step in range(2, count + 1):
        a, b = sorted((dice.random(), dice.random()))
        if step % 2:
            worth = valuation.eval(a, b)
            said.append(
                Statement(step, a, b, scale * (worth if decimals is None else round(worth, decimals)))
            )
        else:
            end = valuation.cut(a, b / 2)
            said.append(Statement(step, a, 1.0 if end is None else end, scale * b / 2, end is None))
    return said


@pytest.mark.parametrize("count", [100, 1500])
@pytest.mark.parametrize("scale", [1e-20, 1.0, 1e20])
def test_scattered_queries_give_a_sound_and_narrow_band_at_any_scale(count, scale):
    valuation = PiecewiseConstant([3, 0, 0, 1, 7, 0, 2])
    knowledge = Knowledge.of(scattered(valuation, count, scale))
    points = np.linspace(0, 1, 701)
    truth = np.array([valuation.level(point) for point in points])
    floor, ceiling = knowledge.floor(points) / scale, knowledge.ceiling(points) / scale
    assert (floor <= truth + SLACK).all()
    assert (truth <= ceiling + SLACK).all()
    assert (ceiling - floor).mean() < 0.1
    least, most = knowledge.worth(points[:-50], points[50:])
    assert (least / scale <= truth[50:] - truth[:-50] + SLACK).all()
    assert (truth[50:] - truth[:-50] <= most / scale + SLACK).all()


def test_rounded_answers_that_contradict_each_other_do_not_compound():
    valuation = PiecewiseConstant([1, 0, 0, 0, 1, 0, 0, 1])
    knowledge = Knowledge.of(scattered(valuation, 120, decimals=3))
    points = np.linspace(0, 1, 201)
    truth = np.array([valuation.level(point) for point in points])
    assert (knowledge.floor(points) <= truth + 0.002).all()
    assert (knowledge.ceiling(points) >= truth - 0.002).all()


def test_a_loose_answer_becomes_exact_once_a_chain_reaches_it():
    said = [Statement(1, 0.3, 1.0, 0.9), Statement(2, 0.3, 0.5, 0.2), Statement(3, 0.0, 1.0, 1.0)]
    knowledge, middle = Knowledge.of(said), np.array([0.5])
    assert until(knowledge, 2).ceiling(middle) == math.inf
    assert until(knowledge, 2).floor(middle) == pytest.approx(0.2)
    assert knowledge.floor(middle) == pytest.approx(0.3)
    assert knowledge.ceiling(middle) == pytest.approx(0.3)


def test_a_refusal_of_an_absurd_amount_harms_nothing():
    said = [Statement(1, 0.2, 0.4, 1e-150), Statement(2, 0.0, 1.0, 1e308, True)]
    least, most = Knowledge.of(said).worth(np.array([0.2]), np.array([0.4]))
    assert [least[0] * 1e150, most[0] * 1e150] == pytest.approx([1, 1])

import numpy as np
import pytest
from as_printed import algorithm_2, cost, worth
from brute_force import WHOLE, tables
from hypothesis import given, settings
from rows import ABSENT, rows

from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.engine.compiling import Kernel
from cakecut.mechanism.solvers.greedy import greedy, tentative_spans
from cakecut.mechanism.solvers.spans import grown, welfare_of
from cakecut.mechanism.solvers.subsets import subsets


def history(values):
    """The pieces after each iteration, in the paper's numbering."""
    return [
        tuple((start + 1, stop) if stop else (0, 0) for start, stop in spans)
        for spans in tentative_spans(values)
    ]


@settings(max_examples=200)
@given(tables(5, 12, WHOLE))
def test_every_iteration_equals_the_pseudo_code(values):
    assert history(values) == list(algorithm_2(values.tolist()))


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_skipping_agents_changes_nothing_on_longer_tables(seed, compiled, monkeypatch):
    monkeypatch.setattr(Kernel, "compiling", compiled)
    monkeypatch.setattr(Kernel, "steps_left", 10**12)
    random = np.random.default_rng(seed)
    values = random.random((6, 45)) ** (1 + 2 * seed) * (random.random((6, 9)) < 0.7).repeat(5, axis=1)
    values = np.rint(values * 1e6)
    assert history(values) == list(algorithm_2(values.tolist()))


@given(tables(4, 10, WHOLE))
def test_lemma_2_nothing_with_a_value_is_attractive_after_an_iteration(values):
    v = values.tolist()
    for t, pieces in enumerate(history(values), start=1):
        for k, s in ((k, s) for k in range(len(v)) for s in range(1, t + 1)):
            assert cost(v, pieces, k, s, t) > worth(v, k, s, t) / 2 or worth(v, k, s, t) == 0


@given(tables(6, 20, WHOLE))
def test_lemma_3_all_that_was_ever_held_is_worth_at_most_twice_the_answer(values):
    ever_held = np.zeros(values.shape, bool)
    for spans in tentative_spans(values):
        for agent, (start, stop) in enumerate(spans):
            ever_held[agent, start:stop] = True
    assert welfare_of(values, spans) <= values[ever_held].sum() <= 2 * welfare_of(values, spans)


@given(tables(7, 20))
def test_theorem_1_holds_before_the_gaps_are_filled(values):
    *_, spans = tentative_spans(values)
    assert 8 * welfare_of(values, spans) >= subsets(values, Budget()).welfare
    assert greedy(values, Budget()).spans == grown(values, spans)


@pytest.mark.timeout(20)
def test_a_worthless_interval_does_not_change_hands_for_ever():
    assert history(np.array([[0.0, 1], [0, 1]])) == [((0, 0), (0, 0)), ((1, 2), (0, 0))]


def test_a_robbed_agent_keeps_what_lies_left_of_the_takeover_and_the_taker_is_spared():
    values = np.array([[1.0, 1, 0], [0, 1, 1.5]])
    assert history(values)[1:] == [((1, 2), (0, 0)), ((1, 1), (2, 3))]


def test_the_gaps_that_the_algorithm_leaves_are_filled():
    values = np.array([[4.0, 1, 1]])
    assert history(values)[-1] == ((1, 1),)
    assert greedy(values, Budget()).spans == ((0, 3),)


@pytest.mark.skipif(not rows(), reason=ABSENT)
def test_as_printed_it_loses_much_of_the_optimum_and_filling_gaps_wins_some_back():
    for row in (row for row in rows() if row.agents <= 20):
        values = row.values()
        *_, spans = tentative_spans(values)
        assert 0.5 < welfare_of(values, spans) / row.best_known < 0.9
        assert greedy(values, Budget()).welfare >= welfare_of(values, spans)

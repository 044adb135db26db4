import tracemalloc

import numpy as np
import pytest
from brute_force import WHOLE, best_welfare, tables
from hypothesis import given, settings

from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.solvers.solution import NOTHING
from cakecut.mechanism.solvers.subsets import MEMORY_LIMIT, fits, require_fits, subsets
from cakecut.protocols.errors import InputError


@settings(max_examples=150)
@given(tables(4, 7, WHOLE))
def test_it_equals_brute_force(values):
    solution = subsets(values, Budget())
    assert solution.welfare == solution.upper_bound == best_welfare(values)


@given(tables(6, 12, WHOLE))
def test_it_equals_the_printed_recurrence_that_also_tracks_the_last_agent(values):
    agents = range(len(values))
    u = {(frozenset([k]), k): values[k, 0] for k in agents}
    for column in values.T[1:]:
        after = {}
        for (group, last), welfare in u.items():
            for k in (k for k in agents if k == last or k not in group):
                after[group | {k}, k] = max(after.get((group | {k}, k), 0), welfare + column[k])
        u = after
    assert subsets(values, Budget()).welfare == max(u.values())


def test_an_agent_may_get_nothing():
    assert subsets(np.array([[5.0, 0, 5], [0, 1, 0]]), Budget()).spans == ((0, 3), NOTHING)


def test_the_limit_is_exact():
    columns = MEMORY_LIMIT // 8 >> 20
    assert fits(20, columns - 1)
    assert not fits(20, columns)
    with pytest.raises(InputError, match="allows 20 agents"):
        require_fits(100_000, columns - 1)


def test_a_table_that_will_not_fit_is_refused_before_memory_is_taken():
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"2 GiB.*--solver auto"):
            subsets(np.ones((25, 100)), Budget())
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


def test_agents_who_value_nothing_take_no_memory():
    values = np.zeros((60, 3))
    values[[7, 30, 59]] = np.eye(3)
    assert subsets(values, Budget()).welfare == 3

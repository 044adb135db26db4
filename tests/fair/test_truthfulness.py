"""On yes/no values, the Nash optimum with any wanted pieces makes lying useless."""

from itertools import product

import numpy as np
import pytest
from attrs import evolve
from fair_brute_force import worth

import cakecut

RULES = {"objective": "nash", "pieces": "any", "only_wanted": True}
CLAIM = "envy-free, truthful among yes/no answers"


def gain(table, lie, **rules):
    """What the first agent really has after reporting `lie`."""
    result = cakecut.solve([lie, *table[1:]], **RULES | rules)
    return sum(worth(table[0], start * len(lie), end * len(lie)) for start, end in result.agents[0].pieces)


@pytest.mark.parametrize("seed", range(8))
def test_no_yes_no_lie_pays(seed):
    noise = np.random.default_rng(seed)
    table = np.maximum(noise.random((3, 4)) < 0.5, np.eye(4)[noise.integers(0, 4, 3)]).tolist()
    result = cakecut.solve(table, **RULES)
    cakecut.verify(result, table, **RULES)
    assert result.guarantee == CLAIM
    assert max(gain(table, list(lie)) for lie in product([0, 1], repeat=4)) <= gain(table, table[0]) + 1e-8


def test_a_graded_lie_can_pay_so_the_claim_is_for_yes_no_answers_only():
    table = [[1, 1], [1, 0]]
    assert gain(table, [9, 1]) > gain(table, table[0]) + 0.4
    assert cakecut.solve([[9, 1], table[1]], **RULES).guarantee == "envy-free"


@pytest.mark.parametrize(
    "change", [{"only_wanted": False}, {"pieces": "connected"}, {"objective": "leximin"}, {"min_share": 0.6}]
)
def test_it_is_claimed_only_under_its_conditions(change):
    table = [[1, 1, 0], [0, 1, 1]]
    result = cakecut.solve(table, **RULES | change)
    assert "truthful" not in (result.guarantee or "")
    with pytest.raises(cakecut.VerificationError, match="truthful"):
        cakecut.verify(evolve(result, guarantee=CLAIM), table, **RULES | change)


def test_unequal_entitlements_are_outside_the_theorem():
    agents = [
        cakecut.Agent(name, cakecut.PiecewiseConstant([1, 1]), entitlement=len(name)) for name in ("a", "bb")
    ]
    result = cakecut.solve(agents, **RULES)
    assert result.guarantee is None and result.details["envy"] == pytest.approx(1 / 3)

"""One piece each and no envy: by `solve`, and by queries."""

import json
import math
import random

import numpy as np
import pytest
from awkward_tables import AWKWARD
from fair_brute_force import best_minimum, best_welfare, worth

import cakecut
from cakecut.mechanism.elicitation import envy_free
from cakecut.mechanism.engine.budget import unset
from cakecut.mechanism.envy.pivoting import walk
from cakecut.mechanism.explicit.cake import Cake


def envy_in(result, table):
    """Worked out afresh, as a share of the envious agent's total."""
    items, most = len(table[0]), 0.0
    for row, own in zip(table, result.agents, strict=True):
        seen = [sum(worth(row, a * items, b * items) for a, b in one.pieces) for one in (own, *result.agents)]
        most = max(most, (max(seen) - seen[0]) / sum(row) if any(row) else 0.0)
    return most


def small_table(seed, agents=3, items=4):
    source = random.Random(seed)
    table = [[source.choice([0, 0, 1, 1, 2, 3, 7, 20]) for _ in range(items)] for _ in range(agents)]
    return [row if any(row) else [1] * items for row in table]


@pytest.mark.parametrize("family", AWKWARD, ids=lambda family: family.__name__)
@pytest.mark.parametrize(("agents", "items"), [(2, 9), (5, 3), (12, 60)])
def test_one_path_ends_with_no_envy_from_any_cuts(family, agents, items):
    noise = np.random.default_rng(agents)
    table = family(noise, agents, items)
    table[~table.any(axis=1)] = 1.0
    cake = Cake.of(table / table.sum(axis=1, keepdims=True), whole=False)
    cuts = np.r_[0, np.sort(noise.uniform(0, items, agents - 1)), items]
    *_, (layout, _) = walk(cake, cuts, random.Random(0), unset())
    assert sorted(layout.order) == list(range(agents))
    for place, agent in enumerate(layout.order):
        seen = [worth(table[agent], *layout.cuts[at : at + 2]) for at in range(agents)]
        assert max(seen) - seen[place] <= 2e-10 * table[agent].sum()


@pytest.mark.parametrize("seed", range(12))
def test_among_three_agents_it_finds_the_best_envy_free_division(seed):
    table = small_table(seed)
    result, best = (
        cakecut.solve(table, raw=True, envy_free=True),
        best_welfare(table, [0] * 3, envy_free=True),
    )
    cakecut.verify(result, table, raw=True, envy_free=True)
    assert result.guarantee == "envy-free" and not result.idle and envy_in(result, table) <= 1e-9
    assert result.welfare == pytest.approx(float(best)) and best <= result.upper_bound * (1 + 1e-9)


@pytest.mark.parametrize("objective", ["egalitarian", "leximin", "nash"])
def test_another_objective_chooses_among_the_envy_free_divisions(objective):
    table, rules = small_table(5), {"raw": True, "envy_free": True, "objective": objective}
    result, richest = cakecut.solve(table, **rules), cakecut.solve(table, raw=True, envy_free=True)
    cakecut.verify(result, table, **rules)
    assert envy_in(result, table) <= 1e-9
    if objective == "nash":
        assert result.details["nash"] ** 3 >= math.prod(share.value for share in richest.agents) * (1 - 1e-9)
    else:
        assert result.details["minimum"] == pytest.approx(float(best_minimum(table, [0] * 3, envy_free=True)))


@pytest.mark.parametrize("door", [cakecut.solve, cakecut.run])
@pytest.mark.parametrize("table", [[[1, 2]], [[0, 0], [1, 3]], [[0, 0], [0, 0]], [[5], [5], [5]]])
def test_lone_indifferent_and_identical_agents(door, table):
    result = door(table, envy_free=True)
    cakecut.verify(result, table, envy_free=True)
    assert result.details["envy"] == 0 and result.guarantee


def test_at_the_time_limit_the_least_envy_is_given_with_a_warning_and_no_claim():
    table = np.random.default_rng(1).random((12, 40)) ** 8
    result = cakecut.solve(table, envy_free=True, min_share="proportional", time_limit=1e-9)
    assert (
        result.details["envy"] == pytest.approx(envy_in(result, table.tolist()))
        and result.details["envy"] > 1e-3
    )
    assert result.guarantee == "proportional" and not result.optimal
    assert any("least envy found" in warning for warning in result.warnings)


@pytest.mark.parametrize("door", [cakecut.solve, cakecut.run])
@pytest.mark.parametrize(
    ("rules", "flag"),
    [
        ({"whole_slots": True}, "--whole-slots"),
        ({"changeover": 1}, "--changeover 1"),
        ({"only_wanted": True}, "--only-wanted"),
        ({"pieces": 2}, "--pieces 2"),
        ({"min_share": 0.4}, "--min-share 0.4"),
    ],
)
def test_rules_under_which_it_may_not_exist_are_refused_by_name(door, rules, flag):
    with pytest.raises(cakecut.InputError, match=flag):
        door(small_table(0), envy_free=True, **rules)


@pytest.mark.parametrize("family", AWKWARD, ids=lambda family: family.__name__)
def test_a_run_proves_epsilon_and_gives_the_true_envy(family, tmp_path):
    table = family(np.random.default_rng(2), 6, 40)
    result = cakecut.run(table, envy_free=True, epsilon=0.002, log=tmp_path / "log")
    assert result.mechanism == "envy-free" and result.guarantee == "envy at most 0.002" and not result.idle
    assert result.details["envy"] == pytest.approx(envy_in(result, table.tolist()), abs=1e-9)
    assert result.details["envy"] <= 0.002 and result.queries.total <= 8 * 6 / 0.002 / 10
    assert cakecut.replay(tmp_path / "log").to_dict() == result.to_dict()


def test_the_grid_settles_it_however_poor_the_proposals_were_before(monkeypatch):
    proposed, source = envy_free._proposed, random.Random(0)

    def aimless(staircases, last, budget):
        if min(len(own.points) for own in staircases) > 80:
            return proposed(staircases, last, budget)
        return {"order": [0, 1, 2], "cuts": [0, *sorted(source.uniform(0, 0.001) for _ in "ab"), 1]}

    monkeypatch.setattr(envy_free, "_proposed", aimless)
    table = np.random.default_rng(0).pareto(0.8, (3, 500))
    result = cakecut.run(table, envy_free=True, epsilon=0.05)
    assert result.queries.by_phase["grid"] and result.queries.total <= 8 * 3 / 0.05 + 4 * 3**2
    assert result.guarantee and envy_in(result, table.tolist()) <= 0.05


def test_a_run_that_is_short_of_queries_claims_nothing():
    table = np.random.default_rng(1).random((5, 40)) ** 4
    result = cakecut.run(table, envy_free=True, epsilon=1e-4, max_queries=20)
    assert result.guarantee is None and "--max-queries" in result.warnings[0]
    assert result.details["envy"] >= envy_in(result, table.tolist()) - 1e-12


@pytest.mark.parametrize(
    ("edit", "complaint"),
    [
        ({}, None),
        ({"envy": -0.5}, "result.envy"),
        ({"guarantee": "envy-free"}, "the answers allow"),
        ({"guarantee": "envy at most 1e-05"}, "the answers allow"),
    ],
)
def test_another_revision_s_envy_is_held_to_its_answers(edit, complaint, tmp_path):
    log, table = tmp_path / "log", np.random.default_rng(3).random((6, 40)) ** 4
    assert cakecut.run(table, envy_free=True, epsilon=0.2, log=log).details["envy"] > 1e-3
    header, *lines, last = log.read_text().splitlines()
    edited = json.dumps(json.loads(header) | {"revision": 99}), *lines, json.dumps(json.loads(last) | edit)
    log.write_text("\n".join(edited) + "\n")
    if complaint is None:
        assert cakecut.replay(log).check == "evidence"
    else:
        with pytest.raises(cakecut.CakecutError, match=complaint):
            cakecut.replay(log)


@pytest.mark.parametrize("door", [cakecut.solve, cakecut.run])
def test_too_many_agents_are_refused_at_once(door):
    with pytest.raises(cakecut.InputError, match="up to 1,000 agents"):
        door(np.ones((1001, 2)), envy_free=True)

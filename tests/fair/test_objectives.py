"""Nash welfare, leximin and entitlements, against references that share nothing with the searches."""

import math
import random
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from attrs import evolve
from fair_brute_force import best_minimum, best_ranks, best_welfare, whole_slot_values
from schedule_cases import Case, every_schedule

import cakecut

KINDS = {"connected": {}, "whole": {"whole_slots": True}, "any": {"pieces": "any"}}


def drawn(seed, most_agents=4, most_items=4):
    """A table with ties and zeros, entitlements, and perhaps a floor."""
    source = random.Random(seed)
    agents, items = source.randint(2, most_agents), source.randint(1, most_items)
    cells = source.choice([[0, 1], [0, 0, 1, 1, 2, 3, 7, 20]])
    table = [[source.choice(cells) for _ in range(items)] for _ in range(agents)]
    table = [row if any(row) else [1, *row[1:]] for row in table]
    claims = [source.choice([1, 2, 3]) for _ in table] if source.random() < 0.4 else [1] * agents
    floor = source.choice([None, None, None, "proportional", 0.125, 0.375])
    shares = [
        Fraction(claim, sum(claims)) if floor == "proportional" else Fraction(floor or 0) for claim in claims
    ]
    return table, claims, floor, [share * sum(row) for share, row in zip(shares, table, strict=True)]


def population(table, claims):
    return [
        cakecut.Agent(
            f"a{at}", cakecut.PiecewiseConstant(np.multiply(row, len(row))), raw=True, entitlement=claim
        )
        for at, (row, claim) in enumerate(zip(table, claims, strict=True))
    ]


def divided(agents, door=cakecut.solve, **rules):
    """The verified result; or None, where it is proven that there is no division."""
    try:
        result = door(agents, **rules)
    except cakecut.InputError as refusal:
        if "is proven" not in str(refusal):
            raise
        return None
    cakecut.verify(result, agents, **rules)
    return result


def values_of(result):
    return [share.value for share in result.agents]


def by_claim(table, claims, floors):
    rows = [[Fraction(value, claim) for value in row] for row, claim in zip(table, claims, strict=True)]
    return rows, [floor / claim for floor, claim in zip(floors, claims, strict=True)]


def product_rank(values, claims):
    """The entitlement that is served, and then the logarithm of the product among those who are."""
    served = [(value, claim) for value, claim in zip(values, claims, strict=True) if value > 1e-12]
    return sum(claim for _, claim in served), sum(claim * math.log(value) for value, claim in served)


def product_on_a_grid(table, claims, floors, parts=120):
    """The highest geometric mean with cuts at so many places in each item, by trying every order."""
    edges = np.arange(len(table[0]) * parts + 1) / parts
    logs = []
    for row, claim, floor in zip(table, claims, floors, strict=True):
        levels = np.interp(edges, np.arange(len(row) + 1), np.cumsum([0, *row]))
        worths = levels - levels[:, None]
        is_allowed = (worths > 1e-12) & (worths >= float(floor) - 1e-12)
        logs.append(np.where(is_allowed, claim * np.log(np.maximum(worths, 1e-12)), -np.inf))
    best = -np.inf
    for first, *rest in permutations(logs):
        reached = first[0]
        for own in rest:
            reached = (reached[:, None] + own).max(axis=0)
        best = max(best, reached[-1])
    return math.exp(best / sum(claims))


def market_values(table, claims):
    """Those of the market equilibrium, by proportional response (Wu and Zhang)."""
    values, budgets = np.array(table, float), np.array(claims, float)[:, None]
    values = values[:, values.any(axis=0)]
    bids = budgets * values / values.sum(axis=1, keepdims=True)
    for _ in range(20_000):
        gains = values * bids / bids.sum(axis=0)
        bids = budgets * gains / gains.sum(axis=1, keepdims=True)
    return gains.sum(axis=1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_leximin_agrees_with_exact_linear_programs(seed, kind):
    table, claims, floor, floors = drawn(seed, 3 if kind == "connected" else 4)
    result = divided(population(table, claims), objective="leximin", min_share=floor, **KINDS[kind])
    best = best_ranks(*by_claim(table, claims, floors), **KINDS[kind])
    assert (result is None) == (best is None)
    if result:
        assert result.optimal and result.details["proven_ranks"] == len(table)
        assert sorted(np.divide(values_of(result), claims)) == pytest.approx(list(map(float, best)), abs=1e-7)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(100, 110))
def test_entitlements_scale_the_proportional_share_and_the_lowest_value(seed, kind):
    table, *_ = drawn(seed, 3)
    claims = [1, 4, 2][: len(table)]
    floors = [Fraction(claim * sum(row), sum(claims)) for claim, row in zip(claims, table, strict=True)]
    result = divided(population(table, claims), min_share="proportional", **KINDS[kind])
    best = best_welfare(table, floors, **KINDS[kind])
    assert (result and result.welfare) == (best and pytest.approx(float(best)))
    fairest = divided(population(table, claims), objective="egalitarian", **KINDS[kind])
    lowest = best_minimum(*by_claim(table, claims, [0] * len(table)), **KINDS[kind])
    assert fairest.details["minimum"] == pytest.approx(float(lowest))


@pytest.mark.parametrize("seed", range(14))
def test_nash_is_as_high_as_a_fine_grid_reaches(seed):
    table, claims, floor, floors = drawn(seed)
    result = divided(population(table, claims), objective="nash", min_share=floor)
    on_the_grid = product_on_a_grid(table, claims, floors)
    if result is None:
        assert not on_the_grid
        return
    nash, bound = result.details["nash"], result.details["nash_bound"]
    assert on_the_grid <= nash * (1 + 1e-6) and on_the_grid <= bound * (1 + 1e-12) and bound <= nash * 1.0001
    assert floor or nash <= on_the_grid * 1.001
    assert not result.idle


@pytest.mark.parametrize("seed", range(20))
def test_nash_on_whole_slots_serves_as_many_as_it_can_and_then_raises_their_product(seed):
    table, claims, floor, floors = drawn(seed, most_items=5)
    result = divided(population(table, claims), objective="nash", min_share=floor, whole_slots=True)
    allowed = [own for own in whole_slot_values(table) if all(np.greater_equal(own, floors))]
    assert (result is None) == (not allowed)
    if result:
        best = max(product_rank(own, claims) for own in allowed)
        assert result.optimal and product_rank(values_of(result), claims) == pytest.approx(best)
        assert (result.details["nash"] == 0) == (best[0] < sum(claims)) == ("nash_served" in result.details)


@pytest.mark.parametrize("seed", range(10))
def test_nash_with_any_pieces_is_the_market_equilibrium(seed):
    table, claims, *_ = drawn(seed, 6, 8)
    result = divided(population(table, claims), objective="nash", pieces="any")
    assert result.optimal and values_of(result) == pytest.approx(market_values(table, claims), rel=2e-3)
    assert len(set(claims)) > 1 or result.guarantee == "envy-free"


@pytest.mark.parametrize("objective", ["nash", "leximin"])
@pytest.mark.parametrize("seed", range(24))
def test_under_schedule_rules_no_schedule_on_the_unit_is_better(seed, objective):
    case = Case.drawn(random.Random(seed), agents=3)
    rules = {key: value for key, value in case.rules.items() if key != "pieces"}
    case = evolve(case, rules=rules | {"objective": objective, "unbroken": True})
    result, schedules = divided(case.scenario, **case.options), every_schedule(case)
    if result is None or not (schedules and case.keen):
        assert not (schedules and result is None) and not (result and case.has_cuts and not schedules)
        return
    ours, ones = [values_of(result)[agent] for agent in case.keen], [1] * len(case.keen)
    rank = (lambda values: product_rank(values, ones)) if objective == "nash" else sorted
    ours, best = (np.array(rank(values)) for values in (ours, max(schedules, key=rank)))
    differing = np.flatnonzero(abs(ours - best) > 1e-6)
    assert not len(differing) or (ours[differing[0]] > best[differing[0]] and not case.has_cuts)
    assert result.optimal or (objective == "nash" and not case.has_cuts)


def test_leximin_goes_on_where_egalitarian_stops():
    table = [[4, 0, 0], [0, 3, 0], [5, 5, 10], [5, 5, 10]]
    result = cakecut.solve(table, raw=True, pieces="any", objective="leximin")
    assert result.optimal and values_of(result) == pytest.approx([4, 3, 5, 5])


def test_leximin_chooses_who_is_lowest_by_what_the_others_then_get():
    # Either of the first two can have the one slot that both want; only one of them has a good second choice.
    table = [[1, 9, 0, 0], [0, 5, 1, 0], [0, 0, 0, 2]]
    for rows in permutations(table):
        result = cakecut.solve(list(rows), raw=True, whole_slots=True, objective="leximin")
        assert sorted(values_of(result)) == [1, 2, 10]


def test_unequal_shares_can_be_proven_impossible_with_one_piece_each():
    # The first needs 3/4 of a cake that it values at both ends; the second wants only the middle.
    agents = population([[1, 0, 1], [0, 1, 0]], [3, 1])
    with pytest.raises(cakecut.InputError, match=r"proven.*entitlement.*66\.6666% of that; use --pieces any"):
        cakecut.solve(agents, min_share="proportional")
    with pytest.raises(cakecut.InputError, match="is impossible: it is proven"):
        cakecut.run(agents, min_share="proportional", epsilon=0.01)
    assert cakecut.solve(agents, min_share="proportional", pieces="any").guarantee == "proportional"


@pytest.mark.parametrize(
    "rules", [{"objective": "nash"}, {"objective": "egalitarian"}, {"min_share": "proportional"}]
)
@pytest.mark.parametrize("seed", range(5))
def test_a_run_comes_within_epsilon_of_what_solve_finds(seed, rules, tmp_path):
    source = np.random.default_rng(seed)
    table, claims = source.integers(1, 9, (4, 6)).tolist(), [1, 2, 1, 1.5] if seed % 2 else [1] * 4
    agents = [evolve(agent, raw=False) for agent in population(table, claims)]
    result, best = (
        cakecut.run(agents, log=tmp_path / "log", epsilon=0.02, **rules),
        cakecut.solve(agents, **rules),
    )
    cakecut.verify(result, agents, epsilon=0.02, **rules)
    field = {"nash": "nash", "egalitarian": "minimum"}.get(rules.get("objective"))
    score, optimum = (one.details[field] if field else one.welfare for one in (result, best))
    bound = result.details[f"{field}_bound"] if field else result.upper_bound
    assert optimum - (0.02 / 4 if field else 0.02) <= score <= optimum + 1e-9 <= bound + 2e-9
    assert "within" in result.guarantee and not result.idle
    assert cakecut.replay(tmp_path / "log").to_dict() == result.to_dict()


def test_a_run_for_nash_meets_floors_that_leave_nothing_to_spare():
    table = [[3, 1, 2]] * 3
    result = divided(table, cakecut.run, objective="nash", min_share="proportional")
    assert values_of(result) == pytest.approx([1 / 3] * 3)


def test_a_scenario_s_entitlement_replaces_the_table_s_and_one_that_is_not_heeded_is_warned_of(tmp_path):
    (tmp_path / "t.csv").write_text("Name,entitlement,09:00,10:00\na,5,1,1\nb,2,1,1\nc,3,1,1\n")
    entries = '[[agents]]\nname = "a"\nentitlement = 3\n[[agents]]\nname = "b"\nweight = 1\n'
    (scenario := tmp_path / "s.toml").write_text(f'table = "t.csv"\n{entries}')
    assert values_of(cakecut.solve(scenario, objective="nash")) == pytest.approx([3 / 8, 2 / 8, 3 / 8])
    assert "entitlements have no effect" in cakecut.run(scenario, mechanism="even-paz").warnings[0]


def test_entitlements_that_are_too_far_apart_are_refused():
    with pytest.raises(
        cakecut.InputError, match=r"from 1 to 1e\+06, and may differ by a factor of at most 100,000"
    ):
        cakecut.solve(population([[1], [1]], [1, 1e6]), objective="nash")


def test_leximin_reaches_the_egalitarian_minimum_where_totals_are_far_apart():
    table = np.random.default_rng(0).integers(0, 9, (4, 7)) * np.array([[1e-8], [1], [1e9], [3]])
    fairest, lowest = (cakecut.solve(table, raw=True, objective=name) for name in ("leximin", "egalitarian"))
    assert fairest.details["minimum"] == pytest.approx(lowest.details["minimum"], rel=1e-6, abs=0)


def test_nash_serves_everyone_who_can_be_served_however_small_the_entitlement():
    result = divided(population([[1, 1], [1, 1]], [1, 10_000]), objective="nash", changeover=0.2)
    assert values_of(result) == pytest.approx([1.6 / 10_001, 16_000 / 10_001], rel=0.01)

"""Schedules by queries alone: what is claimed with no table, what is asked, and what a log proves."""

import json

import pytest
from running import SCENARIOS
from sample_runs import FOUR, LENGTHS, run

import cakecut
from cakecut import Agent, Behaviour, PiecewiseLinear, PiecewiseUniform, ReplayError
from cakecut.mechanism import registry

LIKES = {"a": [(0.1, 1 / 3), (0.34, 0.5)], "b": [(0.3, 0.62), (0.63, 0.99)], "c": [(0.7, 0.71)]}


def liking(likes):
    return {name: PiecewiseUniform(stretches) for name, stretches in likes.items()}


@pytest.mark.parametrize("rules", [{}, {"min_length": 0.01, "changeover": 0.02}, {"everyone": True}], ids=str)
def test_with_no_table_pieces_lie_within_what_is_wanted(rules):
    result = cakecut.run(liking(LIKES), only_wanted=True, epsilon=0.01, **rules)
    assert result.details["resolution"] == 0.005
    for share in result.agents:
        ((start, end),) = share.pieces
        assert any(low - 1e-9 <= start and end <= high + 1e-9 for low, high in LIKES[share.name])
    assert result.welfare >= cakecut.solve(liking(LIKES), only_wanted=True, **rules).welfare - 0.01


def test_a_stretch_below_the_resolution_may_be_missed_and_a_finer_one_finds_it():
    agents = liking({"a": [(0, 0.6001), (0.6011, 1)]})
    coarse = cakecut.run(agents, only_wanted=True)
    assert coarse["a"].pieces == ((0, 1),)
    cakecut.verify(coarse, agents, only_wanted=True)
    fine = cakecut.run(agents, only_wanted=True, resolution=0.0009)
    assert fine["a"].pieces[0] == pytest.approx((0, 0.6001))
    with pytest.raises(cakecut.VerificationError, match="values at 0"):
        cakecut.verify(coarse, agents, only_wanted=True, resolution=0.0009)


def test_floors_with_nothing_to_spare_are_met_on_smooth_valuations():
    agents = dict.fromkeys("abc", PiecewiseLinear([0, 3, 1]))
    result = cakecut.run(agents, min_share="proportional", max_length=0.9)
    cakecut.verify(result, agents, min_share="proportional", max_length=0.9)
    assert result.guarantee.startswith("proportional, within")


def test_the_lowest_value_is_found_however_far_apart_the_weights_are():
    shapes = {1e9: [1, 2, 3], 1e-9: [3, 1, 1], 1: [1, 0, 1]}
    agents = [
        Agent(str(weight), cakecut.PiecewiseConstant(steps), weight) for weight, steps in shapes.items()
    ]
    result = cakecut.run(agents, objective="egalitarian", max_length=0.4, multiplicative=True)
    # The poorest has 3/5 in its first third, and 1/25 in the fifteenth after that.
    assert 0.64e-9 / 1.05 <= result.details["minimum"] <= 0.64e-9 + 1e-20 and result.guarantee


def test_a_table_is_never_asked_for_more_than_it_holds():
    result = cakecut.run(SCENARIOS / "observing_night.toml", epsilon=1e-3)
    assert result.welfare == pytest.approx(438) and result.queries.total < 40 * 112


@pytest.mark.parametrize("most", [4, 12, 25, 40])
def test_a_limit_on_queries_is_kept_and_so_are_the_rules(most):
    result = cakecut.run(FOUR, max_queries=most, only_wanted=True, epsilon=1e-3, **LENGTHS)
    cakecut.verify(result, FOUR, only_wanted=True, **LENGTHS)
    assert result.queries.total + result.queries.audit <= most
    assert result.guarantee or "--max-queries" in result.warnings[0]
    assert result.upper_bound >= cakecut.solve(FOUR, only_wanted=True, **LENGTHS).welfare


def test_rounded_answers_still_give_a_schedule_that_keeps_the_rules():
    rough = Behaviour(decimals=4)
    agents = [Agent(name, valuation, behaviour=rough) for name, valuation in liking(LIKES).items()]
    rules = {"min_share": 0.3, "changeover": 0.01, "max_length": 0.3, "tolerance": 1e-4}
    result = cakecut.run(agents, **rules)
    cakecut.verify(result, agents, **rules)
    assert "within 0.05" in result.guarantee


def lower_the_bound(result):
    result["upper_bound"] = result["welfare"]
    result["optimal"] = True


def lengthen_the_changeover(header):
    header["settings"]["rules"]["changeover"] = 0.2


def claim_only_wanted(header):
    header["settings"]["rules"]["only_wanted"] = True
    header["settings"]["resolution"] = 0.005


@pytest.mark.parametrize(
    ("edit", "message"),
    [(lengthen_the_changeover, "vacancies|breaks the rules"), (claim_only_wanted, "values at 0|wants all")],
)
def test_evidence_is_held_to_the_rules_in_its_header(edit, message, monkeypatch, tmp_path):
    run("schedule-floor", log := tmp_path / "log")
    monkeypatch.setattr(registry, "RULES_REVISION", registry.RULES_REVISION + 1)
    assert not cakecut.replay(log).warnings
    events = [json.loads(text) for text in log.read_text().splitlines()]
    edit(events[0])
    log.write_text("".join(f"{json.dumps(event)}\n" for event in events))
    with pytest.raises(ReplayError, match=message):
        cakecut.replay(log)


def test_a_bound_that_the_answers_do_not_give_is_never_confirmed(monkeypatch, tmp_path):
    result = cakecut.run(FOUR, max_queries=14, log=(log := tmp_path / "log"), **LENGTHS)
    assert not result.optimal
    monkeypatch.setattr(registry, "RULES_REVISION", registry.RULES_REVISION + 1)
    *events, last = map(json.loads, log.read_text().splitlines())
    lower_the_bound(last)
    log.write_text("".join(f"{json.dumps(event)}\n" for event in [*events, last]))
    try:
        warnings = cakecut.replay(log).warnings
    except ReplayError as error:
        warnings = [str(error)]
    assert any("the answers allow" in text or "neither confirmed nor refuted" in text for text in warnings)

"""A log whose values, pieces or claims were changed fails, whichever check it gets."""

import json

import pytest
from stored_logs import events_in, fingerprint, unpacked

import cakecut
from cakecut import ReplayError
from cakecut.result import UNSETTLED
from cakecut.runs import examining


def holders(result):
    return sorted((share for share in result["agents"] if share["pieces"]), key=lambda share: share["pieces"])


def raise_a_value(result):
    holders(result)[0]["value"] += 1e-7
    result["welfare"] = sum(share["value"] for share in result["agents"])


def move_a_cut(result):
    left, right = holders(result)[:2]
    left["pieces"][0][1] = right["pieces"][0][0] = left["pieces"][0][1] + 1e-3


def swap_pieces(result):
    left, right = holders(result)[:2]
    left["pieces"], right["pieces"] = right["pieces"], left["pieces"]


def overlap(result):
    holders(result)[0]["pieces"][0][1] += 0.01


def leave_one_out(result):
    """Every figure is made to agree, so that only the floor is broken."""
    holders(result)[0].update(pieces=[], value=0.0)
    result["welfare"] = sum(share["value"] for share in result["agents"])
    result.pop("guarantee")
    result.pop("idle", None)


def halve_the_gap(result):
    result["upper_bound"] = (result["upper_bound"] + result["welfare"]) / 2


def halve_the_gap_of_the_minimum(result):
    result["minimum_bound"] = (result["minimum_bound"] + result["minimum"]) / 2


def claim_the_optimum(result):
    result.update(upper_bound=result["welfare"], optimal=True)


def change_a_cross_value(result):
    result["cross_values"][0][2] += 0.01


def drop_an_agent(result):
    result["agents"][0]["dropped"] = "it was rude"


def reward_the_dropped(result):
    result["agents"][1]["value"] = 0.01
    result["welfare"] = sum(share["value"] for share in result["agents"])


def setting(**fields):
    def change(result):
        result.update(fields)

    change.__name__ = ",".join(f"{key}={value}" for key, value in fields.items())
    return change


def miscounting(field):
    def change(result):
        result["queries"][field] += 1

    change.__name__ = f"miscount_{field}"
    return change


EVERY_KIND = ["adaptive", "quantiles", "discretize", "highest-bidder", "last-diminisher", "selfridge-conway"]
EVERY_KIND += ["third-envy", "floor-adaptive"]
BOUNDED = ["adaptive", "quantiles", "discretize", "floor-discretize", "highest-bidder", "adaptive-14"]
#: A run, the change to its result, and what the check of the evidence says to that.
CHANGES = [
    *[(name, raise_a_value, "the value of") for name in EVERY_KIND],
    *[(name, move_a_cut, "the value of") for name in EVERY_KIND],
    *[(name, swap_pieces, "the value of") for name in EVERY_KIND],
    *[(name, halve_the_gap, "upper_bound is .* the answers allow") for name in BOUNDED],
    ("adaptive", overlap, "which overlap"),
    ("adaptive", setting(welfare=2.0), "result.welfare"),
    ("adaptive", setting(upper_bound=1.0), "result.upper_bound"),
    ("adaptive", setting(upper_bound=3.0), "within 0.05 .* the bound is 3.0"),
    ("adaptive", setting(upper_bound=None), "the bound is None"),
    ("adaptive", setting(optimal=True), "result.optimal"),
    ("adaptive", claim_the_optimum, "the answers allow"),
    ("adaptive", setting(mechanism="quantiles"), "result.mechanism"),
    ("adaptive", setting(minimum=0.5, minimum_bound=0.5), "another objective"),
    ("adaptive", setting(guarantee="within 0.01 of the optimum"), "another epsilon"),
    ("adaptive", setting(guarantee="within a factor of 1.05 of the optimum"), "another epsilon"),
    ("adaptive", setting(guarantee="envy-free"), "envies"),
    ("adaptive", setting(guarantee="truthful"), "no guarantee that this cakecut can check"),
    ("adaptive", drop_an_agent, "dropped"),
    *[("adaptive", miscounting(field), field) for field in ("eval", "cut", "total", "rounds", "audit")],
    ("adaptive-25", setting(guarantee="proportional"), "of its total"),
    ("adaptive-audit", change_a_cross_value, r"cross_values\[0\]\[2\]"),
    ("adaptive-dropped", reward_the_dropped, '"a2" was dropped'),
    ("adaptive-latency", setting(simulated_seconds=1.0), "simulated_seconds"),
    ("adaptive-max-queries", setting(guarantee="within 0.01 of the optimum"), "the bound is"),
    ("adaptive-rounding", setting(guarantee="within 0.1 of the optimum"), "lacks"),
    ("adaptive-too-few-queries", setting(upper_bound=2.0), "never said"),
    ("even-paz-25", setting(guarantee="envy-free"), "envies"),
    ("even-paz-25", setting(guarantee="a share of at least 0.5 each"), "of its total"),
    ("third-envy-14", setting(guarantee="envy at most 1/4"), "envies"),
    ("floor-adaptive", leave_one_out, "breaks the rules"),
    ("floor-adaptive", setting(guarantee="proportional, within 0.2 of the optimum"), "other rules"),
    ("egalitarian-adaptive", setting(minimum=0.37), "result.minimum is"),
    ("egalitarian-adaptive", setting(minimum_bound=0.1), "result.minimum_bound is"),
    ("egalitarian-adaptive", halve_the_gap_of_the_minimum, "minimum_bound is .* the answers allow"),
    ("egalitarian-adaptive", halve_the_gap, "upper_bound is .* the answers allow"),
    ("slots-adaptive", setting(optimal=True), "result.optimal"),
]


def tampered(name, change, folder):
    log = unpacked(fingerprint(name), folder)
    change(events := events_in(log))
    log.write_text("".join(json.dumps(event) + "\n" for event in events))
    return log


@pytest.mark.parametrize(
    ("name", "change", "message"), CHANGES, ids=[f"{name}-{change.__name__}" for name, change, _ in CHANGES]
)
def test_a_changed_result_fails_both_checks(name, change, message, revise, tmp_path):
    log = tampered(name, lambda events: change(events[-1]), tmp_path)
    with pytest.raises(ReplayError, match=r"line \d+: result\..* the mechanism gives"):
        cakecut.replay(log)
    revise()
    with pytest.raises(ReplayError, match=rf"line \d+: .*{message}"):
        cakecut.replay(log)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda events: events[9].update(answer=1.5), "inconsistent answers"),
        (lambda events: events[9].update(answer=-1), "0 or more"),
        (lambda events: events.pop(9), "line 10"),
        (lambda events: events.pop(-2), "result.queries"),
        (lambda events: events[9].update(round=77), "line 10"),
        (lambda events: events[9].update(agent="nobody"), "line 10: the header does not name"),
        (lambda events: events[9].update(event="remark"), 'line 10: a log has no "remark" event'),
        (lambda events: events.append(events[9]), "goes on after its result"),
        (lambda events: events.insert(9, {"event": "restart"}), "line 10: this restart names no revision"),
        (lambda events: events[0]["settings"].update(max_queries=5), "max-queries"),
        (lambda events: events[0]["settings"].update(audit=True), "lacks 'cross_values'"),
        (lambda events: events[0]["settings"].update(rules={"min_share": 0.9}), "breaks the rules"),
        (
            lambda events: events[0]["settings"].update(rules={"whole_slots": True}, slot_edges=[0, 0.99, 1]),
            "inside a slot",
        ),
    ],
)
def test_changed_lines_are_no_evidence(change, message, revise, tmp_path):
    log = tampered("adaptive", change, tmp_path)
    revise()
    with pytest.raises(cakecut.RunError, match=message):
        cakecut.replay(log)


def test_a_bound_that_is_not_settled_in_time_is_pointed_out(revise, monkeypatch, tmp_path):
    log = tampered("adaptive-25", lambda events: events[0]["settings"].update(time_limit=1e-9), tmp_path)
    revise()
    assert UNSETTLED not in cakecut.replay(log).warnings
    monkeypatch.setattr(examining, "_LEAST_TIME", 0.0)
    assert UNSETTLED in cakecut.replay(log).warnings

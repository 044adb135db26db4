"""Each schedule rule as a user meets it: schedules, refusals, explanations, and what `verify` catches."""

import json
from pathlib import Path

import pytest
from attrs import evolve
from running import SCENARIOS, cakecut_json
from running import cakecut as command

import cakecut
from cakecut import Agent, InputError, Interval, PiecewiseConstant, VerificationError

VOTES = """Name,Mon 18:00-19:00,Tue 18:00-19:00,Wed 18:00-19:00,Thu 18:00-19:00
Choir,Yes,No,Yes,No
Yoga,No,Yes,No,Yes
"""
ECLIPSE = "slot,Eclipse,Survey\n22:00,0,1\n22:20,1,1\n22:40,0,1\n23:00,0,1\n"
TWO_ROOMS = "slot,room,Choir,Yoga\n18:00,Hall,1,1\n18:00,Studio,1,1\n19:00,Hall,1,1\n19:00,Studio,1,1\n"
DURATIONS = "Name,Duration,18:00,19:00,20:00\nChoir,60,3,3,1\nYoga,90,1,1,3\n"
EVENING = "slot,a,b\n18:00-19:00,4,1\n19:00-20:00,3,1\n20:10-21:10,1,3\n21:10-22:10,1,4\n"
DOORS = pytest.mark.parametrize("door", [cakecut.solve, cakecut.run])


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text):
    Path("table.csv").write_text(text, encoding="utf-8")
    return "table.csv"


def labels(result):
    return {share["name"]: share["labels"] for share in result.to_dict()["agents"]}


@pytest.mark.parametrize("door", ["solve", "run"])
def test_a_no_is_a_no_by_default(door):
    done = command(door, saved(VOTES), "--json")
    choir, yoga = ([label[:3] for label in share["labels"]] for share in json.loads(done.stdout)["agents"])
    assert choir in (["Mon"], ["Wed"]) and yoga in (["Tue"], ["Thu"])
    assert "--only-wanted" in done.stderr.splitlines()[0]
    done = command(door, "table.csv", "--json", "--no-only-wanted")
    assert json.loads(done.stdout)["welfare"] == pytest.approx(1.5) and "only-wanted" not in done.stderr


@pytest.mark.parametrize("options", [{"mechanism": "even-paz"}, {"solver": "greedy"}])
def test_what_cannot_keep_the_default_warns_and_is_refused_the_flag(options):
    assert "cannot keep it" in cakecut.run(saved(VOTES), **options).warnings[-1]
    with pytest.raises(InputError, match="--only-wanted"):
        cakecut.run("table.csv", only_wanted=True, **options)


def test_a_log_begun_without_the_default_is_resumed_without_it():
    whole = cakecut.run(saved(VOTES), only_wanted=False, log="log")
    Path("log").write_text("".join(Path("log").read_text().splitlines(keepends=True)[:5]))
    assert cakecut.run("table.csv", log="log", resume=True) == whole


def test_pieces_of_any_shape_leave_out_what_is_unwanted_or_closed():
    text = VOTES.replace("Yoga,No,Yes,No,Yes", "Yoga,No,Yes,No,No")
    for rules in ({}, {"envy_free": True}, {"objective": "egalitarian"}):
        result = cakecut.solve(saved(text), pieces="any", **rules)
        assert labels(result) == {
            "Choir": ["Mon 18:00 to 19:00", "Wed 18:00 to 19:00"],
            "Yoga": ["Tue 18:00 to 19:00"],
        }
        cakecut.verify(result, "table.csv", pieces="any", **rules)
    result = cakecut.solve("table.csv", pieces="any", closed="Wed 18:30-19:00")
    assert (labels(result)["Choir"][1], result.welfare, result.optimal) == ("Wed 18:00 to 18:30", 1.75, True)


def test_on_other_tables_a_worthless_slot_gets_a_hint():
    assert 'is given to "Eclipse"; --only-wanted forbids' in command("solve", saved(ECLIPSE)).stderr
    result = cakecut.solve("table.csv", only_wanted=True)
    assert labels(result) == {"Eclipse": ["22:20 to 22:40"], "Survey": ["22:40 to 23:20"]}
    assert result.idle == ((0, 0.25),) and not result.hints
    assert not cakecut.solve(saved(EVENING)).hints


@DOORS
def test_a_room_column_gives_each_agent_one_room(door):
    result = door(saved(TWO_ROOMS))
    assert labels(result) == {"Choir": ["18:00 to 20:00"], "Yoga": ["18:00 to 20:00"]}
    assert {share.room for share in result.agents} == set(result.rooms) == {"Hall", "Studio"}


@DOORS
def test_rooms_that_are_alike_are_numbered(door):
    result = door({"a": [1, 1], "b": [1, 1], "c": [1, 1]}, rooms=2, min_length=2).to_dict()
    assert result["welfare"] == pytest.approx(2)
    assert {share["room"] for share in result["agents"]} == {1, 2, None}


@DOORS
def test_a_duration_sets_both_lengths(door):
    result = door(saved(DURATIONS))
    assert labels(result)["Yoga"] == ["19:30 to 21:00"]
    assert result["Choir"].value == pytest.approx(3 / 7)


def test_a_gap_counts_towards_a_changeover_and_none_is_needed_at_the_ends():
    assert labels(cakecut.solve(saved(EVENING), changeover="10min")) == {
        "a": ["18:00 to 20:00"],
        "b": ["20:10 to 22:10"],
    }
    result = cakecut.solve("table.csv", changeover="40min", raw=True)
    assert result.welfare == pytest.approx(14 - 1.5)
    assert {vacancy.reason for vacancy in result.vacancies} == {"changeover"}
    assert sum(end - start for start, end in result.idle) == pytest.approx(0.5 / 4)


def test_a_closed_stretch_is_a_gap():
    table = {"a": [1, 5, 1, 1]}
    assert cakecut.solve(table, closed="slot 2")["a"].pieces == ((0, 0.25), (0.5, 1))
    assert cakecut.solve(table, closed="slot 2", unbroken=True)["a"].pieces == ((0.5, 1),)
    assert cakecut.solve(table, closed=["slot 2", "slot 4"]).welfare == pytest.approx(2 / 8)


@DOORS
def test_an_agent_who_values_only_closed_cake_keeps_its_claim(door):
    table, rules = {"a": [1, 0, 0], "b": [1, 1, 1]}, {"closed": "slot 1"}
    assert door(table, objective="egalitarian", **rules).details["minimum"] == 0
    assert door(table, **rules).details["unserved"] == {"a": "every allowed piece is worth 0 to it"}
    with pytest.raises(InputError, match='proven: "a" cannot be served'):
        door(table, min_share=0.1, **rules)


def test_steps_follow_the_local_clock():
    table = saved("slot,a,b\n2027-01-11 18:10-19:10,1,0\n2027-01-11 19:10-20:10,0,1\n")
    result = cakecut.solve(cakecut.load(table, cakecut.Reading(timezone="Asia/Kolkata")), step="1h")
    assert labels(result) == {"a": ["18:10 to 19:00"], "b": ["19:00 to 20:10"]}


def test_pieces_that_touch_stay_apart_if_together_they_are_too_long():
    assert cakecut.solve({"a": [1, 1, 0, 0]}, pieces=2, max_length=1)["a"].pieces == ((0, 0.25), (0.25, 0.5))
    assert cakecut.solve({"a": [1, 1, 0, 0]}, pieces=2, max_length=2)["a"].pieces == ((0, 0.5),)


def test_payments_are_what_each_winner_costs_the_others():
    bids, rules = (
        {"a": [9, 1, 0, 0], "b": [0, 6, 2, 1], "c": [4, 0, 0, 3]},
        {"changeover": 1, "max_length": 1},
    )
    result = cakecut.solve(bids, raw=True, payments=True, **rules)
    # Without a, b and c have 6 + 3. Without c, a and b have 9 + 2.
    assert [(share.value, share.payment) for share in result.agents] == [(9, 6), (0, 0), (3, 2)]
    assert result.guarantee == "truthful"
    assert cakecut.solve(bids, raw=True, payments=True, only_wanted=True).guarantee.endswith("mean their No")


@DOORS
def test_a_conflict_names_no_more_than_it_needs(door):
    table = {"a": [1, 1, 0, 0, 0, 0], "b": [0, 0, 0, 0, 1, 1], "c": [0, 1, 1, 0, 0, 0]}
    with pytest.raises(InputError) as error:
        door(table, everyone=True, only_wanted=True, min_length=2, max_length=3, step=0.5)
    assert (
        'proven: "a" and "c" cannot both be served under --only-wanted, --min-length 2 and --everyone'
        in str(error.value)
    )


def test_a_floor_out_of_reach_comes_with_the_highest_that_is_not():
    with pytest.raises(InputError, match=r"highest share found to be possible is 0\.375;"):
        cakecut.solve({"a": [1] * 4, "b": [1] * 4}, min_share="proportional", changeover=1)


@DOORS
def test_whoever_gets_nothing_is_told_whether_a_piece_exists(door):
    table = {"keen": [9, 9, 0], "late": [1, 1, 0], "brief": [1, 0, 1], "absent": [0, 0, 0]}
    assert door(table, raw=True, only_wanted=True, min_length=2).details["unserved"] == {
        "late": "an allowed piece exists, but others have the time",
        "brief": "no allowed piece exists for it",
        "absent": "it values nothing",
    }


def test_everyone_alone_gives_useful_pieces_and_claims_no_optimum():
    result = cakecut.solve({"a": [5, 5, 5, 5], "b": [1, 1, 1, 2]}, raw=True, everyone=True)
    assert (result["b"].pieces, result.welfare, result.optimal) == (((0.75, 1),), 17, False)
    assert result.upper_bound == pytest.approx(20) and "at least 1 slots" in result.warnings[0]


def test_an_agents_own_rule_replaces_the_general_one():
    entries = ("max_length = 0.5", "weight = 2", "weight = 0.5\nmax_length = 1\nmin_share = 0.6")
    agents = (f'[[agents]]\nname = "{at}"\nsteps = [1]\n{keys}\n' for at, keys in enumerate(entries))
    Path("s.toml").write_text("max_length = 0.1\nmin_share = 0.05\n" + "".join(agents))
    assert [share.value for share in cakecut.solve("s.toml").agents] == pytest.approx([0.3, 0.2, 0.3])
    with pytest.raises(InputError, match=r'--min-length 0\.3 is above the max_length 0\.2 of "a"'):
        cakecut.solve([Agent("a", PiecewiseConstant([1]), max_length=0.2)], min_length=0.3)


def test_a_search_that_is_stopped_at_once_still_gives_a_good_schedule():
    agents, rules = cakecut.population("peaks", 40, seed=1), {"max_length": 0.05, "changeover": 0.01}
    result = cakecut.solve(agents, time_limit=1e-6, **rules)
    cakecut.verify(result, agents, **rules)
    assert result.welfare > result.upper_bound / 4 and "time limit" in result.warnings[0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--min-length 2h --max-length 1h", "--min-length 2h is above --max-length 1h"),
        ("--changeover 15", "--changeover 15 has no unit"),
        ("--min-length 3km", "has an unknown unit"),
        ("--max-length 0min", "a length above 0"),
        ("--changeover -1", "a length of 0 or more"),
        ("--step nan", "a length above 0"),
        ("--closed 03:00-04:00", '--closed "03:00-04:00"'),
        ("--closed 18:00-22:10", "everything is closed"),
        ("--step 0.001s", "too fine: the limit is 1,000,000"),
        ("--max-length 0.00001s", "too fine: the limit is 1e-08"),
        ("--rooms 0", "from 1 to 1,000"),
        ("--pieces 1.5", "a whole number"),
    ],
)
def test_bad_input_is_refused_with_its_cause(flags, message):
    assert message in command("solve", saved(EVENING), *flags.split(), status=2).stderr


@DOORS
@pytest.mark.parametrize(
    "options",
    [
        {"rooms": 2, "pieces": 2},
        {"pieces": 2, "min_share": 0.1},
        {"pieces": 3, "objective": "egalitarian"},
        {"changeover": 1, "solver": "subsets"},
        {"everyone": True, "payments": True},
        {"pieces": "any", "envy_free": True, "max_length": 1},
        {"pieces": "any", "min_share": 0.1, "closed": "slot 1"},
    ],
    ids=str,
)
def test_what_cannot_be_honoured_is_refused_by_name(door, options):
    with pytest.raises(InputError, match="not supported") as error:
        door({"a": [1, 2], "b": [2, 1]}, raw=True, **options)
    named = [keyword for keyword in options if f"--{keyword.replace('_', '-')}" in str(error.value)]
    assert len(named) >= (2 if door is cakecut.solve else 1)


def test_too_many_rooms_are_refused_before_they_are_laid_out():
    with pytest.raises(InputError, match="--rooms 200 is too many"):
        cakecut.solve(cakecut.population("noise", 200, slots=200), rooms=200)


@pytest.mark.parametrize(
    ("rules", "pieces", "breach"),
    [
        ({"min_length": "90min"}, [[(0, 0.25)], []], "has a piece of 60 min"),
        ({"max_length": "90min"}, [[(0, 0.25), (0.25, 0.5)], []], "has a piece of 120 min"),
        ({"max_length": "3h"}, [[(0.25, 0.75)], []], "spans the gap"),
        ({"unbroken": True}, [[(0.25, 0.75)], []], "spans the gap"),
        ({"unbroken": True, "closed": "18:30-19:00"}, [[(0, 0.125), (0.25, 0.5)], []], "has 2 pieces"),
        ({"changeover": "11min"}, [[(0, 0.5)], [(0.5, 1)]], "starts 10 min after"),
        (
            {"changeover": "20min", "pieces": 2, "unbroken": True},
            [[(0, 0.5), (0.5, 1)], []],
            "starts 10 min after",
        ),
        ({"closed": "18:30-19:00"}, [[(0, 0.25)], []], "closed cake"),
        ({"step": "30min"}, [[(0.5, 0.625)], []], "no multiple"),
        ({"everyone": True}, [[(0, 1)], []], "gets nothing"),
        ({"pieces": 2}, [[(0, 0.1), (0.2, 0.3), (0.4, 0.5)], []], "has 3 pieces"),
        ({"rooms": 2}, [[(0, 1)], []], "has the room None"),
    ],
)
def test_verify_catches_each_rule_broken(rules, pieces, breach):
    agents = cakecut.load(saved(EVENING)).agents
    shares = tuple(
        cakecut.Share(name=agent.name, pieces=own, value=sum(agent.valuation.eval(*one) for one in own))
        for agent, own in zip(agents, pieces, strict=True)
    )
    result = cakecut.Result(
        agents=shares, welfare=sum(one.value for one in shares), upper_bound=None, optimal=False
    )
    with pytest.raises(VerificationError) as error:
        cakecut.verify(result, "table.csv", **rules)
    assert len(error.value.breaches) == 1 and breach in error.value.breaches[0]


def test_verify_catches_a_no_a_wall_and_a_shared_room():
    with pytest.raises(VerificationError, match="which it values at 0"):
        cakecut.verify(cakecut.solve(saved(VOTES), only_wanted=False), "table.csv")
    result = cakecut.solve(saved(TWO_ROOMS))
    first = evolve(result.agents[0], pieces=(Interval(0.25, 0.75),))
    with pytest.raises(VerificationError, match="more than one room"):
        cakecut.verify(evolve(result, agents=(first, evolve(result.agents[1], pieces=()))), "table.csv")
    result = cakecut.solve(table := {"a": [1], "b": [1]}, rooms=2)
    with pytest.raises(VerificationError, match="and again to"):
        cakecut.verify(
            evolve(result, agents=tuple(evolve(one, room=1) for one in result.agents)), table, rooms=2
        )


def test_the_shipped_examples_are_proven():
    # HiGHS and CP-SAT both prove 438 for the night.
    night = cakecut_json("solve", SCENARIOS / "observing_night.toml")
    assert night["optimal"] and night["welfare"] == pytest.approx(438)
    week = cakecut.solve(SCENARIOS / "hall_week.toml")
    cakecut.verify(week, SCENARIOS / "hall_week.toml")
    assert week.optimal and all(share.room for share in week.agents)

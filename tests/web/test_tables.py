"""Opening and changing a table, with no server."""

import datetime
import socket
from types import SimpleNamespace

import pytest
from attrs import evolve, fields_dict
from running import SCENARIOS

import cakecut
from cakecut import InputError
from cakecut.mechanism.goal import rule_keywords
from cakecut.mechanism.objectives.registry import OBJECTIVES
from cakecut.web import controls
from cakecut.web.folder import Folder
from cakecut.web.opening import EXAMPLES, Layout, example, read_again, uploaded
from cakecut.web.outcome import result_from, stored_result
from cakecut.web.server import address
from cakecut.web.views.slots import slots_view
from cakecut.web.views.wording import asked_in, plainly

POLL = (SCENARIOS / "poll.csv").read_bytes()


def layout(**changes):
    day, time = datetime.date(2026, 10, 24), datetime.time
    usual = {"title": "", "names": ["a"], "first_day": day, "last_day": day, "weekdays": list(range(7))}
    usual |= {"opens": time(18), "closes": time(20), "minutes": 60, "timezone": "europe/london", "rooms": []}
    return Layout(**usual | changes).board()


def words(board):
    return [slot["words"] for slot in slots_view(board.case.table)["slots"]]


def test_every_rule_objective_and_way_to_read_has_plain_words():
    assert set(rule_keywords()) <= set(controls.OPTIONS)
    assert {name or "utilitarian" for name in controls.OPTIONS["objective"].choices} == set(OBJECTIVES)
    assert {control.keyword for control in controls.READING} == set(fields_dict(cakecut.Reading))


@pytest.mark.parametrize("file", EXAMPLES)
def test_an_example_is_stored_as_a_scenario_that_is_the_same_table(file, tmp_path):
    (case := example(file)[0].case).write(tmp_path / "whole.toml")
    ours, theirs = cakecut.load(tmp_path / "whole.toml"), cakecut.load(SCENARIOS / file)
    assert (ours.axis, ours.options, ours.has_votes) == (theirs.axis, theirs.options, theirs.has_votes)
    assert (ours.table.values == theirs.table.values).all() and ours.table.closed == theirs.table.closed
    assert [one.max_length for one in ours.agents] == [one.max_length for one in theirs.agents]
    assert uploaded("whole.toml", (tmp_path / "whole.toml").read_bytes(), {}).case.digest == case.digest


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"raw": True, "payments": True},
        {"rooms": 2, "changeover": "1h"},
        {"mechanism": "even-paz", "audit": True},
    ],
)
def test_a_stored_result_comes_back_equal(options):
    result = (cakecut.run if "mechanism" in options else cakecut.solve)(SCENARIOS / "hall.csv", **options)
    assert result_from(stored_result(result), result.axis) == result


def test_an_empty_timetable_keeps_true_lengths_as_the_clocks_go_back():
    night = layout(opens=datetime.time(23), closes=datetime.time(2, 30))
    assert words(night) == [
        "23:00 to 00:00",
        "00:00 to 01:00 BST",
        "01:00 BST to 01:00 GMT",
        "01:00 GMT to 02:00",
        "02:00 to 02:30",
    ]
    week = layout(
        last_day=datetime.date(2026, 10, 31), weekdays=[0], rooms=["Hall", " ", "Studio"], minutes=120
    )
    assert words(week) == ["Hall, 18:00 to 20:00", "Studio, 18:00 to 20:00"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weekdays": [0]}, "there are no slots"),
        ({"last_day": datetime.date(2026, 10, 23)}, "the last day is before the first"),
        ({"last_day": datetime.date(2036, 1, 1), "minutes": 1}, "over the page's limit"),
        ({"names": ["a", " a "]}, "duplicate name"),
        ({"timezone": "Londn"}, "Europe/London"),
    ],
)
def test_a_timetable_that_cannot_be_laid_out_says_why(changes, message):
    with pytest.raises(InputError, match=message):
        layout(**changes)


def test_reading_again_keeps_links_and_edits_or_else_makes_a_new_table():
    board = evolve(uploaded("poll.csv", POLL, {}), number=1)
    assert read_again(board, POLL, {"ignore": ["Sales"]}).number == 1
    board = board.inviting(["Design"]).with_values("Legal", [2] * 10, are_their_own=True).without("Sales")
    board = board.with_people(["New"]).keeping_private("Finance", "m")

    again = read_again(board, POLL, {"timezone": "UTC", "if_need_be": 0.25})
    assert (again.number, again.seats, again.case.private) == (1, board.seats, {"Finance": "m"})
    assert again.case.values("Design")[2] == 0.25 and again.case.values("Legal") == [2] * 10
    assert not any(again.case.values("Finance"))
    assert read_again(board, POLL, {"labels": "names"}).number == 0


def test_a_kill_between_a_tables_two_files_loses_nothing_that_was_acknowledged(tmp_path):
    folder = Folder(tmp_path)
    board = folder.save(uploaded("poll.csv", POLL, {}).inviting(["Design"]).keeping_private("Legal", "m"))
    halfway = board.without("Sales").with_people(["New"]).with_values("Legal", [1] * 10, are_their_own=True)
    halfway.case.write(tmp_path / "table-1/scenario.toml")
    restored = Folder(tmp_path).board(1)
    assert restored.case.digest == halfway.case.digest and list(restored.seats) == list(halfway.seats)
    assert restored.seats["Design"] == board.seats["Design"]


@pytest.mark.parametrize(
    ("message", "plain"),
    [
        ('"--everyone" needs --min-length 2h', '"--everyone" needs “A booking is at least 2h”'),
        ('give --ignore "a b" if so', "choose “Leave out: a b” if so"),
        ("add --no-only-wanted to accept", "untick “Nobody gets what is worth 0 to them” to accept"),
        ("--envy-free with connected pieces", "“Nobody envies anybody” with connected pieces"),
        ("use --mechanism envy-free; --json", "choose “Divide by envy-free”; --json"),
        ("--min-share 0.1 fails", "“Everybody is promised 10% of their total” fails"),
        ("--pieces 2 fails", "“Each gets up to 2 bookings” fails"),
    ],
)
def test_flags_become_plain_words(message, plain):
    assert plainly(message) == plain


def test_a_message_asks_for_the_ways_to_read_that_it_names():
    assert asked_in(['"--sheet" could be 1 or 2; give --decimal point, or --date']) == ["decimal", "date"]


def test_on_every_interface_links_name_one_that_a_phone_can_reach(monkeypatch):
    found = [SimpleNamespace(ip=ip, is_IPv6=False) for ip in ("127.0.0.1", "169.254.0.9", "192.0.2.7")]
    monkeypatch.setattr(address.ifaddr, "get_adapters", lambda: [SimpleNamespace(ips=found)])
    listener = SimpleNamespace(getsockname=lambda: ("0.0.0.0", 8642), family=socket.AF_INET)
    open_to_all = address.Address.of(listener, "0.0.0.0", is_secure=False, public=None)
    assert open_to_all.origin == "http://192.0.2.7:8642" and not open_to_all.is_local
    assert {"127.0.0.1:8642", "localhost:8642"} < open_to_all.hosts
    public = address.public_origin("https://Hall.example.org:443/")
    behind_a_proxy = address.Address.of(listener, "0.0.0.0", is_secure=False, public=public)
    assert behind_a_proxy.origin == "https://hall.example.org" and "hall.example.org" in behind_a_proxy.hosts

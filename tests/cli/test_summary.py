"""What the terminal shows of a schedule, and of a crowd."""

import re

import pytest
from attrs import evolve
from rich.cells import cell_len
from running import SCENARIOS

import cakecut
from cakecut import Interval
from cakecut.cli import terminal
from cakecut.cli.summary import print_summary
from cakecut.result import Result, Share, Vacancy

HALL = SCENARIOS / "hall.csv"


@pytest.fixture
def shown(capsys, monkeypatch):
    monkeypatch.setattr(terminal, "_FILE_WIDTH", 80)

    def show(result):
        print_summary(result)
        return capsys.readouterr().out

    return show


def division(*holdings, **more):
    shares = tuple(
        Share(name=f"agent number {place}", pieces=tuple(map(Interval._make, pieces)), value=0.1)
        for place, pieces in enumerate(holdings, 1)
    )
    return Result(agents=shares, welfare=1, upper_bound=None, optimal=False, **more)


def strips(text):
    return [line for line in text.splitlines() if line.endswith("|")]


def test_a_schedule_is_a_timetable_with_a_lane_for_each_room(shown):
    rules = {"min_length": "90min", "max_length": "3h", "changeover": "15min", "only_wanted": True}
    text = shown(cakecut.solve(HALL, rooms=2, closed="Sat 09:45-10:54", **rules))
    assert max(map(cell_len, text.splitlines())) <= 80
    assert re.search(r"Room \d .*18:00 to 21:00 +1 +Choir", text)
    assert re.search(r"21:00 to 21:15 +~ +\(changeover\)", text)
    assert len(re.findall(r"09:45 to 10:54 +x +\(closed\)", text)) == 2
    assert "x closed 2 h 18 min" in text
    first, second = (line for line in strips(text) if "xx" in line)
    assert (first[:6], second[:6]) == ("Room 1", "Room 2")
    assert first.index("xx") == second.index("xx")


@pytest.mark.parametrize(("count", "power"), [(5, 6), (40, 1), (100, 1), (100, 3), (300, 2)])
def test_the_strip_names_every_holder_in_order(shown, count, power):
    lines = strips(
        shown(division(*([((k / count) ** power, ((k + 1) / count) ** power)] for k in range(count))))
    )
    assert list(dict.fromkeys(map(int, re.findall(r"\d+", " ".join(lines))))) == list(range(1, count + 1))
    assert set(map(cell_len, lines)) == {80}


def test_a_few_pieces_keep_one_plain_line(shown):
    (line,) = strips(text := shown(division([(0, 0.5)], [(0.5 + 1e-7, 0.6)])))
    assert line == f"|{'agent number 1':^39}|  2   |{'.' * 31}|"
    assert "idle" not in text


def test_countless_slivers_are_marked_as_such(shown):
    text = shown(division(*([(k / 3000, (k + 1) / 3000) for k in range(own, 3000, 2)] for own in (0, 1))))
    assert "# pieces too short to show" in text
    assert len(strips(text)) == 1


def test_those_left_out_are_grouped_by_reason(shown):
    reasons = {"agent number 2": "no room", "agent number 3": "late\x1b[0m", "agent number 4": "no room"}
    details = {"unserved": reasons, "resolution": 0.001}
    text = shown(division([(0, 1)], [], [], [], [], details=details, is_schedule=True))
    assert "2 agents get nothing. For each, no room:\n  agent number 2, agent number 4" in text
    assert r"agent number 3 gets nothing: late\x1b[0m" in text
    assert "agent number 5 gets nothing\n" in text
    assert "of up to 0.1% of the cake" in text


def test_a_thousand_rooms_stay_short(shown):
    rooms = tuple(range(1, 1001))
    idle = tuple(Vacancy(0, 1, "idle", room) for room in rooms[1:])
    result = division([(0, 1)], is_schedule=True, rooms=rooms, vacancies=idle)
    text = shown(evolve(result, agents=(evolve(result.agents[0], room=1),)))
    assert "Room 1, 0 to 1" in text and "Only the first 40 rooms are drawn." in text
    assert len(text.splitlines()) < 60


def test_the_tip_on_slivers_names_both_remedies(shown):
    axis = cakecut.load(HALL).axis
    text = shown(division([(0, axis.edges[axis.gaps[0]] + 0.001)], axis=axis))
    assert re.search("Tip .*--unbroken.*--whole-slots", text)

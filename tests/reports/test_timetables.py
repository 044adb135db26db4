"""Rooms, vacancies and those left out, in each file that a schedule can be written to."""

import csv
from itertools import pairwise
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from attrs import evolve
from icalendar import Calendar
from matplotlib.backends.backend_agg import FigureCanvasAgg
from running import SCENARIOS

import cakecut
from cakecut import Agent, Interval, PiecewiseConstant
from cakecut.axes.axis import Axis
from cakecut.reports.alignment import lined_up
from cakecut.reports.csv_file import COLUMNS
from cakecut.reports.evidence import Evidence
from cakecut.reports.folds import foldings
from cakecut.reports.notices import resolution_caveat, unserved
from cakecut.reports.page.envy import Envy, Verdict
from cakecut.reports.plot.plot import division_figure
from cakecut.reports.timetable import Timetable
from cakecut.result import Result, Share
from cakecut.tables.table import Table

HALL = SCENARIOS / "hall.csv"
HOUR, MONDAY = 3600, 1792368000


def two_rooms(first="Hall", second="Annexe"):
    """The first is open from 9 to 13 but closed at 12, and the second from 11 to 15. Drums fits nowhere."""
    starts = tuple(MONDAY + hour * HOUR for hour in (9, 10, 11, 12, 11, 12, 13, 14))
    ends = tuple(start + HOUR for start in starts)
    values = [[5, 0, 0, 0, 0, 0, 0, 0], [0, 0, 5, 0, 0, 0, 0, 0], [0, 0, 0, 0, 5, 0, 0, 0], [0] * 7 + [1]]
    return Table(
        ("Choir", "Yoga", "Chess", "Drums"),
        np.array(values, float),
        Axis("moments", starts, ends, zone="UTC", rooms=(first,) * 4 + (second,) * 4),
        closed=(3,),
    )


def solved(table):
    scenario = cakecut.load(table)
    agents = [evolve(one, min_length="2h") if one.name == "Drums" else one for one in scenario.agents]
    return cakecut.solve(evolve(scenario, agents=tuple(agents)), only_wanted=True, changeover="30min")


@pytest.fixture(scope="module")
def named():
    return solved(two_rooms())


@pytest.fixture(scope="module")
def alike():
    rules = {"min_length": "90min", "max_length": "3h", "changeover": "15min", "only_wanted": True}
    return cakecut.solve(HALL, rooms=2, closed="Sat 09:45-10:54", **rules)


def rows_of(result, folder):
    cakecut.write_csv(result, folder / "out.csv")
    with (folder / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def calendar_of(result, folder):
    cakecut.write_calendar(result, folder / "out.ics")
    return Calendar.from_ical((folder / "out.ics").read_bytes())


def test_rooms_with_different_hours_are_lined_up(named):
    hall, annexe = (
        [(round(6 * block.left, 6), block.status) for block in lane.blocks]
        for lane in Timetable.of(named).lanes
    )
    assert hall == [
        (0, "booked"),
        (1, "changeover"),
        (1.5, "idle"),
        (2, "booked"),
        (3, "closed"),
        (4, "unlisted"),
    ]
    assert annexe == [(0, "unlisted"), (2, "booked"), (3, "idle")]


@pytest.mark.parametrize(
    ("first", "second", "shared"), [("ac", "bcd", "abcd"), ("ab", "cd", "abcd"), ("ab", "ba", "aba")]
)
def test_named_slots_are_lined_up_in_each_rooms_order(first, second, shared):
    axis = evolve(Axis.named(first + second), rooms=("one",) * len(first) + ("two",) * len(second))
    assert "".join(lined_up(axis)[0].labels) == shared


def test_every_folding_covers_every_lane_once(alike, named):
    for timetable in map(Timetable.of, (alike, named)):
        ways = list(foldings(timetable, 64, 80))
        assert len(ways) > 2
        for folds in ways:
            for lane in range(2):
                blocks = [block for fold in folds for block in fold.lanes[lane]]
                assert (blocks[0].left, blocks[-1].right) == (0, 1)
                assert all(one.right == after.left for one, after in pairwise(blocks))


def test_the_csv_reads_as_a_timetable(named, tmp_path):
    rows = rows_of(named, tmp_path)
    assert list(rows[0]) == [*COLUMNS, "room", "status", "note"]
    assert [(row["room"], row["label"], row["agent"], row["status"]) for row in rows] == [
        ("Hall", "09:00 to 10:00", "Choir", "booked"),
        ("Hall", "10:00 to 10:30", "", "changeover"),
        ("Hall", "10:30 to 11:00", "", "idle"),
        ("Hall", "11:00 to 12:00", "Yoga", "booked"),
        ("Hall", "12:00 to 13:00", "", "closed"),
        ("Annexe", "11:00 to 12:00", "Chess", "booked"),
        ("Annexe", "12:00 to 15:00", "", "idle"),
        ("", "nothing", "Drums", "unserved"),
    ]
    assert rows[-1]["note"] == named.details["unserved"]["Drums"]


def test_pieces_that_touch_stay_two_bookings_and_are_valued_once(tmp_path):
    result = cakecut.solve(HALL, pieces=2, max_length="2h", only_wanted=True)
    assert any(one.end == after.start for share in result.agents for one, after in pairwise(share.pieces))
    pieces, rows = sum(len(share.pieces) for share in result.agents), rows_of(result, tmp_path)
    assert sum(row["status"] == "booked" for row in rows) == pieces
    assert sum(float(row["value"] or 0) for row in rows) == pytest.approx(result.welfare)
    assert len({str(event["uid"]) for event in calendar_of(result, tmp_path).subcomponents}) == pieces


def test_the_calendar_holds_only_bookings_and_tells_of_the_rest(named, alike, tmp_path):
    events = calendar_of(named, tmp_path).subcomponents
    assert [(event.name, event["summary"], event["location"]) for event in events] == [
        ("VEVENT", "Choir", "Hall"),
        ("VEVENT", "Yoga", "Hall"),
        ("VEVENT", "Chess", "Annexe"),
    ]
    assert events[1]["description"].splitlines() == [
        "Before this booking:",
        "changeover 10:00 to 10:30",
        "idle 10:30 to 11:00",
        "After this booking:",
        "closed 12:00 to 13:00",
        "Times are in UTC.",
    ]
    places = {event["summary"]: event["location"] for event in calendar_of(alike, tmp_path).subcomponents}
    assert places == {share.name: f"Room {share.room}" for share in alike.agents}


def test_a_reports_values_are_the_results_though_some_cake_is_closed(alike):
    envy = Envy.of(Evidence.of(alike, cakecut.load(HALL).population(), None))
    assert [envy.views[index].own for index in range(6)] == pytest.approx([s.value for s in alike.agents])


def test_answers_do_not_rule_out_envy_of_the_same_time_in_another_room(logged):
    async def ask(panel):
        for oracle in panel:
            await oracle.eval(0, 1)
        return cakecut.Division({panel[0]: Interval(0, 0.6), panel[1]: Interval(0.6, 1)})

    result, log = logged([Agent(name, PiecewiseConstant([1])) for name in "ab"], mechanism=ask)
    first, second = result.agents
    shares = evolve(first, room=1), evolve(second, room=2, pieces=(Interval(0.1, 0.9),), value=0.8)
    view = Envy.of(Evidence.of(evolve(result, agents=shares, rooms=(1, 2)), None, log)).views[0]
    assert view.most[1] >= 0.8
    assert view.verdict is Verdict.OPEN


@pytest.mark.parametrize(
    "junk", [None, True, "text", [1], {"Drums": 3}, {"nobody": "why"}, -1, float("nan"), 7]
)
def test_details_of_the_wrong_kind_are_passed_over(named, junk):
    result = evolve(named, details={"unserved": junk, "resolution": junk})
    assert unserved(result) == {"": ["Drums"]}
    assert resolution_caveat(result) is None


def test_room_names_stay_text(tmp_path, report):
    first, second = "=1+1;$x$ <i id=made>", "a,b\\N\r\nEND:VEVENT\x1b"
    result = solved(two_rooms(first, second))
    assert rows_of(result, tmp_path)[0]["room"] == f"'{first}"
    assert len(calendar_of(result, tmp_path).subcomponents) == 3
    assert rb"LOCATION:a\,b\\N\nEND:VEVENT\\x1b" in (tmp_path / "out.ics").read_bytes()
    page = report(result).read_text("utf-8")
    assert "&lt;i id=made&gt;" in page and "<i id=made>" not in page and "\x1b" not in page
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        cakecut.write_plot(result, tmp_path / "plot.svg")
    assert first in {node.text for node in ElementTree.parse(tmp_path / "plot.svg").iterfind(".//{*}text")}


def test_the_plot_names_rooms_and_vacancies_and_no_text_overlaps(alike, named):
    for result, words in ((alike, {"Room 2", "changeover 45 min"}), (named, {"closed 1 h", "not on offer"})):
        figure = division_figure(Evidence.of(result, None, None))
        renderer, texts = FigureCanvasAgg(figure).get_renderer(), figure.axes[0].texts
        boxes = [text.get_window_extent(renderer) for text in texts]
        assert words <= {text.get_text() for text in texts}
        assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.parametrize("width", [360, 1280])
def test_the_page_has_a_timetable_that_fits(named, report, browse, width):
    page = browse(report(evolve(named, details={**named.details, "resolution": 1 / 480})), width)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.locator(".agenda h3").all_inner_texts() == ["Hall", "Annexe"]
    yoga, chess = (
        page.locator(f".booked[title={name}]:visible").bounding_box() for name in ("Yoga", "Chess")
    )
    assert yoga["x"] == chess["x"] and yoga["y"] < chess["y"]
    text = page.inner_text("main")
    assert "Drums gets nothing: no allowed piece exists for it" in text
    assert "0.209% of the cake (about 1 min)" in text


@pytest.mark.parametrize("width", [360, 1280])
def test_each_of_a_hundred_pieces_has_a_label_on_the_page(report, browse, width):
    shares = (
        Share(name=f"a{at}", pieces=(Interval(at / 100, (at + 1) / 100),), value=1) for at in range(100)
    )
    result = Result(agents=tuple(shares), welfare=100, upper_bound=None, optimal=False)
    labels = browse(report(result), width).locator(".booked:visible").all_inner_texts()
    assert len(labels) == 100 and all(labels)

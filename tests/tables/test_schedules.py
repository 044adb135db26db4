"""CSV and iCalendar output, read back by other parsers."""

import csv
from datetime import UTC, date, datetime

import pytest
import vobject
from running import SCENARIOS, cakecut, cakecut_json

from cakecut.mechanism.division import Interval
from cakecut.protocols.errors import InputError
from cakecut.reports.calendar.calendar import write_calendar
from cakecut.reports.csv_file import write_csv
from cakecut.result import Result, Share


def divided(axis, pieces):
    shares = [
        Share(name=name, pieces=tuple(Interval(*p) for p in own), value=0.5) for name, own in pieces.items()
    ]
    return Result(agents=tuple(shares), welfare=1, upper_bound=None, optimal=False, axis=axis)


def events_in(path):
    calendar = vobject.readOne(path.read_bytes().decode(), validate=True)
    assert len({event.uid.value for event in calendar.vevent_list}) == len(calendar.vevent_list)
    return [(event.summary.value, event.dtstart.value, event.dtend.value) for event in calendar.vevent_list]


@pytest.fixture
def events(tmp_path):
    def written(axis, pieces):
        write_calendar(divided(axis, pieces), tmp_path / "out.ics")
        return events_in(tmp_path / "out.ics")

    return written


@pytest.fixture
def rows(tmp_path):
    def written(axis, pieces):
        write_csv(divided(axis, pieces), tmp_path / "out.csv")
        with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))[1:]

    return written


@pytest.mark.parametrize(
    ("labels", "day", "hours"),
    [
        ("01:00;02:00;02:00;03:00", (10, 25), [(24, 23, 0), (25, 1, 30), (25, 3, 0)]),
        ("00:00;01:00;03:00;04:00", (3, 29), [(28, 23, 0), (29, 1, 30), (29, 3, 0)]),
    ],
)
def test_a_calendar_is_right_across_a_change_of_the_clocks(sheets, events, labels, day, hours):
    axis = sheets.labelled(labels, date=date(2026, *day), timezone="Europe/Berlin").axis
    start, middle, end = (datetime(2026, day[0], *parts, tzinfo=UTC) for parts in hours)
    assert events(axis, {"a": [(0, 0.625)], "b": [(0.625, 1)], "c": []}) == [
        ("a", start, middle),
        ("b", middle, end),
    ]


def test_a_piece_over_a_gap_is_two_events_and_two_rows(sheets, events, rows):
    axis = sheets.labelled("2026-10-05 16:00-17:00;2026-10-06 09:00-10:00").axis
    assert events(axis, {"a": [(0.25, 1)]}) == [
        ("a", datetime(2026, 10, 5, 16, 30), datetime(2026, 10, 5, 17)),
        ("a", datetime(2026, 10, 6, 9), datetime(2026, 10, 6, 10)),
    ]
    assert rows(axis, {"a": [(0.25, 1)], "b": []}) == [
        [
            "a",
            "2026-10-05 16:30:00",
            "2026-10-05 17:00:00",
            "Mon 5 Oct 2026 16:30 to 17:00",
            "0.5",
            "0.25",
            "0.5",
        ],
        [
            "a",
            "2026-10-06 09:00:00",
            "2026-10-06 10:00:00",
            "Tue 6 Oct 2026 09:00 to 10:00",
            "",
            "0.5",
            "1.0",
        ],
        ["b", "", "", "nothing", "0.5", "", ""],
    ]


def test_whole_days_are_all_day_events(sheets, events):
    axis = sheets.labelled("2026-10-05;2026-10-06").axis
    assert events(axis, {"a": [(0, 1)]}) == [("a", date(2026, 10, 5), date(2026, 10, 7))]


@pytest.mark.parametrize(
    ("labels", "remedy"),
    [("9:00;10:00", "--date"), ("Mon 9-10", "--date"), ("5 Oct", "--date"), ("0;1", ".csv"), ("s1", ".csv")],
)
def test_a_calendar_needs_dates(sheets, events, tmp_path, labels, remedy):
    with pytest.raises(InputError, match=remedy):
        events(sheets.labelled(labels).axis, {"a": [(0, 1)]})
    assert not (tmp_path / "out.ics").exists()


@pytest.mark.parametrize("name", ["<b>", "a, b; c", "a\nEND:VEVENT", "C:\\new", "C:\\New", "50%2C", "é" * 90])
def test_names_stay_text_in_a_calendar(sheets, events, name):
    assert [event[0] for event in events(sheets.labelled("2026-10-05").axis, {name: [(0, 1)]})] == [name]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+1", "'+1"),
        ("-1", "'-1"),
        ("@a", "'@a"),
        (" =1", "' =1"),
        ("a;=1", "a;'=1"),
        ("a\x1b[0m", "a\\x1b[0m"),
        ('é,"\nb', 'é,"\nb'),
    ],
)
def test_names_stay_text_in_a_spreadsheet(rows, name, cell):
    assert rows(None, {name: [(0, 1)]})[0][0] == cell


def test_labels_stay_text_and_numbers_stay_numbers(sheets, rows):
    assert rows(sheets.labelled("=A1;=A2").axis, {"a": [(0, 1)]})[0][1:4] == ["'=A1", "'=A2", "'=A1 to =A2"]
    assert rows(sheets.labelled("-2;-1").axis, {"a": [(0, 1)]})[0][1:3] == ["-2.0", "0.0"]


def test_the_telescope_night_becomes_a_calendar_in_one_command(tmp_path):
    result = cakecut_json("run", SCENARIOS / "telescope.toml", "--out", tmp_path / "night.ics")
    dusk = datetime(2026, 3, 19, 0, 10, tzinfo=UTC)
    expected = sorted((piece, agent["name"]) for agent in result["agents"] for piece in agent["pieces"])
    for (name, *times), (piece, owner) in zip(events_in(tmp_path / "night.ics"), expected, strict=True):
        assert name == owner
        assert [(time - dusk).total_seconds() for time in times] == pytest.approx(
            [33600 * at for at in piece], abs=0.51
        )


def test_the_command_names_the_flag_that_a_calendar_lacks(sheets, tmp_path):
    sheets.labelled("9:00;10:00")
    assert "--date" in cakecut("solve", sheets.path, "--out", tmp_path / "day.ics", status=2).stderr
    cakecut(
        "solve", sheets.path, "--out", tmp_path / "day.ics", "--date", "2026-10-05", "--timezone", "+02:00"
    )
    assert events_in(tmp_path / "day.ics")[0][1] == datetime(2026, 10, 5, 7, tzinfo=UTC)

"""What the reader cannot be sure of is checked against the table, and said."""

import pandas as pd
import pytest
from sheets import contents

import cakecut
from cakecut.inputs.loading import load
from cakecut.protocols.errors import InputError
from cakecut.tables.options import Reading
from cakecut.tables.ranges import cake_in

VOTES = "Name,9:00,10:00,11:00 | Anna,Igen,Nem,Talán | Béla,Nem,Igen,Nem"
MONDAY = ["Mon 5 Oct 2026 09:00 to 11:00", "Tue 6 Oct 2026 14:00 to 15:00"]


@pytest.mark.parametrize(
    ("heading", "labels", "flags", "words"),
    [
        ("Hour Ending", "23:00;24:00;01:00", {}, "22:00 to 01:00"),
        ("Interval end", "00:00;00:15", {}, "23:45 to 00:15"),
        ("HourEnding", "1;2;3", {}, "0 to 3"),
        ("Datum bis", "15.01.2026 10:00;15.01.2026 11:00", {}, "09:00 to 11:00"),
        ("Week ending", "2026-10-11;2026-10-18", {}, "Mon 5 Oct 2026 to Sun 18 Oct 2026"),
        ("Month ending", "2026-01-31;2026-02-28", {}, "Thu 1 Jan 2026 to Sat 28 Feb 2026"),
        ("time", "9:00;10:00", {"labels": "ends"}, "08:00 to 10:00"),
        ("time", "9:00;12:00", {"labels": "ends", "slot_length": "1h"}, "08:00 to 09:00;11:00 to 12:00"),
        (
            "time",
            "Mon 10:00;Mon 11:00;Tue 10:00;Tue 11:00",
            {"labels": "ends"},
            "Mon 09:00 to 11:00;Tue 09:00 to 11:00",
        ),
        ("Hour Ending", "9:00;10:00", {"labels": "starts"}, "09:00 to 11:00"),
        ("Hour Ending", "9:00-10:00;10:00-11:00", {}, "09:00 to 11:00"),
        ("time", "Fri 23:00;Fri 24:00;Fri 25:00", {}, "Fri 23:00 to Sat 02:00"),
        ("time", "Sat 24:00;Sat 01:00", {}, "Sat 00:00 to 02:00"),
        ("time", "Tue 6 Oct 2026 24:30 - 01:30", {}, "00:30 to 01:30"),
        (
            "time",
            "5 oct. 2026 9 h 00 à 10 h 30;lun. 5 oct. 2026 de 11h à 12h",
            {},
            "09:00 to 10:30;11:00 to 12:00",
        ),
        (
            "time",
            "2026-10-05 9:00-10:00;2026-10-06",
            {},
            "Mon 5 Oct 2026 09:00 to 10:00;Tue 6 Oct 2026 00:00 to Wed 7 Oct 2026 00:00",
        ),
        ("time", "2026-10-05 22:00;2026-10-05 23:00;2026-10-06", {}, "22:00 to 01:00"),
    ],
)
def test_what_labels_mark(sheets, heading, labels, flags, words):
    table = sheets.labelled(labels, heading, **flags)
    assert (";".join(table.axis.describe(0, 1)), table.warnings) == (words, ())


@pytest.mark.parametrize(
    ("labels", "flags", "kind", "warning"),
    [
        ("08:00;16:00;24:00", {}, "clock", "give --labels ends"),
        ("Mon 22:00;Mon 23:00;Mon 00:00", {}, "week", "taken as the next morning"),
        ("Mon 20:00;Mon 21:00;Mon 08:00", {}, "names", "does not follow"),
        ("Mon 9:00;Mon 10:00", {"date": "2026-10-06"}, "moments", "not on 2026-10-06"),
        ("8:00-9:00;10:00-07:00", {}, "clock", "if it runs backwards"),
        ("pon 5 paź 2026 09:00;wt 6 paź 2026 09:00", {}, "names", "is not a time or a date"),
    ],
)
def test_an_axis_that_its_labels_do_not_bear_out_is_pointed_out(sheets, labels, flags, kind, warning):
    table = sheets.labelled(labels, **flags)
    assert table.axis.kind == kind
    assert warning in table.warnings[0]


def test_names_cannot_be_ends(sheets):
    assert "--labels ends" in sheets.refusal("slot,a | north,1 | south,2", labels="ends")


def test_a_weekday_that_comes_again_is_told_apart(sheets):
    axis = sheets.labelled("Mon 9-10;Mon 9-10;Tue 9-10").axis
    phrases = axis.describe(0, 1)
    assert phrases[1:] == ["Mon of week 2 09:00 to 10:00", "Tue of week 2 09:00 to 10:00"]
    assert cake_in(phrases[1], axis) == [(1 / 3, 2 / 3)]
    assert cake_in("Mon", axis) == [(0, 2 / 3)]


@pytest.mark.parametrize(
    "text",
    [
        "Od,Do,a | 15.01.2026 00:00,15.01.2026 01:00,1 | 15.01.2026 01:00,15.01.2026 02:00,2",
        "Datum bis;Datum von;a | 15.01.2026 01:00;15.01.2026 00:00;1 | 15.01.2026 02:00;15.01.2026 01:00;2",
        "Od,15.01.2026 00:00,15.01.2026 01:00 | Do,15.01.2026 01:00,15.01.2026 02:00 | a,1,2",
        "Start date,Start time,End date,End time,a | 2026-01-15,00:00,2026-01-15,01:00,1"
        " | 2026-01-15,01:00,2026-01-15,02:00,2",
        "utc_timestamp,cet_timestamp,a | 2026-01-15T00:00Z,2026-01-15T01:00+01,1"
        " | 2026-01-15T01:00Z,2026-01-15T02:00+01,2",
        "OperDay,HourEnding,a,TOTAL,DSTFlag | 01/15/2026,1,1,1,N | 01/15/2026,2,2,2,N",
        "Area,Time,a,Coal | XX,2026-01-15 00:00,1,n/e |  XX ,2026-01-15 01:00,2,n/e",
    ],
)
def test_labels_are_put_together_from_their_parts(sheets, text):
    table = sheets.read(text)
    assert (contents(table), table.warnings) == ({"a": [1, 2]}, ())
    assert table.axis.limits == (1768435200, 1768442400)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (
            "MTU (CET/CEST),a | 29.03.2026 01:00 - 29.03.2026 02:00,1"
            " | 29.03.2026 02:00 - 29.03.2026 03:00, | 29.03.2026 03:00 - 29.03.2026 04:00,2",
            {},
        ),
        (
            "Datum von;Datum bis;a | 29.03.2026 01:00;28.03.2026 02:00;1"
            " | 29.03.2026 03:00;29.03.2026 04:00;2",
            {"timezone": "Europe/Berlin"},
        ),
    ],
)
def test_grid_operators_ways_with_the_hour_that_is_skipped(sheets, text, flags):
    table = sheets.read(text, **flags)
    assert contents(table) == {"a": [1, 2]}
    assert (table.axis.starts, table.axis.ends[-1]) == ((1774742400, 1774746000), 1774749600)


def test_marks_near_a_change_give_the_zone(sheets):
    axis = sheets.labelled("2026-03-08 01:00;2026-03-08 01:30 CST;2026-03-08 03:00 CDT;2026-03-08 03:30").axis
    assert (axis.zone, axis.limits[1] - axis.limits[0]) == ("America/Chicago", 7200)


@pytest.mark.parametrize(
    "text",
    [
        ",October 2026,, | ,Mon 5,,Tue 6 | ,9:00,10:00,14:00 | a,OK,,OK | Count,1,0,1 |  | Comments"
        " | a,5 Oct 2026,see you",
        ",October 2026,, | ,Mon 5,,Tue 6 |  | ,9:00,10:00,14:00 | a,OK,,OK",
        ",,Oktober 2026,, | ,,Mo 5,,Di 6 | ,,9:00,10:00,14:00 | a,a@example.org,YES,NO,YES",
    ],
)
def test_doodles_months_and_days_are_kept(sheets, text):
    table = sheets.read(text)
    assert (contents(table), table.axis.describe(0, 1)) == ({"a": [1, 0, 1]}, MONDAY)


def test_days_that_cannot_be_read_are_not_merged_into_one(sheets):
    table = sheets.read(",październik 2026,, | ,pon. 5,,wt. 6 | ,9:00,10:00,14:00 | a,OK,,OK")
    assert table.axis.labels[2] == "październik 2026 wt. 6 14:00"
    assert "names" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",Mon 5,Tue 6 | Our poll |  | Name,9:00,10:00,11:00 | a,OK,,OK", "row 1: .* the slots' dates"),
        ("Early bird,Yes,Yes |  | Name,9:00,10:00,11:00 | a,Yes,No,No", "row 1: .* looks like votes"),
    ],
)
def test_what_stands_outside_the_table_but_looks_like_part_of_it(sheets, text, message):
    with pytest.raises(InputError, match=message):
        sheets.read(text)
    assert sheets.read(text, header_row=len(text.split(" | ")) - 1).names == ("a",)


@pytest.mark.parametrize("flags", [{}, {"header_row": 0}])
@pytest.mark.parametrize(
    "text",
    [
        "Choir,,, | Yoga,OK,,OK",
        "Choir,No,No,No | Yoga,Yes,No,Yes",
        "Choir,a@b.org,No,No,No | Yoga,c@d.org,Yes,No,Yes",
    ],
)
def test_a_poll_with_no_header_loses_nobody(sheets, text, flags):
    assert contents(sheets.read(text, **flags)) == {"Choir": [0, 0, 0], "Yoga": [1, 0, 1]}


def test_votes_are_not_taken_for_names(sheets):
    assert "looks like a vote" in sheets.refusal("9:00,10:00,11:00, | Yes,No,No,Choir | No,Yes,No,Yoga")


def test_no_advice_makes_an_agent_the_header(sheets):
    assert "--header-row 1" not in sheets.refusal("Choir,1,0,1 | Yoga,0,1,1")


@pytest.mark.parametrize(
    "text",
    [
        "Time,Razem,a,b | 9:00,2,Yes,Yes | 10:00,1,No,Yes",
        "Name,9:00,10:00 | a,Yes,No | b,Yes,Yes | Ilość,2/2,1/2",
        "Name,9:00,10:00 | No,0,1 | Razem,2,1 | a,Yes,No | b,Yes,Yes",
        "Time,Available,a,b | 9:00,2,1,1 | 10:00,1,0,1",
    ],
)
def test_tallies_are_known_by_their_figures(sheets, text):
    assert contents(sheets.read(text)) == {"a": [1, 0], "b": [1, 1]}


@pytest.mark.parametrize(
    "text",
    [
        "Time,Punkte,a,b | 9:00,0,Yes,Yes | 10:00,2,No,Yes",
        "Time,Punkte,a,b,c | 9:00,2,1,1,0 | 10:00,1,0,1,0 | 11:00,3,1,1,1",
        " | ".join(["Time,a,Punkte,b", *(f"{n}:00,{n},{n + n * n},{n * n}" for n in range(1, 9))]),
    ],
)
def test_what_may_be_a_tally_is_asked_about(sheets, text):
    assert 'column "Punkte"' in sheets.refusal(text)
    assert "Punkte" not in sheets.read(text, totals="skip").names
    assert "Punkte" in sheets.read(text, totals="keep").names


@pytest.mark.parametrize(
    "text", ["slot,a,b,c | s1,1,0,1 | s2,0,1,1 | s3,0,1,1", "slot,a,b,c | s1,Yes,No,0.3 | s2,No,Yes,7"]
)
def test_an_agent_who_is_no_tally_is_kept_in_silence(sheets, text):
    table = sheets.read(text)
    assert (table.names, table.warnings) == (("a", "b", "c"), ())


def test_unknown_votes_are_listed_and_can_be_given(sheets, tmp_path):
    refusal = sheets.refusal(VOTES)
    assert '"Igen", "Nem", "Talán"; give each its worth, as in --vote "Igen=1"' in refusal
    assert "--ignore" not in refusal
    table = sheets.read(VOTES, vote=["Igen=1", "nem=0", "Talán=0,5"])
    assert (contents(table), table.has_votes) == ({"Anna": [1, 0, 0.5], "Béla": [0, 1, 0]}, True)
    scenario = tmp_path / "poll.toml"
    scenario.write_text('table = "night.csv"\nvote = { Igen = 2, Nem = 0, "Talán" = 1 }', encoding="utf-8")
    assert load(scenario).table.values[0].tolist() == [2, 0, 1]
    assert load(scenario, Reading(vote={"Igen": 3, "Nem": 0, "Talán": 1})).table.values[0, 0] == 3


def test_a_known_word_can_be_given_another_worth(sheets):
    table = sheets.read("slot,a | s1,x | s2,? | s3,Maybe", vote={"x": 0, "?": 0.2, "maybe": 0.9})
    assert (contents(table), table.warnings) == ({"a": [0, 0.2, 0.9]}, ())


@pytest.mark.parametrize(
    "vote", ["Igen", "=1", "Igen=-1", "Igen=a", "3=1", 5, {"Igen": True}, {"a": float("inf")}]
)
def test_a_vote_needs_a_word_and_a_worth(vote):
    with pytest.raises(InputError, match="vote is"):
        Reading(vote=vote)


def test_grades_keep_their_order(sheets):
    cells = ["YES: PERFECT", "YES", "YES: NOT IDEAL", '"Oui, si besoin"', "❌ No"]
    table = sheets.read(" | ".join(["slot,a", *(f"s{at},{cell}" for at, cell in enumerate(cells))]))
    assert contents(table) == {"a": [1, 0.5, 0.25, 0.25, 0]}


def test_a_constant_word_among_votes_may_be_one(sheets):
    text = "slot,a,b | 9:00,Yes,Absent | 10:00,No,Absent"
    assert "--vote" in sheets.read(text).warnings[0]
    assert contents(sheets.read(text, vote="Absent=0")) == {"a": [1, 0], "b": [0, 0]}


def test_skipping_totals_keeps_an_agent_who_happens_to_be_the_sum_of_the_others(sheets):
    table = sheets.read("slot,a,b,c | x,1,2,3 | y,2,1,3 | z,1,1,2 | Total,4,4,8", totals="skip")
    assert table.names == ("a", "b", "c")


@pytest.mark.parametrize("name", ["None", "nan", "NaT"])
def test_in_a_list_an_agent_may_have_the_name_of_a_missing_value(sheets, name):
    text = f"slot,agent,value | 22:00,optical,3 | 23:00,{name},1 | 22:00,radio,2 | 23:00,radio,2"
    assert sheets.read(text).names == ("optical", name, "radio")


def test_a_frame_s_missing_name_repeats_the_one_above():
    rows = [["optical", "22:00", 3], [None, "23:00", 1], ["radio", "22:00", 2], [None, "23:00", 5]]
    table = cakecut.load(pd.DataFrame(rows, columns=["agent", "slot", "value"])).table
    assert table.names == ("optical", "radio") and table.values.tolist() == [[3, 1], [2, 5]]


def test_long_lists_of_ticks_do_not_pass_for_the_delimiter(sheets):
    ticks = ";".join(f"2026-10-{day:02} {hour}:00" for day in range(5, 12) for hour in range(10, 18))
    rows = (f"2026/09/21 9:11:47,{'A' * length},{ticks}" for length in range(1, 18))
    assert len(sheets.read(" | ".join(["Timestamp,Name,When", *rows])).names) == 17

"""Duration, min_length, max_length and min_share in a table."""

from datetime import timedelta

import pandas as pd
import pytest
from sheets import contents

from cakecut.tables.memory import table_from

CLEAN = {"Choir": [3, 3, 1], "Yoga": [1, 1, 3]}
TIMES = "18:00,19:00,20:00"
ROWS = " | 18:00,3,1 | 19:00,3,1 | 20:00,1,3"


def both(length):
    return {"min_length": length, "max_length": length}


def one_agent(heading, cell, slots=TIMES):
    return f'Agent,"{heading}",{slots} | a,"{cell}",1,2,3'


@pytest.mark.parametrize(
    "text",
    [
        f"Name,Duration,{TIMES} | Choir,60,3,3,1 | Yoga,90,1,1,3",
        f"Name,{TIMES},Duration (h) | Choir,3,3,1,1 | Yoga,1,1,3,1.5",
        f"Duration,Name,{TIMES} | 1h,Choir,3,3,1 | 90 min,Yoga,1,1,3",
        f"Name,Duration,{TIMES},Total | Choir,1:00,3,3,1,7 | Yoga,1:30,1,1,3,5 | Total,2:30,4,4,4,12",
        f"Name,Minimum length,MAX-LENGTH,min_share,{TIMES} | Choir,60,60,,3,3,1 | Yoga,90,90,,1,1,3",
        "slot,Choir,Yoga | Duration,60,90" + ROWS,
        "slot,Choir,Yoga | Duration,1h,1h30" + ROWS,
        ",slot,Choir,Yoga | 0,Duration,60,90 | 1,18:00,3,1 | 2,19:00,3,1 | 3,20:00,1,3",
        "slot,Choir,Yoga" + ROWS + " |  | min_length,60,90 | max length,60,90",
        "Room,Time,Choir,Yoga | Duration,,60,90 | Hall,18:00,3,1 | ,19:00,3,1 | ,20:00,1,3",
        "Date,Time,Choir,Yoga | ,Duration,60,90 | 2026-10-05,18:00,3,1 | ,19:00,3,1 | ,20:00,1,3",
        f"Name,Duration,{TIMES} | Room,,Hall,, | Choir,60,3,3,1 | Yoga,90,1,1,3",
    ],
)
def test_lengths_are_rules_and_not_slots(sheets, text):
    table = sheets.read(text)
    assert (contents(table), table.axis.describe(0, 1), table.warnings) == (CLEAN, ["18:00 to 21:00"], ())
    assert table.own_rules == {"Choir": both("60min"), "Yoga": both("90min")}


@pytest.mark.parametrize(
    ("heading", "cell", "slots", "rules", "note"),
    [
        ("Duration", "90", TIMES, both("90min"), '"Duration" sets the length of 1 agent, in minutes'),
        ("Duration in hours", "1,5", TIMES, both("90min"), "in hours"),
        ("duration_s", "45", TIMES, both("45s"), "in seconds"),
        ("Duration (h)", "20 min", TIMES, both("20min"), "of 1 agent"),
        ("Duration", "1,5 h", TIMES, both("90min"), "of 1 agent"),
        ("Duration", "1h 30min", TIMES, both("90min"), "of 1 agent"),
        ("Duration", "2", "2026-10-05,2026-10-06,2026-10-07", both("2d"), "in days"),
        ("max_length", "2", "north,mid,south", {"max_length": 2.0}, "longest length of 1 agent, in slots"),
        ("min length (km)", "2.5", "0 km,2 km,4 km", {"min_length": 2.5}, "in km"),
        ("min_length", "2.5 km", "0 km,2 km,4 km", {"min_length": 2.5}, "shortest length of 1 agent"),
        ("min_share", "0.2", TIMES, {"min_share": 0.2}, "least share of 1 agent"),
        ("Minimum share", "20%", TIMES, {"min_share": 0.2}, "of 1 agent"),
        ("min_share (%)", "20", TIMES, {"min_share": 0.2}, "of 1 agent"),
        ("min-share", "Proportional", TIMES, {"min_share": "proportional"}, "of 1 agent"),
        ("Duration", "", TIMES, None, "of 0 agents"),
    ],
)
def test_a_cell_is_stored_as_an_agent_takes_it(sheets, heading, cell, slots, rules, note):
    table = sheets.read(one_agent(heading, cell, slots))
    assert table.own_rules.get("a") == rules
    assert table.notes[-1].endswith(note)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (one_agent("Duration", "long"), 'row 2, column "Duration": "long" is not a length'),
        (one_agent("Duration", "-5"), '"-5" is not a length'),
        (one_agent("Duration", "1e99"), '"1e99" is not a length'),
        (one_agent("Duration", "0"), '"0" allows no piece'),
        (one_agent("Duration", "3 km"), '"3 km" has an unknown unit'),
        (one_agent("Duration (terms)", "3"), '"3", in "terms", has an unknown unit'),
        (one_agent("Duration", "1:30", "north,mid,south"), "give a number of slots"),
        (one_agent("Duration", "1,500"), "give --decimal"),
        (one_agent("min_share", "20"), '"20" is not a share'),
        (
            "slot,a,b | min_length,1h,3h | max_length,2h,2h" + ROWS,
            'row 2, column "b": min_length "3h" is above',
        ),
        (
            "slot,a,b | Duration,60, | max_length,90,90" + ROWS,
            'row 3, column "a": max_length "90" clashes with',
        ),
    ],
)
def test_faults_name_their_place(sheets, text, message):
    assert message in sheets.refusal(text)


def test_an_unlikely_unit_is_pointed_out(sheets):
    assert "read in slots" in sheets.read(one_agent("Duration", "60", "Mon,Tue,Wed")).warnings[0]
    assert '"Duration (h)"' in sheets.read(one_agent("Duration", "1.5")).warnings[0]


def test_a_rule_shows_where_the_agents_are(sheets):
    assert sheets.read("Name,min_length,north,south | a,1,2,3 | b,,4,5").own_rules == {"a": {"min_length": 1}}


def test_a_duration_beside_slots_in_rows_is_still_an_agent(sheets):
    table = sheets.read("slot,Duration,a | 18:00,60,1 | 19:00,60,2")
    assert (table.names, table.own_rules) == (("Duration", "a"), {})
    assert '--ignore "Duration"' in table.warnings[0]


@pytest.mark.parametrize("text", [one_agent("Duration", "long"), "slot,a,b | Duration,1,long" + ROWS])
def test_rules_can_be_ignored(sheets, text):
    table = sheets.read(text, ignore="duration")
    assert (table.own_rules, len(table.axis.starts)) == ({}, 3)


@pytest.mark.parametrize(
    "data",
    [
        {"a": {"Duration": 90, "18:00": 1, "19:00": 2}, "b": {"18:00": 3, "19:00": 4}},
        {"slot": ["Duration", "18:00", "19:00"], "a": ["1h30", 1, 2], "b": [None, 3, 4]},
        pd.DataFrame(
            {"Name": ["a", "b"], "Duration": [timedelta(hours=1.5), None], "18:00": [1, 3], "19:00": [2, 4]}
        ),
        pd.DataFrame({"a": [90, 1, 2], "b": [None, 3, 4]}, index=["Duration", "18:00", "19:00"]),
    ],
)
def test_rules_in_memory(data):
    table = table_from(data)
    assert (contents(table), table.own_rules) == ({"a": [1, 2], "b": [3, 4]}, {"a": both("90min")})


def test_a_column_of_entitlements(sheets):
    table = sheets.read("Name,Entitlement,09:00,10:00 | a,2,3,1 | b,1/4,1,1 | c,,1,0 | d,50%,1,2")
    assert table.own_rules == {"a": {"entitlement": 2}, "b": {"entitlement": 0.25}, "d": {"entitlement": 0.5}}
    assert table.values.shape == (4, 2)


@pytest.mark.parametrize("cell", ["0", "-1", "much", "1/0"])
def test_an_entitlement_must_be_above_0(sheets, cell):
    refusal = sheets.refusal(f"Name,Entitlement,09:00,10:00 | a,2,3,1 | b,{cell},1,1")
    assert "row 3" in refusal and "is not an entitlement" in refusal

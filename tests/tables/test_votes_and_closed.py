"""What the values' spelling says beyond their worth: that they are votes, or that a slot is closed."""

import numpy as np
import pandas as pd
import pytest
from sheets import contents

from cakecut.protocols.errors import InputError
from cakecut.tables.memory import table_from
from cakecut.tables.options import Reading


@pytest.mark.parametrize(
    ("rows", "has_votes"),
    [
        ("9:00,Yes,No | 10:00,If need be,Yes", True),
        ("9:00,✓, | 10:00,,", True),
        ("9:00,x, | 10:00,,x | Total,1,1", True),
        ("9:00,TRUE,FALSE | 10:00,closed,", True),
        ("9:00,Yes,No | 10:00,0.5,Yes", True),
        ("9:00,1,0 | 10:00,0,1", False),
        ("9:00,3,No | 10:00,2,1", False),
        ("9:00,, | 10:00,,", False),
    ],
)
def test_votes_are_told_from_numbers(sheets, rows, has_votes):
    assert sheets.read("slot,a,b | " + rows).has_votes is has_votes


@pytest.mark.parametrize(
    ("data", "has_votes"),
    [
        ({"a": [True, False], "b": [False, True]}, True),
        ({"a": {"9:00": True}, "b": {"10:00": True}, "c": {"11:00": True}}, True),
        (np.eye(2, dtype=bool), True),
        (pd.DataFrame({"a": [True, False]}), True),
        (pd.DataFrame({"slot": [1, 2], "Room": [101, 101], "a": [True, False]}), True),
        ({"a": [1, 0], "b": [True, 0]}, False),
        (np.eye(2), False),
        (pd.DataFrame({"a": [1, 0], "b": [2, 3], "c": [True, False]}), False),
    ],
)
def test_booleans_in_memory_are_votes(data, has_votes):
    assert table_from(data).has_votes is has_votes


def test_booleans_are_votes_in_an_arrays_columns():
    assert table_from([[True, False], [True, True]], Reading(agents_in="columns")).has_votes


@pytest.mark.parametrize(
    "text",
    [
        "slot,a,b | 9:00,closed,closed | 10:00,1,2 | 11:00,3,4",
        "slot,a,b | 9:00,,CLOSED | 10:00,1,2 | 11:00,3,4",
        "slot,a,b | 9:00,Closed | 10:00,1,2 | 11:00,3,4",
        "slot,a,b,Total | 9:00,fermé,-,0 | 10:00,1,2,3 | 11:00,3,4,7 | Total,4,6,10",
        "Name,9:00,10:00,11:00 | a,geschlossen,1,3 | b,,2,4",
        "slot,a,b | Session A,closed,closed | Session B,1,2 | Session C,3,4",
    ],
)
def test_a_closed_slot_stays_on_the_axis(sheets, text):
    table = sheets.read(text)
    assert (contents(table), table.closed, table.warnings) == ({"a": [0, 1, 3], "b": [0, 2, 4]}, (0,), ())
    assert any(note.startswith("1 closed slot (") for note in table.notes)
    assert not any("empty" in note for note in table.notes)


def test_closed_slots_are_numbered_along_the_axis(sheets):
    text = "slot,Room,a | 2026-10-06,A,closed | 2026-10-05,B,closed | 2026-10-05,A,1 | 2026-10-06,B,2"
    assert sheets.read(text).closed == (1, 2)


@pytest.mark.parametrize(
    "data",
    [
        {"a": [1, "closed"], "b": [2, None]},
        {"a": {"9:00": 1, "10:00": "closed"}, "b": {"9:00": 2}},
        pd.DataFrame({"a": [1, "closed"], "b": [2, np.nan]}),
    ],
)
def test_closed_slots_in_memory(data):
    table = table_from(data)
    assert (contents(table), table.closed) == ({"a": [1, 0], "b": [2, 0]}, (1,))


def test_closed_among_values_is_an_error(sheets):
    assert sheets.refusal("slot,a,b | 9:00,1,2 | 10:00,closed,3").startswith(
        'night.csv, row 3, column "a": "closed" closes the slot to everyone, but row 3, column "b" has "3"'
    )
    assert 'row 3, column "9:00": "closed"' in sheets.refusal("Name,9:00,10:00 | a,No,Yes | b,closed,Yes")
    with pytest.raises(InputError, match='"a", slot 2: "closed" closes'):
        table_from({"a": [1, "closed"], "b": [2, 0]})


def test_closed_in_a_name_or_a_remark_closes_nothing(sheets):
    table = sheets.read("slot,Closed,Status | open,1,open | closed,2,closed | half,3,closed")
    assert (contents(table), table.closed) == ({"Closed": [1, 2, 3]}, ())


def test_a_closed_lunch_that_has_no_time_is_left_out(sheets):
    table = sheets.read("slot,a | 11:00-12:00,1 | Lunch,closed | 13:00-14:00,2")
    assert (table.axis.describe(0, 1), table.closed) == (["11:00 to 12:00", "13:00 to 14:00"], ())

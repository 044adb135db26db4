"""Lists with one value a row, and forms' ticked slots."""

import pandas as pd
import pytest
from sheets import contents

from cakecut.tables import limits
from cakecut.tables.memory import table_from

FORM = "Timestamp,Name,{} | 2026/09/21 9:11:47,Choir,{} | 2026/09/21 9:12:47,Yoga,{}".format


@pytest.mark.parametrize(
    "text",
    [
        "slot,agent,value | 23:00,a,3 | 23:00,b,2 | 00:00,a,1 | 00:00,b,5",
        "slot,agent,value | 23:00,a,3 | 23:00,b,2 | 00:00,A,1 | 00:00,b.,5",
        "Team,Score,Time | a,1,00:00 | b,5,00:00 | b,2,23:00 | a,3,23:00",
        "Zeit;Person;Wert | 23:00;a;3,0 | ;b;2,0 | 00:00;a;1,0 | ;b;5,0",
        "time,zone,load | 23:00,a,3 | 23:00,b,2 | 00:00,a,1 | 00:00,b,5 | Total,,11",
        "#,Start,End,Area,Name,Rating,Notes | 1,23:00,00:00,XX,a,3,x y | 2,23:00,00:00,XX,b,2,"
        " | 3,00:00,01:00,XX,a,1, | 4,00:00,01:00,XX,b,5,",
    ],
)
def test_one_value_a_row(sheets, text):
    table = sheets.read(text)
    assert (contents(table), table.warnings) == ({"a": [3, 1], "b": [2, 5]}, ())
    assert table.axis.describe(0, 1) == ["23:00 to 01:00"]


def test_a_frame_of_records_is_such_a_list():
    frame = pd.DataFrame({"agent": ["a", "a", "b"], "slot": [2, 1, 2], "value": [3, 1, 2]})
    assert contents(table_from(frame)) == {"a": [1, 3], "b": [0, 2]}


def test_named_slots_keep_the_order_that_every_agent_gives(sheets):
    table = sheets.read("who,what,points | a,north,1 | a,south,2 | b,north,3 | b,middle,4 | b,south,5")
    assert (table.axis.labels, table.warnings) == (("north", "middle", "south"), ())
    assert contents(table) == {"a": [1, 0, 2], "b": [3, 4, 5]}
    assert "order" in sheets.read("agent,slot,value | a,north,1 | b,south,2").warnings[0]


def test_a_list_may_have_rooms_and_closed_slots(sheets):
    table = sheets.read("slot,Room,Name,Value | 9-10 am,A,a,1 | 9-10 am,B,a,closed | 9-10 am,A,b,2")
    assert (contents(table), table.axis.rooms, table.closed) == ({"a": [1, 0], "b": [2, 0]}, ("A", "B"), (1,))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("9:00,a,1 | 9:00,a,2", 'row 3: "a" has a value for "9:00" in row 2 too'),
        ("9:00,a,1 | 9:00,b,-2", 'row 3, column "value": -2 is negative'),
        ("9:00,,1 | 9:00,b,2", "row 2: this value has no agent's name"),
        ("9:00,a,1 | 9:00,,2 | 9:00,b,2", "row 3: "),
    ],
)
def test_a_lists_faults_name_their_rows(sheets, rows, message):
    assert message in sheets.refusal("slot,agent,value | " + rows)


def test_a_short_list_cannot_ask_for_a_large_table(sheets, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 1000)
    assert "over the limit" in sheets.refusal(
        " | ".join(["slot,agent,value", *(f"s{n},a{n},1" for n in range(50))])
    )


def test_times_that_come_again_do_not_make_a_list_of_unknown_votes(sheets):
    assert "Unknown as votes" in sheets.refusal("time,a,b | 9:00,Igen,Yes | 10:00,Nem,No | 9:00,Nem,No")


@pytest.mark.parametrize(
    ("parts", "slots"),
    [
        (("When?", "Mon 9-10;Mon 10-11", "MON 10-11;Tue 9-10;Tue 10-11"), None),
        (("Monday,Tuesday", "9am-10am;10am-11am,", "10am-11am,9am-10am;10am-11am"), None),
        (("Q [9:00-10:00],Q [10:00-11:00]", "lun,lun", 'mar,"lun, mar"'), None),
        (("Q [Mon],Q [Tue]", '"Morning, Evening",None', 'Evening,"Morning, Evening"'), "Mon Morning"),
        (("Q [Morning],Q [Evening]", "Mon,Mon", 'Tue,"Mon, Tue"'), "Mon Morning"),
        (("Which plots?", "A1;A2", "A2;B1;B2"), "A1"),
    ],
)
def test_ticked_slots(sheets, parts, slots):
    table = sheets.read(FORM(*parts))
    assert (contents(table), table.warnings) == ({"Choir": [1, 1, 0, 0], "Yoga": [0, 1, 1, 1]}, ())
    if slots:
        assert table.axis.labels[0] == slots
    else:
        assert table.axis.describe(0, 1) == ["Mon 09:00 to 11:00", "Tue 09:00 to 11:00"]


def test_a_grids_row_that_nobody_ticked_is_a_slot(sheets):
    table = sheets.read(FORM("Q [9-10 am],Q [10-11 am]", "Mon,", "Mon;Tue,"))
    assert contents(table) == {"Choir": [1, 0, 0, 0], "Yoga": [1, 0, 1, 0]}


def test_a_written_answer_among_ticks_is_named(sheets):
    text = FORM("When?", "Mon 9-10;Tue 9-10", "Mon 9-10;ask me")
    assert 'row 3, column "When?": "ask me" is not a time' in sheets.refusal(text)
    assert contents(sheets.read(text, ignore="ask me")) == {"Choir": [1, 1], "Yoga": [1, 0]}
    assert '"ask us" is nowhere' in sheets.refusal(text, ignore=["ask me", "ask us"])


def test_a_forms_other_questions(sheets):
    table = sheets.read(
        FORM("Piano?,When?", "Yes,Mon 9-10;Tue 9-10", "No,Mon 9-10").replace("Name", "Your club")
    )
    assert contents(table) == {"Choir": [1, 1], "Yoga": [1, 0]}
    assert 'column "Piano?"' in table.warnings[0]

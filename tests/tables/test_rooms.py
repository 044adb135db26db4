"""Tables with a Room column, or a Room row."""

import pandas as pd
import pytest
from sheets import contents

from cakecut.axes.axis import Axis
from cakecut.protocols.errors import InputError
from cakecut.tables.memory import table_from
from cakecut.tables.options import Reading

CLEAN = {"a": [1, 2, 3, 4], "Band": [8, 7, 6, 5]}
GROUPED = " | a,1,2,3,4 | Band,8,7,6,5"
MIXED = " | a,1,3,2,4 | Band,8,6,7,5"
EVENING = "slot,Room,a,Band | 18:00,Hall,1,8 | 18:00,Studio,3,6 | 19:00,Hall,2,7 | 19:00,Studio,4,5"


def by_room(table):
    return {room.name: table.axis.describe(room.start, room.end) for room in table.axis.by_room()}


def labelled(sheets, slots, heading="slot", **flags):
    """One agent's table, from "label,room" for each slot."""
    rows = (f"{slot},{number}" for number, slot in enumerate(slots.split(";"), 1))
    return sheets.read(" | ".join([f"{heading},Room,a", *rows]), **flags)


@pytest.mark.parametrize("names", [("Hall", "Studio"), ("101", "102"), ("Room A", "Room B")])
@pytest.mark.parametrize(
    "text",
    [
        "slot,room,a,Band | 18:00,{0},1,8 | 18:00,{1},3,6 | 19:00,{0},2,7 | 19:00,{1},4,5",
        "Raum,Zeit,a,Band | {0},18:00,1,8 | ,19:00,2,7 | {1},18:00,3,6 | ,19:00,4,5",
        "Time,Salle,a,Band | 18:00,{0},1,8 | ,{1},3,6 | 19:00,{0},2,7 | ,{1},4,5",
        "Time,a,Band,Sala | 18:00,1,8,{0} | 19:00,2,7,{0} | 18:00,3,6,{1} | 19:00,4,5,{1}",
        "Start,Room,End,a,Band | 18:00,{0},19:00,1,8 | 19:00,,20:00,2,7"
        " | 18:00,{1},19:00,3,6 | 19:00,,20:00,4,5",
        "Room,Time,a,Band | {0},,, | ,18:00,1,8 | ,19:00,2,7 | {1},,, | ,18:00,3,6 | ,19:00,4,5",
        "Room,Time,a,Band | {0},18:00,1,8 | ,19:00,2,7 | {0} total,,3,15"
        " | {1},18:00,3,6 | ,19:00,4,5 | {1} total,,7,11 | Total,,10,26",
        "Rota |  | #,Room,Time,a,Band | 1,{0},18:00,1,8 | 2,{0},19:00,2,7"
        " | 3,{1},18:00,3,6 | 4,{1},19:00,4,5",
        "Name,18:00,19:00,18:00,19:00 | Room,{0},{0},{1},{1}" + GROUPED,
        "Name,18:00,19:00,18:00,19:00" + GROUPED + " | Room,{0},,{1},",
        "Room,{0},,{1}, | Name,18:00,19:00,18:00,19:00" + GROUPED,
        "Rota |  | Room,{0},{1},{0},{1} | ,18:00,18:00,19:00,19:00" + MIXED,
        "Name,18:00,,19:00, | Room,{0},{1},{0},{1}" + MIXED,
    ],
)
def test_rooms_are_laid_end_to_end(sheets, text, names):
    table = sheets.read(text.format(*names))
    assert (contents(table), table.warnings) == (CLEAN, ())
    assert by_room(table) == {name: ["18:00 to 20:00"] for name in names}
    assert table.notes[-2:] == ('2 rooms ("{}", "{}")'.format(*names), "4 slots from 18:00 to 20:00")


@pytest.mark.parametrize(
    "text",
    [
        "Date,Time,Room,a,Band | 2026-10-05,9:00,1,1,8 | ,,2,3,6 | ,10:00,1,2,7 | ,,2,4,5",
        "Date,Room,Time,a,Band | 2026-10-05,1,9:00,1,8 | ,,10:00,2,7 | ,2,9:00,3,6 | ,,10:00,4,5",
        "Time,Room,a,Band | 5 Oct 2026,,, | 9:00,1,1,8 | 9:00,2,3,6 | 10:00,1,2,7 | 10:00,2,4,5",
        "Date,5 Oct 2026,,5 Oct 2026, | Room,1,,2, | Time,9:00,10:00,9:00,10:00" + GROUPED,
        "Room,1,,2, | Date,5 Oct 2026,,5 Oct 2026, | Time,9:00,10:00,9:00,10:00" + GROUPED,
    ],
)
def test_the_date_may_stand_apart_from_the_time(sheets, text):
    table = sheets.read(text)
    assert (contents(table), table.warnings) == (CLEAN, ())
    assert by_room(table) == {"1": ["09:00 to 11:00"], "2": ["09:00 to 11:00"]}
    assert table.axis.kind == "moments"


@pytest.mark.parametrize(
    ("slots", "first", "second"),
    [
        ("early,A;early,B;late,A", "early to late", "early"),
        ("0 km,A;0 km,B;2 km,A", "0 km to 4 km", "0 km to 2 km"),
        ("1,A;2,A;1,B;2,b.", "1 to 3", "1 to 3"),
        ("1830,A;1830,B;1900,A;1900,B;1930,A", "18:30 to 20:00", "18:30 to 19:30"),
        ("18:00-20:00,A;19:00-21:00,B", "18:00 to 20:00", "19:00 to 21:00"),
        ("18:00,A;18:30,A;18:30,B", "18:00 to 19:00", "18:30 to 19:00"),
        ("Tue 9:00-10:00,A;Mon 18:00-19:00,B", "Tue 09:00 to 10:00", "Mon 18:00 to 19:00"),
        ("2026-10-06,A;2026-10-05,B;2026-10-06,B", "Tue 6 Oct 2026", "Mon 5 Oct 2026 to Tue 6 Oct 2026"),
        ("31 Dec,A;1 Jan,A;31 Dec,B", "31 Dec to 1 Jan", "31 Dec"),
        ("12/10/2026,A;13/10/2026,B", "Mon 12 Oct 2026", "Tue 13 Oct 2026"),
        ("2026-10-05 18:00-20:00,A;2026-10-05 19:00-20:00,B", "18:00 to 20:00", "19:00 to 20:00"),
    ],
)
def test_each_room_has_its_own_slots_on_every_kind_of_axis(sheets, slots, first, second):
    table = labelled(sheets, slots)
    assert (by_room(table), table.warnings) == ({"A": [first], "B": [second]}, ())
    assert Axis.from_json(table.axis.to_json()) == table.axis


@pytest.mark.parametrize(
    "slots",
    [
        "23:00,A;00:00,A;01:00,A;00:00,B;01:00,B",
        "Sun 23:00,A;Mon 00:00,A;Mon 01:00,A;Mon 00:00,B;Mon 01:00,B",
        "12:00,A;1:00,A;2:00,A;1:00,B;2:00,B",
    ],
)
def test_a_room_that_opens_late_keeps_the_time_of_the_others(sheets, slots):
    starts = labelled(sheets, slots).axis.starts
    assert starts[3:] == starts[1:3]


def test_dated_slots_are_sorted_within_their_room(sheets):
    table = labelled(sheets, "2026-10-06,A;2026-10-06,B;2026-10-05,B;2026-10-05,A")
    assert (contents(table), len(table.warnings)) == ({"a": [4, 1, 3, 2]}, 1)


def test_a_room_with_fewer_starts_is_pointed_out(sheets):
    slots = "18:00,A;18:00,B;19:00,A;20:00,A;20:00,B"
    assert 'slot of "B", whose slots are thus longer' in labelled(sheets, slots).warnings[0]
    table = labelled(sheets, slots, slot_length="1h")
    assert (by_room(table)["B"], table.warnings) == (["18:00 to 19:00", "20:00 to 21:00"], ())


@pytest.mark.parametrize(
    ("text", "room"),
    [
        ("slot,Room,a | 18:00,Hall,1 | 19:00,,2", "Hall"),
        ("slot,Room,a | 18:00,101,1 | 19:00,101,2", "101"),
        ("Room,Hall, | Name,18:00,19:00 | a,1,2", "Hall"),
    ],
)
def test_a_single_room_is_named(sheets, text, room):
    table = sheets.read(text)
    assert (contents(table), table.axis.room_of(0, 1), table.axis.gaps) == ({"a": [1, 2]}, room, ())


@pytest.mark.parametrize(
    ("text", "flags", "agents"),
    [
        ("Room,a,Band | Hall,1,2 | Studio,3,4", {}, ("a", "Band")),
        ("Room,Band,a | 101,1,2 | 102,3,4", {}, ("Band", "a")),
        ("Room,Notes,a | Hall,big,2 | Studio,small,4", {}, ("a",)),
        ("Room,Floor,a | Hall,ground,2 | Studio,top,4", {"ignore": "Floor"}, ("a",)),
        ("Room,Hall,Studio | Band,1,2 | a,3,4", {"agents_in": "rows"}, ("Band", "a")),
        ("item,a,b | Room,1,2 | Garage,3,4", {}, ("a", "b")),
        ("slot,Sala,Rossi | 18:00,3,1 | 19:00,2,2", {}, ("Sala", "Rossi")),
        ("Name,18:00,19:00 | Sala,3,1 | Rossi,2,2", {}, ("Sala", "Rossi")),
        ("Name,Room,18:00,19:00 | a,Hall,3,1 | b,Studio,2,2", {}, ("a", "b")),
        ("slot,Room,a | 18:00,Hall,1 | 19:00,Studio,2", {"ignore": "room"}, ("a",)),
        ("slot,Room,a | 18:00,Hall,1 | 19:00,Studio,2", {"ignore": "B"}, ("a",)),
        ("Name,18:00,19:00 | Room,Hall,Studio | a,1,2", {"ignore": "Room"}, ("a",)),
    ],
)
def test_what_only_looks_like_rooms_gives_none(sheets, text, flags, agents):
    table = sheets.read(text, **flags)
    assert (table.names, table.axis.rooms, len(table.axis.starts)) == (agents, (), 2)


def test_one_room_can_be_ignored_though_its_cells_are_merged(sheets):
    table = sheets.read(
        "Room,Time,a | Hall,18:00,1 | Studio,18:00,2 | ,19:00,3", ignore="Studio", slot_length="1h"
    )
    assert (contents(table), table.axis.rooms) == ({"a": [1]}, ("Hall",))


def test_named_slots_may_run_across(sheets):
    table = sheets.read("Name,early,late,early,late | Room,A,,B," + GROUPED)
    assert (contents(table), by_room(table)) == (CLEAN, {"A": ["early to late"], "B": ["early to late"]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("slot,Room,a | 18:00,,1 | 19:00,Hall,2", 'row 2: "18:00" is in no room'),
        ("slot,Room,a | 18:00,Hall,1 | 19:00,closed,", 'row 3: "19:00" has "closed" for its room'),
        ("slot,Room,a | 9:00-11:00,A,1 | 9:00-10:00,B,1 | 10:00-12:00,A,1", 'row 4: "10:00-12:00" overlaps'),
        ("slot,Room,a | 2026-10-05,A,1 | 2026-10-05,B,1 | 2026-10-05,A,1", "same time as row 2"),
    ],
)
def test_faults_name_their_place(sheets, text, message):
    assert message in sheets.refusal(text)


COLUMNS = {
    "slot": ["18:00", "18:00", "19:00", "19:00"],
    "Room": [101, 102, 101, 102],
    "a": [1, 3, 2, 4],
    "Band": [8, 6, 7, 5],
}
FRAME = pd.DataFrame(COLUMNS)


@pytest.mark.parametrize(
    "data",
    [
        COLUMNS,
        {"Room": None} | COLUMNS,
        FRAME,
        FRAME[["Room", "slot", "a", "Band"]],
        FRAME.set_index("slot"),
        FRAME.set_index("Room"),
        FRAME.set_index(["Room", "slot"]),
        FRAME.set_index(["Room", "slot"]).T.rename_axis("Name"),
        FRAME.iloc[[0, 2, 1, 3]].assign(Room=[101, None, 102, None]),
    ],
)
def test_rooms_in_memory(data):
    table = table_from(data)
    assert (contents(table), by_room(table)) == (
        CLEAN,
        {"101": ["18:00 to 20:00"], "102": ["18:00 to 20:00"]},
    )


def test_a_dicts_rooms_can_be_ignored_and_are_counted():
    assert table_from(COLUMNS, Reading(ignore="Room")).axis.rooms == ()
    with pytest.raises(InputError, match='"Room": it has 1 value, but "slot" has 4'):
        table_from(COLUMNS | {"Room": ["Hall"]})


def test_a_piece_of_named_slots_keeps_its_part_in_each_room(sheets):
    assert labelled(sheets, "early,A;early,B").axis.describe(0.25, 1) == ["early (50% to 100%)", "early"]


def test_each_room_has_ticks_of_its_own(sheets):
    assert sheets.read(EVENING).axis.ticks(6) == [
        (0, "18:00"),
        (0.25, "19:00"),
        (0.5, "18:00"),
        (0.75, "19:00"),
    ]


@pytest.mark.parametrize(
    "change",
    [{"version": 1}, {"rooms": []}, {"rooms": ["A", "B", "B", "A"]}, {"rooms": ["A"] * 4}, {"rooms": ["A"]}],
)
def test_stored_rooms_must_fit_their_slots(sheets, change):
    with pytest.raises(InputError, match="the stored axis is not valid"):
        Axis.from_json(sheets.read(EVENING).axis.to_json() | change)

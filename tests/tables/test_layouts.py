"""Where the names, labels and values are."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from running import SCENARIOS
from sheets import contents

from cakecut.protocols.errors import InputError
from cakecut.tables.read import read_table

CLEAN = {"a": [3, 1], "b": [2, 5]}
LABELS = [
    str,
    lambda at: str(at + 1),
    lambda at: f"{(20 + at) % 24}:00",
    lambda at: f"s{at + 1}",
    lambda at: f"{at / 10}",
]
NAMES = [
    "a",
    "x",
    "y",
    "n",
    "no",
    "7",
    "12",
    "May",
    "Sun",
    "time",
    "notes",
    "name",
    "end",
    "=1+1",
    "<b>",
    "é",
    "nan",
    "a0",
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(NAMES), min_size=1, max_size=6, unique=True), st.integers(1, 7), st.data())
def test_a_plain_table_always_reads_as_equal_slots(sheets, names, slots, data):
    label = data.draw(st.sampled_from(LABELS))
    row = st.lists(st.sampled_from([0, 1, 2, 3, 1.125, 1e-20, 1e20, 1000]), min_size=slots, max_size=slots)
    values = {name: data.draw(row) for name in names}
    rows = [[label(at), *(str(row[at]) for row in values.values())] for at in range(slots)]
    table = sheets.read("\n".join(",".join(row) for row in [["slot", *names], *rows]))
    assert contents(table) == values
    assert table.axis.edges == tuple(at / slots for at in range(slots + 1))


@pytest.mark.parametrize(
    "text",
    [
        "Our night |  | slot,a,b | 20:00,3,2 | 21:00,1,5",
        "Our night,, | ,, | slot,a,b | 20:00,3,2 | ,, | 21:00,1,5 | ,, | ,,",
        "Rota, autumn, draft, 2026 | slot,a,b | 20:00,3,2 | 21:00,1,5",
        ",Our night, | slot,a,b | 20:00,3,2 | 21:00,1,5",
        "Exported,2026-01-01 | Rows,2 | slot,a,b | 20:00,3,2 | 21:00,1,5",
        "# one, two, three, four | slot,a,b | 20:00,3,2 | # between | 21:00,1,5",
        " | ,slot,a,b, | ,20:00,3,2, | ,21:00,1,5,",
        " slot , a ,\xa0b  |  20:00 , 3 , 2 |     | 21:00,1,5",
        "slot,a,b,Total | 20:00,3,2,5 | 21:00,1,5,6 | Total,4,7,11",
        "slot,a,b | Sum,4,7 | 20:00,3,2 | 21:00,1,5 | Average,2,3.5",
        "slot,a,b | 20:00,3,2 | 21:00,1,5 | ,4,7",
        "slot,a,b | 20:00,3,2 | 21:00,1,5 | Razem,4,7",
        "slot,a,b | 20:00,3,2 | 21:00,1,5 |  | Source: the rota",
        "slot,a,Notes,b | 20:00,3,cloudy,2 | 21:00,1,,5",
        "slot,a,b | ,(h),(h) | 20:00,3,2 | 21:00,1,5",
        ",Teams, | slot,a,b | 20:00,3,2 | 21:00,1,5",
        ",slot,a,b | 0,20:00,3,2 | 1,21:00,1,5",
        "a,b,slot | 3,2,20:00 | 1,5,21:00",
        "a,b,Time,Date | 3,2,20:00,2026-10-05 | 1,5,21:00,2026-10-05 | 4,7,,Total",
        "Date,Time,a,b | 46300,20:00,3,2 | ,21:00,1,5 | Total,,4,7",
        "Date,Hour,a,b | 2026-10-05,20,3,2 | 2026-10-05,21,1,5",
        "slot,a,b,contact | 20:00,3,2,a@example.org | 21:00,1,5,b@example.org",
        "slot,a,b | 20:00,3,2 | 21:00,1,5 | Total,4,7 | Max,3,5",
        "Date,Time,a,b | ,20:00,3,2 | ,21:00,1,5",
        "a,b,End,Start | 3,2,21:00,20:00 | 1,5,22:00,21:00",
        "slot,20:00,21:00 | a,3,1 | b,2,5",
        ",20:00,21:00,Total | a,3,1,4 | b,2,5,7 | Total,5,6,11",
        "#,Name,Department,20:00,21:00 | 1,a,north,3,1 | 2,b,south,2,5",
        "sep=; | slot;a;b | 20:00;3;2 | 21:00;1;5",
        "One, two, three | slot\ta\tb | 20:00\t3\t2 | 21:00\t1\t5",
        "slot  a b | 20:00 3 2 | 21:00 1 5",
        "|slot|a|b|\n|---|---|---|\n|20:00|3|2|\n|21:00|1|5|",
        '"slot", "a", "b" | "20:00", "3", "2" | "21:00", "1", "5"',
    ],
)
def test_a_table_reads_the_same_however_it_is_laid_out(sheets, text):
    table = sheets.read(text)
    assert contents(table) == CLEAN
    assert table.axis.describe(0, 1) == ["20:00 to 22:00"]


@pytest.mark.parametrize(
    ("text", "flag", "flags"),
    [
        ("slot,0,1 | a,3,1 | b,2,5", "--agents-in rows", {"agents_in": "rows"}),
        ("name,a,b | north,3,2 | south,1,5", "--agents-in columns", {"agents_in": "columns"}),
        ("a,b | 3,2 | 1,5", "--labels none", {"labels": "none"}),
        ("slot,a,b,Total | s1,3,2,9 | s2,1,5,9", "--totals skip", {"totals": "skip"}),
        ("slot,a,b,mood | s1,3,2,low | s2,1,5,high", '--ignore "mood"', {"ignore": "Mood"}),
        ("slot,a,b | s1,3,2 | lunch,shut,shut | s2,1,5", '--ignore "lunch"', {"ignore": ["lunch"]}),
        ("slot;a;b | s1;3.000;2 | s2;1;5", "--decimal point", {"decimal": "."}),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(sheets, text, flag, flags):
    assert flag in sheets.refusal(text)
    assert contents(sheets.read(text, **flags)) == CLEAN


def test_an_agent_is_never_taken_for_the_labels_in_silence(sheets):
    assert "--labels none" in sheets.refusal("x,y | 3,1 | 1,3")
    for text in ("band,choir | 3,1 | 1,3", "a,b | 1,3 | 2,1"):
        assert "--labels none" in sheets.read(text).warnings[0]


def test_a_table_without_a_header(sheets):
    text = "20:00,3,2 | 21:00,1,5"
    assert "--header-row 0" in sheets.refusal(text)
    assert contents(sheets.read(text, header_row=0)) == {"agent 1": [3, 1], "agent 2": [2, 5]}


def test_a_header_row_skips_all_above_it(sheets):
    assert contents(sheets.read("slot,c,d | s1,9,9 | slot,a,b | s1,3,2 | s2,1,5", header_row=3)) == CLEAN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "slot,a,radio | s1,1,-3",
            'night.csv, row 2, column "radio": -3 is negative; values must be 0 or more',
        ),
        ("Title |  | slot,a | s1,1 | s2,(3)", 'row 5, column "a": (3) is negative'),
        ("slot,a | s1,NaN", 'row 2, column "a": "NaN" is not a number'),
        ("slot,a | s1,inf", 'row 2, column "a": inf is infinite'),
        ("slot,a | s1,1e999", "1e999 is infinite"),
        ("slot,a | s1,1e308 | s2,1e308", "too large to add up"),
        ("slot,a | s1,#DIV/0!", '"#DIV/0!" is not a number'),
        ("slot,a,b | s1,one,two | s2,1,2", 'row 2, column "a": "one" is not a number'),
        ("slot,source,b | s1,1,2 | s2,l,2 | s3,1,2", 'row 3, column "source": "l" is not a number'),
        ("slot,a | s1,\x1b[31m", r'"\x1b[31m" is not a number'),
        ("slot,a,a | s1,1,2", 'column C: duplicate name "a", also in column B'),
        ("slot,é,e\u0301 | s1,1,2", "duplicate name"),
        ("agent,20:00 | a,1 | a,2", 'row 3: duplicate name "a", also in row 2'),
        ("slot,,b | s1,1,2", "column B: these values have no agent's name"),
        ("slot | s1 | s2", "there are no agents"),
        ("slot,a,b", "nothing below the header"),
        ("", "there is nothing in it"),
        ("slot,a,b | s1,1 | s2,1,2", "row 2: it has only 2 of the table's 3 cells"),
        ("slot,a,b | s1,1,2 | s2", "row 3: it has only 1"),
        ("slot,a,b | s1,1,2 | s2,1,5,2", 'row 3: "2" is beyond the header'),
        ("slot,a | s1,1 | s2,1,2 | s3,1,2", 'row 3: "2" is beyond the header'),
        ("slot,a | s1,1 |  | s2,1,2 | s3,1,2", 'row 4: "2" is beyond the header'),
        ('slot,a | "s1,1 | s2,2', "row 2: a quotation mark"),
        ('slot,a | "s1,1 | "s2,2 | s3,3', "row 2: a quotation mark"),
        ("part,a,b | north,1,2 | time,foo,bar | east,1,1", '"foo" is not a number'),
        ("slot,a | s1,1 |  | slot,b | s1,5 | s2,5", 'row 4, column "a": "b" is not a number'),
        ("slot,a | s1,25% | s2,75", "75 stands among percentages"),
    ],
)
def test_bad_input_is_refused_with_its_place(sheets, text, message):
    assert message in sheets.refusal(text)


def test_a_slot_that_happens_to_be_a_sum_is_kept(sheets):
    assert contents(sheets.read("slot,a,b | s1,1,1 | s2,2,2 | s3,3,3")) == {"a": [1, 2, 3], "b": [1, 2, 3]}


def test_a_stale_total_is_left_out_with_a_warning_unless_it_is_kept(sheets):
    text = "slot,a | s1,1 | s2,2 | Total,9"
    table = sheets.read(text)
    assert contents(table) == {"a": [1, 2]}
    assert "--totals keep" in table.warnings[0]
    assert contents(sheets.read(text, totals="keep")) == {"a": [1, 2, 9]}


@pytest.mark.parametrize(
    "text",
    [
        "Name,Email,Mon 5 Oct 2026 9:00 AM - 10:00 AM,Tue 6 Oct 2026 1:00 PM - 2:00 PM"
        " | Chair,chair@example.org,Yes,If need be | Clerk,,No,YES",
        'Poll "Budget" | https://example.org/1 |  | ,October 2026, | ,Mon 5,Tue 6'
        " | ,9:00 AM – 10:00 AM,1:00 PM – 2:00 PM | Chair,OK,(OK) | Clerk,,OK | Count,1:0:1,1:1:0",
        "Timestamp,Your name,When? [5 Oct 2026 9-10 am],When? [6 Oct 2026 1-2 pm],Comments"
        " | 2026/10/01 9:00:00,Chair,Yes,Maybe,late | 2026/10/01 9:05:00,Clerk,No,Yes",
        ";05.10.2026;06.10.2026 | ;9.00 - 10.00 Uhr;13.00 - 14.00 Uhr | Chair;Ja;Vielleicht | Clerk;Nein;Ja",
    ],
)
def test_meeting_polls_read_as_they_are(sheets, text):
    table = sheets.read(text)
    assert contents(table) == {"Chair": [1, 0.5], "Clerk": [0, 1]}
    assert table.axis.describe(0, 1) == ["Mon 5 Oct 2026 09:00 to 10:00", "Tue 6 Oct 2026 13:00 to 14:00"]
    assert not table.warnings
    assert contents(sheets.read(text, if_need_be=0.2))["Chair"] == [1, 0.2]


def test_a_participant_who_gave_no_answers_is_kept(sheets):
    table = sheets.read("Name,Email,9:00,10:00 | Chair,chair@example.org,, | Clerk,clerk@example.org,Yes,No")
    assert contents(table) == {"Chair": [0, 0], "Clerk": [1, 0]}


def test_a_polls_tallies_are_not_participants(sheets):
    assert sheets.read("Name,9:00,10:00 | Chair,Yes,No | Yes,1,0 | No,0,1").names == ("Chair",)


def test_two_columns_may_name_a_slot(sheets):
    table = sheets.read("Day,Period,a,b | Mon,1,3,2 | Mon,2,1,5")
    assert (contents(table), table.axis.labels) == (CLEAN, ("Mon 1", "Mon 2"))


def test_a_cross_is_yes_alone_and_no_beside_ticks(sheets):
    assert contents(sheets.read("slot,a | s1,x | s2,")) == {"a": [1, 0]}
    assert contents(sheets.read("slot,a | s1,x | s2,✓")) == {"a": [0, 1]}


@pytest.mark.parametrize(("name", "shape"), [("telescope", (8, 56)), ("hall", (6, 16)), ("poll", (5, 10))])
def test_the_samples_read_without_a_warning(name, shape):
    table = read_table(SCENARIOS / f"{name}.csv")
    assert (table.values.shape, table.axis.kind, table.warnings) == (shape, "moments", ())


def test_the_telescope_table_has_each_targets_true_height():
    """A target that crosses the meridian culminates at 90 degrees less its distance from the latitude."""
    peaks = {name: max(row) + 30 for name, row in contents(read_table(SCENARIOS / "telescope.csv")).items()}
    declinations = {
        "Vela Pulsar": -45.18,
        "Eta Carinae": -59.68,
        "Sombrero Galaxy": -11.62,
        "Centaurus A": -43.02,
    }
    for name, declination in declinations.items():
        assert np.isclose(peaks[name], 90 - abs(declination + 24.63), atol=0.3)


def test_a_clean_csv_imports_nothing_heavy():
    heavy = {"charset_normalizer", "python_calamine", "icalendar", "pandas", "numba", "matplotlib"}
    code = (
        f"import sys, cakecut.tables.read as r; r.read_table(sys.argv[1]); print({heavy} & set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", code, SCENARIOS / "telescope.csv"]).strip() == b"set()"
    )


PIECES = [
    "slot",
    "a",
    "Total",
    "",
    "1",
    "1,5",
    "-1",
    "yes",
    "20:00",
    "9-10",
    "Mon",
    "5 Oct",
    "2026-10-05",
    "name",
]
PIECES += ["a@b", "start", "end", "1/2/26", "25%", '"', "# x", "notes", "0930", "46000", "1e400", "٣", "²"]
FLAGS = [
    {},
    {},
    {},
    {"agents_in": "rows"},
    {"labels": "none"},
    {"header_row": 0},
    {"header_row": 2},
    {"ignore": "a"},
]
FLAGS += [
    {"date": "2026-10-25", "timezone": "Europe/London"},
    {"slot_length": "1h"},
    {"agents_in": "rows", "labels": "none"},
]


@settings(max_examples=500)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=4), max_size=5), st.sampled_from(FLAGS))
def test_any_file_gives_a_sound_table_or_an_input_error(sheets, rows, flags):
    try:
        table = sheets.read("\n".join(map(";".join, rows)), **flags)
    except InputError:
        return
    assert table.values.shape == (len(set(table.names)), len(table.axis.edges) - 1)
    assert np.isfinite(table.values).all()
    assert table.values.min() >= 0

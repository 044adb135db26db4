"""Encodings, numbers, limits and flags."""

import codecs

import numpy as np
import pytest
from attrs import fields_dict
from hypothesis import given, settings
from hypothesis import strategies as st
from sheets import contents

from cakecut.cli import reading as flags
from cakecut.protocols.errors import InputError
from cakecut.tables import limits
from cakecut.tables.formats import delimited
from cakecut.tables.formats.text import read_text
from cakecut.tables.options import Reading
from cakecut.tables.read import read_table


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_reads_without_a_word(sheets, encoding, newline):
    table = sheets.read(f"slot\tcafé\t望遠鏡{newline}s1\t1\t2{newline}".encode(encoding))
    assert (contents(table), table.warnings) == ({"café": [1], "望遠鏡": [2]}, ())


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1252", "Repair café"),
        ("cp1252", "Größe – Süd"),
        ("cp1252", "Førde"),
        ("mac-roman", "Repair café"),
        ("cp1250", "Łódź"),
        ("cp1250", "Plzeň Třebíč"),
        ("cp1254", "Ağrı Eskişehir"),
        ("cp1251", "Хор и оркестр"),
        ("cp1251", "Москва"),
        ("cp1253", "Χορωδία"),
        ("cp932", "合唱団のみなさん"),
        ("cp949", "서울 시립 합창단 연습"),
        ("gbk", "北京市青年合唱团的排练"),
        ("cp950", "台北合唱團"),
    ],
)
def test_a_code_page_is_guessed_aloud_and_can_be_named(sheets, page, name):
    data = f"slot,{name}\ns1,1\n".encode(page)
    guessed, named = sheets.read(data), sheets.read(data, encoding=page)
    assert guessed.names == named.names == (name,)
    assert "--encoding" in guessed.warnings[0]
    assert not named.warnings


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ("slot,합창단\ns1,1".encode("cp949"), {}, 'could be cp949 ("합창단") or gb18030'),
        ("slot,é,ü\n".encode() + b"\xeb,1,2", {}, "line 2: this is not UTF-8"),
        (b"slot,a\ns1,1", {"encoding": "klingon"}, "unknown encoding"),
        (b"slot,a\ns1,1", {"encoding": "hex"}, "unknown encoding"),
        (bytes(range(128)) * 9, {}, "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, "workbook is damaged"),
        (b"PK\x03\x04 and no more", {}, "damaged"),
    ],
)
def test_what_is_not_text_is_refused(sheets, data, options, message):
    assert message in sheets.refusal(data, **options)


def test_a_scenario_saved_on_windows_is_plain_text_again(tmp_path):
    path = tmp_path / "night.toml"
    path.write_bytes(codecs.BOM_UTF16_LE + 'name = "é"\r\n'.encode("utf-16-le"))
    assert read_text(path) == 'name = "é"\n'
    path.write_bytes('name = "café"\r\n'.encode("cp1252"))
    warnings = []
    assert read_text(path, warnings=warnings) == 'name = "café"\n'
    assert "cp1252" in warnings[0]


def test_a_missing_file_and_a_folder_are_input_errors(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match=path.name):
            read_table(path)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1,5;1.234", [1.5, 1234]),
        ("1.5;1,234", [1.5, 1234]),
        ("0,125;1,234", [0.125, 1.234]),
        ("1.234,5;2", [1234.5, 2]),
        ("1,234,567;1,234", [1234567, 1234]),
        ("1 234,5;1\u202f000", [1234.5, 1000]),
        ("1'234.5;12,34,567", [1234.5, 1234567]),
        ("12,5 %;50%", [0.125, 0.5]),
        ("$1,200.50;€3", [1200.5, 3]),
        ("1,5E+3;１２", [1500, 12]),
        (".5;+2.", [0.5, 2]),
        ("-;-0", [0, 0]),
        ("TRUE;false", [1, 0]),
    ],
)
def test_numbers_as_people_write_them(sheets, cells, values):
    assert sheets.read(f"slot;a;b | s1;{cells}").values.ravel().tolist() == values


def test_three_digits_after_the_only_mark(sheets):
    assert contents(sheets.read("slot,a | s1,1.234")) == {"a": [1.234]}
    text = 'slot,a | s1,"1,234"'
    assert "could be 1234 or 1.234" in sheets.refusal(text)
    assert contents(sheets.read(text, decimal="comma")) == {"a": [1.234]}
    assert contents(sheets.read(text, decimal="point")) == {"a": [1234]}


CELLS = [
    "1",
    "20",
    "0.5",
    "1.234",
    "1,5",
    "2,345",
    "",
    " 3 ",
    '"4"',
    '"1,5"',
    "1e3",
    "-2",
    "nan",
    "yes",
    "1_0",
    "007",
    ".5",
    "3.",
    "9007199254740993",
    "1" * 25,
    "true",
    "5%",
    '"',
]


@settings(max_examples=300)
@given(st.sampled_from(",;\t"), st.lists(st.sampled_from(CELLS), min_size=1, max_size=3), st.data())
def test_the_fast_parsers_and_the_csv_module_give_the_same_table(sheets, monkeypatch, delimiter, cells, data):
    rows = data.draw(
        st.lists(st.lists(st.sampled_from(cells), min_size=2, max_size=2), min_size=1, max_size=5)
    )
    text = "\n".join(
        map(delimiter.join, [["slot", "a", "b"], *([f"s{at}", *row] for at, row in enumerate(rows))])
    )
    outcomes = []
    for batch in (1, 20, 10**6):
        monkeypatch.setattr(delimited, "BATCH", batch)
        try:
            outcomes.append(contents(sheets.read(text, delimiter=delimiter)))
        except InputError:
            outcomes.append("refused")
    assert outcomes[0] == outcomes[1] == outcomes[2]


def test_a_large_table_keeps_every_digit_and_places_its_errors(sheets):
    values = np.random.default_rng(0).random((400, 40))
    rows = [f"{at}," + ",".join(map(repr, row)) for at, row in enumerate(values.tolist())]
    header = "slot," + ",".join(f"a{agent}" for agent in range(40))
    assert np.array_equal(sheets.read("\n".join([header, *rows])).values, values.T)
    rows[350] = "350" + ",1" * 39 + ",-3"
    assert 'row 352, column "a39": -3 is negative' in sheets.refusal("\n".join([header, *rows]))


def test_limits_are_checked_first(sheets):
    with sheets.path.open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MiB"):
        read_table(sheets.path)
    assert "over the limit" in sheets.refusal("slot" + "," * 20_000 + "\ns,1" * 1000)
    assert "over the limit" in sheets.refusal("s,1\n" * (limits.MAX_LINES + 1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"agents_in": "row"}, 'did you mean "rows"'),
        ({"timezone": "berlin"}, 'did you mean "Europe/Berlin"'),
        ({"timezone": "../x"}, "unknown time zone"),
        ({"timezone": 2}, "must be a name"),
        ({"date": "5/10/26"}, "year-month-day"),
        ({"delimiter": ";;"}, "one character"),
        ({"header_row": -1}, "row's number"),
        ({"if_need_be": 2}, "from 0 to 1"),
        ({"slot_length": "soon"}, "30min"),
    ],
)
def test_bad_flags_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Reading(**options)


def test_each_field_has_a_flag():
    for name in fields_dict(Reading):
        assert hasattr(flags, name.title().replace("_", ""))


def test_a_file_that_is_too_large_is_refused_in_one_sentence(sheets, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 8)
    assert sheets.refusal("slot,a | s1,1").startswith("night.csv: the file is over the limit")

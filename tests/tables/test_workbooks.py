"""xlsx, xls and ods files, written by libraries other than the one that reads them."""

import csv
import io
import random
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlsxwriter
import xlwt
from exporters import as_xls
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P
from running import SCENARIOS
from sheets import contents

from cakecut.protocols.errors import InputError
from cakecut.tables import limits
from cakecut.tables.read import read_table

ROWS = [["slot", "a", "b"], ["s1", 3, 0.25], ["s2", 1.234, None]]
CLEAN = {"a": [3, 1.234], "b": [0.25, 0]}


def xlsx(edit=None, **pages):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in pages.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book.worksheets[0])
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def xls(**pages):
    (rows,) = pages.values()
    return as_xls(rows)


def ods_cell(value):
    if value is None or hasattr(value, "qname"):
        return value or TableCell()
    if isinstance(value, str):
        cell = TableCell(valuetype="string")
    elif isinstance(value, date):
        cell = TableCell(valuetype="date", datevalue=value.isoformat())
    elif isinstance(value, time):
        cell = TableCell(valuetype="time", timevalue=f"PT{value:%HH%MM%SS}")
    else:
        cell = TableCell(valuetype="float", value=value)
    cell.addElement(P(text=str(value)))
    return cell


def ods(repeat=1, **pages):
    book = OpenDocumentSpreadsheet()
    for name, rows in pages.items():
        book.spreadsheet.addElement(sheet := Table(name=name))
        for cells in rows:
            sheet.addElement(row := TableRow(numberrowsrepeated=repeat))
            for value in cells:
                row.addElement(ods_cell(value))
        # LibreOffice pads a sheet to its full size.
        sheet.addElement(padding := TableRow(numberrowsrepeated=1_048_000))
        padding.addElement(TableCell(numbercolumnsrepeated=1024))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def typed(text):
    for parse in (float, date.fromisoformat, time.fromisoformat, datetime.fromisoformat):
        try:
            return parse(text)
        except ValueError:
            continue
    return text or None


@pytest.mark.parametrize("save", [xlsx, xls, ods])
@pytest.mark.parametrize("name", ["telescope", "hall", "poll"])
def test_a_sample_reads_the_same_from_a_workbook(sheets, save, name):
    path = SCENARIOS / f"{name}.csv"
    rows = [list(map(typed, row)) or [None] for row in csv.reader(path.read_text("utf-8").splitlines())]
    table, clean = sheets.read(save(data=rows)), read_table(path)
    assert (contents(table), table.axis, table.warnings) == (contents(clean), clean.axis, ())


@pytest.mark.parametrize("save", [xlsx, ods])
def test_the_sheet_with_a_table_is_found_or_asked_for(sheets, save):
    assert contents(sheets.read(save(About=[["Read me"]], Data=ROWS))) == CLEAN
    both = save(May=[["slot", "c"], ["s1", 1], ["s2", 1]], June=ROWS)
    assert '("May", "June"); choose one with --sheet' in sheets.refusal(both)
    assert contents(sheets.read(both, sheet="june")) == contents(sheets.read(both, sheet=2)) == CLEAN
    assert 'did you mean "June"' in sheets.refusal(both, sheet="Jume")


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_places_count_from_the_sheets_corner(sheets, save):
    rows = [[None], [None, "slot", "a"], [None, "s1", -3]]
    assert 'row 3, column "a": -3 is negative' in sheets.refusal(save(data=rows))


@pytest.mark.parametrize(
    ("cell", "message"), [("#DIV/0!", '"#DIV/0!" is not a number'), ("=1+1", "no saved result")]
)
def test_a_cell_that_failed_is_not_taken_as_empty(sheets, cell, message):
    refusal = sheets.refusal(xlsx(data=[*ROWS, ["s3", 1, cell]]))
    assert 'row 4, column "b"' in refusal
    assert message in refusal


def test_an_ods_formula_without_a_result_is_refused(sheets):
    assert "no saved result" in sheets.refusal(ods(data=[*ROWS, ["s3", 1, TableCell(formula="of:=1+1")]]))


def test_a_totals_row_of_unsaved_formulas_does_no_harm(sheets):
    assert contents(sheets.read(xlsx(data=[*ROWS, ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"]]))) == CLEAN


def test_merged_days_span_their_times_and_merged_values_are_pointed_out(sheets):
    rows = [[None, date(2026, 10, 5), None], ["Name", time(9), time(10)], ["Chair", "Yes", None]]
    table = sheets.read(
        xlsx(lambda sheet: [sheet.merge_cells(span) for span in ("B1:C1", "B3:C3")], data=rows)
    )
    assert table.axis.kind == "moments"
    assert table.axis.describe(0, 1) == ["09:00 to 11:00"]
    assert "cell B3: a merged cell" in table.warnings[0]


def test_times_filled_down_past_midnight(sheets):
    def as_times(sheet):
        for cell in sheet["A"]:
            cell.number_format = "h:mm"

    table = sheets.read(xlsx(as_times, data=[["time", "a"], *([hour / 24, 1] for hour in range(22, 27))]))
    assert (table.axis.kind, table.axis.describe(0, 1)) == ("clock", ["22:00 to 03:00"])


def test_hidden_rows_are_read_with_a_warning(sheets):
    table = sheets.read(xlsx(lambda sheet: setattr(sheet.row_dimensions[2], "hidden", True), data=ROWS))
    assert contents(table) == CLEAN
    assert "hidden" in table.warnings[0]


def test_a_small_file_cannot_ask_for_much_memory(sheets):
    assert "over the limit" in sheets.refusal(xlsx(lambda sheet: sheet.cell(1_000_000, 16_000, 1), data=ROWS))
    wide = TableCell(valuetype="float", value=1, numbercolumnsrepeated=1000)
    assert "over the limit" in sheets.refusal(ods(repeat=1_000_000, data=[[wide]]))
    assert "over the limit" in sheets.refusal(ods(repeat=1_000_000, data=[["x" * 1000]]))


def test_a_far_cell_that_is_only_formatted_does_not_count(sheets):
    saved = xlsx(lambda sheet: setattr(sheet.cell(100_000, 1000), "number_format", "0.0"), data=ROWS)
    assert contents(sheets.read(saved)) == CLEAN


def test_the_unpacked_size_is_limited(sheets, monkeypatch):
    saved = io.BytesIO(xlsx(data=ROWS))
    with zipfile.ZipFile(saved, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2**20))
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    assert "unpacked, the workbook is over the limit" in sheets.refusal(saved.getvalue())


@pytest.mark.parametrize("save", [xlsx, ods])
def test_damage_to_any_part_gives_the_table_or_a_message(sheets, save):
    with zipfile.ZipFile(io.BytesIO(save(data=ROWS))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    refusals = 0
    for damaged in parts:
        with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, content[: len(content) // 2] if name == damaged else content)
        try:
            assert contents(sheets.read(saved.getvalue())) == CLEAN
        except InputError:
            refusals += 1
    assert refusals


def test_typed_cells_give_votes_rooms_and_lengths(tmp_path):
    rows = [
        ["Name", "Duration", time(18), time(18)],
        ["Room", None, 101, 102],
        ["a", time(1, 30), True, False],
        ["b", timedelta(hours=26), False, True],
    ]
    (path := tmp_path / "hall.xlsx").write_bytes(xlsx(hall=rows))
    table = read_table(path)
    assert (table.has_votes, table.axis.rooms) == (True, ("101", "102"))
    assert [own["max_length"] for own in table.own_rules.values()] == ["90min", "1560min"]


def with_formulas(rows, results=()):
    """XlsxWriter stores 0 for a formula that is given no result."""
    with xlsxwriter.Workbook(saved := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
        for cell, result in results:
            sheet.write_formula(cell, "=1+1", None, result)
    return saved.getvalue()


def repacked(data, edit):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)))
    return saved.getvalue()


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        ([*ROWS, ["s3", 1, "=5*2"]], 'row 4, column "b"'),
        ([*ROWS, ['="s"&3', 1, 2]], "row 4"),
        ([["slot", "a", '="b"'], *ROWS[1:]], "column"),
    ],
)
def test_a_placeholder_is_never_read_as_0(sheets, rows, place):
    refusal = sheets.refusal(with_formulas(rows))
    assert place in refusal and "no saved result" in refusal


def test_a_0_that_may_be_a_placeholder_is_pointed_out(sheets):
    def without_the_sign(data):
        return repacked(data, lambda part: part.replace(b'fullCalcOnLoad="1"', b""))

    rows = [*ROWS, ["s3", 1, "=5*2"]]
    some_results, no_results = with_formulas(rows, [("B4", 2)]), with_formulas(rows)
    formula = as_xls([*ROWS, ["s3", 1, xlwt.Formula("5*2")]])
    for data in (some_results, without_the_sign(no_results), formula):
        assert "cell C4: this formula's result" in sheets.read(data).warnings[0]
    assert not sheets.read(without_the_sign(some_results)).warnings


def test_a_password_is_no_damage(sheets):
    entry = b"<manifest:encryption-data/></manifest:manifest>"
    manifest = repacked(ods(data=ROWS), lambda part: part.replace(b"</manifest:manifest>", entry))
    plain = as_xls(ROWS)
    # FILEPASS in place of the record that follows the workbook's first; and the stream of a locked xlsx.
    filepass = plain.replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x00\x00", 1)
    package = plain.replace(
        "Workbook".encode("utf-16-le") + bytes(16), "EncryptedPackage".encode("utf-16-le")
    )
    for data in (manifest, filepass, package):
        assert "has a password" in sheets.refusal(data)


def test_an_xls_sheets_errors_and_hidden_rows(sheets):
    failed = as_xls(ROWS, lambda sheet: sheet.row(2).set_cell_error(2, "#DIV/0!"))
    assert 'row 3, column "b": "#DIV/0!" is not a number' in sheets.refusal(failed)
    assert (
        "hidden" in sheets.read(as_xls(ROWS, lambda sheet: setattr(sheet.row(1), "hidden", True))).warnings[0]
    )
    assert sheets.read(as_xls([["slot", "a"], ["s1", True], ["s2", False]])).has_votes


def test_a_small_xls_file_cannot_ask_for_much_memory(sheets):
    assert "over the limit" in sheets.refusal(as_xls(ROWS, lambda sheet: sheet.write(65535, 255, 1)))
    assert contents(sheets.read(as_xls(ROWS, lambda sheet: sheet.write(65535, 255, None)))) == CLEAN


def test_a_damaged_xls_file_gives_a_table_or_a_message(sheets):
    whole, source, refusals = as_xls(ROWS), random.Random(0), 0
    for _ in range(300):
        data = bytearray(whole)
        for _ in range(5):
            data[
                source.choice(
                    [source.randrange(8, 80), source.randrange(512, 2200), -source.randrange(1, 1024)]
                )
            ] = source.randrange(256)
        try:
            sheets.read(bytes(data))
        except InputError:
            refusals += 1
    assert refusals


def test_a_page_that_is_called_xls_is_named_for_what_it_is(sheets):
    assert "HTML" in sheets.refusal("<html><table><tr><td>slot</td></tr></table></html>")

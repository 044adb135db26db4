"""A sheet of an xlsx or ods workbook, as a grid."""

import datetime
import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cakecut.formatting.text import listed, quoted
from cakecut.protocols.errors import InputError, unknown
from cakecut.tables import limits
from cakecut.tables.cells import Kind
from cakecut.tables.formats.sheet_scan import SheetScan, elements, scan_ods, scan_xlsx
from cakecut.tables.grid import Grid, GridBuilder, letter
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.time.typed_times import written

_DAMAGE = (zipfile.BadZipFile, zlib.error, ExpatError, CalamineError, RuntimeError)
_MALFORMED = (EOFError, OSError, LookupError, ValueError, OverflowError)


def workbook_grid(data: bytes, reading: Reading, remarks: Remarks) -> Grid:
    """The sheet that `reading` names, or else the only visible one that holds a table."""
    with _damage_reported(remarks):
        parts = _unpacked(data, remarks)
        if not parts.keys() & {"content.xml", "xl/workbook.xml"}:
            raise remarks.error(
                "this archive is not an xlsx or ods workbook; save the table as one, or as CSV"
            )
        scans = scan_ods(parts["content.xml"], remarks.source) if "content.xml" in parts else {}
        book = CalamineWorkbook.from_filelike(_repacked(parts))
        sheets = {}
        for name in _candidates(book, reading.sheet, remarks):
            scan = scans.get(name) or _scan_sheet(parts, name, remarks.source)
            sheets[name] = _grid(book, name, scan), scan
    name = _sheet_with_table({name: grid for name, (grid, _) in sheets.items()}, remarks)
    grid, scan = sheets[name]
    remarks.note(f"sheet {quoted(name)}")
    if scan.hidden:
        remarks.warn("hidden rows and columns are read like the rest; leave one out with --ignore")
    for row, column in scan.merged:
        if grid.kinds[row : row + 1, column : column + 1].max(initial=0) in (Kind.NUMBER, Kind.VOTE):
            problem = "a merged cell counts only in its first row and column; unmerge it to fill the others"
            remarks.warn(problem, f"cell {letter(column)}{row + 1}")
            break
    return grid


@contextmanager
def _damage_reported(remarks: Remarks) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        # A panic in calamine's Rust arrives as a BaseException whose class cannot be imported.
        if not isinstance(error, _DAMAGE + _MALFORMED) and type(error).__name__ != "PanicException":
            raise
        problem = f"this workbook is damaged ({error}); open it in a spreadsheet program and save it again"
        raise remarks.error(problem) from error


def _unpacked(data: bytes, remarks: Remarks) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        limits.require_bytes(
            remarks.source, sum(member.file_size for member in members), "unpacked, the workbook"
        )
        parts = {}
        for member in {member.filename.lower(): member for member in members}.values():
            with archive.open(member) as part:
                parts[member.filename.replace("\\", "/")] = part.read(member.file_size)
        return parts


def _repacked(parts: Mapping[str, bytes]) -> io.BytesIO:
    """An archive of exactly the bytes that were measured, whatever sizes the original claimed."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    packed.seek(0)
    return packed


def _part(parts: Mapping[str, bytes], path: str) -> bytes:
    """Programs differ in how they capitalise the parts' names."""
    return next((content for name, content in parts.items() if name.lower() == path.lower()), b"")


def _candidates(book: CalamineWorkbook, wanted: str | None, remarks: Remarks) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if not names:
        raise remarks.error("this workbook has no sheet of cells")
    if wanted is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    known = numbered | {name.lower(): name for name in names}
    if wanted.lower() not in known:
        raise remarks.error(unknown("sheet", wanted, names))
    return [known[wanted.lower()]]


def _scan_sheet(parts: Mapping[str, bytes], name: str, source: str) -> SheetScan:
    links = {
        link["Id"]: link["Target"]
        for link in elements(_part(parts, "xl/_rels/workbook.xml.rels"), "Relationship")
    }
    targets = {sheet["name"]: links[sheet["id"]] for sheet in elements(parts["xl/workbook.xml"], "sheet")}
    path = "xl/" + targets[name].removeprefix("/").removeprefix("xl/")
    return scan_xlsx(_part(parts, path), _part(parts, "xl/sharedStrings.xml"), source)


def _grid(book: CalamineWorkbook, name: str, scan: SheetScan) -> Grid:
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    for (row, column), text in scan.faults.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = text
    builder = GridBuilder(scan.source)
    for cells in rows:
        builder.add_cells([cell if type(cell) is float and cell == cell else _cell(cell) for cell in cells])
    return builder.build()


def _cell(cell: object) -> str | float:
    if isinstance(cell, datetime.date) and ((cell.year, cell.month) in ((1899, 12), (1900, 1), (1904, 1))):
        # Times filled down past midnight reach the first days of the spreadsheet's own calendar.
        cell = cell.time() if isinstance(cell, datetime.datetime) else datetime.time()
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        return written(cell)
    return float(cell) if type(cell) is int else str(cell)


def _sheet_with_table(grids: Mapping[str, Grid], remarks: Remarks) -> str:
    """The one sheet with values in it. Sheets of notes have none, or a stray few among their text."""
    values = {name: int((grid.kinds >= Kind.NUMBER).sum()) for name, grid in grids.items()}
    texts = {name: int((grid.kinds == Kind.TEXT).sum()) for name, grid in grids.items()}
    tables = [name for name in grids if values[name] > 1 and 4 * values[name] > texts[name]]
    if len(tables) > 1:
        names = listed([quoted(name) for name in tables], most=10)
        raise remarks.error(f"several sheets hold tables ({names}); choose one with --sheet")
    chosen = tables[0] if tables else max(grids, key=lambda name: (values[name], texts[name]))
    for name in grids:
        if name != chosen and values[name]:
            remarks.warn(f"read sheet {quoted(chosen)}, not {quoted(name)}; choose another with --sheet")
    return chosen

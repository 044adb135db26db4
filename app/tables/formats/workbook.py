"""A sheet of an xlsx or ods workbook, as a grid."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cakecut.protocols.errors import InputError
from cakecut.tables import limits
from cakecut.tables.formats.sheet_scan import SheetScan, elements, scan_ods, scan_xlsx
from cakecut.tables.formats.sheets import candidates, chosen_grid, damaged, grid_of, locked
from cakecut.tables.grid import Grid
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks

_DAMAGE = (zipfile.BadZipFile, zlib.error, ExpatError, CalamineError, RuntimeError)
_MALFORMED = (EOFError, OSError, LookupError, ValueError, OverflowError)


def workbook_grid(data: bytes, reading: Reading, remarks: Remarks) -> Grid:
    """The sheet that `reading` names, or else the only visible one that holds a table."""
    with _damage_reported(remarks):
        parts = _unpacked(data, remarks)
        if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
            raise locked(remarks)
        if not parts.keys() & {"content.xml", "xl/workbook.xml"}:
            raise remarks.error(
                "this archive is not an xlsx or ods workbook; save the table as one, or as CSV"
            )
        scans = scan_ods(parts["content.xml"], remarks.source) if "content.xml" in parts else {}
        book = CalamineWorkbook.from_filelike(_repacked(parts))
        listed = (sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
        visible, sheets = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in listed}, {}
        for name in candidates(visible, reading.sheet, remarks):
            scan = scans.get(name) or _scan_sheet(parts, name, remarks.source)
            sheets[name] = _grid(book, name, scan), scan
    return chosen_grid(sheets, remarks)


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
        raise damaged(error, remarks) from error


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


def _scan_sheet(parts: Mapping[str, bytes], name: str, source: str) -> SheetScan:
    links = {
        link["Id"]: link["Target"]
        for link in elements(_part(parts, "xl/_rels/workbook.xml.rels"), "Relationship")
    }
    targets = {sheet["name"]: links[sheet["id"]] for sheet in elements(parts["xl/workbook.xml"], "sheet")}
    path = "xl/" + targets[name].removeprefix("/").removeprefix("xl/")
    is_stale = any(
        calculation.get("fullCalcOnLoad") in ("1", "true")
        for calculation in elements(parts["xl/workbook.xml"], "calcPr")
    )
    return scan_xlsx(_part(parts, path), _part(parts, "xl/sharedStrings.xml"), source, is_stale=is_stale)


def _grid(book: CalamineWorkbook, name: str, scan: SheetScan) -> Grid:
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    for (row, column), text in scan.faults.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = text
    return grid_of(rows, scan.source)

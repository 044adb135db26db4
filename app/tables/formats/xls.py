"""A sheet of an old .xls workbook, as a grid.

xlrd reads it, a sheet at a time and without padding its rows, so the limits are checked before the cells are
laid out. Calamine would lay out every sheet in full on opening the file.
"""

import io
from datetime import timedelta
from typing import Any

import xlrd

from cakecut.protocols.errors import InputError
from cakecut.tables.formats.sheet_scan import SheetScan
from cakecut.tables.formats.sheets import candidates, chosen_grid, damaged, grid_of, locked
from cakecut.tables.grid import Grid
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks

#: An xlsx workbook with a password is kept under this name, in the container that xls uses.
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_EMPTY = xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK
#: A larger count of days is past the year 9999, and so no date.
_LAST_DAY = 2_957_000


def xls_grid(data: bytes, reading: Reading, remarks: Remarks) -> Grid:
    """The sheet that `reading` names, or else the only visible one that holds a table."""
    try:
        options = {"on_demand": True, "ragged_rows": True, "formatting_info": True}
        book, sheets = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options), {}
        visible = dict(
            zip(book.sheet_names(), (not hidden for hidden in book._sheet_visibility), strict=True)
        )
        for name in candidates(visible, reading.sheet, remarks):
            sheet = book.sheet_by_name(name)
            scan = _scanned(sheet, remarks.source)
            rows = (
                [_cell(cell, book) for cell in sheet.row(row)[: scan.width]] for row in range(scan.height)
            )
            sheets[name] = grid_of(rows, remarks.source), scan
            book.unload_sheet(name)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # xlrd meets damage with whatever exception its code happens to raise.
        if "encrypted" in str(error) or _ENCRYPTED in data:
            raise locked(remarks) from error
        raise damaged(error, remarks) from error
    return chosen_grid(sheets, remarks)


def _scanned(sheet: Any, source: str) -> SheetScan:
    scan = SheetScan(source, merged=[(row, column) for row, _, column, _ in sheet.merged_cells])
    scan.hidden = any(line.hidden for line in (*sheet.rowinfo_map.values(), *sheet.colinfo_map.values()))
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind not in _EMPTY:
                scan.extend_to(row + 1, column + 1)
            if kind == xlrd.XL_CELL_TEXT and not sheet.cell_value(row, column):
                # Only a formula gives an empty text, and xlwt stores that for every one.
                scan.doubtful.append((row, column))
    return scan


def _cell(cell: Any, book: Any) -> object:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_DATE or not 0 <= cell.value < _LAST_DAY:
        return cell.value
    pattern = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
    if cell.value < 1 or pattern.lower().startswith("[h"):
        return timedelta(days=cell.value)
    moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
    return moment if cell.value % 1 else moment.date()

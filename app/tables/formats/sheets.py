"""What every kind of workbook shares: choosing the sheet, and what to say of it."""

import datetime
from collections.abc import Iterable, Mapping, Sequence

from cakecut.formatting.text import listed, quoted
from cakecut.protocols.errors import InputError, unknown
from cakecut.tables.cells import Kind
from cakecut.tables.formats.sheet_scan import SheetScan
from cakecut.tables.grid import Grid, GridBuilder, letter
from cakecut.tables.remarks import Remarks
from cakecut.tables.time.typed_times import duration_in, written


def locked(remarks: Remarks) -> InputError:
    return remarks.error("this workbook has a password; open it, and save a copy that has none")


def damaged(cause: object, remarks: Remarks) -> InputError:
    return remarks.error(
        f"this workbook is damaged ({cause}); open it in a spreadsheet program and save it again"
    )


def candidates(visible: Mapping[str, bool], wanted: str | None, remarks: Remarks) -> list[str]:
    """The sheets that may hold the table, out of all by name."""
    names = [*visible]
    if not names:
        raise remarks.error("this workbook has no sheet of cells")
    if wanted is None:
        return [name for name in names if visible[name]] or names
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    known = numbered | {name.lower(): name for name in names}
    if wanted.lower() not in known:
        raise remarks.error(unknown("sheet", wanted, names))
    return [known[wanted.lower()]]


def grid_of(rows: Iterable[Sequence[object]], source: str) -> Grid:
    builder = GridBuilder(source)
    for cells in rows:
        builder.add_cells([cell if type(cell) is float and cell == cell else _cell(cell) for cell in cells])
    return builder.build()


def _cell(cell: object) -> str | float:
    if isinstance(cell, str):
        return written(duration) if (duration := duration_in(cell)) is not None else cell
    if isinstance(cell, datetime.date) and ((cell.year, cell.month) in ((1899, 12), (1900, 1), (1904, 1))):
        # Times filled down past midnight reach the first days of the spreadsheet's own calendar.
        cell = cell.time() if isinstance(cell, datetime.datetime) else datetime.time()
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        return written(cell)
    return float(cell) if type(cell) is int else str(cell)


def chosen_grid(sheets: Mapping[str, tuple[Grid, SheetScan]], remarks: Remarks) -> Grid:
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
    for row, column in scan.doubtful[:1]:
        problem = (
            "this formula's result of 0 or nothing may be a placeholder; recalculate the workbook to be sure"
        )
        remarks.warn(problem, f"cell {letter(column)}{row + 1}")
    return grid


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

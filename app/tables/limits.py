"""How large a table may be. Each limit is checked before the memory is taken."""

from cakecut.formatting.numbers import counted
from cakecut.protocols.errors import InputError

#: Of a file, and of a workbook once it is unpacked.
MAX_BYTES = 256 * 2**20
#: Rows times columns, empty cells included.
MAX_CELLS = 10_000_000
#: Rows, and also columns: as many rows as a spreadsheet has.
MAX_LINES = 2**20


def require_bytes(source: str, size: int, what: str = "the file") -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{source}: {what} is over the limit of {MAX_BYTES // 2**20} MiB; "
            "save the table alone, or merge its slots into fewer"
        )


def require_shape(source: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS or max(rows, columns) > MAX_LINES:
        raise InputError(
            f"{source}: {counted(rows, 'row')} by {counted(columns, 'column')} is over the limit of "
            f"{MAX_CELLS:,} cells, {MAX_LINES:,} a side; "
            "delete stray cells far from the table, or merge its slots into fewer"
        )

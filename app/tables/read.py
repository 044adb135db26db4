"""From a file to a table."""

from cakecut.files import PathLike
from cakecut.tables.formats.delimited import delimited_grid
from cakecut.tables.formats.text import decode, read_bytes
from cakecut.tables.interpret import interpret
from cakecut.tables.options import AUTOMATIC, Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.table import Table

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_table(path: PathLike, reading: Reading = AUTOMATIC) -> Table:
    """Read a CSV, TSV, xlsx or ods file. Its content says which it is, whatever its name."""
    remarks = Remarks(str(path))
    data = read_bytes(path)
    if data.startswith(_OLD_OFFICE):
        raise remarks.error(
            "this is an old .xls workbook, or one with a password; save it as xlsx, ods or CSV"
        )
    if data.startswith(_ZIP):
        from cakecut.tables.formats.workbook import workbook_grid

        grid = workbook_grid(data, reading, remarks)
    else:
        grid = delimited_grid(decode(data, reading.encoding, remarks), reading, remarks)
    return interpret(grid, reading, remarks)

"""From a file to a table."""

import re

from cakecut.files import PathLike
from cakecut.tables.formats.delimited import delimited_grid
from cakecut.tables.formats.text import decode, read_bytes
from cakecut.tables.interpret import interpret
from cakecut.tables.options import AUTOMATIC, Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.table import Table

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_MARKUP = re.compile(r"\s*<(!doctype|html|table|\?xml)[\s>]", re.IGNORECASE)


def read_table(path: PathLike, reading: Reading = AUTOMATIC) -> Table:
    """Read a CSV, TSV, xlsx, xls or ods file. Its content says which it is, whatever its name."""
    return table_in(read_bytes(path), str(path), reading)


def table_in(data: bytes, name: str, reading: Reading = AUTOMATIC) -> Table:
    """The table in a file's contents. Messages call it by `name`."""
    remarks = Remarks(name)
    if data.startswith(_OLD_OFFICE):
        from cakecut.tables.formats.xls import xls_grid

        grid = xls_grid(data, reading, remarks)
    elif data.startswith(_ZIP):
        from cakecut.tables.formats.workbook import workbook_grid

        grid = workbook_grid(data, reading, remarks)
    else:
        text = decode(data, reading.encoding, remarks)
        if _MARKUP.match(text):
            raise remarks.error(
                "this is an HTML or XML page; open it in a spreadsheet program, and save it as xlsx"
            )
        grid = delimited_grid(text, reading, remarks)
    return interpret(grid, reading, remarks)

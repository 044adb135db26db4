"""Whether a sheet is a list, and of which kind."""

from collections.abc import Iterable

from attrs import evolve

from cakecut.formatting.text import listed, quoted
from cakecut.tables.cells import folded
from cakecut.tables.frame.frame import Frame
from cakecut.tables.grid import Grid, letter
from cakecut.tables.layout.asides import without_asides
from cakecut.tables.layout.columns import Columns, without_ignored
from cakecut.tables.lists.listing import Listing
from cakecut.tables.lists.one_value import one_value_a_row
from cakecut.tables.lists.ticks import ticked_slots
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks

#: A wider sheet is a table, and is spared the search.
_MOST_COLUMNS = 500


def read_list(grid: Grid, frame: Frame, reading: Reading, remarks: Remarks) -> Listing | None:
    """None, with nothing said, if the sheet is a table."""
    if len(frame.columns) > _MOST_COLUMNS or frame.room_row is not None or reading.labels == "none":
        return None
    table, own = Columns(grid, frame, frame.body), evolve(remarks, notes=[], warnings=[])
    if reading.ignore:
        # What is not a row or a column may yet be a tick.
        table = without_ignored(table, reading.ignore, own, strictly=False)
        own.note(f"{listed([*map(quoted, reading.ignore)])} ignored")
    listing = ticked_slots(table, reading, own) or one_value_a_row(without_asides(table, own), reading, own)
    if listing:
        _require_present(reading.ignore, grid, remarks)
        remarks.notes += own.notes
        remarks.warnings += own.warnings
    return listing


def _require_present(ignored: Iterable[str], grid: Grid, remarks: Remarks) -> None:
    letters = {letter(column) for column in range(grid.codes.shape[1])}
    for text in ignored:
        if text.upper() not in letters and not any(folded(text) in folded(word) for word in grid.words):
            raise remarks.error(f"--ignore: {quoted(text)} is nowhere in the list")

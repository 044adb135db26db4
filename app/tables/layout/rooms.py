"""The column, or the row, that says which room each slot is in."""

from collections.abc import Sequence

from attrs import frozen

from cakecut.formatting.text import quoted
from cakecut.tables import headings
from cakecut.tables.cells import MISSING, Kind, folded, kind_of
from cakecut.tables.grid import letter
from cakecut.tables.layout.columns import Columns, heads_names
from cakecut.tables.layout.titles import filled, joined_labels, unified
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import Labels
from cakecut.tables.time.appearances import are_stamps

#: Labels are looked for among this many columns, from the left.
_LABEL_COLUMNS = 4


@frozen
class Rooms:
    """A line of rooms. Its cells are kept by the grid's row if it is a column, and otherwise by column."""

    heading: str
    #: None if it is a row.
    column: int | None
    cells: dict[int, str]
    #: The room that each cell stands for, once merged cells are filled in.
    names: dict[int, str]

    def answers_to(self, ignored: str) -> bool:
        """Whether --ignore names this line, or one of its rooms."""
        return self._is_named(ignored) or folded(ignored) in map(folded, set(self.names.values()))

    def _is_named(self, ignored: str) -> bool:
        is_lettered = self.column is not None and ignored.upper() == letter(self.column)
        return folded(ignored) == folded(self.heading) or (is_lettered and ignored not in self.cells.values())

    def taken_from(self, table: Columns) -> Columns:
        """The table less this column, and less any rows that only announce the room of those below."""
        others = [column for column in table.all if column != self.column]
        rows = table.rows
        if not table.grid.kinds[rows[0], others].any():
            rows = rows[table.grid.kinds[rows][:, others].any(axis=1)]
        rest = table.within(rows, others)
        rest.rooms = self.names
        return rest

    def completed(self, lines: Sequence[int], titles: Sequence[str]) -> list[str]:
        """The lines' titles, where a label is merged over rooms, or Total stands in a room's place."""
        complete: list[str] = []
        for line, title in zip(lines, titles, strict=True):
            cell = self.cells[line]
            if cell in headings.TOTAL or (not title and cell in headings.SUBTOTAL):
                title = cell
            complete.append(complete[-1] if cell and complete and title in ("", *MISSING) else title)
        return complete

    def wanted(
        self, lines: Sequence[int], titles: Sequence[str], reading: Reading, remarks: Remarks
    ) -> tuple[list[int], list[str], list[str]]:
        """The lines that --ignore leaves, with their titles and their rooms."""
        if any(map(self._is_named, reading.ignore)):
            return list(lines), list(titles), []
        ignored = {folded(heading) for heading in reading.ignore}
        kept = [at for at, line in enumerate(lines) if folded(self.names[line]) not in ignored]
        if not kept:
            raise remarks.error("--ignore leaves nothing of the table")
        rooms = [self.names[lines[at]] for at in kept]
        return [lines[at] for at in kept], [titles[at] for at in kept], rooms if any(rooms) else []


def find_rooms(table: Columns, reading: Reading) -> Rooms | None:
    grid, row = table.grid, table.frame.room_row
    if row is not None:
        cells = dict(zip(table.all, grid.row(row, table.all), strict=True))
        corner = next(column for column, cell in cells.items() if cell in headings.ROOM)
        heading, cells[corner], column = cells[corner], "", None
    elif (column := _room_column(table, reading)) is not None:
        heading = table.heading(column)
        cells = dict(zip(table.rows.tolist(), table.cells(column), strict=True))
    else:
        return None
    return Rooms(heading, column, cells, dict(zip(cells, unified(list(cells.values())), strict=True)))


def _room_column(table: Columns, reading: Reading) -> int | None:
    """A column of rooms beside other labels. Alone it names slots; beside agents it describes them."""
    headed = [column for column in table.all if table.heading(column) in headings.ROOM]
    if not headed or reading.agents_in == "rows":
        return None
    ignored = {*map(folded, reading.ignore)}
    others = [
        column
        for column in table.all
        if column not in headed and not ignored & {folded(table.heading(column)), letter(column).lower()}
    ]
    keys = [column for column in others[:_LABEL_COLUMNS] if _may_label(table, column)]
    if len(others) + len(headed) < 2 + bool(keys) or not (keys or reading.labels == "none"):
        return None
    across = joined_labels(table.layers([column for column in others[:60] if column not in keys]))
    if reading.agents_in is None and are_stamps([title for title in across if not headings.rule_in(title)]):
        return None
    parts = (filled(table.cells(key)) for key in keys if key == keys[0] or table.is_text(key))
    labels = [" ".join(cells) for cells in zip(*parts, strict=True)]
    # Of several, such as Room and an agent called Sala, only one that holds words can be told from the rest.
    headed = [column for column in headed if table.texts[column] > table.closed[column]] or headed
    if len(headed) > 1:
        headed = [column for column in headed if table.heading(column) in headings.ONLY_ROOM]
    is_rooms = len(headed) == 1 and names_rooms(table.heading(headed[0]), table.cells(headed[0]), labels)
    return headed[0] if is_rooms else None


def _may_label(table: Columns, column: int) -> bool:
    heading = table.heading(column)
    if table.is_remark(column) or heads_names(table, column):
        return False
    if table.texts[column] - table.closed[column] > table.values[column]:
        return True
    # Numbers label slots if they head the table, or run in order. Band and Shift may also be agents.
    if heading not in headings.SLOT or not table.values[column]:
        return False
    first = table.all[0]
    return column == first or (column == table.all[1] and table.repeats(first))


def names_rooms(heading: str, cells: Sequence[str], labels: Sequence[str]) -> bool:
    """Whether cells under a heading such as Room or Sala are rooms, and not an agent's values."""
    kinds = [kind_of(cell) for cell in set(cells) if cell not in MISSING]
    if Kind.TEXT in kinds:
        return True
    if Kind.VOTE in kinds:
        return False
    # Numbers are rooms' if they tell apart slots with the same label.
    rooms, labels = unified(cells), filled(labels)
    if len(set(labels)) < len(labels) == len(set(zip(labels, rooms, strict=False))) and (
        heading in headings.ONLY_ROOM or 2 * len(set(rooms)) <= len(rooms) + 1
    ):
        return True
    return heading in headings.ONLY_ROOM and "0" not in cells


def require_rooms(labels: Labels, remarks: Remarks) -> None:
    for room in dict.fromkeys(labels.rooms):
        if not room or kind_of(room) == Kind.CLOSED:
            problem = (
                f"has {quoted(room)} for its room; name the room, and write that in place of the values"
                if room
                else "is in no room; name one"
            )
            raise labels.error(labels.rooms.index(room), problem, remarks)

"""A table's columns, and which of them say what each row is."""

from collections.abc import Collection, Mapping
from copy import copy
from itertools import pairwise

import numpy as np

from cakecut.formatting.text import quoted
from cakecut.protocols.errors import unknown
from cakecut.tables import headings
from cakecut.tables.cells import Kind, folded, number_in
from cakecut.tables.frame.frame import Frame
from cakecut.tables.grid import Grid, Indices, letter
from cakecut.tables.layout.titles import filled
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.time.appearances import are_stamps
from cakecut.tables.time.stamps import is_time_of_day, span_in
from cakecut.tables.time.typed_times import is_serial


class Columns:
    """The columns of a table, by heading and by content."""

    def __init__(self, grid: Grid, frame: Frame, rows: Indices) -> None:
        self.grid, self.frame, self.header, self.rows = grid, frame, frame.header, rows
        self.all = [int(column) for column in frame.columns]
        kinds = grid.kinds[rows]
        # numpy compares bytes with a plain int several times faster than with an enum.
        self.closed = np.count_nonzero(kinds == int(Kind.CLOSED), axis=0)
        self.texts = np.count_nonzero(kinds == int(Kind.TEXT), axis=0) + self.closed
        self.values = np.count_nonzero(kinds >= int(Kind.NUMBER), axis=0) - self.closed
        #: Each row's room, if a column names them. Labels need only differ, and rise, within a room.
        self.rooms: Mapping[int, str] = {}

    def within(self, rows: Indices, columns: list[int]) -> "Columns":
        part = copy(self) if rows is self.rows else Columns(self.grid, self.frame, rows)
        part.all, part.rooms = columns, self.rooms
        return part

    def heading(self, column: int) -> str:
        return next(filter(None, self.grid.column(column, self.header[::-1])), "")

    def name(self, column: int) -> str:
        """Its heading in quotes, or else its letter."""
        return quoted(heading) if (heading := self.heading(column)) else letter(column)

    def place(self, column: int) -> str:
        return f"column {self.name(column)}"

    def layers(self, columns: list[int]) -> list[list[str]]:
        """Each row of the header, over these columns."""
        return [self.grid.row(row, columns) for row in self.header]

    def cells(self, column: int) -> list[str]:
        return self.grid.column(column, self.rows)

    def sample(self, column: int) -> list[str]:
        return [cell for cell in self.grid.column(column, self.rows[:30]) if cell]

    def is_text(self, column: int) -> bool:
        return bool(self.texts[column] > self.values[column])

    def is_times(self, column: int) -> bool:
        return self.is_serial(column) or (
            self.is_text(column) and are_stamps(self.sample(column), fewest_words=1)
        )

    def is_serial(self, column: int) -> bool:
        """Whether the column holds dates as a spreadsheet counts them."""
        if self.is_text(column) or not self.values[column] or self.heading(column) not in headings.TIME:
            return False
        cells = [cell for cell in self.cells(column) if cell and cell not in headings.TOTAL]
        return all(cell.isdecimal() and len(cell) == 5 and is_serial(int(cell)) for cell in cells)

    def is_clock(self, column: int) -> bool:
        """Whether the column holds times of day, with no day."""
        return is_time_of_day(next(iter(self.sample(column)), ""))

    def is_email(self, column: int) -> bool:
        if self.is_text(column) and all("@" in cell for cell in self.sample(column)):
            return True
        return not self.values[column] and self.heading(column) in headings.EMAIL

    def is_remark(self, column: int) -> bool:
        if self.values[column] > self.texts[column]:
            return False
        return self.is_email(column) or self.heading(column) in headings.REMARK

    def repeats(self, column: int) -> bool:
        return any("" in cells or len(set(cells)) < len(cells) for cells in self._by_room(column))

    def steps(self, column: int) -> list[float]:
        """From each number in the column to the next."""
        steps = []
        for cells in self._by_room(column):
            read = (number_in(cell.replace(",", "."), "point") for cell in cells)
            steps += [after - before for before, after in pairwise(n for n in read if n is not None)]
        return steps

    def _by_room(self, column: int) -> Collection[list[str]]:
        if not self.rooms:
            return [self.cells(column)]
        rooms: dict[str, list[str]] = {}
        for row, cell in zip(self.rows.tolist(), filled(self.cells(column)), strict=True):
            rooms.setdefault(self.rooms[row], []).append(cell)
        return rooms.values()


def without_ignored(
    table: Columns, unwanted: Collection[str], remarks: Remarks, *, strictly: bool = True
) -> Columns:
    """The table less the rows and columns that --ignore names; a column may also be named by its letter."""
    ignored = {folded(heading): heading for heading in unwanted}
    across = {column: folded(table.heading(column)) for column in table.all}
    edge = [column for column in table.all[:3] if column == table.all[0] or table.is_text(column)]
    down = [{folded(cell) for cell in table.grid.row(row, edge)} for row in table.rows]
    seen = {*across.values()}.union(*down)
    by_letter = {letter(column).lower(): column for column in table.all}
    for key, heading in ignored.items():
        if strictly and key not in seen and key not in by_letter:
            raise remarks.error(f"--ignore: {unknown('heading', heading, sorted(filter(None, seen))[:200])}")
    rows = table.rows[[not (titles & ignored.keys()) for titles in down]]
    lettered = {by_letter[key] for key in (ignored.keys() - seen) & by_letter.keys()}
    kept = table.within(
        rows, [column for column in table.all if across[column] not in ignored and column not in lettered]
    )
    if not kept.all or not len(rows):
        raise remarks.error("--ignore leaves nothing of the table")
    return kept


def key_columns(table: Columns, reading: Reading, remarks: Remarks) -> list[int]:
    """The columns that say what each row is: the first, as a rule, with a time or an end beside it."""
    first = key = table.all[0]
    is_numbers = not table.is_text(first) and not table.is_serial(first)
    if (respondents := _respondents(table)) is not None:
        return [respondents]
    if first_column_is_redundant(table):
        key = table.all[1]
    elif is_numbers and table.heading(first) not in headings.SLOT:
        key = _displaced_key(table) or first
    keys = [key]
    for direction in (1, -1):
        at = table.all.index(key) + direction
        while (
            0 <= at < len(table.all)
            and len(keys) < 5
            and _extends_key(table, table.all[at - direction], table.all[at])
        ):
            keys.append(table.all[at])
            at += direction
    if (
        is_numbers
        and keys == [first]
        and reading.measures_labels
        and reading.agents_in is None
        and table.header
    ):
        _require_labels(table, first, remarks)
    return in_label_order(table, keys)


def has_start(table: Columns, keys: list[int]) -> bool:
    """Without one, a heading such as Hour ending is that of the labels themselves."""
    return any(table.heading(key) in headings.START for key in keys)


def in_label_order(table: Columns, keys: list[int]) -> list[int]:
    """A start comes before its end and a day before its time, whichever way the columns run."""
    ends = {
        column
        for column in keys
        if table.heading(column) in headings.END and (has_start(table, keys) or table.is_clock(column))
    }
    return sorted(keys, key=lambda column: (column in ends, table.is_clock(column), column))


def _respondents(table: Columns) -> int | None:
    """The names in a form's export, which come after the times at which it was filled in."""
    worded = [column for column in table.all if table.is_text(column)]
    named = [column for column in worded if heads_names(table, column)]
    if not named or not any(table.is_times(column) for column in worded if column < named[0]):
        return None
    slots = [table.heading(column) for column in table.all if column > named[0] and table.values[column]]
    return named[0] if are_stamps(slots) else None


def first_column_is_redundant(table: Columns) -> bool:
    """Whether the first column, such as Period or Week, adds nothing to the times in the second."""
    if len(table.all) < 3:
        return False
    first, second = table.all[:2]
    heading = table.heading(first)
    if heading not in headings.SLOT or table.heading(second) not in headings.TIME:
        return False
    if table.is_remark(second) or not table.is_text(second) or table.is_times(first):
        return False
    span = span_in(next(iter(table.sample(second)), ""))
    return span is not None and (span[0].has_date or not (heading in headings.TIME or table.repeats(first)))


def _extends_key(table: Columns, key: int, column: int) -> bool:
    pair = table.heading(key), table.heading(column)
    if any(start in headings.START and end in headings.END for start, end in (pair, pair[::-1])):
        return True
    if table.is_times(key) and table.is_times(column):
        return pair[1] not in headings.REMARK
    # Where a day is repeated or left empty, the next column is needed to tell its slots apart.
    if column < key or heads_names(table, key) or not table.repeats(key):
        return False
    if not table.is_text(key):
        return all(heading in headings.SLOT for heading in pair) and min(table.steps(key), default=0) >= 0
    return pair[1] in headings.SLOT or (
        table.is_text(column) and table.sample(column)[0] in headings.LIKELY_SLOT
    )


def _displaced_key(table: Columns) -> int | None:
    """Where the labels are, if the first column only numbers the rows or holds values."""
    first, *rest = table.all
    is_index = is_index_column(table, first)
    for column in rest[:1] if is_index else []:
        if table.heading(column) in headings.SLOT and (
            table.is_text(column) or min(table.steps(column), default=0) > 0
        ):
            return column
        if (
            table.is_text(column)
            and not table.values[column]
            and (table.is_times(column) or heads_names(table, column))
        ):
            return column
    worded = [column for column in rest if table.is_text(column) and not table.is_remark(column)]
    for column in worded:
        if table.is_times(column) or table.heading(column) in headings.SLOT or heads_names(table, column):
            return column
    if rest and table.heading(rest[-1]) in headings.SLOT and not is_index:
        own, last = table.steps(first), table.steps(rest[-1])
        if min(last, default=0) > 0 and (min(own, default=1) <= 0 or len(set(last)) < len(set(own))):
            return rest[-1]
    return None


def is_index_column(table: Columns, column: int) -> bool:
    return table.heading(column) in headings.INDEX and not table.is_text(column)


def heads_names(table: Columns, column: int) -> bool:
    return table.heading(column) in headings.NAME or table.heading(column) in headings.AGENT


def _require_labels(table: Columns, column: int, remarks: Remarks) -> None:
    """Refuse a first column of numbers that may as well be an agent's values."""
    heading = table.heading(column)
    if (
        not table.values[column]
        or folded(heading) == "slot"
        or heading in headings.INDEX
        or heads_names(table, column)
    ):
        return
    steps = table.steps(column)
    is_even = len(steps) > 1 and steps[0] != 0 and np.allclose(steps, steps[0], atol=0)
    is_rising = min(steps, default=1) > 0
    is_votes = table.repeats(column) and Kind.VOTE in table.grid.kinds[table.rows, column]
    place = f"column {quoted(heading)}"
    if heading not in headings.SLOT and (is_votes or not (is_even or is_rising)):
        remedy = "give --labels none if it is an agent, or --labels names if it labels the slots"
        raise remarks.error(f"this looks like values, not labels; {remedy}", place)
    if heading not in headings.SLOT or not (is_even or is_rising):
        remarks.warn("taken as the slots' labels; give --labels none if it is an agent", place)

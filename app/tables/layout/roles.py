"""Which cells are names, which are labels and which are values."""

from collections.abc import Collection, Iterable

import numpy as np
from attrs import frozen

from cakecut.formatting.text import listed, quoted
from cakecut.protocols.errors import InputError
from cakecut.tables import headings
from cakecut.tables.cells import Kind, folded
from cakecut.tables.frame.frame import Frame, find_frame
from cakecut.tables.grid import READY, Grid, Indices, letter
from cakecut.tables.layout.asides import without_asides
from cakecut.tables.layout.columns import (
    Columns,
    first_column_is_redundant,
    heads_names,
    is_index_column,
    key_columns,
    without_ignored,
)
from cakecut.tables.layout.labels import days_above, titles_across, titles_down
from cakecut.tables.layout.orientation import agents_are_in_rows, are_names
from cakecut.tables.layout.rooms import find_rooms, names_rooms
from cakecut.tables.layout.rule_lines import find_rule_columns, find_rule_rows, shows_agents
from cakecut.tables.layout.titles import joined_labels
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.time.appearances import are_stamps
from cakecut.tables.time.stamps import is_stamp


@frozen(eq=False)
class Layout:
    """A block of values, with a title for each of its rows and columns."""

    rows: Indices
    columns: Indices
    row_titles: list[str]
    column_titles: list[str]
    agents_in_rows: bool
    #: What heads each layer of the labels.
    headings: list[str]
    #: Whether the labels were numbers before they were text, and so have a decimal point.
    typed_labels: bool
    #: Each slot's room, if the table names any.
    rooms: list[str]
    #: The grid's columns that set agents' own rules, or its rows if agents are in columns; with headings.
    rules: dict[int, str]

    def row_place(self, row: int) -> str:
        return f"row {self.rows[row] + 1}"

    def column_place(self, column: int) -> str:
        title = self.column_titles[column]
        is_telling = title and self.column_titles.count(title) == 1
        return f"column {quoted(title) if is_telling else letter(self.columns[column])}"


def find_room_row(grid: Grid, reading: Reading) -> int | None:
    """The row that names each slot's room: one so headed, without which the rest has agents in rows.

    It may stand above, within or below the header, so it is set aside before the header is looked for.
    """
    if reading.agents_in == "columns" or np.count_nonzero(grid.kinds.any(axis=1)) < 3:
        return None
    for row, heading in list(grid.rows_headed(headings.ROOM.__contains__).items())[:3]:
        unheard = Remarks("")
        try:
            frame = find_frame(grid, reading, unheard, row)
            layout = find_layout(grid, frame, reading, unheard)
        except InputError:
            continue
        cells = grid.row(row, layout.columns)
        if (
            not layout.agents_in_rows
            or not any(cells)
            or not names_rooms(heading, cells, layout.column_titles)
        ):
            continue
        if not frame.header or row > frame.header[0]:
            return row
        # Otherwise the row may itself be the header, and the supposed one only the first row of values.
        is_numbers = (grid.kinds[frame.header[-1], layout.columns] >= Kind.NUMBER).any()
        has_times = any(map(is_stamp, grid.row(layout.rows[0], layout.columns[:5])))
        if not has_times and (
            not is_numbers or folded(next(iter(layout.headings), "")) in ("agent", "name", "slot")
        ):
            return row
    return None


def find_layout(grid: Grid, frame: Frame, reading: Reading, remarks: Remarks) -> Layout:
    whole = Columns(grid, frame, frame.body)
    rule_rows = find_rule_rows(whole)
    rooms = find_rooms(_without_rows(whole, rule_rows), reading)
    if reading.ignore:
        unwanted = [heading for heading in reading.ignore if not (rooms and rooms.answers_to(heading))]
        whole = without_ignored(whole, unwanted, remarks)
        remarks.note(f"{listed([*{folded(text): quoted(text) for text in reading.ignore}.values()])} ignored")
    table = _without_rows(whole, rule_rows)
    if rooms and rooms.column is not None:
        table = rooms.taken_from(table)
    table = without_asides(table, remarks)
    keys, columns = _keys_and_values(table, reading, remarks)
    corners = [table.heading(key) for key in keys]
    in_rows = reading.agents_in == "rows"
    if reading.agents_in is None and keys and columns and frame.header and not table.rooms:
        in_rows = _are_agents_in_rows(table, keys[0], columns, rule_rows.values(), remarks)
    elif reading.agents_in is None and keys and columns and not frame.header:
        in_rows = _is_poll(table, columns) and are_names(table.sample(keys[0]))
    if not in_rows and frame.room_row is not None:
        rooms = None
    if in_rows:
        table = whole.within(whole.rows, table.all)
        rules = find_rule_columns(table, columns)
        keys, columns = _name_columns(table, keys, [column for column in columns if column not in rules])
    else:
        rules = {row: heading for row, heading in rule_rows.items() if row in whole.rows}
    if not columns:
        raise remarks.error("there are no agents; after the labels, give each agent a column under its name")
    if left_out := sorted({*table.all} - {*keys, *columns, *(rules if in_rows else ())}):
        remarks.note(f"column {listed([*map(table.name, left_out)])} left out")
    days = days_above(table, keys[0]) if keys and not in_rows else None
    if days:
        table = table.within(table.rows[[day is not None for day in days]], table.all)
    checked = table if in_rows or not rules else table.within(np.union1d(table.rows, list(rules)), table.all)
    _require_even_rows(checked, columns, keys, in_rows, remarks)
    label_codes = grid.codes[frame.header][:, columns] if in_rows else grid.codes[:, keys][table.rows]
    typed = grid.delimiter is None and bool((label_codes == READY).any())
    row_titles, column_titles = titles_down(table, keys, in_rows), titles_across(table, columns, in_rows)
    rows, slot_rooms = table.rows, list[str]()
    if rooms and in_rows:
        column_titles = rooms.completed(columns, column_titles)
    elif rooms:
        row_titles = rooms.completed(rows.tolist(), row_titles)
    if days:
        above = (day for day in days if day is not None)
        row_titles = [f"{day} {title}".lstrip() for day, title in zip(above, row_titles, strict=True)]
    if rooms and in_rows:
        columns, column_titles, slot_rooms = rooms.wanted(columns, column_titles, reading, remarks)
    elif rooms:
        lines, row_titles, slot_rooms = rooms.wanted(rows.tolist(), row_titles, reading, remarks)
        rows = np.array(lines)
    return Layout(
        rows, np.array(columns), row_titles, column_titles, in_rows, corners, typed, slot_rooms, rules
    )


def _without_rows(table: Columns, rows: Collection[int]) -> Columns:
    kept = table.rows[~np.isin(table.rows, list(rows))] if rows else table.rows
    return table.within(kept if len(kept) else table.rows, table.all)


def _keys_and_values(table: Columns, reading: Reading, remarks: Remarks) -> tuple[list[int], list[int]]:
    """The columns that say what each row is, and those that may hold values."""
    first, *rest = table.all
    if (
        rest
        and table.heading(first) in headings.TIME
        and table.is_times(rest[0])
        and not any(table.cells(first))
    ):
        table.all = rest
    elif rest and headings.rule_in(table.heading(first)) and any(heads_names(table, at) for at in rest[:4]):
        # The names come after rules, which say nothing of what a row is.
        table.all = sorted(table.all, key=lambda column: bool(headings.rule_in(table.heading(column))))
    is_unlabelled = reading.labels == "none" and reading.agents_in != "rows"
    keys = [] if is_unlabelled else key_columns(table, reading, remarks)
    is_spare = keys and (is_index_column(table, table.all[0]) or first_column_is_redundant(table))
    taken = {*keys, table.all[0]} if is_spare else {*keys}
    return keys, sorted(column for column in table.all if column not in taken and not table.is_remark(column))


def _is_poll(table: Columns, columns: list[int]) -> bool:
    return Kind.VOTE in table.grid.kinds[table.rows[:30]][:, columns]


def _are_agents_in_rows(
    table: Columns, key: int, columns: list[int], rule_rows: Iterable[str], remarks: Remarks
) -> bool:
    has_email = any(map(table.is_email, table.all))
    if has_email and not table.is_times(key) and table.heading(key) not in headings.SLOT:
        return True
    if table.heading(key) in headings.REMARK:
        # A form's export opens with the time of each response.
        worded = (column for column in table.all if table.is_text(column))
        key = next((column for column in worded if heads_names(table, column) or table.is_email(column)), key)
    rules = find_rule_columns(table, columns[:60])
    across = joined_labels(table.layers([column for column in columns[:60] if column not in rules]))
    if table.frame.room_row is not None and len(set(across)) < len(across):
        # Slots come again in each room, but no two agents share a name.
        return True
    if shows_agents(rules.values()) and not table.is_times(key):
        return True
    if shows_agents(rule_rows) and not are_stamps(across):
        return False
    return agents_are_in_rows(
        table.heading(key), across, table.sample(key), _is_poll(table, columns), remarks
    )


def _name_columns(table: Columns, keys: list[int], columns: list[int]) -> tuple[list[int], list[int]]:
    """With an agent in each row: the columns that hold its name, and those that hold its values."""
    worded = [column for column in columns if table.texts[column] and not table.values[column]]
    titles = dict(zip(columns, joined_labels(table.layers(columns)), strict=False))
    timed = are_stamps([title for column, title in titles.items() if column not in worded], fewest_words=2)
    about = [
        column
        for column in worded
        if heads_names(table, column) or (timed and not are_stamps([titles[column]]))
    ]
    named = [column for column in sorted([*keys, *about]) if heads_names(table, column)]
    halves = len(named) > 1 and all("name" in folded(table.heading(column)) for column in named[:2])
    if not halves:
        # Given both a team and a name, prefer the name: it differs from row to row.
        named.sort(key=lambda column: (table.repeats(column), "name" not in folded(table.heading(column))))
    emails = [column for column in table.all if table.is_email(column) and table.is_remark(keys[0])]
    return named[: 1 + halves] or emails[:1] or keys[:1], [
        column for column in columns if column not in about
    ]


def _require_even_rows(
    table: Columns, columns: list[int], keys: list[int], in_rows: bool, remarks: Remarks
) -> None:
    grid = table.grid
    if table.header:
        room_row = table.frame.room_row
        headed = (
            column
            for column in table.all
            if table.heading(column)
            or column in keys
            or (room_row is not None and grid.text(room_row, column))
        )
        width = 1 + max(headed, default=0)
        beyond = [column for column in columns if column >= width]
        for at, extra in np.argwhere(grid.kinds[:, beyond][table.rows])[:1]:
            row, column = table.rows[at], beyond[extra]
            advice = "name its column or remove it"
            if grid.delimiter == ",":
                advice += ", and put quotes round a cell that holds a comma"
            problem = f"{quoted(grid.text(row, column))} is beyond the header's {width} cells; {advice}"
            raise remarks.error(problem, f"row {row + 1}")
    if grid.lengths is not None:
        needed = max(*columns, *keys, 0) + 1
        for row in table.rows[grid.lengths[table.rows] < needed]:
            is_closed = not in_rows and Kind.CLOSED in grid.kinds[row, columns]
            if not is_closed and not (keys and grid.text(row, keys[0]) in headings.TOTAL):
                problem = f"it has only {grid.lengths[row]} of the table's {needed} cells"
                each = "slot" if in_rows else "agent"
                raise remarks.error(f"{problem}; give a value for each {each}", f"row {row + 1}")

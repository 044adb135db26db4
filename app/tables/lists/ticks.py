"""A form's answers to a question with checkboxes: each cell lists what one respondent ticked.

Plain checkboxes put whole slots in one cell. A grid has a column for each of its rows, headed
`Question [row]`, and a slot is that row with one of the columns ticked.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from cakecut.formatting.numbers import counted
from cakecut.formatting.text import listed, quoted
from cakecut.tables import headings, limits, vocabulary
from cakecut.tables.cells import Kind, folded, kind_of, vote_in
from cakecut.tables.layout.columns import Columns, heads_names
from cakecut.tables.layout.titles import first_spellings, require_names
from cakecut.tables.lists.listing import Listing
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import OR_NAMES, Labels
from cakecut.tables.slot_order import by_meaning, by_mention
from cakecut.tables.time.appearances import shows_a_clock
from cakecut.tables.time.stamps import is_stamp, is_time_of_day
from cakecut.tables.time.words import day_in

_BRACKET = re.compile(r"(?s).*\[(.+)\]")
_NOTHING = re.compile(vocabulary.pattern("cells", "nothing"))
#: The most parts that commas make of one slot: "Mon, Oct 5, 2026, 9:00".
_MOST_PARTS = 4


def ticked_slots(table: Columns, reading: Reading, remarks: Remarks) -> Listing | None:
    """None if the sheet is not such a form."""
    if (
        len(table.header) != 1
        or not (named := _name_columns(table))
        or not (questions := _questions(table, named))
    ):
        return None
    names = [" ".join(filter(None, parts)) for parts in zip(*map(table.cells, named), strict=True)]
    ignored = {*map(folded, reading.ignore)}
    ticks = {
        column: [[one for one in _ticks(cell) if folded(one) not in ignored] for cell in table.cells(column)]
        for column in questions
    }
    spelling = first_spellings(one for cells in ticks.values() for own in cells for one in own)
    ticks = {column: [[spelling[one] for one in own] for own in cells] for column, cells in ticks.items()}
    slots = _slots(table, ticks, reading, remarks)
    limits.require_shape(remarks.source, len(names), len(slots))
    values, places = np.zeros((len(names), len(slots))), {label: at for at, label in enumerate(slots)}
    for column, cells in ticks.items():
        slot_of = {one: places[_label(table.heading(column), one)] for one in {*chain(*cells)}}
        for agent, own in enumerate(cells):
            values[agent, [slot_of[one] for one in own]] = 1
    remarks.note(f"{counted(len(names), 'agent')} in rows, each listing the slots that it ticked")
    if left_out := [column for column in table.all if column not in (*named, *questions)]:
        remarks.note(f"{listed([table.place(column) for column in left_out])} left out")
    if voted := [column for column in left_out if Kind.VOTE in table.grid.kinds[table.rows, column]]:
        remarks.warn("these answers are not about a ticked slot, and are left out", table.place(voted[0]))
    require_names(names, lambda at: f"row {table.rows[at] + 1}", remarks)
    labels = Labels([*slots], lambda at: table.place([*slots.values()][at]))
    return Listing(names, values, labels, True, np.zeros(len(slots), dtype=bool))


def _name_columns(table: Columns) -> list[int]:
    """By their headings; or else the e-mail addresses, or a form's first answer."""
    worded = [column for column in table.all if table.is_text(column)]
    named = sorted((column for column in worded if heads_names(table, column)), key=table.repeats)
    halves = [column for column in sorted(named) if "name" in folded(table.heading(column))][:2]
    emails = [column for column in worded if table.is_email(column)]
    first = [column for column in worded[1:2] if _is_form(table) and not table.repeats(column)]
    return halves if len(halves) == 2 else [*named, *emails, *first][:1]


def _is_form(table: Columns) -> bool:
    return table.heading(table.all[0]) in headings.SUBMITTED


def _questions(table: Columns, named: list[int]) -> list[int]:
    """The columns of ticked times; or, in a form with none, those of ticked names."""
    if any(
        is_stamp(table.heading(column)) for column in table.all if table.values[column] > table.texts[column]
    ):
        return []
    others = [column for column in table.all if column not in named and not table.is_remark(column)]
    worded = {
        column: [_ticks(cell) for cell in table.sample(column)] for column in others if table.is_text(column)
    }
    several = [column for column, cells in worded.items() if max(map(len, cells), default=0) > 1]
    found = [
        column for column, cells in worded.items() if _are_times(table.heading(column), [*chain(*cells)])
    ]
    valued = [column for column in others if table.values[column] > table.texts[column]]
    if not ({*found} & {*several} or len(others) == len(found) or (_is_form(table) and len(valued) < 2)):
        return []
    if not found and _is_form(table):
        found = [column for column in several if _are_options(worded[column])]
    stems = {_stem(table.heading(column)) for column in found} - {None}
    # A row of a grid that nobody ticked is a slot too.
    return [column for column in others if column in found or _stem(table.heading(column)) in stems]


def _stem(heading: str) -> str | None:
    return heading[: match.start(1)] if (match := _BRACKET.fullmatch(heading)) else None


def _are_times(heading: str, ticks: Sequence[str]) -> bool:
    return 2 * sum(_is_time(one) or _is_time(_label(heading, one)) for one in ticks) > len(ticks)


def _is_time(label: str) -> bool:
    return is_stamp(label) or day_in(label) is not None


def _are_options(cells: Sequence[Sequence[str]]) -> bool:
    """Free text has commas too, but its parts do not come again."""
    ticks = [*chain(*cells)]
    return len({*ticks}) < len(ticks)


def _ticks(cell: str) -> list[str]:
    """Forms parts them by semicolons. Sheets does by commas, which a date may hold too."""
    parts = [part.strip() for part in cell.split(";" if ";" in cell else ", ")]
    ticks = []
    while parts:
        runs = (parts[:size] for size in range(min(_MOST_PARTS, len(parts)), 1, -1) if ";" not in cell)
        is_one = (run for run in runs if not any(map(shows_a_clock, run[:-1])) and is_stamp(", ".join(run)))
        ticks.append(", ".join(run := next(is_one, parts[:1])))
        del parts[: len(run)]
    return [one for one in ticks if not _is_nothing(one)]


def _is_nothing(tick: str) -> bool:
    return kind_of(tick) == Kind.EMPTY or vote_in(tick) == "no" or bool(_NOTHING.fullmatch(folded(tick)))


def _part(heading: str) -> str:
    """What a column's heading adds to each of its ticks."""
    match = _BRACKET.fullmatch(heading)
    return match[1].strip() if match else heading if _is_time(heading) else ""


def _label(heading: str, tick: str) -> str:
    """The day comes first, whichever of the two gives it."""
    part = _part(heading)
    is_day = not is_time_of_day(tick) and _is_time(tick)
    return f"{tick} {part}".strip() if is_time_of_day(part) or is_day else f"{part} {tick}".strip()


def _slots(
    table: Columns, ticks: Mapping[int, list[list[str]]], reading: Reading, remarks: Remarks
) -> dict[str, int]:
    """Each slot's label, in order, with the column that it is ticked in."""
    slots: dict[str, int] = {}
    questions = {column: _stem(table.heading(column)) or column for column in ticks}
    for question in dict.fromkeys(questions.values()):
        columns = [column for column in ticks if questions[column] == question]
        cells = [own for column in columns for own in ticks[column]]
        options = [*dict.fromkeys(chain(*cells))]
        order = by_meaning(options) if options else []
        if order is None:
            _require_no_stray(table, columns, ticks, reading, remarks)
            numbers = {one: at for at, one in enumerate(options)}
            order = by_mention([[numbers[one] for one in own] for own in cells], remarks)
        pairs = [(column, options[at]) for column in columns for at in order]
        if all(_label(table.heading(column), one).startswith(one) for column, one in pairs):
            pairs = [(column, options[at]) for at in order for column in columns]
        slots |= {_label(table.heading(column), one): column for column, one in pairs}
    if not slots:
        raise remarks.error("nobody has ticked a slot")
    labels = [*slots]
    order = by_meaning(labels) if reading.measures_labels else None
    return slots if order is None else {labels[at]: slots[labels[at]] for at in order}


def _require_no_stray(
    table: Columns,
    columns: list[int],
    ticks: Mapping[int, list[list[str]]],
    reading: Reading,
    remarks: Remarks,
) -> None:
    """Refuse an answer such as Other among ticked times."""
    found = [
        (one, row, column)
        for column in columns
        for row, own in zip(table.rows, ticks[column], strict=True)
        for one in own
    ]
    strays = [entry for entry in found if not _is_time(entry[0])]
    if reading.measures_labels and 0 < 2 * len(strays) < len(found):
        one, row, column = strays[0]
        problem = (
            f"{quoted(one)} is not a time, as the other ticks are; give --ignore {quoted(one)}, {OR_NAMES}"
        )
        raise remarks.error(problem, f"row {row + 1}, {table.place(column)}")

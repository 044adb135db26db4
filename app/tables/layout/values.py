"""From a block of cells to numbers."""

import math

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from cakecut.formatting.numbers import counted
from cakecut.formatting.text import quoted
from cakecut.tables.cells import (
    CROSS,
    UNSAVED,
    Kind,
    either_decimal,
    folded,
    kind_of,
    number_in,
    vote_in,
)
from cakecut.tables.grid import READY, Grid
from cakecut.tables.layout.roles import Layout
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks

DEFAULT_IF_NEED_BE = 0.5


@frozen(eq=False)
class Block:
    """The cells under the headings and beside the labels."""

    #: NaN where a cell holds no number.
    values: NDArray[np.float64]
    kinds: NDArray[np.uint8]
    #: Which cells are written as percentages, if any are.
    percents: NDArray[np.bool_] | None
    #: The decimal mark, if anything showed it.
    decimal: str | None


def read_block(grid: Grid, layout: Layout, reading: Reading, remarks: Remarks) -> Block:
    area = _area(layout)
    codes = grid.codes[area]
    worded = codes != READY
    cell_codes = codes[worded]
    words = {int(code): grid.words[code] for code in np.flatnonzero(np.bincount(cell_codes))}
    points = {code: number_in(word, "point") for code, word in words.items()}
    commas = {code: number_in(word, "comma") for code, word in words.items()}

    def cell(code: int) -> tuple[str, str]:
        row, column = np.argwhere(codes == code)[0]
        return quoted(words[code]), f"{layout.row_place(row)}, {layout.column_place(column)}"

    decimal = reading.decimal
    if decimal is None:
        only_point = [code for code in words if commas[code] is None and points[code] is not None]
        only_comma = [code for code in words if points[code] is None and commas[code] is not None]
        either = [
            code
            for code in words
            if None not in (points[code], commas[code]) and points[code] != commas[code]
        ]
        shown = {*grid.marks, *["point"] * bool(only_point), *["comma"] * bool(only_comma)}
        if not shown and either and grid.delimiter == "," and not any("," in words[code] for code in either):
            shown = {"point"}
        if len(shown) == 1:
            decimal = shown.pop()
        elif either:
            code = either[0]
            raise remarks.error(
                either_decimal(words[code], points[code] or 0, commas[code] or 0), cell(code)[1]
            )
        elif only_comma:
            text, place = cell(only_comma[0])
            remarks.warn(
                f"{text} is read with a decimal comma, though other cells have a decimal point", place
            )
    if decimal == "comma":
        remarks.note("decimal commas")
    numbers = {
        "point": points,
        "comma": commas,
        None: {code: points[code] or commas[code] for code in words},
    }[decimal]
    meanings = np.full(len(grid.words), np.nan)
    votes = _votes(words, reading, remarks)
    for code, word in words.items():
        number = numbers[code]
        if number is None:
            number = 0 if kind_of(word) in (Kind.EMPTY, Kind.CLOSED) else votes.get(code, math.nan)
        meanings[code] = number
    values = grid.numbers[area].copy()
    values[worded] = meanings[cell_codes]
    percents = [code for code, word in words.items() if numbers[code] is not None and "%" in folded(word)]
    return Block(values, grid.kinds[area], np.isin(codes, percents) if percents else None, decimal)


def _area(layout: Layout) -> tuple[slice, slice] | tuple[NDArray[np.intp], ...]:
    """The block's index in the grid: a view, where nothing within it is left out."""
    rows, columns = layout.rows, layout.columns
    if rows[-1] - rows[0] == len(rows) - 1 and columns[-1] - columns[0] == len(columns) - 1:
        return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    return np.ix_(rows, columns)


def _votes(words: dict[int, str], reading: Reading, remarks: Remarks) -> dict[int, float]:
    votes = {code: vote for code, word in words.items() if (vote := vote_in(word))}
    cast = set(votes.values())
    maybe = DEFAULT_IF_NEED_BE if reading.if_need_be is None else reading.if_need_be
    worth = {"yes": 1.0, "no": 0.0, "maybe": maybe, CROSS: float("yes" not in cast)}
    if cast - {CROSS}:
        remarks.note("Yes is 1, " + (f"If need be is {maybe:g}, " if "maybe" in cast else "") + "No is 0")
    if CROSS in cast:
        remarks.warn(f'"x" is read as {"Yes" if worth[CROSS] else "No"}; write Yes or No if that is wrong')
    return {code: worth[vote] for code, vote in votes.items()}


def are_votes(kinds: NDArray[np.uint8], booleans: NDArray[np.bool_] | None) -> bool:
    """Whether more of these cells are votes than numbers. `booleans` marks those that were True or False."""
    typed = 0 if booleans is None else np.count_nonzero(booleans)
    votes = np.count_nonzero(kinds == int(Kind.VOTE)) + typed
    return bool(votes and votes > np.count_nonzero(kinds == int(Kind.NUMBER)) - typed)


def require_values(
    grid: Grid, layout: Layout, block: Block, kept: NDArray[np.bool_] | None, remarks: Remarks
) -> None:
    """Refuse the first of the `kept` cells that is not a finite number of 0 or more."""
    among = True if kept is None else kept
    bad = ~((block.values >= 0) & (block.values < np.inf)) & among
    if bad.any():
        row, column = np.unravel_index(bad.argmax(), bad.shape)
        text = grid.text(layout.rows[row], layout.columns[column])
        problem = complaint(text, block.values[row, column])
        if kind_of(text) == Kind.NUMBER and math.isnan(block.values[row, column]):
            problem = (
                f"{quoted(text)} is not a number with a decimal {block.decimal}; mend it, or change --decimal"
            )
        for line, title in (
            (block.kinds[:, column], layout.column_titles[column]),
            (block.kinds[row], layout.row_titles[row]),
        ):
            if title and not (line >= Kind.NUMBER).any():
                problem += f", or leave it out with --ignore {quoted(title)}"
                break
        if grid.row(layout.rows[row], layout.columns) == layout.column_titles:
            problem = "this row repeats the header; remove it, or give each table a file or sheet of its own"
        raise remarks.error(problem, f"{layout.row_place(int(row))}, {layout.column_place(int(column))}")
    if block.percents is not None:
        remarks.note("100% is 1")
        percents = block.percents & among
        mixed = (
            (block.values > 1)
            & ~percents
            & among
            & percents.any(axis=int(layout.agents_in_rows), keepdims=True)
        )
        for row, column in np.argwhere(mixed)[:1]:
            text = grid.text(layout.rows[row], layout.columns[column])
            problem = f"{text} stands among percentages; write {text}%, or take the % off the others"
            raise remarks.error(problem, f"{layout.row_place(row)}, {layout.column_place(column)}")
    if empty := int(np.count_nonzero((block.kinds == int(Kind.EMPTY)) & among)):
        remarks.note(f"{counted(empty, 'empty cell')} taken as 0")


def complaint(text: str, value: float) -> str:
    """What is wrong with a value, and how to mend it."""
    if text == UNSAVED:
        return (
            "this formula has no saved result; open the workbook in a spreadsheet program and save it again"
        )
    if math.isinf(value) or folded(text).lstrip("+-") in ("inf", "infinity", "∞"):
        return f"{text} is infinite; values must be finite"
    if value < 0:
        return f"{text} is negative; values must be 0 or more"
    return f"{quoted(text)} is not a number; write a value of 0 or more"

"""From a block of cells to numbers."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from cakecut.formatting.numbers import counted
from cakecut.formatting.text import listed, quoted
from cakecut.tables import vocabulary
from cakecut.tables.cells import (
    NO_RESULT,
    UNSAVED,
    Kind,
    either_decimal,
    folded,
    kind_of,
    number_in,
    vote_in,
    vote_key,
)
from cakecut.tables.grid import READY, Grid
from cakecut.tables.layout.roles import Layout
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks

DEFAULT_IF_NEED_BE = 0.5
#: Votes in the languages that write a date's day first.
_DAY_FIRST = {
    word
    for language in vocabulary.LANGUAGES.values()
    if language.get("day_first")
    for words in language["votes"].values()
    for word in words
}
#: Texts among the values that are more or longer than this are not votes.
_MOST_VOTE_WORDS, _LONGEST_VOTE = 12, 50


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
    #: Its votes are in a language that writes a date's day first.
    day_first: bool


@frozen(eq=False)
class Lines:
    """A block by its rows or by its columns. The arrays have a row for each line."""

    titles: Sequence[str]
    values: NDArray[np.float64]
    kinds: NDArray[np.uint8]
    place: Callable[[int], str]
    cells: Callable[[int], list[str]]


def rows_and_columns(grid: Grid, layout: Layout, block: Block) -> tuple[Lines, Lines]:
    def row(at: int) -> list[str]:
        return grid.row(layout.rows[at], layout.columns)

    def column(at: int) -> list[str]:
        return grid.column(layout.columns[at], layout.rows)

    return (
        Lines(layout.row_titles, block.values, block.kinds, layout.row_place, row),
        Lines(layout.column_titles, block.values.T, block.kinds.T, layout.column_place, column),
    )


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
    votes = _votes({code: words[code] for code in words if numbers[code] is None}, reading, remarks)
    for code, word in words.items():
        number = numbers[code]
        if number is None:
            number = votes.get(code, 0 if kind_of(word) in (Kind.EMPTY, Kind.CLOSED) else math.nan)
        meanings[code] = number
    values = grid.numbers[area].copy()
    values[worded] = meanings[cell_codes]
    percents = [code for code, word in words.items() if numbers[code] is not None and _is_percent(word)]
    day_first = any(vote_key(words[code]) in _DAY_FIRST for code in votes)
    return Block(values, grid.kinds[area], np.isin(codes, percents) if percents else None, decimal, day_first)


def _is_percent(word: str) -> bool:
    return "%" in (word if word.isascii() else folded(word))


def _area(layout: Layout) -> tuple[slice, slice] | tuple[NDArray[np.intp], ...]:
    """The block's index in the grid: a view, where nothing within it is left out."""
    rows, columns = layout.rows, layout.columns
    if rows[-1] - rows[0] == len(rows) - 1 and columns[-1] - columns[0] == len(columns) - 1:
        return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    return np.ix_(rows, columns)


def _votes(words: dict[int, str], reading: Reading, remarks: Remarks) -> dict[int, float]:
    stated = dict(reading.vote)
    given = {
        code: stated[key] for code, word in words.items() if stated and (key := vote_key(word)) in stated
    }
    votes = {code: vote for code, word in words.items() if code not in given and (vote := vote_in(word))}
    cast = set(votes.values())
    # Where a yes may be graded, the best is worth twice a plain one.
    yes = 0.5 if "best" in cast else 1.0
    maybe = yes * (DEFAULT_IF_NEED_BE if reading.if_need_be is None else reading.if_need_be)
    worth = {"best": 1.0, "yes": yes, "maybe": maybe, "no": 0.0, "cross": yes * ("yes" not in cast)}
    shown = {vote: quoted(words[code]) for code, vote in votes.items() if vote == "best"}
    shown["yes"] = "Yes"
    if "maybe" in cast:
        shown["maybe"] = "If need be"
    shown["no"] = "No"
    if cast - {"cross"}:
        remarks.note(", ".join(f"{word} is {worth[vote]:g}" for vote, word in shown.items()))
    if given:
        remarks.note(listed([f"{quoted(words[code])} is {number:g}" for code, number in given.items()]))
    if "cross" in cast:
        remarks.warn(f'"x" is read as {"Yes" if worth["cross"] else "No"}; write Yes or No if that is wrong')
    return given | {code: worth[vote] for code, vote in votes.items()}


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
        for line, title, others in (
            (block.kinds[:, column], layout.column_titles[column], np.delete(block.kinds, column, axis=1)),
            (block.kinds[row], layout.row_titles[row], np.delete(block.kinds, row, axis=0)),
        ):
            if title and not (line >= Kind.NUMBER).any() and (others >= Kind.NUMBER).any():
                problem += f", or leave it out with --ignore {quoted(title)}"
                break
        if block.kinds[row, column] == Kind.TEXT:
            problem += _vote_advice(grid, grid.codes[_area(layout)][bad & (block.kinds == Kind.TEXT)])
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


def _vote_advice(grid: Grid, codes: NDArray[np.int32]) -> str:
    """On the cells that hold words which are not known."""
    words = [grid.words[code] for code in np.unique(codes)[: _MOST_VOTE_WORDS + 1]]
    if len(words) > _MOST_VOTE_WORDS or any(word[0].isdigit() or len(word) > _LONGEST_VOTE for word in words):
        return ""
    unknown = listed([*map(quoted, words)], most=_MOST_VOTE_WORDS)
    return f". Unknown as votes: {unknown}; give each its worth, as in --vote {quoted(words[0] + '=1')}"


def complaint(text: str, value: float) -> str:
    """What is wrong with a value, and how to mend it."""
    if text == UNSAVED:
        return NO_RESULT
    if math.isinf(value) or folded(text).lstrip("+-") in ("inf", "infinity", "∞"):
        return f"{text} is infinite; values must be finite"
    if value < 0:
        return f"{text} is negative; values must be 0 or more"
    return f"{quoted(text)} is not a number; write a value of 0 or more"

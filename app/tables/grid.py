"""A sheet's cells, before anything is known of its layout.

Each distinct text is stored and classified once, and numbers that need no interpretation are never text at
all. So questions about rows and columns are array operations, however the cells arrived.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
from attrs import define, evolve, field, frozen
from numpy.typing import NDArray

from cakecut.tables import limits
from cakecut.tables.cells import Kind, kind_of, spelled, tidied, vote_key

Indices: TypeAlias = NDArray[np.intp]

#: The codes of a cell with nothing in it, and of one whose content is in `Grid.numbers`.
BLANK, READY = 0, 1


@frozen(eq=False)
class Grid:
    """Row r and column c of these arrays are row r + 1 and column c + 1 of the sheet."""

    words: list[str]
    #: Each cell's index in `words`.
    codes: NDArray[np.int32]
    numbers: NDArray[np.float64]
    kinds: NDArray[np.uint8]
    #: How many cells each row of a text file has; None for a workbook, whose rows cannot be ragged.
    lengths: Indices | None
    #: The decimal marks that the ready numbers were written with.
    marks: frozenset[str]
    #: What separated the cells of a text file.
    delimiter: str | None

    def text(self, row: int, column: int) -> str:
        code = self.codes[row, column]
        return spelled(self.numbers[row, column]) if code == READY else self.words[code]

    def cell(self, row: int, column: int) -> str | float:
        """The text, or the number if it needs no interpretation."""
        code = self.codes[row, column]
        return float(self.numbers[row, column]) if code == READY else self.words[code]

    def with_votes(self, keys: Collection[str]) -> "Grid":
        """The same grid, in which the texts with these keys are votes."""
        codes = [code for code, word in enumerate(self.words) if word and vote_key(word) in keys]
        return evolve(self, kinds=np.where(np.isin(self.codes, codes), np.uint8(Kind.VOTE), self.kinds))

    def rows_headed(self, is_heading: Callable[[str], object]) -> dict[int, str]:
        """The rows whose first text is such a heading, each with its own. No heading begins with a digit."""
        firsts = self.codes[np.arange(len(self.codes)), self._first_texts]
        words = ((code, self.words[code]) for code in np.unique(firsts).tolist())
        codes = [code for code, word in words if word[:1].isalpha() and is_heading(word)]
        return {row: self.words[firsts[row]] for row in np.flatnonzero(np.isin(firsts, codes)).tolist()}

    @cached_property
    def has_closed(self) -> bool:
        return bool(self.kinds.max(initial=0) == Kind.CLOSED)

    @cached_property
    def _first_texts(self) -> Indices:
        columns: Indices = (self.kinds == int(Kind.TEXT)).argmax(axis=1)
        return columns

    def row(self, row: int, columns: Iterable[int]) -> list[str]:
        return [self.text(row, column) for column in columns]

    def column(self, column: int, rows: Iterable[int]) -> list[str]:
        return [self.text(row, column) for row in rows]


def letter(column: int) -> str:
    """A column as spreadsheets name it: A, B, ... AA."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@define
class GridBuilder:
    """Takes a sheet's rows from top to bottom."""

    source: str
    delimiter: str | None = None
    marks: set[str] = field(factory=set)
    _codes: dict[str | None, int] = field(init=False, factory=lambda: {"": BLANK, None: READY})
    _lengths: list[int] = field(init=False, factory=list)
    _rows: list[tuple[int, list[int]]] = field(init=False, factory=list)
    _blocks: list[tuple[int, int, NDArray[np.float64]]] = field(init=False, factory=list)

    @property
    def height(self) -> int:
        return len(self._lengths)

    def add_texts(self, cells: Sequence[str]) -> None:
        self._add_row(cells, len(cells))

    def add_cells(self, cells: Sequence[str | float]) -> None:
        """A row in which some cells are numbers already."""
        numbers = [np.nan if isinstance(cell, str) else cell for cell in cells]
        self._blocks.append((self.height, 0, np.array([numbers], dtype=float)))
        self.add_texts([cell if isinstance(cell, str) else "" for cell in cells])

    def add_block(self, firsts: Sequence[str], numbers: NDArray[np.float64]) -> None:
        """Rows of one text and then numbers, where NaN is an empty cell."""
        self._blocks.append((self.height, 1, numbers))
        for first in firsts:
            self._add_row([first], 1 + numbers.shape[1])

    def _add_row(self, cells: Sequence[str], length: int) -> None:
        known = self._codes
        if any(cells):
            self._rows.append((self.height, [known.setdefault(cell, len(known)) for cell in cells]))
        self._lengths.append(length)

    def build(self) -> Grid:
        shape = self.height, max(self._lengths, default=0)
        limits.require_shape(self.source, *shape)
        codes, numbers = np.zeros(shape, np.int32), np.zeros(shape)
        for row, cells in self._rows:
            codes[row, : len(cells)] = cells
        for top, left, block in self._blocks:
            area = np.s_[top : top + block.shape[0], left : left + block.shape[1]]
            present = ~np.isnan(block)
            np.copyto(numbers[area], block, where=present)
            np.copyto(codes[area], READY, where=present)
        words = [tidied(word or "") for word in self._codes]
        kinds = np.array([kind_of(word) for word in words], np.uint8)
        kinds[READY] = Kind.NUMBER
        lengths = None if self.delimiter is None else np.array(self._lengths, np.intp)
        return Grid(words, codes, numbers, kinds[codes], lengths, frozenset(self.marks), self.delimiter)

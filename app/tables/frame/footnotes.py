"""The rows below a table that are no part of it."""

import re

from cakecut.tables import headings
from cakecut.tables.cells import Kind, has_digit
from cakecut.tables.frame.outline import SEARCH, Outline
from cakecut.tables.grid import Indices
from cakecut.tables.time.stamps import is_stamp

_FOOTNOTE = re.compile(
    r"[#*]|\w+( \w+)?: \S|(exported|generated|created|printed|source|notes?)\b", re.IGNORECASE
)


def comments_section(outline: Outline, body: Indices) -> list[int]:
    """The rows from a heading such as Comments, where that stands alone after an empty row."""
    for row in body[1:][outline.filled[body[1:]] == 1][-SEARCH:]:
        if outline.follows_blank(row) and outline.first_text(row) in headings.REMARK:
            rest = body[body >= row]
            return [] if Kind.NUMBER in outline.grid.kinds[rest] else rest.tolist()
    return []


def footnotes_of(outline: Outline, body: Indices) -> list[int]:
    """Lone texts at the bottom that stand apart from the table, or read as remarks."""
    count = 0
    for taken, row in enumerate(body[:0:-1][:SEARCH], 1):
        text = outline.first_text(row)
        if (
            outline.filled[row] > 1
            or outline.grid.kinds[row, outline.left[row]] != Kind.TEXT
            or is_stamp(text)
        ):
            break
        first = outline.first_text(body[0])
        is_prose = len(text.split()) >= len(first.split()) + 3 or (is_stamp(first) and not has_digit(text))
        is_apart = outline.follows_blank(row) and not outline.follows_blank(body[-taken - 1])
        if is_apart or is_prose or _FOOTNOTE.match(text):
            count = taken
    return [int(row) for row in body[len(body) - count :]]

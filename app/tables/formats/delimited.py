"""CSV, TSV and their like, as a grid.

Lines are taken in batches. A batch that is all labels and plain numbers goes through a parser of numbers, and
any other through the csv module; both give the same cells.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import orjson

from cakecut.tables import limits
from cakecut.tables.cells import Kind, kind_of
from cakecut.tables.grid import Grid, GridBuilder
from cakecut.tables.options import DELIMITERS, Reading
from cakecut.tables.remarks import Remarks

#: Characters in a batch.
BATCH = 2**16
#: A decimal mark that cannot be a thousands separator.
_SURELY_DECIMAL = re.compile(r"[.,](?:\d{0,2}(?!\d)|\d{4})|(?<!\d)0[.,]")
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
#: A cell in quotes, which may be cut short. What it holds is no delimiter.
_QUOTED = re.compile(r'(?<![^\t;|, ])"(?:[^"]|"")*"?')
#: A Markdown fence, or the rule under a Markdown table's header.
_DECORATION = re.compile(r"```\w*|\|?( ?:?-{3,}:? ?\|)+( ?:?-{3,}:? ?)?")


def delimited_grid(text: str, reading: Reading, remarks: Remarks) -> Grid:
    limits.require_shape(remarks.source, text.count("\n"), 1)
    lines = text.rstrip("\n").split("\n")
    declared = _DECLARATION.fullmatch(lines[0].strip(" "))
    for row in {0, min(1, len(lines) - 1), len(lines) - 1}:
        if _DECORATION.fullmatch(lines[row]) or (declared and row == 0):
            lines[row] = ""
    delimiter = reading.delimiter or (
        declared[1] if declared and declared[1] != '"' else _delimiter_of(lines)
    )
    if len(text) > limits.MAX_CELLS:
        limits.require_shape(remarks.source, len(lines), text.count(delimiter) // len(lines) + 1)
    name = next((name for name, char in DELIMITERS.items() if char == delimiter), repr(delimiter))
    remarks.note(f"{name}-separated")
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    decimal = reading.decimal or ("point" if delimiter == "," and '"' not in text else None)
    builder = GridBuilder(remarks.source, delimiter)
    step = max(BATCH * len(lines) // max(len(text), 1), 1)
    at = 0
    while at < len(lines):
        batch = lines[at : at + step]
        # The first batch holds the headings, and all of a small table: those keep their spelling.
        if at and _add_plain(builder, batch, delimiter, decimal):
            at += len(batch)
        else:
            at += _add_any(builder, lines, range(at, at + len(batch)), delimiter, remarks)
    return builder.build()


def _delimiter_of(lines: Sequence[str]) -> str:
    """The delimiter that yields the most numbers and votes; on a tie, the most rows of equal length."""
    # A cell that is cut short must not pass for a number.
    sample = [line[:500] + "…" * (len(line) > 500) for line in lines[:200] if line.strip()][:40]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [row for row in csv.reader(sample, delimiter=delimiter, skipinitialspace=True) if len(row) > 1]
        values = sum(kind_of(cell) >= Kind.NUMBER for row in rows for cell in row)
        return values, max(Counter(map(len, rows)).values(), default=0)

    # The comma is last, and so loses a tie, since it also occurs within numbers and prose.
    unquoted = [_QUOTED.sub("", line) for line in sample]
    present = [char for char in "\t;|," if any(char in line for line in unquoted)]
    if len(present) > 1:
        return max(present, key=score)
    return present[0] if present else " " if score(" ")[0] else ","


def _add_any(builder: GridBuilder, lines: list[str], batch: range, delimiter: str, remarks: Remarks) -> int:
    """Add the rows that start in the batch, and return how many lines they took."""
    swallowed_row = re.compile(rf"{re.escape(delimiter)}[\d.]+\n")
    ended = False

    def feed() -> Iterator[str]:
        nonlocal ended
        yield from (lines[at] + "\n" for at in range(batch.start, len(lines)))
        ended = True

    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True)
    while (before := reader.line_num) < len(batch):
        try:
            cells = next(reader)
        except csv.Error:
            cells = None
        if cells is None or ended or (reader.line_num > before + 1 and any(map(swallowed_row.search, cells))):
            problem = "a quotation mark opens a cell and none closes it; add one, or remove it"
            if cells is None and '"' not in lines[batch.start + before]:
                problem = (
                    f"a cell is over the limit of {csv.field_size_limit():,} characters; check --delimiter"
                )
            raise remarks.error(problem, f"row {builder.height + 1}")
        builder.add_texts(cells)
    return reader.line_num


def _add_plain(builder: GridBuilder, batch: list[str], delimiter: str, decimal: str | None) -> bool:
    """Add the batch if each line is a label and then numbers that can be read in only one way."""
    mark = re.escape(delimiter)
    label = re.compile(rf'"([^"]*)"{mark}|([^"{mark}]*){mark}')
    heads = [match for line in batch if (match := label.match(line))]
    if len(heads) < len(batch) or delimiter == " ":
        return False
    body = "\n".join(head.string[head.end() :] for head in heads)
    # numpy rejects every word but "nan" and "inf", which must be reported as faults. Both have an n.
    if "n" in body or "N" in body or ('"' in body and body.count('"') % 2):
        return False
    marks = {name for name, char in (("point", "."), ("comma", ",")) if char != delimiter and char in body}
    if marks and not (marks == {decimal} if decimal else len(marks) == 1 and _is_decimal(body, delimiter)):
        return False
    if "comma" in marks:
        body = body.replace(",", ".")
    numbers = _parsed(body, delimiter)
    if numbers is None:
        numbers = _parsed(_with_blanks_filled(body, delimiter), delimiter)
    if numbers is None or len(numbers) != len(batch):
        return False
    builder.marks |= marks
    builder.add_block([head[1] or head[2] or "" for head in heads], numbers)
    return True


def _is_decimal(body: str, delimiter: str) -> bool:
    return bool(_SURELY_DECIMAL.search(body.replace(delimiter, " ")))


def _parsed(body: str, delimiter: str) -> np.ndarray | None:
    lines = body.split("\n")
    if not all(lines):
        return None
    if not body.encode().translate(None, f"0123456789.\n{delimiter}".encode()):
        # Most numbers are written as JSON would have them, and that parser is the faster.
        with suppress(ValueError):
            rows = orjson.loads("[[" + body.replace(delimiter, ",").replace("\n", "],[") + "]]")
            return np.array(rows, dtype=float)
    try:
        return np.loadtxt(lines, delimiter=delimiter, quotechar='"', comments=None, ndmin=2)
    except ValueError:
        return None


def _with_blanks_filled(body: str, delimiter: str) -> str:
    """Each empty cell as "nan"."""
    fenced = delimiter + body.replace("\n", f"{delimiter}\n{delimiter}") + delimiter
    for _ in range(2):
        fenced = fenced.replace(delimiter * 2, f"{delimiter}nan{delimiter}")
    return fenced[1:-1].replace(f"{delimiter}\n{delimiter}", "\n")

"""A division as a CSV schedule: a row for each unbroken part of each agent's piece."""

import csv
import io
import re
from collections.abc import Iterator

from cakecut.axes.axis import Axis
from cakecut.axes.geometry import DAY, Part
from cakecut.axes.phrases import WEEKDAYS, endpoints, phrase
from cakecut.files import PathLike, atomic_write
from cakecut.formatting.text import legible
from cakecut.result import Result, Share

COLUMNS = ("agent", "start", "end", "label", "value", "cake_start", "cake_end")
#: Where a spreadsheet would begin a formula, even one that splits cells at semicolons or tabs.
_FORMULA = re.compile(r"^(?=\s*[-+=@＝＋－＠])|(?<=[;\t\n])(?=[ \"]*[-+=@])")


def write_csv(result: Result, path: PathLike) -> None:
    """An agent's value and payment stand on its first row only, so that the columns add up."""
    has_payments = any(share.payment is not None for share in result.agents)
    text = io.StringIO()
    csv.writer(text).writerow([*COLUMNS, *["payment"] * has_payments])
    table = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for share in result.agents:
        for row in _rows(share, result.axis):
            cells = row if has_payments else row[:-1]
            table.writerow([_without_formula(cell) if isinstance(cell, str) else cell for cell in cells])
    content = text.getvalue()
    with atomic_write(path) as file:
        # Excel takes a file for UTF-8 only if it is marked.
        file.write(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _rows(share: Share, axis: Axis | None) -> Iterator[list[str | float]]:
    value: float | str = float(share.value)
    payment: float | str = "" if share.payment is None else float(share.payment)
    if axis is None:
        parts = [Part(start, end, start, end) for start, end in share.pieces]
    else:
        parts = [part for piece in share.pieces for part in axis.parts(*piece)]
    if not parts:
        yield [share.name, "", "", "nothing", value, "", "", payment]
    for part in parts:
        label = f"{part.start:.4g} to {part.end:.4g}" if axis is None else phrase(axis, part)
        yield [share.name, *_bounds(axis, part), label, value, float(part.start), float(part.end), payment]
        value = payment = ""


def _bounds(axis: Axis | None, part: Part) -> tuple[str | float, str | float]:
    """Where a part starts and ends, in the axis's units and as exactly as a program would want."""
    if axis is None or axis.kind == "numbers":
        return float(part.low), float(part.high)
    if axis.kind == "names":
        first, last = endpoints(axis, part)
        return first, last
    return _time(axis, part.low, closing=False), _time(axis, part.high, closing=True)


def _time(axis: Axis, seconds: float, *, closing: bool) -> str:
    moment = axis.moment(seconds, closing=closing)
    if axis.kind == "clock":
        return f"{moment:%H:%M:%S}"
    if axis.kind == "week":
        return f"{WEEKDAYS[round(seconds) // DAY % 7]} {moment:%H:%M:%S}"
    return f"{moment:%m-%d %H:%M:%S}" if axis.yearless else moment.isoformat(" ")


def _without_formula(text: str) -> str:
    """Text that a spreadsheet shows and does not compute: an apostrophe goes before any formula."""
    return _FORMULA.sub("'", legible(text))

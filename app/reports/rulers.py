"""The labels over a fold. Each begins at the point that it names; days have a row above their times."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from rich.cells import cell_len

from cakecut.axes.axis import Axis
from cakecut.axes.phrases import clock_label, day_label, is_one_day_or_night
from cakecut.formatting.text import visible
from cakecut.reports.folds import Fold

#: Ticks are asked for along the whole axis, so a very short fold would otherwise ask for millions.
_MOST_TICKS = 5000
_LETTERS_PER_TICK = 8


class Mark(NamedTuple):
    #: In letters from the fold's left.
    column: float
    label: str


def ruler(
    axis: Axis | None, fold: Fold, letters: int, column: Callable[[float], float] | None = None
) -> list[list[Mark]]:
    """One or two rows of labels that do not overlap. `column` places a position, if not in proportion."""
    place = column or (lambda position: fold.at(position) * letters)
    count = min(int(letters / _LETTERS_PER_TICK / (fold.right - fold.left)) + 1, _MOST_TICKS)
    ticks = [(at, text) for at, text in _ticks(axis, count) if fold.left - 1e-9 <= at < fold.right - 1e-9]
    if axis is None or axis.kind in ("names", "numbers", "days"):
        return [_spaced((Mark(place(at), visible(text, 20)) for at, text in ticks), letters)]

    # Where a stretch begins matters more than a round time does, so those come first.
    starts = [part.start for part in axis.parts(fold.left, fold.right)]
    points = (starts[1:] if axis.gaps else []) + [at for at, _ in ticks]
    points = [starts[0], *points] if axis.gaps or not points else points
    is_dated, exact = not is_one_day_or_night(axis), axis.ends[0] - axis.starts[0] < 60
    words = {at: _day_and_time(axis, at, exact) for at in [starts[0], *points]}
    # Each day is marked at its first point, and without its month if that lets more days be shown.
    days = {words[at][0]: Mark(place(at), words[at][0]) for at in sorted(words, reverse=True)}
    shown = _spaced(sorted(days.values()), letters)
    if len(shown) < len(days) and axis.kind == "moments" and not axis.yearless:
        days = {day: mark._replace(label=day.rpartition(" ")[0]) for day, mark in days.items()}
        shown = _spaced(sorted(days.values()), letters)
    # A time whose day has no label would be read as a time of the day before.
    named = {day for day, mark in days.items() if mark in shown or not is_dated}
    times = _spaced((Mark(place(at), words[at][1]) for at in points if words[at][0] in named), letters)
    return [shown, times] if is_dated else [times]


def _ticks(axis: Axis | None, count: int) -> list[tuple[float, str]]:
    if axis is None:
        power = 10 ** math.floor(math.log10(count))
        parts = max(power * factor for factor in (1, 2, 5) if power * factor <= count)
        return [(part / parts, f"{part / parts:g}") for part in range(parts)]
    return list(zip(axis.edges, axis.labels, strict=False)) if axis.kind == "names" else axis.ticks(count)


def _day_and_time(axis: Axis, position: float, exact: bool) -> tuple[str, str]:
    low = axis.parts(position, min(position + 1e-7, 1.0))[-1].low
    seconds = low if exact else 60 * round(low / 60)
    moment = axis.moment(seconds)
    day = day_label(axis, seconds, moment).removesuffix(f" {moment.year}")
    return day, clock_label(axis, moment, exact=exact)


def _spaced(marks: Iterable[Mark], letters: int) -> list[Mark]:
    """Left to right: each mark that fits beside those before it in `marks`."""
    kept: list[tuple[Mark, float]] = []
    for mark in marks:
        end = mark.column + cell_len(mark.label) + 1
        if end <= letters + 1 and all(end <= other.column or stop <= mark.column for other, stop in kept):
            kept.append((mark, end))
    return sorted(mark for mark, _ in kept)

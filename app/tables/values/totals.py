"""Rows and columns that sum up the others, and so are neither slots nor agents."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cakecut.formatting.text import listed, quoted
from cakecut.tables import headings
from cakecut.tables.cells import Kind, has_digit
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.values.block import Lines
from cakecut.tables.values.tallies import SKIP_OR_KEEP, SUM_LEFT_OUT, find_tallies, may_be_a_total


def lines_to_keep(lines: Lines, *, are_agents: bool, reading: Reading, remarks: Remarks) -> NDArray[np.bool_]:
    """Which of the lines are not totals."""
    titles, values, kinds, place = lines.titles, lines.values, lines.kinds, lines.place
    headed = np.array([title in headings.TOTAL for title in titles])
    if headed.any() and not are_agents:
        headed |= [title in headings.STATISTIC for title in titles]
    if reading.totals == "keep" or headed.all():
        return np.ones(len(titles), dtype=bool)
    subtotals = _subtotals(titles, values, headed, are_agents)
    keep: NDArray[np.bool_] = ~(headed | subtotals)
    if are_agents:
        keep[find_tallies(lines, keep, reading, remarks)] = False
    others, is_poll = (values[keep], Kind.VOTE in kinds[keep]) if headed.any() else (values, False)
    for line in map(int, np.flatnonzero(headed & ~subtotals)):
        is_tally = is_poll and Kind.VOTE not in kinds[line]
        if reading.totals == "skip" or is_tally or _sums_up(values[line], others, or_averages=True):
            continue
        doubt = f"{quoted(titles[line])} is not the sum of the others"
        if are_agents:
            raise remarks.error(f"{doubt}; {SKIP_OR_KEEP}", place(line))
        remarks.warn(f"{doubt}, but is left out as a total; give --totals keep if it is a slot", place(line))
    if not keep.all():
        remarks.note(f"totals left out ({listed([place(int(line)) for line in np.flatnonzero(~keep)])})")
    elif not are_agents:
        keep[-1] = not _ends_in_a_total(lines, remarks)
    return keep


def _ends_in_a_total(slots: Lines, remarks: Remarks) -> bool:
    """Whether the last slot is the sum of the others, under a title that is unlike theirs."""
    (*titles, title), values, place = slots.titles, slots.values, slots.place(len(slots.titles) - 1)
    if len(titles) < 2 or has_digit(title) or not values[-1].any():
        return False
    if not _sums_up(values[-1], values[:-1]):
        return False
    if not title or (values.shape[1] > 1 and all(map(has_digit, titles))):
        remarks.warn(SUM_LEFT_OUT, place)
        return True
    if values.shape[1] > 2 and np.count_nonzero(values[:-1].any(axis=1)) > 1:
        remarks.warn(may_be_a_total(title), place)
    return False


def _subtotals(
    titles: Sequence[str], values: NDArray[np.float64], headed: NDArray[np.bool_], are_agents: bool
) -> NDArray[np.bool_]:
    """The lines, such as "Mon total", that sum up those since the total before."""
    found = np.zeros(len(titles), dtype=bool)
    start = 0
    for line, title in enumerate(titles):
        if headed[line] or title in headings.SUBTOTAL:
            # An agent called Total Fitness may well agree with the one agent before it.
            is_run = line - start > are_agents
            found[line] = is_run and _sums_up(values[line], values[start:line], or_averages=not are_agents)
            if headed[line] or found[line]:
                start = line + 1
    return found


def _sums_up(line: NDArray[np.float64], others: NDArray[np.float64], *, or_averages: bool = False) -> bool:
    """Whether the line is the others' sum, allowing for figures that are shown rounded."""
    with np.errstate(all="ignore"):
        sums = others.sum(axis=0)
        known = np.isfinite(sums) & np.isfinite(line)
        if not or_averages:
            return bool(known.all() and np.allclose(line, sums, rtol=1e-6, atol=0))
        return any(
            np.allclose(line[known], sums[known] / count, rtol=0.02, atol=0) for count in (1, len(others))
        )

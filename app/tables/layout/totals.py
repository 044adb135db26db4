"""Rows and columns that sum up the others, and so are neither slots nor agents."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from cakecut.formatting.text import listed, quoted
from cakecut.tables import headings
from cakecut.tables.cells import Kind, vote_in
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks


def lines_to_keep(
    titles: Sequence[str],
    values: NDArray[np.float64],
    kinds: NDArray[np.uint8],
    *,
    are_agents: bool,
    place: Callable[[int], str],
    reading: Reading,
    remarks: Remarks,
) -> NDArray[np.bool_]:
    """Which rows of `values`, one for each title, are not totals."""
    headed = np.array([title in headings.TOTAL for title in titles])
    if headed.any() and not are_agents:
        headed |= [title in headings.STATISTIC for title in titles]
    if are_agents and Kind.VOTE in kinds:
        # A poll may count its answers in a line for each: Yes, No, If need be.
        headed |= [bool(vote_in(title)) and len(title) > 1 for title in titles] & (kinds == Kind.NUMBER).any(
            axis=1
        )
    if reading.totals == "keep" or headed.all():
        return np.ones(len(titles), dtype=bool)
    subtotals = _subtotals(titles, values, headed, are_agents)
    headed |= subtotals
    keep = ~headed
    others, is_poll = (values[keep], Kind.VOTE in kinds[keep]) if headed.any() else (values, False)
    for line in map(int, np.flatnonzero(headed & ~subtotals)):
        is_tally = is_poll and Kind.VOTE not in kinds[line]
        if reading.totals == "skip" or is_tally or _sums_up(values[line], others, or_averages=True):
            continue
        doubt = f"{quoted(titles[line])} is not the sum of the others"
        if are_agents:
            remedy = "give --totals skip to leave it out, or --totals keep if it is an agent"
            raise remarks.error(f"{doubt}; {remedy}", place(line))
        remarks.warn(f"{doubt}, but is left out as a total; give --totals keep if it is a slot", place(line))
    last = len(titles) - 1
    if keep.all() and last >= 2 and values[last].any() and _sums_up(values[last], values[:last]):
        numbered = [any(map(str.isdigit, title)) for title in titles]
        if not titles[last] or (
            not are_agents and all(numbered[:last]) and not numbered[last] and values.shape[1] > 1
        ):
            keep[last] = False
            remarks.warn(
                "left out, as it is the sum of the others; give --totals keep to keep it", place(last)
            )
        elif not numbered[last] and values.shape[1] > 2 and np.count_nonzero(values[:last].any(axis=1)) > 1:
            remedy = f"if it is a total, give --ignore {quoted(titles[last])}"
            remarks.warn(f"this is the sum of the others; {remedy}", place(last))
    if headed.any():
        remarks.note(f"totals left out ({listed([place(int(line)) for line in np.flatnonzero(headed)])})")
    return keep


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

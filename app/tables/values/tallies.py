"""Lines of numbers that stand among agents, and only count up the agents' answers."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cakecut.formatting.text import quoted
from cakecut.tables import headings
from cakecut.tables.cells import Kind, vote_in
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.values.block import Lines

#: Several counts in a cell: Doodle's yes:maybe:no, "3/5", "2 (+1)".
_COUNTS = re.compile(r"\d+(?:[ :/(+]+\d+\)?)+")
#: A sum is no coincidence once this many of its terms share a slot with another; or this many, if each is 1.
_SURE_TERMS, _SURE_ONES = 16, 5
#: An agent who writes 1 and 0 may well agree with a count of so few slots.
_SHORT_COUNT = 3
SKIP_OR_KEEP = "give --totals skip to leave it out, or --totals keep if it is an agent"
SUM_LEFT_OUT = "left out, as it is the sum of the others; give --totals keep to keep it"


def may_be_a_total(title: str) -> str:
    return f"this is the sum of the others; if it is a total, give --ignore {quoted(title)}"


def find_tallies(lines: Lines, among: NDArray[np.bool_], reading: Reading, remarks: Remarks) -> list[int]:
    """Those `among` the agents' lines that count the others. Refuses one that may or may not."""
    voters = among & (lines.kinds == int(Kind.VOTE)).any(axis=1)
    if voters.any():
        return _beside_votes(lines, among & ~voters, voters, reading, remarks)
    return _sums(lines, among, reading, remarks)


def _beside_votes(
    lines: Lines, others: NDArray[np.bool_], voters: NDArray[np.bool_], reading: Reading, remarks: Remarks
) -> list[int]:
    votes, tallies, unexplained = lines.values[voters], list[int](), list[int]()
    counts = [(votes == worth).sum(axis=0) for worth in np.unique(votes)[:10]]
    counts += [(votes > 0).sum(axis=0), votes.sum(axis=0)]
    for line in np.flatnonzero(others & lines.kinds.any(axis=1)).tolist():
        title, numbers = lines.titles[line], lines.values[line]
        if Kind.TEXT in lines.kinds[line]:
            if _are_counts(lines.cells(line)):
                tallies.append(line)
        elif Kind.NUMBER not in lines.kinds[line]:
            continue
        elif title in headings.TALLY or (len(title) > 1 and vote_in(title)):
            # A poll may count its answers in a line for each: Yes, No, If need be.
            tallies.append(line)
        elif numbers.max() > 1 and any(np.array_equal(numbers, count) for count in counts):
            tallies.append(line)
        elif len(votes) > 1 and numbers.any() and np.array_equal(numbers, (votes == votes.max()).sum(axis=0)):
            if len(numbers) > _SHORT_COUNT:
                tallies.append(line)
                warning = "this counts the votes, and is left out; give --totals keep if it is an agent"
            else:
                warning = f"this counts the votes; give --ignore {quoted(title)} if it is no agent"
            remarks.warn(warning, lines.place(line))
        elif tallies or (1 < numbers.max() <= len(votes) and not (numbers % 1).any()):
            unexplained.append(line)
    if unexplained and reading.totals is None:
        problem = f"{quoted(lines.titles[unexplained[0]])} has numbers beside votes, as a tally would"
        raise remarks.error(f"{problem}; {SKIP_OR_KEEP}", lines.place(unexplained[0]))
    return tallies + unexplained


def _are_counts(cells: Sequence[str]) -> bool:
    return all(cell.isdecimal() or _COUNTS.fullmatch(cell) for cell in cells if cell)


def _sums(lines: Lines, among: NDArray[np.bool_], reading: Reading, remarks: Remarks) -> list[int]:
    """In a small table an agent may well be the sum of two others, so the evidence decides what is done."""
    if (line := _sum_of_the_rest(lines.values, among)) is None:
        return []
    title, place = lines.titles[line], lines.place(line)
    terms = np.count_nonzero(lines.values[among], axis=0) - (lines.values[line] != 0)
    if not title:
        remarks.warn(SUM_LEFT_OUT, place)
    is_named = title in headings.TALLY or (len(title) > 1 and vote_in(title) == "yes" and terms.max() > 1)
    if not title or is_named:
        return [line]
    sure = _SURE_ONES if np.array_equal(terms, lines.values[line]) else _SURE_TERMS
    if terms[terms > 1].sum() >= sure and np.ptp(lines.values[line]):
        if reading.totals == "skip":
            return [line]
        raise remarks.error(f"{quoted(title)} is the sum of the others; {SKIP_OR_KEEP}", place)
    if lines.values.shape[1] > 2 and terms.max() > 1 and title not in headings.LIKELY_AGENT:
        remarks.warn(may_be_a_total(title), place)
    return []


def _sum_of_the_rest(values: NDArray[np.float64], among: NDArray[np.bool_]) -> int | None:
    """Allowing for figures that are shown rounded. Only the line with the largest total can be one."""
    with np.errstate(all="ignore"):
        totals = np.where(among, values.sum(axis=1), 0.0)
        line = len(totals) - 1 - int(totals[::-1].argmax())
        if among.sum() < 3 or not 0 < totals[line] < np.inf or not _is_half(totals[line], totals.sum()):
            return None
        return line if _is_half(values[line], values[among].sum(axis=0)) else None


def _is_half(part: ArrayLike, whole: ArrayLike) -> bool:
    return np.allclose(np.multiply(2, part), whole, rtol=1e-5, atol=0)

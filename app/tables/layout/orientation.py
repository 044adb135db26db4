"""Whether each agent has a column or a row."""

from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise

from cakecut.formatting.text import quoted
from cakecut.tables import headings
from cakecut.tables.cells import folded
from cakecut.tables.number_axis import measures_in
from cakecut.tables.remarks import Remarks
from cakecut.tables.time.appearances import are_stamps, is_part_of_a_day, shows_a_clock
from cakecut.tables.time.words import calendar_word

_SAMPLE = 30


class _Slotlike(IntEnum):
    """How much a list of titles looks like slots."""

    AGENTS = -1
    NAMES = 0
    LIKELY = 1
    #: Slot 1, Week 2, or 5 Oct in the morning.
    NUMBERED = 2
    TIMES = 3


def agents_are_in_rows(
    corner: str, across: Sequence[str], down: Sequence[str], is_poll: bool, remarks: Remarks
) -> bool:
    """Decide from the titles `across` the top and `down` the side, and the `corner` where they meet."""
    top, side = _slotlike(across), _slotlike(down)
    first_across, first_down = (quoted(next(filter(None, titles), "")) for titles in (across, down))
    verdict = _verdict(corner, top, side, is_poll)
    if verdict is None:
        raise remarks.error(
            f"either {first_across} or {first_down} could be an agent; "
            f"give --agents-in columns if it is {first_across}, or --agents-in rows if it is {first_down}"
        )
    if not verdict and side <= top and corner not in headings.SLOT:
        remarks.warn(
            f"the columns, from {first_across}, are taken as agents; if they are slots, give --agents-in rows"
        )
    return verdict


def are_names(titles: Sequence[str]) -> bool:
    return _slotlike(titles) <= _Slotlike.NAMES


def _verdict(corner: str, top: _Slotlike, side: _Slotlike, is_poll: bool) -> bool | None:
    """Whether agents are in rows; None if both readings are plausible."""
    if corner in headings.SLOT and side >= _Slotlike.LIKELY:
        return None if top == _Slotlike.TIMES else False
    if max(top, side) >= _Slotlike.NUMBERED:
        return None if top == side else top > side
    if corner in headings.AGENT:
        return True if top >= side else None
    if corner in headings.SLOT:
        # A transposed table often keeps its old corner heading, so the corner alone does not decide.
        return None if top == _Slotlike.LIKELY else False
    if side > max(top, _Slotlike.NAMES) or top == _Slotlike.AGENTS < side:
        return False
    if corner in headings.NAME:
        return True if top > side or is_poll else None
    return None if is_poll or top == _Slotlike.LIKELY > side else False


def _slotlike(titles: Sequence[str]) -> _Slotlike:
    sample = [title for title in titles[:_SAMPLE] if title and title not in headings.TOTAL]
    if not sample:
        return _Slotlike.NAMES
    if are_stamps(sample):
        # April, May and June may be three months or three people.
        return _Slotlike.LIKELY if all(title in headings.GIVEN_NAME for title in sample) else _Slotlike.TIMES
    if all(
        title in headings.NUMBERED_SLOT or shows_a_clock(title) or is_part_of_a_day(title) for title in sample
    ):
        return _Slotlike.NUMBERED
    if all(title in headings.LIKELY_AGENT for title in sample):
        return _Slotlike.AGENTS
    measures = measures_in(sample, None)
    is_rising = measures is not None and all(a < b for a, b in pairwise(measures.starts))
    is_days = all((calendar_word(folded(title)) or ("",))[0] == "weekday" for title in sample)
    if is_rising or (is_days and len(sample) > 1) or all(title in headings.LIKELY_SLOT for title in sample):
        return _Slotlike.LIKELY
    return _Slotlike.NAMES

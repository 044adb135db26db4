"""An order for slots that come with none: the keys of dicts, the rows of a list, the ticks of a form."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import chain, pairwise

import numpy as np

from cakecut.axes.geometry import DAY
from cakecut.tables.number_axis import measures_in
from cakecut.tables.remarks import Remarks
from cakecut.tables.time.stamps import Stamp, span_in
from cakecut.tables.time.words import day_in

_MONTH = 31 * DAY


def by_meaning(texts: Sequence[str], decimal: str | None = None) -> list[int] | None:
    """The labels' order, if all are numbers, times or weekdays. The axis sorts dates such as 05/10 later."""
    if measures := measures_in(texts, decimal):
        return sorted(range(len(texts)), key=measures.starts.__getitem__)
    starts = []
    for text in texts:
        if (span := span_in(text)) is None and day_in(text) is None:
            return None
        starts.append(span[0] if span else Stamp(weekday=day_in(text)))
    places = [_place(start) for start in starts]
    order, first = np.argsort(places, kind="stable"), starts[0]
    cycle = 12 * _MONTH if first.month and not first.year else None
    if cycle := cycle or (DAY if not first.has_date and first.weekday is None else None):
        # They begin after their longest break, so that midnight or New Year does not cut them in two.
        times = np.sort(places)
        order = np.roll(order, -np.diff(times, prepend=times[-1] - cycle).argmax())
    return [int(at) for at in order]


def _place(stamp: Stamp) -> int:
    days = (stamp.day or 0) if stamp.has_date else stamp.weekday or 0
    return (12 * (stamp.year or 0) + (stamp.month or 0)) * _MONTH + days * DAY + (stamp.seconds or 0)


def by_mention(mentions: Sequence[Sequence[int]], remarks: Remarks) -> list[int]:
    """An order of the slots that each agent's own bears out, if its mentions allow one."""
    sorter = TopologicalSorter[int](dict.fromkeys(chain(*mentions), ()))
    for own in mentions:
        for before, after in pairwise(own):
            sorter.add(after, before)
    try:
        order = list(sorter.static_order())
    except CycleError:
        order = list(dict.fromkeys(chain(*mentions)))
    pairs = {pair for own in mentions for pair in pairwise(own)}
    if not pairs.issuperset(pairwise(order)):
        remarks.warn("the table does not settle the order of its slots; check the one that was taken")
    return order

"""`--only-wanted`: no piece holds a stretch that its holder values at 0."""

from collections.abc import Iterator

import numpy as np

from cakecut.mechanism.arrays import Floats, Mask
from cakecut.mechanism.division import Interval, merged
from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.mechanism.rules.rule import ScheduleRule
from cakecut.mechanism.rules.terms import Terms

#: A stretch that is worth no more than this share of a total, and is a million times poorer than average,
#: is worth 0: the difference of two answers cannot tell it from that. One below this length is only a point.
NEGLIGIBLE, _POOR, POINT = 2.0**-43, 1e-6, 1e-10


class OnlyWanted(ScheduleRule):
    keyword = "only_wanted"
    help = "No piece holds a stretch that its holder values at 0. Default: on for a table of votes."
    has_opposite = True
    shapes_pieces = False

    def shape(self, terms: Terms) -> Terms:
        return self.scheduling(terms, only_wanted=True)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        for agent, name in division.subjects():
            for start, end in division.pieces[agent]:
                for left, right in division.unwanted(agent):
                    if (right := min(end, right)) - (left := max(start, left)) > POINT + division.resolution:
                        yield f'"{name}" holds {left:.10g} to {right:.10g}, which it values at 0'


def is_unwanted(points: Floats, levels: Floats) -> Mask:
    """Of the stretch between each two points, by an agent's level at each; or by a row for each agent."""
    widths = np.diff(points)
    return (np.diff(levels) <= levels[..., -1:] * np.minimum(NEGLIGIBLE, _POOR * widths)) & (widths > POINT)


def unwanted_stretches(points: Floats, levels: Floats) -> tuple[Interval, ...]:
    unwanted = is_unwanted(points, levels)
    return merged(map(Interval, points[:-1][unwanted].tolist(), points[1:][unwanted].tolist()))

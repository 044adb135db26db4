"""The ticks, rooms and gaps that the plot and the page draw along the cake."""

from cakecut.axes.axis import Axis
from cakecut.formatting.text import visible


def ticks(axis: Axis | None, letters: int) -> list[tuple[float, str]]:
    """Positions on the cake with their labels, as many as fit in a width of so many `letters`."""
    if axis is None:
        parts = 10 if letters >= 70 else 4
        return [(part / parts, f"{part / parts:g}") for part in range(parts + 1)]
    marks: list[tuple[float, str]] = []
    for count in range(12, 0, -1):
        marks = [(position, visible(label, 20)) for position, label in axis.ticks(count)]
        # A label at either end is moved inwards, so allow each neighbour a label and a half.
        room = (1.5 * max((len(label) for _, label in marks), default=0) + 1) / letters
        if all(marks[k][0] - marks[k - 1][0] >= room for k in range(1, len(marks))):
            break
    return marks


def rooms(axis: Axis | None) -> list[tuple[float, float, str]]:
    """Where each room lies, if they are end to end on the cake."""
    return [] if axis is None else [(room.start, room.end, room.name) for room in axis.by_room()]


def gaps(axis: Axis | None) -> list[float]:
    """Where the cake skips a stretch of its axis, unless that is too often to draw."""
    return [] if axis is None or len(axis.gaps) > 60 else [axis.edges[slot] for slot in axis.gaps]

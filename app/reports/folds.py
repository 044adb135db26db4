"""A timetable's lanes, folded onto as many lines as their labels need. Each fold has its own scale."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from attrs import frozen
from rich.cells import cell_len

from cakecut.axes.axis import Axis
from cakecut.formatting.text import visible
from cakecut.reports.axis_marks import gaps
from cakecut.reports.timetable import PLACES, Block, Timetable

MOST_LANES = 40

_COUNTS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 32, 48, 64)
#: In a picture: the lines worth spending to show names, and to show at least numbers.
_LINES_FOR_NAMES, _LINES_FOR_NUMBERS = 14, 32
#: The share of holders that must have room for a label. The rest would cost many lines for a few slivers.
_ENOUGH = 0.9
#: How far a fold's end may move to fall on a gap or between bookings, as a share of the mean fold.
_REACH = 0.35
#: Outside a schedule, a picture's one strip does for so many holders.
_FEW_HOLDERS = 16


@frozen
class Fold:
    """From `left` to `right` of the shared axis, with each lane's blocks clipped to that."""

    left: float
    right: float
    lanes: list[list[Block]]

    def at(self, position: float) -> float:
        """From 0 at the fold's left to 1 at its right."""
        return (position - self.left) / (self.right - self.left)

    def width(self, block: Block) -> float:
        return (block.right - block.left) / (self.right - self.left)

    def gaps(self, axis: Axis | None) -> list[float]:
        """Where the shared axis has one inside the fold, from 0 to 1."""
        return [at for at in map(self.at, gaps(axis)) if 1e-6 < at < 1 - 1e-6]


def needs_folds(timetable: Timetable) -> bool:
    """Whether a picture has more to show than one plain strip can."""
    return timetable.result.is_schedule or timetable.holders > _FEW_HOLDERS


def foldings(timetable: Timetable, most_lines: int, letters: int) -> Iterator[list[Fold]]:
    """Ways to fold, from one fold up to as many as `most_lines` of so many `letters` allow."""
    lanes = [lane.blocks for lane in timetable.lanes[:MOST_LANES]]
    bookings = [block for lane in lanes for block in lane if block.holder is not None]
    if 2 * len(bookings) > most_lines * letters:
        most_lines = 0  # No folding could show so many, and one line says that as well as more.
    middles = sorted((block.left + block.right) / 2 for block in bookings)
    # Each booking counts for as much as the cake's length shared among them, so crowded parts get more lines.
    loads = [(middle + (rank + 0.5) / len(middles)) / 2 for rank, middle in enumerate(middles)]
    edges = sorted({edge for block in bookings for edge in block[:2]})
    # An edge of a booking in one room may be the middle of a booking in another.
    lefts, rights = sorted(block.left for block in bookings), sorted(block.right for block in bookings)
    clear = [edge for edge in edges if bisect_left(lefts, edge) == bisect_right(rights, edge)]
    breaks = [round(gap, PLACES) for gap in gaps(timetable.shared_axis)]
    for count in _COUNTS:
        if count > 1 and (
            count * len(lanes) > most_lines or count > min(len(middles), timetable.holders + 3)
        ):
            return
        cuts = {0.0, 1.0}
        for load in (step / count for step in range(1, count)):
            aim = min(max(2 * load - bisect_left(loads, load) / len(loads), 0.0), 1.0)
            near = (_nearest(points, aim, _REACH / count) for points in (breaks, clear, edges))
            cuts.add(next((cut for cut in near if cut is not None), aim))
        yield [
            Fold(left, right, [_clipped(lane, left, right) for lane in lanes])
            for left, right in pairwise(sorted(cuts))
        ]


def legible_folds(timetable: Timetable, letters: int) -> list[Fold]:
    """For a picture so many `letters` wide: the fewest folds that show names, or else numbers."""
    agents = timetable.result.agents
    names = [max(map(cell_len, _halved(visible(share.name, 30)))) for share in agents]
    numbers = [len(str(place + 1)) for place in range(len(agents))]
    for needed, lines in ((names, _LINES_FOR_NAMES), (numbers, _LINES_FOR_NUMBERS)):
        for folds in foldings(timetable, lines, letters):
            if has_room(folds, letters, needed):
                return folds
    return folds


def has_room(folds: Sequence[Fold], letters: int, needed: Sequence[int]) -> bool:
    """Whether nearly every holder has a block with the letters that are `needed` for it, and one to spare."""
    widest: dict[int, float] = {}
    for fold in folds:
        for block in (block for lane in fold.lanes for block in lane):
            if block.holder is not None:
                widest[block.holder] = max(widest.get(block.holder, 0), fold.width(block) * letters)
    return sum(width >= needed[holder] + 1 for holder, width in widest.items()) >= round(
        _ENOUGH * len(widest)
    )


def label(name: str, holder: int, fits: Callable[[str], bool], *, two_lines: bool = True) -> list[str]:
    """The lines to write on a block: its holder's name if that fits, or else its number, or nothing."""
    name = visible(name, 30) if two_lines else visible(name)
    choices = [[name], *[_halved(name)] * two_lines, [str(holder + 1)]]
    return next((lines for lines in choices if all(map(fits, lines))), [])


def folds_caption(timetable: Timetable) -> str:
    """What the folds leave out, if anything."""
    return f"Only the first {MOST_LANES} rooms are drawn." if len(timetable.lanes) > MOST_LANES else ""


def _halved(name: str) -> list[str]:
    """On two lines of about the same length, if it has a space to break at."""
    spaces = [at for at, letter in enumerate(name) if letter == " "]
    at = min(spaces, key=lambda at: abs(2 * at + 1 - len(name)), default=None)
    return [name] if at is None else [name[:at], name[at + 1 :]]


def _nearest(points: Sequence[float], aim: float, reach: float) -> float | None:
    at = bisect_left(points, aim)
    near = (point for point in points[max(at - 1, 0) : at + 1] if abs(point - aim) <= reach)
    return min(near, key=lambda point: abs(point - aim), default=None)


def _clipped(blocks: Sequence[Block], left: float, right: float) -> list[Block]:
    first, stop = (bisect_left(blocks, end, key=lambda block: block.left) for end in (left, right))
    return [
        block._replace(left=max(block.left, left), right=min(block.right, right))
        for block in blocks[max(first - 1, 0) : stop]
        if block.right > left
    ]

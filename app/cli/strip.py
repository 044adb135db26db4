"""The cake as lines of text: a lane for each room, folded until every piece can show its holder."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from cakecut.formatting.text import visible
from cakecut.reports.folds import MOST_LANES, Fold, foldings, folds_caption, has_room, label
from cakecut.reports.palette import colour, ink
from cakecut.reports.rulers import Mark, ruler
from cakecut.reports.timetable import Block, Status, Timetable

SIGNS: dict[Status, str] = {"changeover": "~", "idle": ".", "closed": "x", "unlisted": "-"}

_CROWD = "#"
_WIDEST, _NARROWEST, _LONGEST_TITLE = 96, 10, 16
#: The lanes' lines that are worth spending to show names, and to show at least numbers.
_LINES_FOR_NAMES, _MOST_LINES = 8, 64
#: The share of a line that labels may need. The rest is what keeps long pieces longer than short ones.
_FULLEST = 0.7


def strip(timetable: Timetable, columns: int) -> Iterator[Text]:
    """Each piece shows its holder's name if that fits, or else its number."""
    titles = [visible(lane.title, _LONGEST_TITLE) for lane in timetable.lanes[:MOST_LANES]]
    margin = max(map(cell_len, titles)) + 1 if any(titles) else 0
    width, scheduled = max(min(columns, _WIDEST) - 1 - margin, _NARROWEST), timetable.result.is_schedule
    folds = _folded(timetable, width, scheduled)
    is_crowded = False
    for fold in folds:
        places = _columns(fold, width, scheduled)
        if fold is not folds[0] and len(titles) > 1:
            yield Text()
        if scheduled or len(folds) > 1:
            yield from (Text(" " * margin + row, style="dim") for row in _ruler(timetable, fold, places))
        for title, blocks in zip(titles, fold.lanes, strict=True):
            line, has_crowd = _line(timetable, blocks, places, width)
            is_crowded |= has_crowd
            yield Text.assemble((set_cell_size(title, margin), "bold"), line, no_wrap=True)
    legend = timetable.legend() if scheduled else {}
    keys = [f"{SIGNS.get(status, '')} {words}".lstrip() for status, words in legend.items()]
    keys += [f"{_CROWD} pieces too short to show"] * is_crowded + [folds_caption(timetable)]
    yield from map(Text, _wrapped([key for key in keys if key], columns))


def paint(holder: int) -> str:
    return f"{ink(holder)} on {colour(holder)}"


def _folded(timetable: Timetable, width: int, scheduled: bool) -> list[Fold]:
    """The fewest folds that give each piece its number; or a schedule's names, if a few more do that."""

    def fit(folds: list[Fold]) -> bool:
        return all(_pushed(fold, 0, scheduled)[fold.right] <= _FULLEST * width for fold in folds)

    names = [cell_len(visible(share.name)) for share in timetable.result.agents]
    for folds in foldings(timetable, _LINES_FOR_NAMES, width) if scheduled else ():
        if has_room(folds, width, names) and fit(folds):
            return folds
    for folds in foldings(timetable, _MOST_LINES, width):
        if fit(folds):
            break
    return folds


def _needed(block: Block, scheduled: bool) -> int:
    """The fewest columns that say what a block is: a bar and a number, or one sign."""
    return int(scheduled) if block.holder is None else 1 + len(str(block.holder + 1))


def _edges(fold: Fold) -> list[float]:
    return sorted({fold.left, fold.right, *(edge for lane in fold.lanes for one in lane for edge in one[:2])})


def _pushed(fold: Fold, width: int, scheduled: bool) -> dict[float, int]:
    """Each edge's column, left to right: in proportion to `width`, or as much later as blocks need."""
    ending: dict[float, list[Block]] = {}
    for block in (block for lane in fold.lanes for block in lane):
        ending.setdefault(block.right, []).append(block)
    places, last = dict[float, int](), 0
    for edge in _edges(fold):
        least = (places[block.left] + _needed(block, scheduled) for block in ending.get(edge, ()))
        places[edge] = last = max(last, round(fold.at(edge) * width), *least)
    return places


def _columns(fold: Fold, width: int, scheduled: bool) -> dict[float, int]:
    """Each edge's column, the same in every lane. If the line is wide enough, no block has too few."""
    if _pushed(fold, 0, scheduled)[fold.right] > width:
        return {edge: round(fold.at(edge) * width) for edge in _edges(fold)}
    starting: dict[float, list[Block]] = {}
    for block in (block for lane in fold.lanes for block in lane):
        starting.setdefault(block.left, []).append(block)
    places, last = _pushed(fold, width, scheduled), width
    for edge in reversed(places):
        most = (places[block.right] - _needed(block, scheduled) for block in starting.get(edge, ()))
        places[edge] = last = min(last, places[edge], *most)
    return places


def _line(
    timetable: Timetable, blocks: Sequence[Block], places: dict[float, int], width: int
) -> tuple[Text, bool]:
    """One lane of a fold, and whether some of its pieces are too short to show."""
    cells: list[Block | None] = [None] * width
    for block in blocks:
        first, stop = places[block.left], places[block.right]
        if block.holder is None or stop - first >= _needed(block, True):
            cells[first:stop] = [block] * (stop - first)
    line, crowded = Text(), False
    for owner, run in groupby(cells):
        room = len(list(run)) - 1
        if owner is None:
            line.append("|" * (room > 0) + _CROWD * max(room, 1))
            crowded = True
        elif owner.holder is None:
            line.append("|" * (room > 0) + SIGNS[owner.status] * max(room, 1), style="dim")
        else:
            name = timetable.result.agents[owner.holder].name
            line.append("|" + _centred(name, owner.holder, room), style=paint(owner.holder))
    return line.append("|"), crowded


def _centred(name: str, holder: int, room: int) -> str:
    text = "".join(label(name, holder, lambda text: cell_len(text) <= room, two_lines=False))
    spare = room - cell_len(text)
    return f"{' ' * (spare // 2)}{text}{' ' * (spare - spare // 2)}"


def _ruler(timetable: Timetable, fold: Fold, places: dict[float, int]) -> Iterator[str]:
    edges, columns = list(places), list(places.values())
    rows = ruler(timetable.shared_axis, fold, columns[-1], lambda at: round(np.interp(at, edges, columns)))
    return (_written(row) for row in rows if row)


def _written(marks: Sequence[Mark]) -> str:
    text = ""
    for column, words in marks:
        text = set_cell_size(text, int(column)) + words
    return text


def _wrapped(keys: Sequence[str], columns: int) -> list[str]:
    """Side by side, on as few lines as keep each key whole."""
    lines: list[str] = []
    for key in keys:
        if lines and cell_len(f"{lines[-1]}   {key}") <= columns:
            lines[-1] += f"   {key}"
        else:
            lines.append(key)
    return lines

"""The page's timetable, ready for its template: the lanes drawn, and for a schedule listed too."""

from itertools import groupby
from typing import Any

from rich.cells import cell_len

from cakecut.reports.axis_marks import gaps
from cakecut.reports.folds import Fold, folds_caption, label, legible_folds, needs_folds
from cakecut.reports.notices import unserved
from cakecut.reports.palette import colour, ink
from cakecut.reports.rulers import ruler
from cakecut.reports.stretches import day_and_hours
from cakecut.reports.timetable import Block, Lane, Timetable

#: The letters that fit across the lanes on the narrowest screen that gets each drawing.
_LETTERS = {"wide": 110, "narrow": 46}
#: Blocks in each drawing, and entries in the lists. More would only make the page heavy.
_MOST_BLOCKS, _MOST_ENTRIES = 3000, 3000


def timetable_section(timetable: Timetable) -> dict[str, Any] | None:
    if not needs_folds(timetable):
        return None
    result, scheduled = timetable.result, timetable.result.is_schedule
    most = max(_MOST_ENTRIES // len(timetable.lanes), 3)
    return {
        "drawings": {width: _drawing(timetable, letters) for width, letters in _LETTERS.items()},
        "caption": folds_caption(timetable),
        "is_thinned": sum(len(lane.blocks) for lane in timetable.lanes) > _MOST_BLOCKS,
        "has_gaps": bool(gaps(timetable.shared_axis)),
        "legend": timetable.legend() if scheduled else {},
        "lists": [_listed(timetable, lane, most) for lane in timetable.lanes] if scheduled else [],
        "unserved": unserved(result) if scheduled else {},
    }


def _drawing(timetable: Timetable, letters: int) -> list[dict[str, Any]]:
    folds = legible_folds(timetable, letters)
    widths = sorted((fold.width(one) for fold in folds for lane in fold.lanes for one in lane), reverse=True)
    too_narrow = widths[_MOST_BLOCKS] if len(widths) > _MOST_BLOCKS else 0
    return [
        {
            "ruler": [
                [(column / letters, text) for column, text in row]
                for row in ruler(timetable.shared_axis, fold, letters)
            ],
            "gaps": fold.gaps(timetable.shared_axis),
            "lanes": [
                (
                    lane.title,
                    [_drawn(timetable, fold, b, letters) for b in blocks if fold.width(b) > too_narrow],
                )
                for lane, blocks in zip(timetable.lanes, fold.lanes, strict=False)
            ],
        }
        for fold in folds
    ]


def _drawn(timetable: Timetable, fold: Fold, block: Block, letters: int) -> dict[str, Any]:
    place = {"left": fold.at(block.left), "width": fold.width(block), "status": block.status}
    if (holder := block.holder) is None:
        return place
    name, room = timetable.result.agents[holder].name, fold.width(block) * letters
    lines = label(name, holder, lambda text: cell_len(text) <= room)
    return place | {"name": name, "colour": colour(holder), "ink": ink(holder), "lines": lines}


def _listed(timetable: Timetable, lane: Lane, most: int) -> dict[str, Any]:
    result, rows = timetable.result, list[dict[str, Any]]()
    for part, status, holder in lane.entries[:most]:
        day, hours = day_and_hours(result.axis, part)
        rows.append({"day": day, "hours": hours, "status": status})
        if holder is not None:
            rows[-1] |= {"name": result.agents[holder].name, "number": holder + 1, "colour": colour(holder)}
    days = [(day, list(own)) for day, own in groupby(rows, key=lambda row: row["day"])]
    return {"title": lane.title, "days": days, "unlisted": len(lane.entries) - len(rows)}

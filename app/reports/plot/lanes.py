"""The timetable at the top of a plot: a lane for each room, on as many folds as its labels need."""

from typing import Any

from attrs import frozen

from cakecut.formatting.text import visible
from cakecut.reports.folds import MOST_LANES, Fold, label, legible_folds
from cakecut.reports.palette import colour, ink
from cakecut.reports.plot.sheet import CAKE_WIDTH, FAINT, INK, LINE, PAD, Sheet, box
from cakecut.reports.rulers import Mark, ruler
from cakecut.reports.timetable import Block, Status, Timetable

#: Each has a pattern of its own, so that it can be told without colour.
PATTERNS: dict[Status, dict[str, Any]] = {
    "changeover": {"facecolors": "white", "edgecolors": FAINT, "hatch": "///////"},
    "idle": {"facecolors": "#eef0f3", "edgecolors": "#eef0f3"},
    "closed": {"facecolors": "#c4c9d0", "edgecolors": INK, "hatch": "xxxx"},
    "unlisted": {"facecolors": "white", "edgecolors": "#9aa3ad", "hatch": "..."},
}

#: The size of a label in points, and about how many of its letters fit in an inch.
_SIZE, _LETTERS_PER_INCH = 8, 13.5
_LANE, _SEAM, _BETWEEN_FOLDS, _LEGEND = 0.36, 0.04, 0.16, 0.3


@frozen
class Lanes:
    timetable: Timetable
    folds: list[tuple[Fold, list[list[Mark]]]]
    #: In inches. The lanes run on over the columns to the right of the cake.
    width: float

    @classmethod
    def of(cls, timetable: Timetable, width: float) -> "Lanes":
        letters = int(width * _LETTERS_PER_INCH)
        folds = legible_folds(timetable, letters)
        return cls(timetable, [(fold, ruler(timetable.shared_axis, fold, letters)) for fold in folds], width)

    @property
    def height(self) -> float:
        each = (LINE * len(rows) + (_LANE + _SEAM) * len(fold.lanes) for fold, rows in self.folds)
        return sum(each) + _BETWEEN_FOLDS * len(self.folds) + _LEGEND * self.timetable.result.is_schedule

    def draw(self, sheet: Sheet, top: float) -> None:
        scale, letters = self.width / CAKE_WIDTH, int(self.width * _LETTERS_PER_INCH)
        for fold, rows in self.folds:
            for row in rows:
                for column, text in row:
                    x, is_day = column / letters * scale, row is not rows[-1]
                    tone = INK if is_day else FAINT
                    sheet.write(x + 0.004, top + LINE / 2 - 0.01, text, _SIZE, color=tone, bold=is_day)
                    sheet.rules([[(x, top + 0.02), (x, top + LINE)]], colors=FAINT, linewidths=0.6)
                top += LINE
            first = top
            for title, blocks in zip(titles(self.timetable), fold.lanes, strict=True):
                if title:
                    sheet.write(-PAD / CAKE_WIDTH, top + _LANE / 2, title, 10, bold=True, ha="right")
                self._draw_lane(sheet, fold, blocks, top)
                top += _LANE + _SEAM
            breaks = fold.gaps(self.timetable.shared_axis)
            dashed = [[(x * scale, first), (x * scale, top)] for x in breaks]
            sheet.rules(dashed, colors=INK, linewidths=0.9, linestyles="dashed", zorder=4)
            top += _BETWEEN_FOLDS
        if self.timetable.result.is_schedule:
            self._draw_legend(sheet, top)

    def _draw_lane(self, sheet: Sheet, fold: Fold, blocks: list[Block], top: float) -> None:
        scale = self.width / CAKE_WIDTH

        def outline(block: Block) -> list[tuple[float, float]]:
            return box(fold.at(block.left) * scale, fold.at(block.right) * scale, top, top + _LANE)

        for status, pattern in PATTERNS.items():
            boxes = [outline(block) for block in blocks if block.status == status]
            sheet.fill(boxes, **pattern, linewidths=0, clip_on=False)
        booked = [(block, block.holder) for block in blocks if block.holder is not None]
        sheet.fill(
            [outline(block) for block, _ in booked],
            facecolors=[colour(holder) for _, holder in booked],
            edgecolors="white",
            # Among very many pieces, the lines between them would hide the pieces.
            linewidths=0.8 if len(booked) <= 120 else 0,
            clip_on=False,
        )
        for block, holder in booked:
            middle = fold.at((block.left + block.right) / 2) * scale
            lines = self._label(sheet, holder, fold.width(block) * self.width - 0.03)
            for place, line in enumerate(lines):
                level = top + _LANE / 2 + 0.14 * (place - (len(lines) - 1) / 2)
                sheet.write(middle, level, line, _SIZE, color=ink(holder), ha="center", zorder=5)

    def _label(self, sheet: Sheet, holder: int, inches: float) -> list[str]:
        name = self.timetable.result.agents[holder].name
        return label(name, holder, lambda text: inches > 0 and sheet.lettering.inches(text, _SIZE) <= inches)

    def _draw_legend(self, sheet: Sheet, top: float) -> None:
        left = 0.0
        for status, words in self.timetable.legend().items():
            if status in PATTERNS:
                key = box(left / CAKE_WIDTH, (left + 0.25) / CAKE_WIDTH, top, top + LINE)
                sheet.fill([key], **PATTERNS[status], linewidths=0.3, clip_on=False)
                left += 0.32
            sheet.write(left / CAKE_WIDTH, top + LINE / 2, words, 8.5, color=FAINT)
            left += sheet.lettering.inches(words, 8.5) + 0.25


def titles(timetable: Timetable) -> list[str]:
    return [visible(lane.title, 24) for lane in timetable.lanes[:MOST_LANES]]

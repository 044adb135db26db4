"""The surface that a plot is drawn on."""

from typing import Any

from attrs import frozen
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from cakecut.reports.plot.lettering import Lettering

INK, FAINT, RULE = "#1c2128", "#59636e", "#e2e5e9"
#: Lengths are in inches, and heights are measured downwards from the figure's top.
CAKE_WIDTH, PAD, LINE = 7.2, 0.14, 0.16


@frozen
class Sheet:
    """Axes on which x is a position on the cake and y is inches from the top."""

    axes: Axes
    lettering: Lettering

    def write(self, x: float, y: float, text: str, size: float, *, bold: bool = False, **more: Any) -> None:
        options = {"color": INK, "va": "center_baseline", **self.lettering.style(size, bold=bold), **more}
        self.axes.text(x, y, text, **options)

    def rules(self, segments: list[list[tuple[float, float]]], **style: Any) -> None:
        self.axes.add_collection(LineCollection(segments, clip_on=False, **style), autolim=False)

    def fill(self, boxes: list[list[tuple[float, float]]], **style: Any) -> None:
        self.axes.add_collection(PolyCollection(boxes, **style), autolim=False)


def box(left: float, right: float, top: float, bottom: float) -> list[tuple[float, float]]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]

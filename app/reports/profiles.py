"""An agent's row in a chart: its density, or the band that must hold its cumulative value."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from attrs import frozen

from cakecut.evidence.differences import Floats
from cakecut.mechanism.division import Interval
from cakecut.reports.evidence import Evidence

#: Pieces and cells narrower than this cannot be seen, and are not worth their bytes.
_NARROWEST_VISIBLE = 1 / 4000
#: A chart's top is this far above the whole cake's worth, so that a band with no ceiling stands out.
HEADROOM = 1.08


@frozen(eq=False)
class Profile:
    """Between each two `edges` the row is filled from `low` to `high`, as shares of its height."""

    kind: Literal["density", "proven", "unknown"]
    edges: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, evidence: Evidence, index: int, cells: int) -> "Profile":
        edges = _edges(evidence, cells)
        worths = evidence.true_worth(index, edges[:-1], edges[1:])
        if worths is not None:
            density = worths / (worths.max() or 1.0) / np.diff(edges)
            return cls("density", edges, np.zeros_like(density), density / (density.max() or 1.0))
        knowledge = None if evidence.result.agents[index].dropped else evidence.knowledge[index]
        if knowledge is None:
            return cls("unknown", np.array([0.0, 1.0]), np.zeros(1), np.ones(1))
        top = knowledge.height * HEADROOM
        low, high = knowledge.floor(edges[:-1]) / top, np.minimum(knowledge.ceiling(edges[1:]) / top, 1)
        return cls("proven", edges, np.minimum(low, high), np.maximum(low, high))

    def outline(self) -> Floats:
        """The corners of the filled shape, as rows of (position, share of the height)."""
        across = np.repeat(self.edges, 2)[1:-1]
        upper, lower = (np.column_stack((across, np.repeat(side, 2))) for side in (self.high, self.low))
        return np.concatenate((upper, lower[::-1]))


def _edges(evidence: Evidence, cells: int) -> Floats:
    """Equal cells, split where a table's slots meet so that its steps are drawn upright."""
    even = np.linspace(0, 1, cells + 1)
    axis = evidence.result.axis
    if axis is None or len(axis.edges) > len(even):
        return even
    slots = np.array(axis.edges)
    clear = np.searchsorted(slots, even - _NARROWEST_VISIBLE) == np.searchsorted(
        slots, even + _NARROWEST_VISIBLE
    )
    return np.union1d(slots, even[clear])


def drawn(pieces: Iterable[Interval]) -> list[Interval]:
    """Pieces as they can be seen: joined across any gap too narrow to show."""
    joined: list[Interval] = []
    for start, end in pieces:
        if joined and start - joined[-1].end < _NARROWEST_VISIBLE:
            joined[-1] = Interval(joined[-1].start, end)
        else:
            joined.append(Interval(start, end))
    return joined


def caption(profiles: Iterable[Profile]) -> str:
    """How to read these rows."""
    kinds = {profile.kind for profile in profiles}
    density = "Each curve is an agent's value density, scaled to its own peak; its piece is shaded."
    band = "holds an agent's cumulative value, between the two staircases that its answers prove"
    if "proven" not in kinds:
        return density if "density" in kinds else "No valuation is known, so each row shows only a piece."
    if "density" in kinds:
        return f"{density} A rising band marked “proven” {band}."
    return f"Valuations are private. Each band {band}; its piece is shaded."

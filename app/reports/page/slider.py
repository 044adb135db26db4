"""The data behind the slider: its stops, and what became known of each agent at which of them.

Its size does not grow with the log. A long log gets fewer stops and fewer corners; the staircases drawn at
a stop are then wider than they might be, but never narrower, and never use a later answer.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cakecut.evidence.differences import Floats
from cakecut.evidence.history import History
from cakecut.evidence.knowledge import Knowledge
from cakecut.formatting.numbers import number
from cakecut.formatting.text import visible
from cakecut.reports.evidence import Evidence
from cakecut.reports.palette import colour
from cakecut.reports.profiles import HEADROOM, drawn
from cakecut.reports.stretches import stretches

if TYPE_CHECKING:
    from cakecut.axes.axis import Axis

#: The slider stops at every query of a log up to this long.
EVERY_QUERY = 10_000
STOPS_OF_A_LONG_LOG = 1000
#: Positions and levels are whole numbers up to this, each rounded in the direction that is safe.
GRID = 10_000
#: Corners of one staircase: shared among the agents by how much each was asked, and the least for any.
_CORNERS, _FEWEST_CORNERS = 14_000, 48
_TRUTH_POINTS = 12_000


def slider_data(evidence: Evidence, history: History, charted: list[int]) -> dict[str, Any]:
    """What slider.js reads. Stop 0 is before the first query, and the last is after the last."""
    total = len(history.queries)
    stops = np.linspace(0, total, (total if total <= EVERY_QUERY else STOPS_OF_A_LONG_LOG) + 1)
    steps = stops.round().astype(int)
    asked = np.bincount(history.queries["agent"].astype(int), minlength=len(evidence.result.agents))
    corners = _CORNERS * asked // max(asked[charted].sum(), 1) + _FEWEST_CORNERS
    cells = min(_TRUTH_POINTS // len(charted), 400)
    agents = [_agent(evidence, index, steps, int(corners[index]), cells) for index in charted]
    return {
        "grid": GRID,
        "headroom": HEADROOM,
        "total": total,
        "sampled": total > EVERY_QUERY,
        "thinned": any(agent["thinned"] for agent in agents),
        "names": [visible(share.name, 40) for share in evidence.result.agents],
        "phases": [visible(phase) for phase in history.phases],
        "stops": [_stop(evidence, history, step) for step in steps[1:].tolist()],
        "agents": agents,
    }


def _stop(evidence: Evidence, history: History, step: int) -> list[Any]:
    agent, turn, phase, cut, refused, a, b, worth = history.queries[step - 1].item()
    kind = "refused" if refused else "cut" if cut else "eval"
    numbers = (float(f"{value:.6g}") for value in (a, b, worth))
    return [step, int(agent), int(turn), int(phase), kind, *numbers, _in_units(evidence.result.axis, a, b)]


def _in_units(axis: "Axis | None", a: float, b: float) -> str:
    """The first and last parts of a queried stretch, or nothing if there are only its positions to give."""
    parts = axis.parts(a, b) if axis is not None and 0 <= a < b <= 1 else []
    ends = [(part.start, part.end) for part in parts[:1] + parts[1:][-1:]]
    joint = " and " if len(parts) == 2 else " through "
    rooms = [axis.room_of(*end) if axis else None for end in ends]
    return joint.join(
        (f"{visible(room, 24)}, " if room else "") + visible(words, 80)
        for room, words in zip(rooms, stretches(axis, ends, 2), strict=False)
    )


def _agent(
    evidence: Evidence, index: int, steps: NDArray[np.int_], corners: int, cells: int
) -> dict[str, Any]:
    share = evidence.result.agents[index]
    knowledge = evidence.knowledge[index] or Knowledge.of([])
    truth = evidence.true_worth(index, np.zeros(cells + 1), np.linspace(0, 1, cells + 1))
    levels = [] if truth is None else truth.tolist()
    whole = levels[-1] if levels else 0.0
    height = max(knowledge.height, whole) if knowledge.floors[:, 2].any() else whole or knowledge.height
    top = height * HEADROOM
    floors, fewer_floors = _staircase(knowledge.floors, steps, top, corners, np.ceil, np.floor)
    ceilings, fewer_ceilings = _staircase(knowledge.ceilings, steps, top, corners, np.floor, np.ceil)
    return {
        "index": index,
        "colour": colour(index),
        "dropped": bool(share.dropped),
        "top": top,
        "height": number(height),
        "floors": floors,
        "ceilings": ceilings,
        "pieces": [[round(end * GRID) for end in piece] for piece in drawn(share.pieces)],
        "truth": [round(level / top * GRID) for level in levels],
        "thinned": fewer_floors
        or fewer_ceilings
        or bool(knowledge.differences and knowledge.differences.sparse),
    }


def _staircase(
    bounds: Floats,
    steps: NDArray[np.int_],
    top: float,
    most: int,
    round_position: Callable[[Floats], Floats],
    round_level: Callable[[Floats], Floats],
) -> tuple[list[int], bool]:
    """At most `most` corners, left to right, as stop, position, level, stop, ...; and whether any is lost.

    Of the corners in each cell of a square grid, the first to be known is kept. So a corner that is left
    out always has one beside it that was known no later.
    """
    bounds = bounds[bounds[:, 2] <= top]
    stops = np.searchsorted(steps, bounds[:, 0])
    across = round_position(bounds[:, 1] * GRID).astype(int)
    up = round_level(bounds[:, 2] / top * GRID).astype(int)
    cell = 1
    while len(kept := np.unique(across // cell * (GRID + 1) + up // cell, return_index=True)[1]) > most:
        cell = max(cell + 1, int(cell * min(len(kept) / most, 2.0) * 1.05))
    kept = kept[np.argsort(across[kept], kind="stable")]
    return np.column_stack((stops, across, up))[kept].ravel().tolist(), cell > 1

"""Each agent cuts its own cake into equal parts, all in one round: O(n²/epsilon) queries.

Put each part's value at its right end. The resulting staircase is below the agent's cumulative value by
at most one part, and equal to it at 0 and at 1. A division has at most n - 1 starts and n - 1 ends
elsewhere, so the staircases misjudge it by at most n - 1 parts either way. The best division by the
staircases is then within 2(n - 1) parts of the optimum.
"""

import math
import random
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from cakecut.mechanism.arrays import Floats
from cakecut.mechanism.classic.claims import claimants
from cakecut.mechanism.division import Division, Interval
from cakecut.mechanism.elicitation.optimising import optimise
from cakecut.mechanism.elicitation.plans import Planner
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.notebook import Notebook
from cakecut.mechanism.panel import Oracle, Panel
from cakecut.mechanism.precision import MOST_VALUES, additive_epsilon, judged, require_affordable
from cakecut.mechanism.solvers.solution import PROOF_TOLERANCE, Solution
from cakecut.mechanism.solvers.subsets import require_fits
from cakecut.mechanism.staircase import Staircase
from cakecut.protocols.errors import InputError

#: Parts are a little smaller than they need be, so that rounding cannot carry the gap past epsilon.
_HEADROOM = 1 + 2.0**-20
#: A cut's answer is taken to lie within this many floats of the true point.
_BLUR = 2
_WHOLE = Interval(0.0, 1.0)

Pieces = Mapping[Oracle, Interval]


async def quantiles(panel: Panel) -> Division:
    """Within epsilon of the optimum, if the solver is exact, in three rounds."""
    if Goal.of(panel.settings.rules).needs_inquiry:
        return await optimise(panel, _opening)
    with panel.phase("totals"):
        totals = await claimants(panel)
    if not totals:
        return Division({}, upper_bound=0.0, details={"items": 1})
    with panel.phase("quantiles"):
        marks = await _ask_marks(panel, totals)
    grid = np.unique(np.concatenate([own.points for own in marks.values()]))
    solution = await panel.solve([_items(own, grid) for own in marks.values()])
    with panel.phase("value"):
        pieces, values = await _best_valued(panel, totals, _candidates(marks, grid, solution))

    welfare = math.fsum(values.values())
    parts = [float(np.diff(own.levels).max()) for own in marks.values()]
    bound = solution.upper_bound + math.fsum(parts) - min(parts) + _contested(list(marks.values()))
    bound = max(welfare, min(bound, math.fsum(totals.values())))
    guarantee, warnings = judged(panel.settings, solution, welfare, bound)
    return Division(
        pieces,
        values=values,
        upper_bound=bound,
        guarantee=guarantee,
        warnings=warnings,
        details={"solver": solution.solver, "items": len(grid) - 1},
    )


async def _opening(notebook: Notebook, parts: Mapping[Oracle, int]) -> dict[str, Any]:
    steps = [(agent, notebook.worth(agent, _WHOLE) / count, count) for agent, count in parts.items()]
    await notebook.marks([(agent, _WHOLE, at * step) for agent, step, end in steps for at in range(1, end)])
    return {}


def _items(marks: Staircase, grid: Floats) -> Floats:
    """Each item's value: that of the parts which end in it."""
    item = np.maximum(np.searchsorted(grid, marks.points[1:]) - 1, 0)
    return np.bincount(item, np.diff(marks.levels), len(grid) - 1).astype(float)


async def _ask_marks(panel: Panel, totals: Mapping[Oracle, float]) -> dict[Oracle, Staircase]:
    agents, epsilon = len(totals), additive_epsilon(panel.settings, list(totals.values())) or math.ulp(0)
    wanted = [2 * (agents - 1) * _HEADROOM * total / epsilon for total in totals.values()]
    require_affordable(panel.settings, sum(wanted))
    counts = [math.ceil(parts) if parts > 1 else 0 for parts in wanted]
    _require_solvable(panel, agents, items=sum(counts) + 1)

    asked = {
        oracle: (np.arange(1, count + 1) - stagger) / max(count, 1) * total
        for (oracle, total), count, stagger in zip(totals.items(), counts, _staggers(agents), strict=True)
    }
    answers = iter(await panel.cut_many((oracle, 0, x) for oracle, levels in asked.items() for x in levels))
    marks = {}
    for oracle, levels in asked.items():
        cuts = [1.0 if cut is None else cut for cut in islice(answers, len(levels))]
        points = np.maximum.accumulate([0.0, *cuts, 1.0])
        marks[oracle] = Staircase(points, np.r_[0.0, levels, totals[oracle]])
    return marks


def _staggers(agents: int) -> list[float]:
    """The share of a part by which each agent's cuts come early, so that no two agents' cuts tie.

    They are unrelated numbers. Were one twice another, an agent twice as keen would cut in the same places.
    """
    source = random.Random(0)
    return sorted(source.random() for _ in range(agents))


def _require_solvable(panel: Panel, agents: int, items: int) -> None:
    """Refuse a table that could not be solved, before its cuts are paid for."""
    if agents * items > MOST_VALUES:
        raise InputError(
            f"quantiles at epsilon {panel.settings.epsilon:g} would make {items:,} items for {agents:,} "
            f"agents, and its limit is {MOST_VALUES:,} values. Raise epsilon, or use adaptive"
        )
    if panel.settings.solver == "subsets":
        require_fits(agents, items)


def _candidates(marks: Mapping[Oracle, Staircase], grid: Floats, solution: Solution) -> list[Pieces]:
    """The solver's order with its cuts placed by interpolation, and then the solver's own division.

    The guarantee rests on the second. The first is usually better, since the staircases reward slivers
    that hold nothing but the end of a part.
    """
    oracles, staircases = list(marks), list(marks.values())
    spans = {agent: span for agent, span in enumerate(solution.spans) if span[0] < span[1]}
    planner = Planner(staircases, np.full(len(marks), 1 / max(own.total for own in staircases)))
    smooth = planner.in_order(sorted(spans, key=spans.__getitem__), grid, known=False).pieces
    solved = {agent: Interval(*grid[[*span]].tolist()) for agent, span in spans.items()}
    return [{oracles[agent]: piece for agent, piece in pieces.items()} for pieces in (smooth, solved)]


async def _best_valued(
    panel: Panel, totals: Mapping[Oracle, float], candidates: Sequence[Pieces]
) -> tuple[Pieces, dict[Oracle, float]]:
    """Value the candidates in one round, or the last alone if queries are short, and keep the first best."""
    worth = {(oracle, _WHOLE): total for oracle, total in totals.items()}
    unknown = [*dict.fromkeys(held for pieces in candidates for held in pieces.items() if held not in worth)]
    if len(candidates) > 1 and panel.queries_left is not None and panel.queries_left < len(unknown):
        return await _best_valued(panel, totals, candidates[-1:])
    worth |= zip(unknown, await panel.eval_many((oracle, *piece) for oracle, piece in unknown), strict=True)
    welfares = [math.fsum(worth[held] for held in pieces.items()) for pieces in candidates]
    best = candidates[int(np.argmax(np.array(welfares) >= max(welfares) * (1 - PROOF_TOLERANCE)))]
    return best, {oracle: worth[oracle, piece] for oracle, piece in best.items()}


def _contested(marks: Sequence[Staircase]) -> float:
    """What the bound must allow for cuts of different agents that floats cannot put in order.

    Moving a division's cuts out of such a cluster costs each agent but the first at most its own parts
    that end there.
    """
    agent = np.repeat(np.arange(len(marks)), [len(own.points) - 2 for own in marks])
    points = np.concatenate([own.points[1:-1] for own in marks])
    parts = np.concatenate([np.diff(own.levels)[:-1] for own in marks])
    order = np.argsort(points, kind="stable")
    cluster = np.cumsum(np.diff(points[order], prepend=0.0) > 2 * _BLUR * np.spacing(points[order]))
    stakes, stake_of = np.unique(cluster * len(marks) + agent[order], return_inverse=True)
    where, whose = np.divmod(stakes, len(marks))
    shared = np.bincount(where)[where] > 1
    most = np.zeros(len(marks))
    np.maximum.at(most, whose[shared], np.bincount(stake_of, parts[order])[shared])
    return math.fsum(most) - float(most.min())

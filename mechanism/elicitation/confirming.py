"""Putting a plan to the agents. Only their answers, never an estimate, show a floor to hold."""

from collections.abc import Sequence

import numpy as np

from cakecut.mechanism.arrays import Floats
from cakecut.mechanism.division import Interval
from cakecut.mechanism.elicitation.plans import Plan
from cakecut.mechanism.notebook import Notebook
from cakecut.mechanism.oracle import Oracle
from cakecut.mechanism.rules.terms import Terms

#: The most queries that one attempt asks of each agent.
QUERIES_AN_AGENT = 7
#: A value this close to its floor, as a share of the agent's total, meets it to float precision.
_ROUNDING = 1e-13
_CAKE = Interval(0.0, 1.0)


async def confirmed(
    notebook: Notebook, plan: Plan, terms: Terms, margin: float
) -> tuple[dict[int, Interval], dict[int, float]] | None:
    """The pieces and their values, with cuts moved until everyone has the floor; None if this order cannot.

    The first attempt aims `margin` of a total higher, so that rounded answers still meet the floors.
    The last packs the pieces to the left, which succeeds whenever anything in this order does.
    """
    order, share = [notebook.agents[agent] for agent in plan.pieces], terms.floors[list(plan.pieces)]
    cuts, movable = [0.0, *(piece.end for piece in plan.pieces.values())], share.any() and terms.cuts is None
    attempts = [(cuts, share + margin)] * (margin > 0)
    attempts += [(planned, share - _ROUNDING) for planned in (cuts, [0.0] * len(order) + [1.0])]
    for planned, aim in attempts if movable else attempts[:1]:
        if (left := notebook.panel.queries_left) is not None and left < QUERIES_AN_AGENT * len(order):
            break
        moved = await _pushed(notebook, order, planned, np.maximum(aim, share / 2)) if movable else planned
        pieces = list(map(Interval, moved, moved[1:]))
        held = {agent: piece for agent, piece in zip(order, pieces, strict=True) if piece.start < piece.end}
        if movable:
            # A mark is only as exact as a float, so a piece that has one for an end is valued directly.
            said = await notebook.panel.eval_many((agent, *piece) for agent, piece in held.items())
        else:
            await notebook.appraise(held.items())
            said = list(map(notebook.worth, held, held.values()))
        values = dict.fromkeys(order, 0.0) | dict(zip(held, said, strict=True))
        least = np.maximum(share / 2, share - 2 * _ROUNDING) * [
            notebook.worth(agent, _CAKE) for agent in order
        ]
        if (list(values.values()) >= least).all():
            places = list(plan.pieces)
            return dict(zip(places, pieces, strict=True)), dict(zip(places, values.values(), strict=True))
    return None


async def _pushed(notebook: Notebook, order: Sequence[Oracle], cuts: list[float], aim: Floats) -> list[float]:
    """Whoever is short moves its end to the right; if the last is then short, starts move to the left."""

    async def level(agent: Oracle, point: float) -> float:
        await notebook.appraise([(agent, left := Interval(0.0, point))])
        return notebook.worth(agent, left)

    async def position(agent: Oracle, wanted: float) -> float:
        reached = wanted <= notebook.worth(agent, _CAKE)
        return (await notebook.marks([(agent, _CAKE, wanted)]))[0] if reached else 1.0

    cuts, floors = cuts.copy(), (aim * [notebook.worth(agent, _CAKE) for agent in order]).tolist()
    await notebook.appraise(zip(order, map(Interval, cuts, cuts[1:]), strict=True))
    for place, agent in enumerate(order[:-1]):
        wanted = await level(agent, cuts[place]) + floors[place]
        if cuts[place + 1] <= cuts[place] or await level(agent, cuts[place + 1]) < wanted:
            cuts[place + 1] = max(cuts[place], await position(agent, wanted))
    for place, agent in reversed(list(enumerate(order))[1:]):
        wanted = await level(agent, cuts[place + 1]) - floors[place]
        if cuts[place] < cuts[place + 1] and await level(agent, cuts[place]) <= wanted:
            break
        cuts[place] = min(cuts[place + 1], await position(agent, wanted))
    return cuts

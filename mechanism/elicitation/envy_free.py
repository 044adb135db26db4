"""One piece each with an envy of at most epsilon, proven by the answers alone.

It proposes a division that has no envy if value is spread evenly between the known points. It then asks about
those cuts at which the answers still allow envy, and proposes anew once that division seems to fail.

If that has cost as much as an even grid would, every agent cuts its cake into parts worth under epsilon / 4.
No estimate of a level is then off by more than a part, and an envy rests on four, so the next proposal holds.
That makes at most about 8n / epsilon + 2n² queries.

A proposal's cuts are on the cake, from 0 to 1, and not in item units.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
from attrs import evolve

from cakecut.mechanism.arrays import Flag, Matrix, union
from cakecut.mechanism.classic.claims import claimants
from cakecut.mechanism.division import Division, Interval
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.envy.search import EnvySearch
from cakecut.mechanism.explicit.cake import Cake, Layout
from cakecut.mechanism.notebook import Notebook
from cakecut.mechanism.objectives.utilitarian import Utilitarian
from cakecut.mechanism.panel import Panel
from cakecut.mechanism.precision import MOST_VALUES, OUT_OF_QUERIES, OUT_OF_TIME
from cakecut.mechanism.staircase import Staircase

#: Two figures for an envy that are this close are the same.
_ROUNDING = 1e-13


class _Envies(NamedTuple):
    """Agents by pieces: how much more each is worth than the agent's own, as a share of its total."""

    least: Matrix
    likely: Matrix
    most: Matrix
    #: Agents by cuts: how much of the level there is unknown.
    doubts: Matrix

    @classmethod
    def of(cls, proposal: Layout, staircases: Sequence[Staircase]) -> Self:
        lows, middles, highs = (
            np.array([side(own, proposal.cuts) / own.total for own in staircases])
            for side in (Staircase.floor, Staircase.estimate, Staircase.ceiling)
        )
        own = np.arange(len(staircases)), np.argsort(proposal.order)
        least, likely, most = lows[:, 1:] - highs[:, :-1], np.diff(middles), highs[:, 1:] - lows[:, :-1]
        envies = least - most[own][:, None], likely - likely[own][:, None], most - least[own][:, None]
        for envy in envies:
            envy[own] = 0.0
        return cls(*envies, highs - lows)

    def questions(self, proposal: Layout, allowed: float) -> list[tuple[int, float]]:
        """The unknown ends of each piece that may be envied more than is `allowed`, and of its envier's."""
        pieces = self.most > allowed
        pieces[np.arange(len(pieces)), np.argsort(proposal.order)] = pieces.any(axis=1)
        ends = np.pad(pieces, ((0, 0), (0, 1))) | np.pad(pieces, ((0, 0), (1, 0)))
        agents, cuts = (ends & (self.doubts > 0)).nonzero()
        return list(zip(agents.tolist(), proposal.cuts[cuts].tolist(), strict=True))


async def envy_free(panel: Panel) -> Division:
    """Nobody prefers another's piece by more than epsilon of its own total."""
    epsilon = panel.settings.epsilon
    with panel.phase("totals"):
        notebook = Notebook(panel, await claimants(panel))
    if not (agents := len(notebook.agents)):
        return Division({}, guarantee=f"envy at most {epsilon:g}", details={"envy": 0.0})
    notebook.recall(cuts=False)
    best, obstacle = await _searched(notebook)
    # The largest envy itself is to be known, and not only that it is small enough.
    envies, cuts = _Envies.of(best, notebook.staircases()), best.cuts.tolist()
    pieces = {notebook.agents[agent]: Interval(*cuts[at : at + 2]) for at, agent in enumerate(best.order)}
    with panel.phase("value"):
        await _ask(notebook, envies.questions(best, envies.least.max() + _ROUNDING), kept_back=agents)
    envy = float(_Envies.of(best, notebook.staircases()).most.max())
    is_proven = envy <= epsilon
    warning = f"{obstacle}, so the answers allow an envy of {envy:.4g}, which is above epsilon's {epsilon:g}"
    return evolve(
        notebook.division({agent: [piece] for agent, piece in pieces.items()}, ""),
        guarantee=f"envy at most {epsilon:g}" if is_proven else None,
        warnings=() if is_proven else (warning,),
        details={"envy": envy if envy > _ROUNDING else 0.0},
    )


async def _searched(notebook: Notebook) -> tuple[Layout, str]:
    """The proposal with the least envy that is proven; and what ended the search, if that is too much."""
    panel, agents, epsilon = notebook.panel, len(notebook.agents), notebook.panel.settings.epsilon
    proposal = best = Layout(np.arange(agents), np.arange(agents + 1) / agents)
    parts, asked, is_fresh = math.ceil(min(4.001 / epsilon, MOST_VALUES)), 0, False
    while True:
        staircases = notebook.staircases()
        envies, rival = _Envies.of(proposal, staircases), _Envies.of(best, staircases).most.max()
        best = proposal if envies.most.max() <= rival else best
        if min(envies.most.max(), rival) <= epsilon:
            return best, ""
        if panel.out_of_time():
            return best, OUT_OF_TIME
        questions = envies.questions(proposal, epsilon)
        if questions and (is_fresh or envies.likely.max() <= epsilon):
            with panel.phase("refine"):
                if not await _ask(notebook, questions, kept_back=agents):
                    return best, OUT_OF_QUERIES
            asked, is_fresh = asked + len(questions), False
        elif is_fresh:
            return best, "floats can place the cuts no more finely"
        else:
            if asked >= agents * parts and agents**2 * parts <= MOST_VALUES:
                await _ask_the_grid(notebook, parts)
            stored = await panel.search("propose", partial(_proposed, notebook.staircases(), proposal))
            proposal, is_fresh = _checked(stored, agents), True


async def _ask(notebook: Notebook, questions: list[tuple[int, float]], *, kept_back: int) -> bool:
    """As many as leave enough queries to value the pieces. False if that is none."""
    left = notebook.panel.queries_left
    affordable = questions[: None if left is None else max(0, left - kept_back)]
    return await notebook.learn((notebook.agents[agent], point) for agent, point in affordable)


async def _ask_the_grid(notebook: Notebook, parts: int) -> None:
    agents, cake, left = notebook.agents, Interval(0.0, 1.0), notebook.panel.queries_left
    if left is None or left >= len(agents) * (parts + len(agents)):
        with notebook.panel.phase("grid"):
            shares = [part / parts for part in range(1, parts)]
            await notebook.marks(
                [(one, cake, notebook.worth(one, cake) * x) for one in agents for x in shares]
            )


def _proposed(staircases: Sequence[Staircase], last: Layout, budget: Budget) -> dict[str, Any]:
    """A division near the `last` that has no envy by the estimates, in the form that the log keeps."""
    points, ones = union(*(own.points for own in staircases), last.cuts), np.ones(len(staircases))
    cake = Cake(np.array([own.estimate(points) / own.total for own in staircases]), whole=False)
    places = Staircase(np.arange(len(points), dtype=float), points)

    def proposals(stop: Flag) -> Iterator[dict[str, Any]]:
        search = EnvySearch(cake, ones, Utilitarian(), ones, stop)
        near = points.searchsorted(last.cuts).astype(float)
        for _ in chain([None], search.first(near), search.slide()):
            yield {
                "order": search.layout.order.tolist(),
                "cuts": places.estimate(search.layout.cuts).tolist(),
            }

    return budget.follow(proposals)


def _checked(stored: Any, agents: int) -> Layout:
    """It may have come from a log. Whatever division it is, only the answers prove anything of it."""
    order, cuts = np.array(stored["order"], np.int64), np.array(stored["cuts"], float)
    is_cut = cuts.shape == (agents + 1,) and (cuts[0], cuts[-1]) == (0, 1) and (np.diff(cuts) >= 0).all()
    if not (is_cut and sorted(order.tolist()) == list(range(agents))):
        raise ValueError("the proposal in the log is not a division of the cake")
    return Layout(order, cuts)

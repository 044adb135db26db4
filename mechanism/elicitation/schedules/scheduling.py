"""From first answers to a schedule and its claims, by way of the query loop."""

import math
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

import numpy as np
from attrs import evolve

from cakecut.mechanism.classic import even_paz
from cakecut.mechanism.classic.claims import claimants
from cakecut.mechanism.division import Division, Interval
from cakecut.mechanism.elicitation.claiming import for_nobody, with_claims
from cakecut.mechanism.elicitation.schedules.answers import Answers
from cakecut.mechanism.elicitation.schedules.bounding import Bounder
from cakecut.mechanism.elicitation.schedules.inquiry import NO_PLAN, Inquiry
from cakecut.mechanism.elicitation.schedules.loop import Loop
from cakecut.mechanism.engine.budget import unset
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.notebook import Notebook
from cakecut.mechanism.panel import Oracle, Panel
from cakecut.mechanism.precision import OUT_OF_QUERIES
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.schedules.conflicts import Conflict, conflicts
from cakecut.mechanism.schedules.cutting import halved
from cakecut.mechanism.schedules.explaining import VALUES_NOTHING, refusal
from cakecut.mechanism.schedules.scheduling import packed_all
from cakecut.mechanism.schedules.tidying import Holding
from cakecut.mechanism.schedules.wishes import Bookings
from cakecut.protocols.errors import CakecutError, RunError


async def schedule(
    panel: Panel,
    terms: Terms,
    opening: Callable[[Notebook, Mapping[Oracle, float]], Awaitable[Mapping[str, Any]]],
) -> Division:
    """The best schedule found that keeps the rules by the agents' own answers, with a proven bound."""
    settings, goal = panel.settings, Goal.of(panel.settings.rules)
    with panel.phase("totals"):
        notebook = Notebook(panel, totals := await claimants(panel))
        notebook.recall(cuts=False)
        await notebook.appraise((agent, Interval(*one)) for agent in totals for one in terms.venue.closed)
    if not totals:
        return for_nobody(goal)
    fallback = {}
    if not (terms.is_schedule or terms.cuts or terms.has_high_floor) and terms.floor:
        with panel.phase("even-paz"):
            await notebook.appraise((fallback := await even_paz.halved(notebook)).items())
    details = dict(await opening(notebook, totals))
    objective = goal.objective_for(names := [agent.name for agent in totals])
    weights = objective.weights(totals.values())
    unit = float((weights * list(totals.values())).max())
    answers = Answers(
        notebook.staircases(), names, terms, weights / unit, settings, objective.exponents(len(names))
    )
    sharing = 1 if settings.multiplicative else unit * (1 if objective.is_a_sum else len(totals))
    inquiry = Inquiry(answers, settings.epsilon / sharing, unset(), takes_lowest=objective.takes_lowest)
    if fallback:
        _offer(inquiry, notebook, [fallback[agent] for agent in totals])
    obstacle = await (loop := Loop(notebook, inquiry)).run(unit)
    if inquiry.best is NO_PLAN:
        raise await panel.compute(_refusal, inquiry, goal, obstacle)

    await loop.break_ties()
    held, values = inquiry.best.holdings, inquiry.best.values or ()
    reasons = await loop.why_unserved([agent for agent, own in enumerate(held) if not own.pieces])
    score = objective.score(values, list(totals.values()))
    bound = upper_bound = max(score, inquiry.bound * unit)
    if objective.takes_lowest and not inquiry.settled:
        bound = max(score, min(bound, unit * await panel.compute(_quick_bound, inquiry.answers) / len(names)))
    if objective.field is not None:
        unit = max(totals.values())
        plain = evolve(inquiry.answers, rates=np.full(len(names), 1 / unit), exponents=None)
        upper_bound = max(math.fsum(values), unit * await panel.compute(_quick_bound, plain))
    details |= {"solver": inquiry.bounder.searcher.method, "items": len(inquiry.bounder.cells.lefts)}
    unserved = {agent.name: VALUES_NOTHING for agent in panel if agent not in totals}
    unserved |= {names[agent]: why for agent, why in sorted(reasons.items())}
    if unserved and terms.is_schedule:
        details["unserved"] = unserved
    details |= {"resolution": settings.resolution} if terms.only_wanted and settings.resolution else {}
    pieces, rooms = zip(*held, strict=True)
    division = Division(
        dict(zip(totals, pieces, strict=True)),
        values=dict(zip(totals, values, strict=True)),
        rooms={agent: room for agent, room in zip(totals, rooms, strict=True) if room and room in goal.rooms},
        upper_bound=upper_bound,
        details=details,
    )
    return with_claims(division, (score, bound), notebook, obstacle)


def _offer(inquiry: Inquiry, notebook: Notebook, pieces: list[Interval]) -> None:
    """A division that has been appraised, where no rule on time applies."""
    starts, ends = np.array(pieces).T
    bookings = Bookings(order := starts.argsort(), starts[order], ends[order])
    values = list(map(notebook.worth, notebook.agents, pieces))
    inquiry.offer(NO_PLAN._replace(bookings=bookings), [Holding((piece,)) for piece in pieces], values)


def _quick_bound(answers: Answers, *, takes_lowest: bool = False, halvings: int = 0) -> float:
    bounder = Bounder(answers, unset(), takes_lowest=takes_lowest)
    for _ in range(halvings):
        bounder.cells = halved(bounder.cells, answers.estimate)
    bounder.tighten(answers, -math.inf, -math.inf)
    return bounder.bound


def _refusal(inquiry: Inquiry, goal: Goal, obstacle: str) -> CakecutError:
    answers, terms, proven = inquiry.answers, inquiry.answers.terms, inquiry.bound < 0
    if obstacle == OUT_OF_QUERIES and not proven:
        flags = " ".join(goal.asked)
        return RunError(f"too few queries remain to confirm a schedule under {flags}; raise --max-queries")

    def is_impossible(conflict: Conflict) -> bool:
        fewer = answers.among(conflict.names, conflict.goal.terms(terms.names, terms.slot_edges, terms.venue))
        if not (wishes := fewer.estimate).floors.any():
            return packed_all(wishes, unset()).impossible
        return _quick_bound(fewer, takes_lowest=True, halvings=2) < 0

    conflict = Conflict(tuple(answers.names), goal)
    smallest = [*conflicts(conflict, is_impossible)][-1] if proven else conflict
    return refusal(smallest, proven, "a smaller --epsilon or a longer --time-limit")

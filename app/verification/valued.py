"""A division, valued afresh by `eval` on its agents' valuations."""

import math
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from attrs import frozen

from cakecut.agents.agent import Agent, Weighted
from cakecut.agents.valuations import PiecewiseConstant, PiecewiseLinear, Valuation
from cakecut.axes.axis import Axis
from cakecut.formatting.text import quoted
from cakecut.inputs.brief import Brief
from cakecut.mechanism.division import Interval
from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.mechanism.rules.only_wanted import unwanted_stretches
from cakecut.protocols.errors import InputError
from cakecut.result import Result, Share

#: The relative error allowed for floating-point arithmetic, which is also the precision of `optimal`.
PRECISION = 1e-9
#: An end of a piece may be this many floats from the point that was meant, which matters in a thin spike.
_FLOATS_AN_END = 2
_SAMPLES = 4096


@frozen(eq=False)
class ValuedDivision:
    """Each sequence has an entry for each agent that was not dropped, in the result's order."""

    shares: Sequence[Share]
    agents: Sequence[Agent]
    #: By the valuations that the agents answer from: a liar is held to its lie.
    values: Sequence[float]
    #: How far each value may be off, in its agent's units.
    margins: Sequence[float]
    #: The same division, as the rules check it.
    appraisal: Appraisal
    #: Each one's, whether or not the objective heeds it.
    entitlements: tuple[float, ...]

    @classmethod
    def of(cls, result: Result, brief: Brief, axis: Axis | None, tolerance: float) -> "ValuedDivision":
        """`result` must be well formed. `tolerance` is the error allowed at each end of a piece.

        Raises `InputError` for a rule that cannot apply to this cake, such as whole slots with no slots.
        """
        by_name = {agent.name: agent for agent in brief.agents}
        shares = [share for share in result.agents if share.dropped is None]
        agents = [by_name[share.name] for share in shares]
        valuations = list(map(_reported_valuation, agents))
        pieces = [[Interval(float(start), float(end)) for start, end in share.pieces] for share in shares]
        ends = 2 * max([1, *map(len, pieces)])
        errors = [
            PRECISION + ends * (tolerance + _FLOATS_AN_END * known.valuation.resolution)
            for known in valuations
        ]
        slot_edges = _steps(valuations) if axis is None else axis.edges
        terms = brief.goal.terms([share.name for share in shares], slot_edges, brief.settings.venue)
        appraisal = Appraisal(
            names=[share.name for share in shares],
            pieces=pieces,
            totals=[valuation.eval(0.0, 1.0) for valuation in valuations],
            worth=lambda judge, owner: worth(valuations[judge], pieces[owner]),
            rounding=max(errors, default=PRECISION),
            envy=brief.settings.epsilon if result.mechanism == "envy-free" else 0.0,
            terms=terms,
            slot_edges=slot_edges,
            payments=[share.payment for share in shares],
            rooms=[share.room for share in shares],
            unwanted=cache(lambda agent: _unwanted(valuations[agent].valuation)),
            resolution=(brief.settings.resolution or 0.0) if result.mechanism else 0.0,
        )
        margins = [error * total for error, total in zip(errors, appraisal.totals, strict=True)]
        entitlements = tuple(float(agent.entitlement) for agent in agents)
        return cls(shares, agents, list(map(worth, valuations, pieces)), margins, appraisal, entitlements)

    @property
    def welfare(self) -> float:
        return math.fsum(self.values)

    @property
    def margin(self) -> float:
        """How far a figure that combines the values may be off."""
        return math.fsum(self.margins)


def worth(valuation: Weighted, pieces: Iterable[Interval]) -> float:
    return math.fsum(valuation.eval(start, end) for start, end in pieces)


def _reported_valuation(agent: Agent) -> Weighted:
    if (valuation := agent.reported_valuation) is None:
        raise InputError(
            f"agent {quoted(agent.name)}: verify needs a valuation that is known, and asks no program or "
            "object; give one such as PiecewiseConstant or Cumulative, or check the run's log with replay"
        )
    return valuation


def _unwanted(valuation: Valuation) -> Sequence[Interval]:
    """One that has no knots can only be sampled."""
    if isinstance(valuation, PiecewiseConstant | PiecewiseLinear):
        return unwanted_stretches(valuation.points, valuation.levels)
    points = np.linspace(0, 1, _SAMPLES + 1)
    return unwanted_stretches(points, np.array([valuation.level(point) for point in points.tolist()]))


def _steps(valuations: Sequence[Weighted]) -> list[float] | None:
    """With no table, slots meet wherever some agent's density steps. Smooth valuations have no slots."""
    points = [
        known.valuation.points for known in valuations if isinstance(known.valuation, PiecewiseConstant)
    ]
    return np.unique(np.concatenate(points)).tolist() if 0 < len(points) == len(valuations) else None

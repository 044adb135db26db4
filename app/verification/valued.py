"""A division, valued afresh by `eval` on its agents' valuations."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from attrs import frozen

from cakecut.agents.agent import Agent, Weighted
from cakecut.agents.valuations import PiecewiseConstant
from cakecut.axes.axis import Axis
from cakecut.formatting.text import quoted
from cakecut.mechanism.division import Interval
from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.mechanism.rules.terms import Terms
from cakecut.protocols.errors import InputError
from cakecut.result import Result, Share

#: The relative error allowed for floating-point arithmetic, which is also the precision of `optimal`.
PRECISION = 1e-9
#: An end of a piece may be this many floats from the point that was meant, which matters in a thin spike.
_FLOATS_AN_END = 2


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

    @classmethod
    def of(
        cls, result: Result, population: Sequence[Agent], axis: Axis | None, tolerance: float
    ) -> "ValuedDivision":
        """`result` must be well formed. `tolerance` is the error allowed at each end of a piece."""
        by_name = {agent.name: agent for agent in population}
        shares = [share for share in result.agents if share.dropped is None]
        agents = [by_name[share.name] for share in shares]
        valuations = list(map(_reported_valuation, agents))
        pieces = [[Interval(float(start), float(end)) for start, end in share.pieces] for share in shares]
        ends = 2 * max([1, *map(len, pieces)])
        errors = [
            PRECISION + ends * (tolerance + _FLOATS_AN_END * known.valuation.resolution)
            for known in valuations
        ]
        appraisal = Appraisal(
            names=[share.name for share in shares],
            pieces=pieces,
            totals=[valuation.eval(0.0, 1.0) for valuation in valuations],
            worth=lambda judge, owner: worth(valuations[judge], pieces[owner]),
            rounding=max(errors, default=PRECISION),
            terms=Terms(agents=len(shares)),
            slot_edges=_steps(valuations) if axis is None else axis.edges,
            payments=[share.payment for share in shares],
        )
        margins = [error * total for error, total in zip(errors, appraisal.totals, strict=True)]
        return cls(shares, agents, list(map(worth, valuations, pieces)), margins, appraisal)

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


def _steps(valuations: Sequence[Weighted]) -> list[float] | None:
    """With no table, slots meet wherever some agent's density steps. Smooth valuations have no slots."""
    points = [
        known.valuation.points for known in valuations if isinstance(known.valuation, PiecewiseConstant)
    ]
    return np.unique(np.concatenate(points)).tolist() if 0 < len(points) == len(valuations) else None

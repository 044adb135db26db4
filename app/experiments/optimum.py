"""The yardstick for a run's welfare: the best division with the same kind of pieces."""

from collections.abc import Sequence

from attrs import frozen

from cakecut.agents.agent import Agent
from cakecut.mechanism.registry import MECHANISMS
from cakecut.protocols.settings import Pieces
from cakecut.result import Result
from cakecut.runs.solving import solve


@frozen
class Optimum:
    #: No such division has more welfare.
    bound: float
    #: Some such division has that much.
    proven: bool

    def ratio(self, welfare: float) -> float | None:
        """The share of the optimum that `welfare` reaches; if that is not proven, the least it can be."""
        return welfare / self.bound if self.bound else None


def known_optimum(agents: Sequence[Agent], pieces: Pieces, time_limit: float | None = None) -> Optimum:
    """From the valuations themselves. Raises `InputError` unless all are known and piecewise constant."""
    best = solve(agents, pieces=pieces, time_limit=time_limit)
    assert best.upper_bound is not None
    return Optimum(best.welfare if best.optimal else best.upper_bound, best.optimal)


def kind_of_pieces(result: Result) -> Pieces:
    """A mechanism of ours is judged by what it may give out, and a user's by what it did give out."""
    if result.mechanism in MECHANISMS and not MECHANISMS[result.mechanism].connected:
        return "any"
    return "any" if any(len(share.pieces) > 1 for share in result.agents) else "connected"

"""What each agent's piece is worth to the others, exactly or as a proven range."""

from enum import IntEnum
from typing import Literal, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from cakecut.evidence.differences import Floats
from cakecut.formatting.numbers import counted
from cakecut.protocols.settings import DEFAULT_TOLERANCE
from cakecut.reports.evidence import Evidence
from cakecut.result import rooms_alike

Grounds: TypeAlias = Literal["valuation", "audit", "answers", "none"]


class Verdict(IntEnum):
    OWN = 0
    CONTENT = 1
    ENVIES = 2
    OPEN = 3


@frozen(eq=False)
class View:
    """One agent's view of the division. The arrays have an entry for each holder of a piece."""

    grounds: Grounds
    own: float
    least: Floats
    most: Floats
    verdicts: NDArray[np.int_]

    @property
    def verdict(self) -> Verdict:
        """Envy if any is proven, and content only if that is proven of every other piece."""
        return next((v for v in (Verdict.ENVIES, Verdict.OPEN) if v in self.verdicts), Verdict.CONTENT)


@frozen(eq=False)
class Envy:
    """The view of each agent that was not dropped, by its index in the result."""

    holders: list[int]
    views: dict[int, View]
    #: The share of an agent's whole cake by which its answers may be rounded. Less than this is no envy.
    tolerance: float

    @classmethod
    def of(cls, evidence: Evidence) -> "Envy":
        shares = evidence.result.agents
        holders = [index for index in evidence.order if shares[index].pieces]
        pieces = [(column, *piece) for column, i in enumerate(holders) for piece in shares[i].pieces]
        # The whole cake is one more column, so that each agent's total is bounded along with the pieces.
        table = np.array([*pieces, (len(holders), 0.0, 1.0)], dtype=float)
        viewers = [index for index in evidence.order if not shares[index].dropped]
        tolerance = DEFAULT_TOLERANCE if evidence.history is None else evidence.history.settings.tolerance
        return cls(holders, {i: _view(evidence, i, holders, table, tolerance) for i in viewers}, tolerance)

    def count(self, verdict: Verdict) -> int:
        return sum(view.verdict is verdict for view in self.views.values())

    @property
    def headline(self) -> str:
        envious, unsettled = self.count(Verdict.ENVIES), self.count(Verdict.OPEN)
        if envious:
            return ("at least " if unsettled else "") + counted(envious, "agent envies", "agents envy")
        return "not settled" if unsettled else "envy-free"

    @property
    def sentence(self) -> str:
        envious, unsettled = self.count(Verdict.ENVIES), self.count(Verdict.OPEN)
        if not envious and not unsettled:
            return "No agent would rather have another's piece."
        proven = [f"{envious:,} of {len(self.views):,} would rather have another's piece."] if envious else []
        unknown = [f"What is known leaves it open for {counted(unsettled, 'agent')}."] if unsettled else []
        return " ".join(proven + unknown)


def _view(evidence: Evidence, index: int, holders: list[int], pieces: Floats, tolerance: float) -> View:
    result = evidence.result
    is_own = np.array(holders, dtype=int) == index
    own = result.agents[index].value
    # Rooms that are alike are each the whole cake, so the pieces may cover it so many times over.
    copies = max(len(rooms_alike(result.rooms)), 1)
    grounds: Grounds
    if evidence.valuations[index] is None and result.cross_values is not None:
        grounds, whole = "audit", sum(result.cross_values[index]) / copies
        least = most = np.array(result.cross_values[index], dtype=float)[holders]
    elif (bounds := evidence.worth(index, pieces[:, 1], pieces[:, 2])) is None:
        grounds, whole = "none", own
        least, most = np.where(is_own, own, 0.0), np.where(is_own, own, np.inf)
    else:
        least, most = (np.bincount(pieces[:, 0].astype(int), bound).astype(float) for bound in bounds)
        whole, ceiling, least, most = least[-1], most[-1], least[:-1], most[:-1]
        if evidence.valuations[index] is not None:
            grounds, own = "valuation", float(least[is_own].sum())
        else:
            grounds = "answers"
            least[is_own] = most[is_own] = own
            # No piece is worth more than the others leave of all the rooms.
            most = np.maximum(np.minimum(most, copies * ceiling - (least.sum() - least)), least)
    enough = own + tolerance * max(whole, own)
    verdicts = np.select(
        [is_own, least > enough, most <= enough], [Verdict.OWN, Verdict.ENVIES, Verdict.CONTENT], Verdict.OPEN
    )
    return View(grounds, own, least, most, verdicts)

"""What every objective is."""

import math
from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np
from attrs import frozen

from cakecut.mechanism.arrays import Floats


@frozen
class Objective:
    """It weighs each agent's value, and scores a division by the sum of those, the lowest or the product.

    Agents who value nothing are left out of the score.
    """

    #: What `--objective` calls it.
    name: ClassVar[str]
    #: The result's field for the score. Its proven bound is in the same with `_bound`. Welfare has its own.
    field: ClassVar[str | None] = None
    #: The score is the lowest weighted value. Welfare breaks ties, unless the next lowest do, in turn.
    takes_lowest: ClassVar[bool] = False
    takes_next_lowest: ClassVar[bool] = False
    #: The score is the geometric mean.
    multiplies: ClassVar[bool] = False

    #: One for each agent that the methods are told of; none if all are 1.
    entitlements: tuple[float, ...] = ()

    @property
    def is_a_sum(self) -> bool:
        """Otherwise the score is about the size of one agent's value."""
        return not (self.takes_lowest or self.multiplies)

    def weight(self, total: float) -> float:
        """What a unit of value counts for, to an agent whose whole cake is worth `total`."""
        return 1.0

    def weights(self, totals: Iterable[float]) -> Floats:
        weights = np.array([self.weight(total) if total else 0.0 for total in totals])
        return weights / self.entitlements if self.takes_lowest and self.entitlements else weights

    def exponents(self, agents: int) -> Floats | None:
        """Those of a product, with a mean of 1; None for another score."""
        claims = np.array(self.entitlements or [1.0] * agents)
        return claims / claims.mean() if self.multiplies else None

    def score(self, values: Sequence[float], totals: Sequence[float]) -> float:
        keen = np.flatnonzero(totals)
        weighted = (self.weights(totals) * values)[keen]
        if self.multiplies and len(keen) and weighted.all():
            claims = np.array(self.entitlements or [1.0] * len(totals))[keen]
            # Beside the highest, so that equal values give that very value.
            top = float(weighted.max())
            return top * math.exp(math.fsum(claims * (np.log(weighted) - math.log(top))) / math.fsum(claims))
        return math.fsum(weighted) if self.is_a_sum else min(weighted.tolist(), default=0.0)

    def fields(self, score: float, bound: float) -> dict[str, float]:
        return {} if self.field is None else {self.field: score, f"{self.field}_bound": bound}

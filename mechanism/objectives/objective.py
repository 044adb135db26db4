"""What every objective is."""

import math
from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np

from cakecut.mechanism.arrays import Floats


class Objective:
    """It weighs each agent's value, and scores a division by the sum of those or by the lowest.

    Agents who value nothing are left out of the score.
    """

    #: What `--objective` calls it.
    name: ClassVar[str]
    #: The result's field for the score. Its proven bound is in the same with `_bound`. Welfare has its own.
    field: ClassVar[str | None] = None
    #: The score is the lowest weighted value, and welfare breaks ties.
    takes_lowest: ClassVar[bool] = False

    def weight(self, total: float) -> float:
        """What a unit of value counts for, to an agent whose whole cake is worth `total`."""
        return 1.0

    def weights(self, totals: Iterable[float]) -> Floats:
        return np.array([self.weight(total) for total in totals])

    def score(self, values: Sequence[float], totals: Sequence[float]) -> float:
        weighted = [self.weight(total) * value for value, total in zip(values, totals, strict=True) if total]
        return min(weighted, default=0.0) if self.takes_lowest else math.fsum(weighted)

    def fields(self, score: float, bound: float) -> dict[str, float]:
        return {} if self.field is None else {self.field: score, f"{self.field}_bound": bound}

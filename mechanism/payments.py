"""Vickrey-Clarke-Groves payments: each agent pays the welfare that its presence costs the others.

An agent's value less its payment is then the whole welfare less a term that it cannot affect, so no
report serves it better than the truth. That holds only if every welfare involved is the optimum.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from cakecut.mechanism.arrays import Matrix
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.outcomes import Holdings
from cakecut.mechanism.solvers.spans import TIE


def clarke_payments(
    received: Sequence[float], optimum_without: Callable[[int], float | None], budget: Budget
) -> tuple[float, ...] | None:
    """For an optimal division. None unless the optimum without each winner is proven too."""
    welfare, payments = math.fsum(received), [0.0] * len(received)
    report, budget.report = budget.report, lambda welfare, bound: None
    try:
        for agent, value in enumerate(received):
            if value > 0 and len(received) > 1:
                if (without := optimum_without(agent)) is None:
                    return None
                harm = without - (welfare - value)
                payments[agent] = min(harm, value) if harm > TIE * without else 0.0
        return tuple(payments)
    except KeyboardInterrupt:
        budget.interrupted = True
        return None
    finally:
        budget.report = report


def second_prices(values: Matrix, holdings: Holdings) -> tuple[float, ...]:
    """For items that went to their highest bidders, each of whom then pays the next bid."""
    if len(values) == 1:
        return (0.0,)
    bids = np.partition(values, -2, axis=0)[-2]
    return tuple(math.fsum(bids[int(start) : int(end)].sum() for start, end in own) for own in holdings)

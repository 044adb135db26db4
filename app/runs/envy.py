"""What may be said of envy in a division of known values. It is measured on the pieces as they are given."""

import numpy as np
from attrs import evolve

from cakecut.mechanism.arrays import Floats, Matrix
from cakecut.mechanism.explicit.cake import Cake
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.outcomes import Holdings
from cakecut.mechanism.rules.envy_free import NO_ENVY, EnvyFree
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.schedules.wishes import levels_at
from cakecut.runs.allocation import Allocation

TRUTHFUL = "truthful among yes/no answers"
#: Two figures that differ by this share are the same but for rounding.
_ROUNDING = 1e-12


def with_envy(allocation: Allocation, edges: Floats, values: Matrix, goal: Goal, terms: Terms) -> Allocation:
    """With its `envy`, and a guarantee that says envy-free exactly if that is so. Items meet at `edges`."""
    envy, envy_free = largest_envy(allocation.pieces, edges, values), EnvyFree(True).guarantee
    claims = dict.fromkeys(filter(None, (allocation.guarantee or "").split(", ")), True)
    claims[envy_free] = envy <= NO_ENVY
    claims[TRUTHFUL] = (
        envy <= NO_ENVY and allocation.optimal and _lying_is_useless(edges, values, goal, terms)
    )
    if terms.envy_free and envy > NO_ENVY:
        warning = f"no envy-free division was reached; the least envy found is {envy:.3g} of an agent's total"
        allocation = evolve(allocation, optimal=False, warnings=(*allocation.warnings, warning))
    guarantee = ", ".join(claim for claim, holds in claims.items() if holds)
    return evolve(allocation, guarantee=guarantee or None, details={**allocation.details, "envy": envy})


def largest_envy(holdings: Holdings, edges: Floats, values: Matrix) -> float:
    """As a share of the envious agent's total."""
    totals = values.sum(axis=1, keepdims=True)
    cake = Cake.of(values / np.where(totals > 0, totals, 1.0), whole=False)
    seen = np.array([np.diff(levels_at(cake, edges, np.ravel(own)))[:, ::2].sum(axis=1) for own in holdings])
    envy = float((seen - seen.diagonal()).max())
    return envy if envy > _ROUNDING else 0.0


def _lying_is_useless(edges: Floats, values: Matrix, goal: Goal, terms: Terms) -> bool:
    """Whether this is Mechanism 1 of Chen, Lai, Parkes and Procaccia (2013), under its conditions.

    Each agent values all that it wants evenly, and gets nothing else. Aziz and Ye (2014) show that the Nash
    optimum is then that mechanism. Floors up to 1/n and the envy rule change no such optimum.
    """
    densities = values / np.diff(edges)
    is_even = (densities == 0) | (densities >= densities.max(axis=1, keepdims=True) * (1 - 1000 * _ROUNDING))
    is_market = goal.objective.multiplies and not (terms.connected or terms.claims or terms.has_high_floor)
    return is_market and terms.only_wanted and bool(is_even.all())

"""The highest geometric mean of the values, with the entitlements for exponents."""

from cakecut.mechanism.objectives.objective import Objective


class Nash(Objective):
    name = "nash"
    field = "nash"
    multiplies = True

"""The highest lowest value, and among those divisions the most welfare."""

from cakecut.mechanism.objectives.objective import Objective


class Egalitarian(Objective):
    name = "egalitarian"
    field = "minimum"
    takes_lowest = True

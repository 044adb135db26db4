"""The most welfare: the sum of the values."""

from cakecut.mechanism.objectives.objective import Objective


class Utilitarian(Objective):
    name = "utilitarian"

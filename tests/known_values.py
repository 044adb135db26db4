"""The door for known values, on a bare matrix."""

import numpy as np

from cakecut.inputs.combinations import require_solvable
from cakecut.mechanism.goal import Goal
from cakecut.runs import dividing


def divide(values, rules, solver, budget):
    goal = Goal.of(rules)
    require_solvable(goal, solver)
    terms = goal.terms([f"a{at}" for at in range(len(values))], np.linspace(0, 1, values.shape[1] + 1))
    return dividing.divide(values, goal, terms, solver, budget)

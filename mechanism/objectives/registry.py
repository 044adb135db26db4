"""The objectives, by the names that `--objective` takes."""

from cakecut.mechanism.objectives.egalitarian import Egalitarian
from cakecut.mechanism.objectives.leximin import Leximin
from cakecut.mechanism.objectives.nash import Nash
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.objectives.utilitarian import Utilitarian

_ALL = Utilitarian(), Egalitarian(), Leximin(), Nash()

OBJECTIVES: dict[str, Objective] = {objective.name: objective for objective in _ALL}

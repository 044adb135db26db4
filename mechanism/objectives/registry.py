"""The objectives, by the names that `--objective` takes."""

from cakecut.mechanism.objectives.egalitarian import Egalitarian
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.objectives.utilitarian import Utilitarian

OBJECTIVES: dict[str, Objective] = {objective.name: objective for objective in (Utilitarian(), Egalitarian())}

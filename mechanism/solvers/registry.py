"""The solvers, by the names that `--solver` takes. Each is imported only when it is asked for."""

import pkgutil
from typing import cast

from attrs import frozen

from cakecut.mechanism.solvers.solution import Solver
from cakecut.protocols.errors import InputError, unknown


@frozen
class SolverEntry:
    #: As `module:function`, in this package.
    location: str
    #: Given time, it proves the optimum, and not just a ratio.
    exact: bool = True


SOLVERS: dict[str, SolverEntry] = {
    "auto": SolverEntry("auto:auto"),
    "certified": SolverEntry("certified:certified"),
    "greedy": SolverEntry("greedy:greedy", exact=False),
    "local-ratio": SolverEntry("local_ratio:local_ratio", exact=False),
    "subsets": SolverEntry("subsets:subsets"),
}


def approximates(name: object) -> bool:
    return isinstance(name, str) and name in SOLVERS and not SOLVERS[name].exact


def solver_named(name: str) -> Solver:
    if not isinstance(name, str) or name not in SOLVERS:
        raise InputError(unknown("solver", str(name), SOLVERS))
    return cast(Solver, pkgutil.resolve_name(f"{__package__}.{SOLVERS[name].location}"))

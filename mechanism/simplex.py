"""HiGHS, set up for linear programs whose figures are shares of a total."""

from typing import Any

import highspy

from cakecut.mechanism.arrays import Flag

#: Rows and costs are to be multiplied by this, since HiGHS's tolerances stop at 1e-10.
MAGNIFIED = 1024.0
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
    # HiGHS's own scaling magnifies the columns of near-worthless items until its answers are unusable.
    "simplex_scale_strategy": 0,
}
#: HiGHS's numbers for the dual simplex method and for the primal, which is tried if the dual fails.
_METHODS = (1, 4)


def empty_model(stop: Flag) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(bool(stop[0])))
    return highs


def is_solved(highs: Any, stop: Flag) -> bool:
    """Minimise. False if it was stopped or HiGHS gave up."""
    for method in _METHODS:
        if stop[0]:
            break
        highs.setOptionValue("simplex_strategy", method)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return True
        highs.clearSolver()
    return False

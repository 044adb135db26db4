"""General solvers on the compact integer program, for `certified.py` to compare with.

`holds[k, j]` says that agent k holds item j, and `starts[k, j]` that its piece starts there:

    maximise the sum of values[k, j] * holds[k, j]
    each item has at most one holder, and each agent at most one start
    holds[k, j] <= holds[k, j - 1] + starts[k, j]

Each function gives the seconds spent solving, without building the model, and the optimum if it was
proven within `cap` seconds. The two libraries carry different builds of HiGHS: give each its own process.
"""

import time

import numpy as np

from cakecut.mechanism.arrays import Matrix
from cakecut.mechanism.solvers.solution import PROOF_TOLERANCE


def highs(values: Matrix, cap: float) -> tuple[float, float | None]:
    import highspy

    model = highspy.Highs()  # type: ignore[no-untyped-call]
    model.setOptionValue("output_flag", False)
    model.setOptionValue("time_limit", cap)
    model.setOptionValue("mip_rel_gap", PROOF_TOLERANCE)
    holds, starts = np.arange(2 * values.size, dtype=np.int32).reshape(2, *values.shape)
    model.addVars(2 * values.size, np.zeros(2 * values.size), np.ones(2 * values.size))
    model.changeColsCost(values.size, holds.ravel(), -values.ravel())
    model.changeColsIntegrality(values.size, holds.ravel(), np.ones(values.size, np.uint8))
    for group in (*holds.T, *starts):
        model.addRow(0, 1, len(group), np.ascontiguousarray(group), np.ones(len(group)))
    for k, j in np.ndindex(values.shape):
        terms = np.array([holds[k, j], starts[k, j], holds[k, j - 1]])
        model.addRow(-highspy.kHighsInf, 0, 3 if j else 2, terms, np.array([1.0, -1.0, -1.0]))
    started = time.perf_counter()
    model.run()
    seconds = time.perf_counter() - started
    proven = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return seconds, -model.getObjectiveValue() if proven else None


def cp_sat(values: Matrix, cap: float) -> tuple[float, float | None]:
    from ortools.sat.python import cp_model

    unit = 1e-11
    model = cp_model.CpModel()
    holds = [[model.new_bool_var("") for _ in row] for row in values]
    for holders in zip(*holds, strict=True):
        model.add_at_most_one(holders)
    for row in holds:
        starts = [model.new_bool_var("") for _ in row]
        model.add_at_most_one(starts)
        for j, held in enumerate(row):
            model.add_bool_or([~held, starts[j], *row[max(0, j - 1) : j]])
    weights = np.rint(values / unit).astype(int).ravel().tolist()
    model.maximize(cp_model.LinearExpr.weighted_sum([held for row in holds for held in row], weights))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = cap
    solver.parameters.relative_gap_limit = PROOF_TOLERANCE
    # Otherwise its linear relaxation leaves out the clauses, which are what makes pieces connected.
    solver.parameters.linearization_level = 2
    started = time.perf_counter()
    status = solver.solve(model)
    seconds = time.perf_counter() - started
    return seconds, solver.objective_value * unit if status == cp_model.OPTIMAL else None

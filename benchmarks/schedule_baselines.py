"""General solvers on the integer program of a schedule: only wanted slots, a changeover, and lengths.

There is one variable for each piece that an agent may hold. A piece blocks its own slots and those of the
changeover after it, as far as the cake goes:

    maximise the sum of the chosen pieces' values
    each agent has at most one chosen piece, and each slot is blocked by at most one

A flow along the slots has the same linear relaxation and fewer nonzeros, but both solvers take longer on it.
Both are several times slower with their default settings, which spend the time before the first relaxation.

Lengths are in whole slots: one number for all agents, or one for each. The seconds include building the
model, and `cap` limits the solver alone. The two libraries carry different builds of HiGHS: give each its own
process.
"""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cakecut.mechanism.arrays import Matrix
from cakecut.mechanism.solvers.solution import PROOF_TOLERANCE

Length = int | Sequence[int]

#: CP-SAT needs whole numbers. A smaller unit rounds less, and brings its sums nearer to overflow.
UNIT = 1e-11


class Outcome(NamedTuple):
    """`value` is that of the best schedule found, 0 if none was; `bound` is infinite if none was proven."""

    seconds: float
    value: float
    bound: float
    proven: bool


class _Packing(NamedTuple):
    """Each piece's value, and the groups of pieces of which at most one may be chosen."""

    worths: NDArray[np.float64]
    groups: list[NDArray[np.intp]]


def _packing(values: Matrix, changeover: int, min_length: Length, max_length: Length) -> _Packing:
    agents, slots = values.shape
    shortest, longest = (np.broadcast_to(limit, agents)[:, None] for limit in (min_length, max_length))
    by_length = []
    for length in range(1, min(longest.max(), slots) + 1):
        windows = sliding_window_view(values, length, axis=1)
        holder, start = np.nonzero(windows.all(axis=2) & (shortest <= length) & (length <= longest))
        by_length.append((holder, start, start + length + changeover, windows[holder, start].sum(axis=1)))
    holders, starts, free_from, worths = map(np.concatenate, zip(*by_length, strict=True))
    groups = [np.flatnonzero(holders == agent) for agent in range(agents)]
    groups += [np.flatnonzero((starts <= slot) & (slot < free_from)) for slot in range(slots)]
    return _Packing(worths, groups)


def highs(values: Matrix, cap: float, changeover: int, min_length: Length, max_length: Length) -> Outcome:
    import highspy

    started = time.perf_counter()
    worths, groups = _packing(values, changeover, min_length, max_length)
    if not worths.size:
        return Outcome(time.perf_counter() - started, 0.0, 0.0, proven=True)
    model = highspy.Highs()  # type: ignore[no-untyped-call]
    model.setOptionValue("output_flag", False)
    model.setOptionValue("time_limit", float(cap))
    model.setOptionValue("mip_rel_gap", PROOF_TOLERANCE)
    model.setOptionValue("mip_abs_gap", 0.0)
    model.setOptionValue("presolve", "off")
    model.setOptionValue("mip_detect_symmetry", False)
    model.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    pieces = np.arange(worths.size, dtype=np.int32)
    model.addVars(pieces.size, np.zeros(pieces.size), np.ones(pieces.size))
    model.changeColsCost(pieces.size, pieces, -worths)
    model.changeColsIntegrality(pieces.size, pieces, np.ones(pieces.size, np.uint8))
    members = np.concatenate(groups, dtype=np.int32)
    offsets = np.cumsum([0, *map(len, groups[:-1])], dtype=np.int32)
    lower, upper = np.full(len(groups), -highspy.kHighsInf), np.ones(len(groups))
    model.addRows(len(groups), lower, upper, members.size, offsets, members, np.ones(members.size))
    model.run()
    seconds, info = time.perf_counter() - started, model.getInfo()
    proven = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Outcome(seconds, max(0.0, -info.objective_function_value), -info.mip_dual_bound, proven)


def cp_sat(values: Matrix, cap: float, changeover: int, min_length: Length, max_length: Length) -> Outcome:
    from ortools.sat.python import cp_model

    started = time.perf_counter()
    worths, groups = _packing(values, changeover, min_length, max_length)
    model = cp_model.CpModel()
    chosen = [model.new_bool_var("") for _ in worths]
    # A variable's index is its literal. Writing the indices directly saves a Python call for each nonzero.
    for group in groups:
        model.proto.constraints.add().at_most_one.literals.extend(group.tolist())
    model.maximize(cp_model.LinearExpr.weighted_sum(chosen, np.rint(worths / UNIT).astype(int).tolist()))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = cap
    solver.parameters.relative_gap_limit = PROOF_TOLERANCE
    solver.parameters.num_workers = 1
    solver.parameters.cp_model_presolve = False
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    # The relaxation is nearly tight, so it pays to solve all of it at once and to the end.
    solver.parameters.linearization_level = 2
    solver.parameters.add_lp_constraints_lazily = False
    solver.parameters.root_lp_iterations = 100_000
    status = solver.solve(model)
    seconds = time.perf_counter() - started
    if status == cp_model.UNKNOWN:
        return Outcome(seconds, 0.0, np.inf, proven=False)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")
    value, bound = solver.objective_value * UNIT, solver.best_objective_bound * UNIT
    return Outcome(seconds, value, bound, status == cp_model.OPTIMAL)

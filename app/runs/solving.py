"""The explicit-data model: the valuations are known in full, and nobody is asked anything."""

import math
from collections.abc import Callable, Sequence
from typing import Unpack

import numpy as np
from attrs import evolve

from cakecut.agents.agent import Agent
from cakecut.agents.populations import require_room
from cakecut.agents.valuations import PiecewiseConstant, Vector
from cakecut.inputs.brief import Brief
from cakecut.inputs.combinations import require_solvable
from cakecut.inputs.loading import Input, load
from cakecut.inputs.options import SOLVE_OPTIONS, SolveOptions, combined
from cakecut.mechanism.arrays import Matrix, union
from cakecut.mechanism.division import Interval, merged, uncovered
from cakecut.mechanism.engine.budget import Budget, Cancellation
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.rules.only_wanted import is_unwanted
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.runtime.tally import Progress, announcing_compilation
from cakecut.mechanism.solvers.spans import prefix_sums
from cakecut.protocols.errors import InputError
from cakecut.result import Result, Share
from cakecut.runs.allocation import Allocation
from cakecut.runs.concluding import values_nothing, with_true_values
from cakecut.runs.dividing import divide
from cakecut.runs.hints import with_hints
from cakecut.runs.vacancies import as_schedule
from cakecut.tables.table import Table


def solve(
    table: Input,
    *,
    progress: Callable[[Progress], None] | None = None,
    cancel: Cancellation | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Divide a table, or any agents whose valuations are piecewise constant.

    At the time limit, on Ctrl-C, or once `cancel` (such as a `threading.Event`) is set, the search ends and
    this returns the best division so far, with its bound and a warning.
    """
    scenario = load(table)
    brief = Brief.of(scenario, combined(scenario.options, options, SOLVE_OPTIONS))
    settings, goal, agents, axis = brief.settings, brief.goal, brief.agents, scenario.axis
    require_solvable(goal, settings.solver)
    if goal.flag(lambda terms: terms.payments) and not all(one.raw and one.weight == 1 for one in agents):
        raise InputError(
            "--payments needs --raw and no weights: values must be money, on one scale for everyone"
        )
    edges, values = exact_items(agents, scenario.table)
    terms = goal.terms(len(agents), edges.tolist() if axis is None else axis.edges, settings.venue)
    edges, values = _open_items(edges, values, terms)

    def report(best: float, bound: float) -> None:
        if progress is not None:
            progress(Progress(phase="solve", best=best, bound=bound))

    budget = Budget(settings.time_limit, report, cancel=cancel)
    with announcing_compilation(progress):
        if terms.needs_timeline:
            from cakecut.runs.scheduling import Timetabling

            allocation = Timetabling(edges, values, [one.name for one in agents], goal, terms).best(budget)
        else:
            allocation = _divided(edges, values, goal, terms, settings.solver, budget)
    stopped = _why_stopped(budget) if budget.spent and not allocation.optimal else ()
    payments, rooms = allocation.payments or [None] * len(agents), allocation.rooms or [None] * len(agents)
    shares = tuple(
        Share(name=agent.name, pieces=pieces, value=value, payment=payment, room=room)
        for agent, pieces, value, payment, room in zip(
            agents, allocation.pieces, allocation.values, payments, rooms, strict=True
        )
    )
    indifferent = tuple(
        values_nothing(agent.name) for agent, row in zip(agents, values, strict=True) if not row.any()
    )
    welfare = math.fsum(allocation.values)
    result = Result(
        agents=shares,
        welfare=welfare,
        upper_bound=max(allocation.upper_bound, welfare),
        optimal=allocation.optimal,
        guarantee=allocation.guarantee,
        warnings=brief.warnings + indifferent + stopped + allocation.warnings,
        details=allocation.details,
        axis=axis,
    )
    result = with_true_values(as_schedule(result, goal, terms), agents)
    return with_hints(result, scenario.table) if brief.is_undecided else result


def exact_items(agents: Sequence[Agent], table: Table | None = None) -> tuple[Vector, Matrix]:
    """Section 3.1: cut wherever any density changes. Some optimal division cuts nowhere else.

    Returns the items' edges and their values, agents by items. `table` holds the first agents' own numbers.
    """
    valuations = []
    for agent in agents:
        reported = agent.reported_valuation
        if reported is None or not isinstance(reported.valuation, PiecewiseConstant):
            raise InputError(
                f'agent "{agent.name}": solve needs a valuation that is known and piecewise constant '
                "(a table, steps or likes); use run for this one"
            )
        valuations.append((reported.valuation, reported.weight))
    edges = np.unique(np.concatenate([valuation.points for valuation, _ in valuations]))
    if table is None or len(agents) * (len(edges) - 1) > table.values.size:
        require_room(len(agents), len(agents) * (len(edges) - 1))
    values = np.empty((len(agents), len(edges) - 1))
    listed = len(table.names) if table is not None and table.values.shape[1] == values.shape[1] else 0
    for place, (agent, (valuation, total)) in enumerate(zip(agents, valuations, strict=True)):
        if table is not None and place < listed and agent.behaviour.reports is None:
            # Straight from the table, so that whole numbers stay whole and ties stay ties.
            values[place] = (
                table.values[place] / (1.0 if agent.raw else valuation.raw_total or 1.0) * agent.weight
            )
        else:
            values[place] = (
                np.maximum(0.0, np.diff(np.interp(edges, valuation.points, valuation.levels))) * total
            )
    return edges, values


def _open_items(edges: Vector, values: Matrix, terms: Terms) -> tuple[Vector, Matrix]:
    """Items that are each open, or else closed and worth nothing."""
    if not (closed := terms.venue.closed):
        return edges, values
    finer = union(edges, np.ravel(closed))
    values = values if len(finer) == len(edges) else _between(finer, edges, values)
    return finer, values * (np.searchsorted(np.ravel(closed), finer[:-1], "right") % 2 == 0)


def _divided(
    edges: Vector, values: Matrix, goal: Goal, terms: Terms, solver: str, budget: Budget
) -> Allocation:
    """With its pieces on the cake. Where those need not be connected, what is not allowed is left out."""
    cuts = edges if terms.cuts is None else union(np.array(terms.cuts), np.ravel(terms.venue.closed))
    barred = np.zeros((len(values), len(cuts) - 1), np.bool_)
    if terms.only_wanted:
        unwanted = prefix_sums(is_unwanted(edges, prefix_sums(values)).astype(np.float64))
        barred = (
            unwanted[:, edges.searchsorted(cuts[1:])]
            > unwanted[:, edges.searchsorted(cuts[:-1], "right") - 1]
        )
    values = values if np.array_equal(edges, cuts) else _between(cuts, edges, values)
    allocation = divide(values * ~barred if terms.only_wanted else values, goal, terms, solver, budget)
    pieces = [_on_the_cake(own, cuts) for own in allocation.pieces]
    for agent, row in enumerate(barred if terms.is_schedule else ()):
        out = [*map(Interval, cuts[:-1][row], cuts[1:][row]), *map(Interval._make, terms.venue.closed)]
        pieces[agent] = uncovered([*out, *uncovered(pieces[agent])])
    return evolve(allocation, pieces=tuple(pieces))


def _between(cuts: Vector, edges: Vector, values: Matrix) -> Matrix:
    """The values of the items that meet at `cuts`, from those of the items that meet at `edges`."""
    require_room(len(values), len(values) * len(cuts))
    return np.maximum(0.0, np.diff([np.interp(cuts, edges, sums) for sums in prefix_sums(values)]))


def _why_stopped(budget: Budget) -> tuple[str]:
    limit = f"the time limit of {budget.seconds:g} s"
    cause = "Ctrl-C" if budget.interrupted else "cancelling" if budget.cancelled else limit
    return (f"{cause} stopped the search; this is the best division found so far",)


def _on_the_cake(pieces: Sequence[Interval], edges: Vector) -> tuple[Interval, ...]:
    """From item units, where 2.5 is the middle of the third item."""
    ends = np.interp(np.reshape(pieces, (-1, 2)), np.arange(len(edges)), edges)
    return merged(Interval(*piece) for piece in ends.tolist())

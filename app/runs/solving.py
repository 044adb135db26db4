"""The explicit-data model: the valuations are known in full, and nobody is asked anything."""

import math
from collections.abc import Callable, Sequence
from typing import Unpack

import numpy as np

from cakecut.agents.agent import Agent
from cakecut.agents.populations import require_room
from cakecut.agents.valuations import PiecewiseConstant, Vector
from cakecut.inputs.loading import Input, load
from cakecut.inputs.options import SOLVE_OPTIONS, SolveOptions, combined, settings_from
from cakecut.mechanism.arrays import Matrix
from cakecut.mechanism.division import Interval, merged
from cakecut.mechanism.engine.budget import Budget, Cancellation
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.runtime.tally import Progress, announcing_compilation
from cakecut.mechanism.solvers.spans import prefix_sums
from cakecut.protocols.errors import InputError
from cakecut.result import Result, Share
from cakecut.runs.concluding import values_nothing, with_true_values
from cakecut.runs.dividing import divide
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
    chosen = combined(scenario.options, options, SOLVE_OPTIONS)
    settings = settings_from(chosen)
    agents = scenario.population(raw=chosen.get("raw"))
    goal = Goal.of(settings.rules)
    if goal.flag(lambda terms: terms.payments) and not all(
        agent.raw and agent.weight == 1 for agent in agents
    ):
        raise InputError(
            "--payments needs --raw and no weights: values must be money, on one scale for everyone"
        )
    edges, values = exact_items(agents, scenario.table)
    terms = goal.terms(len(agents), edges.tolist() if scenario.axis is None else scenario.axis.edges)
    if terms.cuts is not None and not np.array_equal(edges, terms.cuts):
        edges, values = np.array(terms.cuts), _between(np.array(terms.cuts), edges, values)

    def report(best: float, bound: float) -> None:
        if progress is not None:
            progress(Progress(phase="solve", best=best, bound=bound))

    budget = Budget(settings.time_limit, report, cancel=cancel)
    with announcing_compilation(progress):
        allocation = divide(values, goal, terms, settings.solver, budget)
    stopped = _why_stopped(budget) if budget.spent and not allocation.optimal else ()
    payments = allocation.payments or [None] * len(agents)
    shares = tuple(
        Share(name=agent.name, pieces=_on_the_cake(pieces, edges), value=value, payment=payment)
        for agent, pieces, value, payment in zip(
            agents, allocation.pieces, allocation.values, payments, strict=True
        )
    )
    idle = tuple(
        values_nothing(agent.name) for agent, row in zip(agents, values, strict=True) if not row.any()
    )
    welfare = math.fsum(allocation.values)
    result = Result(
        agents=shares,
        welfare=welfare,
        upper_bound=max(allocation.upper_bound, welfare),
        optimal=allocation.optimal,
        guarantee=allocation.guarantee,
        warnings=scenario.warnings + idle + stopped + allocation.warnings,
        details=allocation.details,
        axis=scenario.axis,
    )
    return with_true_values(result, agents)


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

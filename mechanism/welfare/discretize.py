"""The paper's pipeline: Algorithm 1, then a solver on its items."""

from typing import Any

from cakecut.mechanism.division import Division
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.notebook import Notebook
from cakecut.mechanism.panel import Panel
from cakecut.mechanism.precision import additive_epsilon, judged
from cakecut.mechanism.solvers.subsets import require_fits
from cakecut.mechanism.welfare.items import elicit_items, step_for


async def discretize(panel: Panel) -> Division:
    """Within epsilon of the optimum, if the solver is exact, from O(n³/epsilon) queries."""
    if Goal.of(panel.settings.rules).needs_inquiry:
        from cakecut.mechanism.elicitation.optimising import optimise

        return await optimise(panel, _opening)
    with panel.phase("discretize"):
        totals = await panel.totals()
        step = step_for(additive_epsilon(panel.settings, totals), len(panel))
        if panel.settings.solver == "subsets" and max(totals) < 1e9 * step:
            # There will be at least this many items, so a hopeless table is refused before they are paid for.
            require_fits(sum(total > 0 for total in totals), int(max(totals) / step))
        items = await elicit_items(panel, totals, step)
    solution = await panel.solve(items.values)

    spans, rows = dict(zip(panel, solution.spans, strict=True)), items.values
    upper_bound = min(solution.upper_bound + items.rounding_loss(), sum(totals))
    guarantee, warnings = judged(panel.settings, solution, solution.welfare, upper_bound)
    return Division(
        {oracle: items.interval(*span) for oracle, span in spans.items()},
        values={one: float(row[slice(*spans[one])].sum()) for one, row in zip(panel, rows, strict=True)},
        upper_bound=upper_bound,
        guarantee=guarantee,
        warnings=warnings,
        details={"solver": solution.solver, "items": len(items.grid) - 1, "grid": items.grid},
    )


async def _opening(notebook: Notebook, _: object) -> dict[str, Any]:
    """With half the usual step, since under rules both ends of a piece are uncertain."""
    panel, totals = notebook.panel, await notebook.panel.totals()
    step = step_for(additive_epsilon(panel.settings, totals) / 2, len(panel))
    items = await elicit_items(panel, totals, step)
    rows = dict(zip(panel, items.values, strict=True))
    for agent in notebook.agents:
        notebook.note(agent, zip(items.grid[1:], rows[agent].cumsum().tolist(), strict=True))
    return {"grid": items.grid}

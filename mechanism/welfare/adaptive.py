"""Ask only where the best case rests on ignorance, until a known division is within epsilon of it."""

from cakecut.mechanism.division import Division, Interval
from cakecut.mechanism.elicitation.inquiry import EXACT_AGENTS_WITH
from cakecut.mechanism.elicitation.optimising import optimise
from cakecut.mechanism.panel import Panel
from cakecut.mechanism.solvers.registry import approximates
from cakecut.protocols.errors import InputError


async def adaptive(panel: Panel) -> Division:
    """Within epsilon of the best; or, if time or queries run out, the best division and bound so far."""
    settings, agents, left = panel.settings, len(panel), panel.queries_left
    if approximates(settings.solver):
        raise InputError(
            f'adaptive must prove its bounds, and the solver "{settings.solver}" only approximates. Use '
            "--solver auto, subsets or certified, or --mechanism discretize or quantiles"
        )
    if settings.solver == "subsets" and agents > (most := EXACT_AGENTS_WITH["subsets"]):
        raise InputError(
            f'adaptive with the solver "subsets" takes up to {most} agents, and there are {agents:,}. '
            "Use --solver auto"
        )
    if left is None or left + len(panel.earlier_answers()) >= agents or settings.rules:
        return await optimise(panel)
    if left == 0:
        beyond = f" beyond the {agents * (agents - 1):,} that --audit may need" if settings.audit else ""
        raise InputError(
            f"--max-queries leaves no query{beyond}, and it takes one to value any division; raise it"
        )
    return await _best_of_few(panel, left)


async def _best_of_few(panel: Panel, queries: int) -> Division:
    """An agent who was never asked could value anything, so nothing bounds the optimum."""
    with panel.phase("totals"):
        totals = await panel.eval_many((oracle, 0, 1) for oracle in panel[:queries])
    keenest = panel[totals.index(max(totals))]
    return Division(
        {keenest: Interval(0.0, 1.0)} if max(totals) else {},
        values={keenest: max(totals)},
        warnings=(
            f"--max-queries allowed asking only {queries:,} of {len(panel):,} agents, so no bound is proven "
            "and the gap may be above epsilon",
        ),
        details={"items": 1},
    )

"""From a mechanism and a journal to the result: the path that running, replaying and resuming share."""

from cakecut.axes.axis import Axis
from cakecut.mechanism.conduct import conduct, dropping_the_faulty
from cakecut.mechanism.panel import Mechanism
from cakecut.mechanism.runtime.context import Context
from cakecut.result import Result
from cakecut.runs.concluding import conclude


async def perform(mechanism: Mechanism, context: Context, axis: Axis | None) -> Result:
    """What other revisions asked is taken as it stands. If they also finished, the mechanism is not run."""
    journal = context.exchange.journal
    await _inherit(context)
    if journal.is_outdated:
        if journal.recalling:
            from cakecut.runs.examining import examine

            return await examine(context, axis)
        journal.record_restart()
    return conclude(await conduct(mechanism, context), context, axis)


async def _inherit(context: Context) -> None:
    """Take in the rounds that other revisions logged, checked and counted as if they were asked now."""
    exchange, journal = context.exchange, context.exchange.journal
    if not journal.inherits:
        return
    exchange.keeps_answers |= not journal.is_evidence_only
    outer = context.phase
    for phase, audit, questions in journal.inherited_rounds():
        context.phase = phase
        with dropping_the_faulty(context):
            await context.ask(questions, audit=audit)
    with dropping_the_faulty(context):
        exchange.settle()
    exchange.keeps_answers, context.phase = context.settings.drop_faulty, outer
    context.start_over()

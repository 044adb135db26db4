"""From a mechanism and a journal to the result: the path that running, replaying and resuming share."""

from cakecut.axes.axis import Axis
from cakecut.mechanism.conduct import conduct, inherit
from cakecut.mechanism.panel import Mechanism
from cakecut.mechanism.runtime.context import Context
from cakecut.result import Result
from cakecut.runs.concluding import conclude


async def perform(mechanism: Mechanism, context: Context, axis: Axis | None) -> Result:
    """What other revisions asked is taken as it stands. If they also finished, the mechanism is not run."""
    journal = context.exchange.journal
    await inherit(context)
    if journal.is_outdated:
        if journal.recalling:
            from cakecut.runs.examining import examine

            return await examine(context, axis)
        journal.record_restart()
    return conclude(await conduct(mechanism, context), context, axis)

"""`cakecut replay`."""

from pathlib import Path
from typing import Annotated

import typer

from cakecut.cli.options import flag, with_flags
from cakecut.cli.outputs import Outputs
from cakecut.cli.terminal import complain, progress_line
from cakecut.protocols.transcript import read_log
from cakecut.runs import replaying


@with_flags(outputs=Outputs)
def replay(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A transcript that run --log wrote.")],
    *,
    mechanism: Annotated[
        str | None, flag("--mechanism", "Your own mechanism again, if it made the log.", "FILE.py:FUNCTION")
    ] = None,
    outputs: Outputs,
) -> None:
    """Run the mechanism again from its log alone, and check every query and the result.

    Example: cakecut replay night.jsonl --report night.html
    """
    outputs.require_possible(replaying.axis_of(read_log(log)), log)
    with progress_line() as progress:
        result = replaying.replay(log, mechanism, progress=progress)
    complain(
        "verified",
        f"all {result.queries.total + result.queries.audit:,} queries and the result match the log",
    )
    outputs.deliver(result, log, agents=None, log=log)

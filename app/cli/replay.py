"""`cakecut replay`."""

from pathlib import Path
from typing import Annotated

import typer

from cakecut.cli.options import flag, with_flags
from cakecut.cli.outputs import Outputs
from cakecut.cli.terminal import complain, progress_line
from cakecut.protocols.transcript import Transcript, read_log
from cakecut.result import UNSETTLED, Result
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
    """Check a run from its log alone, and give its result.

    The mechanism is run again and every query compared. If it has been revised since, the result is checked
    against the logged answers instead.

    Example: cakecut replay night.jsonl --report night.html
    """
    transcript = read_log(log)
    outputs.require_possible(replaying.axis_of(transcript), log)
    with progress_line() as progress:
        result = replaying.replay(log, mechanism, progress=progress)
    complain("verified", _what_was_checked(result, transcript))
    outputs.deliver(result, log, agents=None, log=log)


def _what_was_checked(result: Result, transcript: Transcript) -> str:
    queries = result.queries.total + result.queries.audit
    if result.check == "rerun":
        if (line := transcript.last_start()[0]) > 1:
            return (
                f"all {queries:,} answers fit together; the mechanism was run again from the restart at "
                f"line {line}, and the later queries and the result match the log"
            )
        return f"the mechanism was run again, and all {queries:,} queries and the result match the log"
    but = ", but for a bound" if UNSETTLED in result.warnings else ""
    return (
        f"another revision of {result.mechanism} wrote the log, so its evidence was checked: "
        f"all {queries:,} answers fit together, and the result follows from them{but}"
    )

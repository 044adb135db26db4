"""Checking a run from its log alone."""

from collections.abc import Callable

import trio

from cakecut.axes.axis import Axis
from cakecut.files import PathLike
from cakecut.inputs.mechanisms import require_able, resolve
from cakecut.mechanism.panel import Mechanism
from cakecut.mechanism.registry import MECHANISMS, installed_revision
from cakecut.mechanism.runtime.context import Context
from cakecut.mechanism.runtime.exchange import Exchange
from cakecut.mechanism.runtime.tally import Progress, announcing_compilation
from cakecut.protocols.errors import InputError
from cakecut.protocols.journal import Journal
from cakecut.protocols.transcript import Transcript, read_log
from cakecut.result import Result
from cakecut.runs.performing import perform


def replay(
    log: PathLike,
    mechanism: str | Mechanism | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Check a log, and return its result. Raises `ReplayError` at the first line that fails.

    The mechanism is run again, and must ask the same queries and reach the same result. If another revision
    of it wrote the log, the result must follow from the logged answers instead. `Result.check` says which.

    Nothing that a log names is imported, so a user's own `mechanism` has to be passed again.
    """
    transcript = read_log(log)
    names, settings = transcript.names, transcript.settings
    if mechanism is None and settings.mechanism not in MECHANISMS:
        raise InputError(
            f'{log}: the log was made by "{settings.mechanism}", which is not built in. A log is only data, '
            "so pass --mechanism path/to/file.py:function to say what to run"
        )
    name, chosen = resolve(mechanism or settings.mechanism)
    axis = axis_of(transcript)
    journal = Journal(
        transcript, revision=installed_revision(settings) if name == settings.mechanism else None
    )
    context = Context(Exchange(names, settings, (), journal), progress, owns_loop=True)
    require_able(chosen, settings, names)
    with announcing_compilation(progress):
        return trio.run(perform, chosen, context, axis)


def axis_of(transcript: Transcript) -> Axis | None:
    try:
        return None if transcript.axis is None else Axis.from_json(transcript.axis)
    except InputError as error:
        raise InputError(f"{transcript.path}, line 1: {error}") from None

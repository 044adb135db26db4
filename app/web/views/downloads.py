"""The files that a division can be downloaded as. None holds a secret or a private valuation."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from attrs import evolve

import cakecut
from cakecut.protocols.errors import InputError
from cakecut.reports.calendar.calendar import require_calendar
from cakecut.result import Result
from cakecut.web.outcome import Outcome

MEDIA_TYPES = {
    "ics": "text/calendar",
    "csv": "text/csv",
    "html": "text/html",
    "toml": "application/toml",
    "jsonl": "application/jsonl",
}


def _has_calendar(result: Result) -> bool:
    try:
        require_calendar(result.axis)
    except InputError:
        return False
    return any(share.pieces for share in result.agents)


def has_own_calendar(result: Result, name: str) -> bool:
    return bool(result[name].pieces) and _has_calendar(result)


def offered(outcome: Outcome) -> list[str]:
    """By their endings. Without the private values, a scenario could not give the same result."""
    lacks = {"ics": not _has_calendar(outcome.result), "toml": outcome.case.private, "jsonl": not outcome.log}
    return [ending for ending in MEDIA_TYPES if not (lacks.get(ending) or outcome.is_draft)]


def download(outcome: Outcome, ending: str, title: str, calendar: Path) -> bytes:
    """`calendar` holds the last one that was downloaded, which this one updates."""
    if ending == "ics":
        return _calendar(outcome.result, title, calendar)
    if ending == "html":
        return cakecut.report_html(
            outcome.result, agents=outcome.agents, log=outcome.log, title=title
        ).encode()
    if ending == "jsonl" and outcome.log:
        return outcome.log.read_bytes()
    return _written(
        outcome.case.write if ending == "toml" else lambda path: cakecut.write_csv(outcome.result, path)
    )


def own_calendar(outcome: Outcome, name: str, title: str, calendar: Path) -> bytes:
    """With one agent's bookings, and no word of what lies around them."""
    result = evolve(outcome.result, agents=(outcome.result[name],), vacancies=(), is_schedule=False)
    return _calendar(result, title, calendar)


def _calendar(result: Result, title: str, path: Path) -> bytes:
    cakecut.write_calendar(result, path, name=title)
    return path.read_bytes()


def _written(write: Callable[[Path], None]) -> bytes:
    with TemporaryDirectory(prefix="cakecut-") as folder:
        write(path := Path(folder) / "download.toml")
        return path.read_bytes()

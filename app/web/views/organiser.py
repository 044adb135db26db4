"""What the organiser's page is told. Each part is sent again only when it changes."""

import time
import zlib
from collections.abc import Callable
from typing import Any

from cakecut.formatting.numbers import gap_percent, number, relative_gap, upper_bound
from cakecut.formatting.text import visible
from cakecut.protocols.errors import InputError
from cakecut.reports.calendar.calendar import NO_ZONE, require_calendar
from cakecut.reports.palette import colour
from cakecut.reports.proof import Proof
from cakecut.web.board import Board
from cakecut.web.coordinator import Coordinator
from cakecut.web.dividing import Job
from cakecut.web.views.downloads import offered
from cakecut.web.views.slots import slots_view
from cakecut.web.views.wording import asked_in, plainly

#: Seconds for which a page that is there may leave a question unanswered before it is named.
_PROMPT = 1.0


def organiser_view(coordinator: Coordinator, link: Callable[[str], str]) -> dict[str, Any]:
    """`link` gives the address of a secret."""
    board, job = coordinator.board, coordinator.job
    others = [[key, title] for key, title in coordinator.titles.items() if not board or key != board.number]
    if board is None:
        return {"tables": others, "table": None}
    return {
        "tables": others[::-1],
        "table": {"number": board.number, "title": board.title, "votes": board.case.table.has_votes},
        "source": _source(board),
        "slots": slots_view(board.case.table),
        "options": board.case.options,
        "people": [_person(coordinator, board, index, link) for index in range(len(board.seats))],
        "division": _division(coordinator, board),
        "job": job and _job(coordinator, board, job),
    }


def _source(board: Board) -> dict[str, Any] | None:
    if (source := board.source) is None:
        return None
    doubts, axis = [*source.warnings], board.case.table.axis
    if axis.scale == "time":
        try:
            if require_calendar(axis).kind == "moments" and not (axis.zone or axis.offsets):
                doubts.append(NO_ZONE)
        except InputError as error:
            doubts.append(str(error))
    return {
        "name": source.name,
        "reading": source.reading,
        "notes": [visible(note) for note in source.notes],
        "doubts": [visible(plainly(doubt)) for doubt in doubts],
        "asks": asked_in(doubts),
    }


def _person(coordinator: Coordinator, board: Board, index: int, link: Callable[[str], str]) -> dict[str, Any]:
    name, row = board.case.names[index], board.case.table.values[index]
    seat, is_private = board.seats[name], name in board.case.private
    if is_private:
        status = "private, here" if coordinator.lines[seat.key].is_connected else "private, away"
    elif seat.has_handed_in:
        status = "handed in"
    else:
        status = "has values" if row.any() else "yet to answer" if seat.secret else "no values yet"
    return {
        "key": seat.key,
        "name": visible(name),
        "colour": colour(index),
        "status": status,
        "private": is_private,
        "blank": not (is_private or seat.has_handed_in or row.any()),
        "link": seat.secret and link(seat.secret),
        # A new link's picture has a new address, so that a browser does not show the old one.
        "code": seat.secret and f"people/{seat.key}/code.svg?{zlib.crc32(seat.secret.encode()) % 65_536}",
        "own": board.case.own_rules(name),
        # The page fetches the values when this changes.
        "stamp": zlib.crc32(row.tobytes()),
    }


def _division(coordinator: Coordinator, board: Board) -> dict[str, Any]:
    shown, problem = coordinator.shown, coordinator.problem
    proof = shown and Proof.of(shown.result)
    return {
        "stamp": shown and shown.stamp,
        "headline": proof and f"{proof.objective.capitalize()} {proof.value}, {proof.headline}",
        "current": coordinator.is_up_to_date,
        "draft": bool(shown and shown.is_draft and shown.case.digest == board.case.digest),
        "published": coordinator.is_published,
        "asks": board.case.needs_asking,
        "running": board.run is not None,
        "problem": problem and visible(plainly(problem)),
        "downloads": offered(shown) if shown else [],
    }


def _job(coordinator: Coordinator, board: Board, job: Job) -> dict[str, Any]:
    now, lines = time.monotonic(), coordinator.lines
    waiting = [
        {"key": seat.key, "name": visible(name), "here": line.is_connected}
        for name, seat in board.seats.items()
        if (line := lines.get(seat.key)) and line.call
        if not line.is_connected or now - line.call.since > _PROMPT
    ]
    return {
        "seconds": job.seconds,
        "compiling": job.progress.phase == "compiling",
        "stopping": job.stop.is_set(),
        "queries": job.progress.queries,
        "waiting": waiting,
        "trail": [_point(*point) for point in job.trail],
    }


def _point(seconds: float, best: float, bound: float) -> dict[str, Any]:
    gap = relative_gap(best, bound)
    return {"seconds": seconds, "gap": gap, "words": [number(best, 4), upper_bound(bound), gap_percent(gap)]}

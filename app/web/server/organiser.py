"""The organiser's routes."""

import io
from collections.abc import Awaitable, Callable
from datetime import date, time
from functools import partial
from typing import Any

import cattrs
import segno
import trio
from attrs import evolve
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route, WebSocketRoute
from starlette.websockets import WebSocket

from cakecut.protocols.errors import InputError
from cakecut.reports.page.page import content_policy
from cakecut.web import limits, opening
from cakecut.web.board import Board
from cakecut.web.coordinator import Coordinator
from cakecut.web.outcome import Outcome
from cakecut.web.server.address import Address
from cakecut.web.server.exchanges import (
    Chores,
    Newsroom,
    action,
    application,
    as_file,
    as_json,
    body_of,
    fields_of,
    object_in,
    typed,
)
from cakecut.web.server.guard import CONFINED
from cakecut.web.views.downloads import download, offered
from cakecut.web.views.markup import division_markup, organiser_page
from cakecut.web.views.organiser import organiser_view

_PAUSE = 0.02
_CONVERTER = cattrs.Converter()
_CONVERTER.register_structure_hook_func(
    lambda kind: kind in (date, time), lambda text, kind: kind.fromisoformat(text)
)


class Organiser:
    def __init__(self, coordinator: Coordinator, address: Address) -> None:
        self._coordinator, self._address = coordinator, address
        self._chores, self._news = Chores(), Newsroom(coordinator.stirred, _PAUSE)
        self._drawing = trio.CapacityLimiter(1)

    def application(self) -> Starlette:
        coordinator, person = self._coordinator, self._of_a_person
        return application(
            [
                Route("/", self._page),
                WebSocketRoute("/news", self._follow),
                action("/upload", self._upload),
                action("/example", self._example),
                action("/layout", self._layout),
                action("/reopen", self._reopen),
                action("/reading", self._read_again),
                action("/options", self._set_options),
                action("/people", self._add_people),
                action("/links", lambda _: coordinator.change(lambda board: board.inviting(board.seats))),
                Route("/people/{key}/values", self._values),
                action("/people/{key}/values", person(_set_values)),
                action("/people/{key}/rules", person(Board.with_own_rules)),
                action("/people/{key}/link", person(lambda board, name, _: board.inviting([name]))),
                action("/people/{key}/revoke", person(lambda board, name, _: board.revoking(name))),
                action("/people/{key}/remove", person(lambda board, name, _: board.without(name))),
                action("/people/{key}/drop", person(lambda board, name, _: board.dropping(name))),
                Route("/people/{key}/code.svg", self._code),
                action("/publish", lambda _: coordinator.publish()),
                action("/run", lambda _: coordinator.begin_run()),
                action("/abandon", lambda _: coordinator.abandon_run()),
                action("/stop", self._stop),
                Route("/division", self._division),
                Route("/report", self._report),
                Route("/division.{ending}", self._download),
            ]
        )

    async def _page(self, request: Request) -> Response:
        return HTMLResponse(organiser_page(self._coordinator.mechanisms))

    async def _follow(self, socket: WebSocket) -> None:
        link, local = self._address.link, {"local": self._address.is_local}
        await self._news.follow(socket, lambda: organiser_view(self._coordinator, link) | local)

    async def _upload(self, request: Request) -> None:
        data, asked = await body_of(request, limits.UPLOAD_BYTES), request.query_params
        read = partial(opening.uploaded, asked.get("name", ""), data, object_in(asked.get("reading", "{}")))
        await self._coordinator.open(await self._chores.do(read), data)

    async def _example(self, request: Request) -> None:
        file = typed(await fields_of(request), "file", str)
        await self._coordinator.open(*await self._chores.do(partial(opening.example, file)))

    async def _layout(self, request: Request) -> None:
        try:
            layout = _CONVERTER.structure(await fields_of(request), opening.Layout)
        except cattrs.BaseValidationError as error:
            raise InputError(f"the timetable is not filled in: {cattrs.transform_error(error)[0]}") from None
        await self._coordinator.open(await self._chores.do(layout.board))

    async def _reopen(self, request: Request) -> None:
        if (number := typed(await fields_of(request), "number", int)) not in self._coordinator.titles:
            raise InputError(f"there is no table {number}")
        await self._coordinator.reopen(int(number))

    async def _read_again(self, request: Request) -> None:
        reading, source = await fields_of(request), self._coordinator.folder.source
        await self._coordinator.change(lambda board: opening.read_again(board, source(board), reading))

    async def _set_options(self, request: Request) -> None:
        changes = await fields_of(request)
        await self._coordinator.change(lambda board: evolve(board, case=board.case.with_options(changes)))

    async def _add_people(self, request: Request) -> None:
        names = typed(await fields_of(request), "names", str).splitlines()
        await self._coordinator.change(lambda board: board.with_people(names))

    def _of_a_person(
        self, edit: Callable[[Board, str, dict[str, Any]], Board]
    ) -> Callable[[Request], Awaitable[None]]:
        async def act(request: Request) -> None:
            key, fields = request.path_params["key"], await fields_of(request)
            await self._coordinator.change(lambda board: edit(board, board.name_of(key), fields))

        return act

    async def _values(self, request: Request) -> Response:
        board = self._coordinator.current()
        return as_json(board.case.values(board.name_of(request.path_params["key"])))

    async def _code(self, request: Request) -> Response:
        board = self._coordinator.current()
        if not (secret := board.seats[board.name_of(request.path_params["key"])].secret):
            raise HTTPException(404)
        picture = io.BytesIO()
        code = segno.make_qr(self._address.link(secret), error="m")
        code.save(picture, kind="svg", light="white", omitsize=True)
        return Response(picture.getvalue(), media_type="image/svg+xml")

    async def _stop(self, request: Request) -> None:
        if self._coordinator.job is not None:
            self._coordinator.job.stop.set()

    async def _division(self, request: Request) -> Response:
        return HTMLResponse(
            await trio.to_thread.run_sync(division_markup, self._shown(), limiter=self._drawing)
        )

    async def _report(self, request: Request) -> Response:
        """The sandbox keeps it from what this origin's pages have stored."""
        policy = f"{content_policy()}; {CONFINED}; sandbox allow-scripts"
        return HTMLResponse(await self._file("html"), headers={"Content-Security-Policy": policy})

    async def _download(self, request: Request) -> Response:
        ending = request.path_params["ending"]
        return as_file(await self._file(ending), self._coordinator.current().title, ending)

    async def _file(self, ending: str) -> bytes:
        outcome, board = self._shown(), self._coordinator.current()
        if ending not in offered(outcome):
            raise HTTPException(404, "this division has no such file")
        calendar = self._coordinator.folder.calendar(board, None)
        return await self._chores.do(partial(download, outcome, ending, board.title, calendar))

    def _shown(self) -> Outcome:
        if self._coordinator.shown is None:
            raise HTTPException(404, "nothing has been divided yet")
        return self._coordinator.shown


def _set_values(board: Board, name: str, fields: dict[str, Any]) -> Board:
    return board.with_values(name, fields.get("values"), are_their_own=False)

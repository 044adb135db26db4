"""A participant's routes. Who is asking comes from the secret alone, and is looked up at each step."""

from collections.abc import AsyncGenerator, Callable, Iterator
from contextlib import aclosing, contextmanager
from functools import partial
from typing import Any

import trio
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route, WebSocketRoute
from starlette.websockets import WebSocket

from cakecut.protocols.errors import CakecutError, InputError, RunError
from cakecut.web.board import Board
from cakecut.web.coordinator import Coordinator
from cakecut.web.server.exchanges import Newsroom, action, application, as_file, dismiss, fields_of, typed
from cakecut.web.server.guard import NO_SUCH_LINK
from cakecut.web.views.downloads import has_own_calendar, own_calendar
from cakecut.web.views.markup import participant_page
from cakecut.web.views.participant import participant_view

#: Longer than the organiser's, as hundreds of pages may hear of each change.
_PAUSE = 0.25
_LONGEST_MARK = 64


class Participants:
    def __init__(self, coordinator: Coordinator) -> None:
        self._coordinator, self._news = coordinator, Newsroom(coordinator.changed, _PAUSE)
        # A calendar of one's own is quick, and a whole class may ask at once, so these simply take turns.
        self._writing = trio.CapacityLimiter(1)

    def application(self) -> Starlette:
        return application(
            [
                Route("/", self._page),
                WebSocketRoute("/news", self._follow),
                action("/hand-in", self._hand_in),
                action("/keep-private", self._keep_private),
                WebSocketRoute("/agent/{mark}", self._attend),
                Route("/piece.ics", self._calendar),
            ]
        )

    async def _page(self, request: Request) -> Response:
        return HTMLResponse(participant_page())

    async def _follow(self, socket: WebSocket) -> None:
        def view() -> dict[str, Any] | None:
            name = self._coordinator.holder(socket.scope["secret"])
            return None if name is None else participant_view(self._coordinator, name)

        await self._news.follow(socket, view)

    async def _hand_in(self, request: Request) -> None:
        values = (await fields_of(request)).get("values")
        await self._change(request, lambda board, name: board.with_values(name, values, are_their_own=True))

    async def _keep_private(self, request: Request) -> None:
        mark = typed(await fields_of(request), "mark", str)
        if not (mark.isascii() and mark.isalnum() and len(mark) <= _LONGEST_MARK):
            raise InputError(f"a mark is up to {_LONGEST_MARK} letters and digits")
        await self._change(request, lambda board, name: board.keeping_private(name, mark))

    async def _change(self, request: Request, edit: Callable[[Board, str], Board]) -> None:
        with _unnamed(RunError):
            await self._coordinator.change(lambda board: edit(board, self._name(request)))

    async def _attend(self, socket: WebSocket) -> None:
        """Only the device that holds the values may answer, which the mark shows."""

        async def replies() -> AsyncGenerator[bytes, None]:
            while (message := await socket.receive())["type"] == "websocket.receive":
                yield message.get("bytes") or (message.get("text") or "").encode()

        await socket.accept()
        coordinator, name = self._coordinator, self._coordinator.holder(socket.scope["secret"])
        if name is not None and coordinator.current().case.private.get(name) == socket.path_params["mark"]:
            line = coordinator.lines[coordinator.current().seats[name].key]
            # The news goes out at the next checkpoint, and by then the line is connected.
            coordinator.stirred.ring()
            async with aclosing(replies()) as heard:
                await line.attend(lambda request: socket.send_text(request.decode()), heard)
            coordinator.stirred.ring()
        await dismiss(socket)

    async def _calendar(self, request: Request) -> Response:
        name, board = self._name(request), self._coordinator.current()
        outcome, seat = self._coordinator.published_for(name), board.seats[name]
        if not (outcome and has_own_calendar(outcome.result, name)):
            raise HTTPException(404, "you have no booking to put in a calendar")
        with _unnamed(CakecutError):
            write = partial(
                own_calendar, outcome, name, board.title, self._coordinator.folder.calendar(board, seat)
            )
            content = await trio.to_thread.run_sync(write, limiter=self._writing)
        return as_file(content, board.title, "ics")

    def _name(self, connection: HTTPConnection) -> str:
        if (name := self._coordinator.holder(connection.scope["secret"])) is None:
            raise HTTPException(404, NO_SUCH_LINK)
        return name


@contextmanager
def _unnamed(failure: type[CakecutError]) -> Iterator[None]:
    """Its message would name the server's folder."""
    try:
        yield
    except failure:
        raise HTTPException(500, "the server could not write to its folder; tell the organiser") from None

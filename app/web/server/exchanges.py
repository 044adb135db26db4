"""What both sets of routes are made of: requests read within limits, replies, errors, and news."""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar
from urllib.parse import quote

import orjson
import trio
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Route
from starlette.websockets import WebSocket, WebSocketDisconnect

from cakecut.formatting.text import visible
from cakecut.protocols.errors import CakecutError, InputError
from cakecut.web import limits
from cakecut.web.coordinator import Busy
from cakecut.web.lines import Bell
from cakecut.web.views.downloads import MEDIA_TYPES
from cakecut.web.views.wording import asked_in, plainly

T = TypeVar("T")

#: Closes a WebSocket that should not be opened again by itself: it was revoked, or another took its place.
DISMISSED = 4000
_ASSET_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_FROM_THE_REPORT = ("page.css", "dom.js", "charts.js")


def application(routes: Sequence[BaseRoute]) -> Starlette:
    handlers = dict.fromkeys((CakecutError, HTTPException, ClientDisconnect), _refusal)
    return Starlette(routes=[*routes, Route("/assets/{name}", _asset)], exception_handlers=handlers)


async def body_of(request: Request, limit: int) -> bytes:
    too_large = HTTPException(413, f"this is over the limit of {limit / 2**20:g} MiB")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        if len(body) + len(chunk) > limit:
            raise too_large
        body += chunk
    return bytes(body)


async def fields_of(request: Request) -> dict[str, Any]:
    return object_in(await body_of(request, limits.MESSAGE_BYTES))


def object_in(text: bytes | str) -> dict[str, Any]:
    with suppress(orjson.JSONDecodeError):
        if isinstance(fields := orjson.loads(text), dict):
            return fields
    raise InputError("the request must be a JSON object")


def typed(fields: dict[str, Any], key: str, kind: type[T]) -> T:
    if not isinstance(value := fields.get(key), kind):
        raise InputError(f'the request needs "{key}", as a {kind.__name__}')
    return value


def as_json(value: Any, status: int = 200) -> Response:
    return Response(_json(value), status, media_type="application/json")


def as_file(content: bytes, title: str, ending: str) -> Response:
    name = "".join(letter if letter.isalnum() or letter in " -_'" else "_" for letter in title)
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}.{ending}"
    return Response(content, headers={"Content-Disposition": disposition}, media_type=MEDIA_TYPES[ending])


class Chores:
    """Slow work for a request, in a thread. It is done in turn, and only a few may wait."""

    def __init__(self) -> None:
        self._turn, self._count = trio.CapacityLimiter(1), 0

    async def do(self, work: Callable[[], T]) -> T:
        if self._count >= limits.CHORES:
            raise HTTPException(429, "the server is busy with other files; try again in a moment")
        self._count += 1
        try:
            return await trio.to_thread.run_sync(work, limiter=self._turn)
        finally:
            self._count -= 1


class Newsroom:
    """Keeps each open page's view up to date."""

    def __init__(self, bell: Bell, pause: float) -> None:
        """A page hears nothing for `pause` seconds after it was last looked after."""
        self._bell, self._pause = bell, pause
        self._pages: defaultdict[str, list[trio.CancelScope]] = defaultdict(list)

    async def follow(self, socket: WebSocket, view: Callable[[], dict[str, Any] | None]) -> None:
        """Send the parts of `view` as they change, until it is `None`."""

        async def send_news() -> None:
            sent: dict[str, Any] = {}
            while True:
                news = self._bell.next
                if (parts := view()) is None:
                    return nursery.cancel_scope.cancel()
                if fresh := {
                    key: part for key, part in parts.items() if key not in sent or sent[key] != part
                }:
                    await socket.send_text(_json(fresh).decode())
                sent = parts
                await trio.sleep(self._pause)
                await news.wait()

        pages = self._pages[socket.scope["secret"]]
        await socket.accept()
        async with trio.open_nursery() as nursery:
            pages.append(nursery.cancel_scope)
            for oldest in pages[: -limits.PAGES]:
                oldest.cancel()
            nursery.start_soon(send_news)
            try:
                await socket.receive()  # A page says nothing here, so anything is the end.
            finally:
                pages.remove(nursery.cancel_scope)
                nursery.cancel_scope.cancel()
        await dismiss(socket)


async def dismiss(socket: WebSocket) -> None:
    with suppress(WebSocketDisconnect):
        await socket.close(DISMISSED)


def action(path: str, act: Callable[[Request], Awaitable[None]]) -> Route:
    """A request that changes something. What it changed comes as news."""

    async def endpoint(request: Request) -> Response:
        await act(request)
        return as_json({})

    return Route(path, endpoint, methods=["POST"])


def _json(value: Any) -> bytes:
    return orjson.dumps(value, default=list)


async def _refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return as_json({"error": error.detail, "asks": []}, error.status_code)
    status = (
        409 if isinstance(error, Busy) else 400 if isinstance(error, InputError | ClientDisconnect) else 500
    )
    return as_json({"error": visible(plainly(str(error))), "asks": asked_in([str(error)])}, status)


async def _asset(request: Request) -> Response:
    if (content := _assets().get(name := request.path_params["name"])) is None:
        raise HTTPException(404)
    return Response(content, media_type=_ASSET_TYPES[name.rpartition(".")[2]])


@cache
def _assets() -> dict[str, bytes]:
    ours = [
        file
        for file in files("cakecut.web").joinpath("assets").iterdir()
        if file.name.endswith(tuple(_ASSET_TYPES))
    ]
    shared = [files("cakecut.reports.page").joinpath("assets", name) for name in _FROM_THE_REPORT]
    return {file.name: file.read_bytes() for file in (*ours, *shared)}

"""The one door. A request gets in only by the server's own name, from its own pages, and with a secret.

The secret is the first part of the path, and chooses the routes: the organiser's, or a participant's.
"""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cakecut.web.coordinator import Coordinator
from cakecut.web.server.address import Address

#: What no page may do, whatever else its policy allows.
CONFINED = "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    f"connect-src 'self'; {CONFINED}",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Robots-Tag": "noindex",
}
NO_SUCH_LINK = "This link is not in use. Ask the organiser for a new one."


class Guard:
    def __init__(
        self, coordinator: Coordinator, address: Address, organiser: ASGIApp, participant: ASGIApp
    ) -> None:
        self._coordinator, self._address = coordinator, address
        self._organiser, self._participant = organiser, participant

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        secret, slash, _ = scope["path"].removeprefix("/").partition("/")
        routes = self._routes(scope, secret)
        if scope["type"] == "websocket" and (isinstance(routes, Response) or not slash):
            await send({"type": "websocket.close"})
        elif isinstance(routes, Response) or slash:
            await routes({**scope, "root_path": f"/{secret}", "secret": secret}, receive, send_guarded)
        else:
            await RedirectResponse(f"/{secret}/")(scope, receive, send_guarded)

    def _routes(self, scope: Scope, secret: str) -> ASGIApp:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if host not in self._address.hosts:
            return PlainTextResponse("This server is not known by that name; see --public-url.", 403)
        own = f"{'https' if scope['scheme'] in ('https', 'wss') else 'http'}://{host}"
        if any(origin not in (own, self._address.origin) for origin in headers.getlist("origin")):
            return PlainTextResponse("Only this server's own pages may ask it.", 403)
        if self._coordinator.is_organiser(secret):
            return self._organiser
        if self._coordinator.holder(secret) is not None:
            return self._participant
        return PlainTextResponse(NO_SUCH_LINK, 404)

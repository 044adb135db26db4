"""The server: Hypercorn's connections, accepted here so that none can end the others or pass a limit."""

import gc
import logging
import signal
import socket
import ssl
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

import trio
from hypercorn.app_wrappers import ASGIWrapper
from hypercorn.config import Config
from hypercorn.events import Closed, Event, RawData
from hypercorn.trio.tcp_server import TCPServer
from hypercorn.trio.worker_context import WorkerContext
from hypercorn.typing import ConnectionState

from cakecut.web import limits
from cakecut.web.coordinator import Coordinator
from cakecut.web.server.address import Address
from cakecut.web.server.guard import Guard
from cakecut.web.server.organiser import Organiser
from cakecut.web.server.participant import Participants

#: A WebSocket's close frame with the code 1009, "message too big" (RFC 6455, 5.5.1 and 7.4.1).
_TOO_BIG = b"\x88\x02\x03\xf1"
#: Seconds that a search's thread may keep the interpreter from the server's. Each request waits some times.
_SWITCH_INTERVAL = 0.0005


def serve(
    coordinator: Coordinator,
    listener: socket.socket,
    address: Address,
    encryption: ssl.SSLContext | None,
    ready: Callable[[], None],
) -> None:
    """Until Ctrl-C or SIGTERM. A run that is under way is left to be resumed."""
    sys.setswitchinterval(_SWITCH_INTERVAL)
    gc.freeze()  # Or a full collection, which goes through every module, holds up a redraw now and then.
    _allow_connections()
    routes = Organiser(coordinator, address).application(), Participants(coordinator).application()
    application = ASGIWrapper(cast(Any, Guard(coordinator, address, *routes)))
    config, context, room = _config(), WorkerContext(None), trio.CapacityLimiter(limits.CONNECTIONS)

    async def converse(stream: Any) -> None:
        if room.available_tokens:
            async with room:
                try:
                    await _Connection(application, config, context, ConnectionState({}), stream).run()
                except Exception as error:
                    # Only its kind: a message could quote an address, and so a secret.
                    logging.getLogger("cakecut.web").info("a connection failed: %s", type(error).__name__)

    async def main() -> None:
        plain = trio.SocketListener(trio.socket.from_stdlib_socket(listener))
        accepting: Any = trio.SSLListener(plain, encryption, https_compatible=True) if encryption else plain
        with trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM) as signals:
            async with trio.open_nursery() as nursery:
                await nursery.start(trio.serve_listeners, converse, [accepting])
                nursery.start_soon(coordinator.keep_dividing)
                ready()
                await anext(signals)
                # Another of either then ends the process at once, even if a search is slow to stop.
                for number in (signal.SIGINT, signal.SIGTERM):
                    signal.signal(number, signal.SIG_DFL)
                nursery.cancel_scope.cancel()

    trio.run(main)


class _Connection(TCPServer):
    async def protocol_send(self, event: Event) -> None:
        # The stream is busy only if it is being closed, as the other side has gone in the middle of a reply.
        with suppress(trio.BusyResourceError):
            await super().protocol_send(event)
            # Hypercorn refuses a message that is too big, but would then go on taking in the rest of it.
            if isinstance(event, RawData) and event.data == _TOO_BIG:
                await super().protocol_send(Closed())


def _config() -> Config:
    config = Config()
    config.accesslog = None  # Every address holds a secret.
    config.include_server_header = False
    config.websocket_max_message_size = limits.MESSAGE_BYTES
    config.websocket_ping_interval = 20
    config.ssl_handshake_timeout = 10
    # With a short queue, the body of a request that was refused unread would block its connection for good.
    config.max_app_queue_size = 256
    return config


def _allow_connections() -> None:
    """Many systems start a process with room for only 256 or 1,024 open files."""
    if sys.platform != "win32":
        import resource

        with suppress(OSError, ValueError):
            (soft, hard), wanted = resource.getrlimit(resource.RLIMIT_NOFILE), 2 * limits.CONNECTIONS
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(wanted, hard % 2**63)), hard))

"""The line to a private participant. It outlasts any one connection, so a page that reloads just rejoins.

A line holds at most one call. Each connection is sent that call once, and its next message is the reply to
it and to no other, so a late reply to an abandoned run can never be taken for one to the next.
"""

import time
from collections.abc import AsyncIterable, Awaitable, Callable
from typing import TypeAlias

import trio
from attrs import define, field

#: Takes the reply; or `None`, if the participant was dropped.
Deliver: TypeAlias = Callable[[bytes | None], None]


class Bell:
    """Wakes whoever waits for news. Take `next` before you look, so that none is missed."""

    def __init__(self) -> None:
        self.next = trio.Event()

    def ring(self) -> None:
        rung, self.next = self.next, trio.Event()
        rung.set()


@define(eq=False)
class Call:
    request: bytes
    deliver: Deliver
    since: float = field(factory=time.monotonic)


class Line:
    def __init__(self) -> None:
        self.call: Call | None = None
        self._bell = Bell()
        self._connection: trio.CancelScope | None = None

    @property
    def is_connected(self) -> bool:
        return self._connection is not None

    def put(self, call: Call) -> None:
        self.call = call
        self._bell.ring()

    def give_up(self) -> None:
        call, self.call = self.call, None
        if call is not None:
            call.deliver(None)

    def hang_up(self) -> None:
        if self._connection is not None:
            self._connection.cancel()

    async def attend(self, send: Callable[[bytes], Awaitable[None]], replies: AsyncIterable[bytes]) -> None:
        """Carry calls until the replies end or one comes unasked, or another connection takes over."""
        self.hang_up()
        sent: Call | None = None

        async def send_calls() -> None:
            nonlocal sent
            while True:
                news = self._bell.next
                if sent is None and self.call is not None:
                    sent = self.call
                    await send(sent.request)
                await news.wait()

        async with trio.open_nursery() as nursery:
            self._connection = nursery.cancel_scope
            nursery.start_soon(send_calls)
            try:
                async for reply in replies:
                    answered, sent = sent, None
                    if answered is None:
                        break
                    if answered is self.call:
                        self.call = None
                        answered.deliver(reply)
                    elif self.call is not None:
                        self._bell.ring()
            finally:
                nursery.cancel_scope.cancel()
                if self._connection is nursery.cancel_scope:
                    self._connection = None

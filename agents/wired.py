"""Agents that answer in the wire format, whatever carries its lines."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import cast

from cakecut.protocols import wire
from cakecut.protocols.messages import Answer, Eval, Query


class Wired(ABC):
    """Numbers the requests, and checks the replies."""

    def __init__(self, *, batches: bool) -> None:
        self._batches, self._requests = batches, 0

    @abstractmethod
    async def _reply_to(self, request: bytes) -> bytes:
        """One line for another. Raises `NoAnswer` if none will come."""

    async def answer(self, query: Query) -> Answer:
        if self._batches:
            return next(iter(await self.answer_batch([query])))
        self._requests += 1
        reply = await self._reply_to(wire.encode_request(self._requests, query))
        return wire.decode_reply(reply, self._requests)

    async def answer_batch(self, queries: Sequence[Query]) -> Iterable[Answer]:
        numbers = range(self._requests + 1, self._requests + len(queries) + 1)
        self._requests += len(queries)
        return wire.decode_replies(await self._reply_to(wire.encode_requests(numbers, queries)), numbers)


class Person(Wired):
    """Someone's own device, which answers from a row of the table that it keeps to itself.

    It takes batches, and by default is waited for without a limit.
    """

    def __init__(self) -> None:
        super().__init__(batches=True)

    async def eval(self, a: float, b: float) -> float:
        return cast(float, await self.answer(Eval(a, b)))

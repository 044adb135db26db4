"""A run as the guest of an asyncio program.

The run keeps to trio, in a thread of its own. Whatever the host handed over, an agent's methods or a
watcher, is called on the host's loop, so the host's code never meets that thread.
"""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import trio
from attrs import evolve, frozen

from cakecut.agents.agent import Agent, Command
from cakecut.agents.valuations import Valuation
from cakecut.protocols.errors import InputError

T = TypeVar("T")


class OwnLoop:
    """An event loop for one coroutine, which another thread may cancel. `run` then raises."""

    def __init__(self) -> None:
        self._scope, self._token = trio.CancelScope(), Future[trio.lowlevel.TrioToken]()

    def run(self, main: Callable[[], Awaitable[T]]) -> T:
        async def cancellable() -> T:
            self._token.set_result(trio.lowlevel.current_trio_token())
            with self._scope:
                return await main()
            raise InterruptedError

        return trio.run(cancellable)

    def cancel(self) -> None:
        self._token.add_done_callback(lambda token: soon(token.result(), self._scope.cancel))


@frozen
class AsyncioHost:
    _loop: asyncio.AbstractEventLoop

    @classmethod
    def current(cls) -> "AsyncioHost":
        try:
            return cls(asyncio.get_running_loop())
        except RuntimeError:
            raise InputError("run_async must be awaited under trio or asyncio; elsewhere, call run") from None

    def agent(self, agent: Agent) -> Agent:
        """As the run's thread may ask it."""
        if isinstance(agent.valuation, Valuation | Command):
            return agent
        return evolve(agent, valuation=_Relay(agent.valuation, self._call))

    def watcher(self, watch: Callable[[T], None]) -> Callable[[T], None]:
        def told(news: T) -> None:
            self._loop.call_soon_threadsafe(watch, news)

        return told

    async def run(self, main: Callable[[], Awaitable[T]]) -> T:
        """Cancelling this cancels `main`, and waits until that has left no task or process."""
        own, thread = OwnLoop(), ThreadPoolExecutor(1, "cakecut-run")
        ending = self._loop.run_in_executor(thread, own.run, main)
        thread.shutdown(wait=False)
        try:
            await asyncio.wait([ending])
        except asyncio.CancelledError:
            own.cancel()
            while not ending.done():
                with suppress(asyncio.CancelledError):
                    await asyncio.wait([ending])
            ending.exception()  # so that asyncio does not report it as forgotten
            raise
        return ending.result()

    async def _call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        async def on_the_host() -> Any:
            answer = method(*arguments)
            return await answer if inspect.isawaitable(answer) else answer

        answered, token = trio.Event(), trio.lowlevel.current_trio_token()
        future = asyncio.run_coroutine_threadsafe(on_the_host(), self._loop)
        future.add_done_callback(lambda _: soon(token, answered.set))
        try:
            await answered.wait()
        finally:
            future.cancel()
        return future.result()


@frozen
class _Relay:
    """It has whichever methods the host's object has."""

    _evaluator: Any
    _call: Callable[..., Awaitable[Any]]

    def __getattr__(self, name: str) -> Any:
        method = getattr(self._evaluator, name)
        return partial(self._call, method) if callable(method) else method


def soon(token: trio.lowlevel.TrioToken, action: Callable[[], None]) -> None:
    """Have another thread's loop do something, if it is still running."""
    with suppress(trio.RunFinishedError):
        token.run_sync_soon(action)

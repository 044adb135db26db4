"""The mechanism's own time: its limit, Ctrl-C, and work that depends on the clock."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from signal import SIGINT
from typing import Any, TypeVar

import trio
from attrs import evolve

from cakecut.mechanism.engine.budget import Budget
from cakecut.protocols.journal import Journal
from cakecut.protocols.transcript import as_logged

T = TypeVar("T")

_OUT_OF_TIME = "out-of-time"


class Deliberation:
    def __init__(self, budget: Budget, journal: Journal, *, owns_loop: bool) -> None:
        """A run that `owns_loop` computes in it. As a guest in a host's loop, it computes in a thread."""
        self.budget, self._journal, self._owns_loop = budget, journal, owns_loop
        self._expired, self._polls = False, 0

    def start_over(self) -> None:
        self.budget.restart()
        self._expired = False

    def out_of_time(self) -> bool:
        self._polls += 1
        if not self._expired:
            name = f"{_OUT_OF_TIME} at check {self._polls}"
            if self._journal.recalling:
                self._expired, _ = self._journal.recall_decision(name)
            elif self.budget.spent:
                self._journal.record_decision(name, True)
                self._expired = True
        return self._expired

    async def search(self, name: str, function: Callable[[Budget], Any]) -> tuple[Any, bool]:
        """The function's value, and whether it came from the log."""
        if self._journal.recalling:
            found, value = self._journal.recall_decision(name)
            if not found:
                raise self._journal.error(f'the mechanism needs the decision "{name}", which the log lacks')
            return value, True
        self._journal.require_live(f'the decision "{name}"')
        found = await self.within(self.budget.seconds_left, function)
        # Through JSON and back, so that a run and its replay go on from the very same value.
        value = as_logged(found)
        self._journal.record_decision(name, value)
        return value, False

    async def within(self, seconds: float, function: Callable[[Budget], T]) -> T:
        budget = evolve(self.budget, seconds=seconds)
        try:
            return await self._run(lambda: function(budget))
        finally:
            self.budget.interrupted |= budget.interrupted
            budget.interrupted = True  # stops a thread that cancellation left behind

    async def compute(self, function: Callable[[], T]) -> T:
        if not self._polls:
            return await self._run(function)
        with self._ctrl_c_asks_to_stop():
            return await self._run(function)

    async def _run(self, function: Callable[[], T]) -> T:
        if self._owns_loop:
            return function()
        return await trio.to_thread.run_sync(function, abandon_on_cancel=True)

    @contextmanager
    def _ctrl_c_asks_to_stop(self) -> Iterator[None]:
        """A mechanism that watches the clock can finish early, so the first Ctrl-C only tells it to."""
        hears_signals = self._owns_loop and threading.current_thread() is threading.main_thread()
        if self.budget.interrupted or not hears_signals or not callable(previous := signal.getsignal(SIGINT)):
            yield
            return

        def ask_to_stop(*_: object) -> None:
            self.budget.interrupted = True
            signal.signal(SIGINT, previous)

        signal.signal(SIGINT, ask_to_stop)
        try:
            yield
        finally:
            signal.signal(SIGINT, previous)

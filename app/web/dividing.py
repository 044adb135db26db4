"""One solve or run, in a thread of its own, so that the server's loop only ever carries messages."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import TypeVar

import trio
from attrs import evolve

import cakecut
import cakecut.runs.scheduling  # Now, so that the first rule is as quick as the next.
from cakecut.agents.wired import Person
from cakecut.mechanism.engine.compiling import Kernel
from cakecut.mechanism.runtime.tally import Progress
from cakecut.protocols.errors import CakecutError
from cakecut.protocols.messages import NoAnswer
from cakecut.result import Result
from cakecut.runs.hosting import OwnLoop, soon
from cakecut.web.case import Case
from cakecut.web.lines import Call

T = TypeVar("T")

#: Seconds between looks at the progress, and how many changes of it are kept for the chart.
_GLANCE, _LONGEST_TRAIL = 0.25, 200
#: Seconds of search for a draft, and then for the page to draw it before the full search takes the processor.
_DRAFT_SECONDS, _DRAWING_SECONDS = 0.06, 0.1


class Job:
    """Its progress is written by its thread, and read by the server's loop."""

    def __init__(self, case: Case, threads: trio.CapacityLimiter, on_progress: Callable[[], None]) -> None:
        self.case, self.progress = case, Progress(phase="")
        #: The seconds, best value and bound, whenever either had changed at a glance.
        self.trail: list[tuple[float, float, float]] = []
        self.seconds, self._started = 0.0, time.monotonic()
        #: Set it to end the search with the best so far. Cancel `scope` to end it with nothing.
        self.stop, self.scope = threading.Event(), trio.CancelScope()
        self._threads, self._on_progress = threads, on_progress

    async def solve(self, show_draft: Callable[[Result], None]) -> Result:
        """A search that is not quick is cut short once, to have something to show, and then made in full."""
        Kernel.renew_allowance()
        solve, brief = (
            partial(cakecut.solve, self.case.scenario, progress=self._note),
            _Deadline(_DRAFT_SECONDS),
        )
        try:
            draft = await self._in_thread(partial(solve, cancel=brief), brief.expire, may_linger=True)
        except CakecutError:
            if not brief.has_passed:
                raise
        else:
            if not brief.has_passed:
                return draft
            show_draft(evolve(draft, warnings=(), hints=()))
            await trio.sleep(_DRAWING_SECONDS)
        return await self._in_thread(partial(solve, cancel=self.stop), self.stop.set, may_linger=True)

    async def run(self, log: Path, mechanism: str | None, put: Callable[[str, Call], None]) -> Result:
        """Carries on from wherever the log stops. `put` is called on this loop, with an agent's name."""
        scenario, private, home = self.case.scenario, self.case.private, trio.lowlevel.current_trio_token()
        agents = [
            evolve(agent, valuation=_Page(home, partial(put, agent.name))) if agent.name in private else agent
            for agent in scenario.agents
        ]

        async def ask() -> Result:
            result = await cakecut.run_async(
                evolve(scenario, agents=agents),
                log=log,
                resume=True,
                progress=self._note,
                cancel=self.stop,
                mechanism=mechanism,
                drop_faulty=bool(private),
            )
            # A hint would take a private row for one of zeros.
            return evolve(result, hints=()) if private else result

        # Cancelled, not stopped: the log would say that time was up, and a resumed run would end there.
        loop = OwnLoop()
        return await self._in_thread(partial(loop.run, ask), loop.cancel, may_linger=False)

    def _note(self, progress: Progress) -> None:
        self.progress = progress

    async def _in_thread(self, work: Callable[[], T], end: Callable[[], None], *, may_linger: bool) -> T:
        """If this is cancelled, it calls `end`. A thread that is compiling takes a while to hear of that."""

        async def watch() -> None:
            try:
                while True:
                    await trio.sleep(_GLANCE)
                    self._glance()
            finally:
                if not done.done():
                    end()

        def finish() -> None:
            try:
                done.set_result(work())
            except Exception as error:
                done.set_exception(error)

        done = Future[T]()
        async with trio.open_nursery() as nursery:
            nursery.start_soon(watch)
            await trio.to_thread.run_sync(finish, abandon_on_cancel=may_linger, limiter=self._threads)
            nursery.cancel_scope.cancel()
        await trio.lowlevel.checkpoint()
        return done.result()

    def _glance(self) -> None:
        self.seconds, best, bound = time.monotonic() - self._started, self.progress.best, self.progress.bound
        if best is not None and bound and [point[1:] for point in self.trail[-1:]] != [(best, bound)]:
            kept = self.trail if len(self.trail) < _LONGEST_TRAIL else self.trail[::2]
            self.trail = [*kept, (self.seconds, best, bound)]
        self._on_progress()


class _Deadline:
    """Cancels a search after some seconds. One that never saw it pass went just as it would have without."""

    def __init__(self, seconds: float) -> None:
        self._due, self.has_passed = time.monotonic() + seconds, False

    def is_set(self) -> bool:
        self.has_passed |= time.monotonic() >= self._due
        return self.has_passed

    def expire(self) -> None:
        self._due = 0.0


class _Page(Person):
    """A participant's page, as the run's thread asks it."""

    def __init__(self, server: trio.lowlevel.TrioToken, put: Callable[[Call], None]) -> None:
        super().__init__()
        self._server, self._put = server, put

    async def _reply_to(self, request: bytes) -> bytes:
        here, arrived = trio.lowlevel.current_trio_token(), trio.Event()
        reply: bytes | None = None

        def deliver(sent: bytes | None) -> None:
            nonlocal reply
            reply = sent
            soon(here, arrived.set)

        soon(self._server, partial(self._put, Call(request, deliver)))
        await arrived.wait()
        if reply is None:
            raise NoAnswer("stayed away, and was dropped by the organiser")
        return reply

"""The server's state, and the one task that divides.

Invariant: whatever a page is told of the board is in the folder already. Changes are made one at a time, and
so are divisions: a change to the case ends the search for the old one, and the next then begins.
"""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

import trio
from attrs import evolve
from trio.to_thread import run_sync as in_thread

from cakecut.mechanism.registry import MECHANISMS
from cakecut.protocols.errors import CakecutError, InputError, unknown
from cakecut.result import Result
from cakecut.web import limits
from cakecut.web.board import Board, Run
from cakecut.web.dividing import Job
from cakecut.web.folder import Folder
from cakecut.web.lines import Bell, Call, Line
from cakecut.web.outcome import Outcome


class Busy(InputError):
    """A change that has to wait for a run or a search."""


class Coordinator:
    def __init__(self, folder: Folder, own_mechanisms: Mapping[str, str]) -> None:
        """`own_mechanisms` are the files that the server was started with, by their names on the page."""
        self.folder, self.titles = folder, folder.titles()
        self.mechanisms = {name: name for name in MECHANISMS} | dict(own_mechanisms)
        self.board: Board | None = None
        #: What the organiser sees, which may be of an earlier case; and what the participants see.
        self.shown: Outcome | None = None
        self.published: Outcome | None = None
        self.job: Job | None = None
        #: Why the last division failed, until the case changes.
        self.problem: str | None = None
        #: By the key of each seat.
        self.lines: defaultdict[str, Line] = defaultdict(Line)
        #: Every page hears of a change. Only the organiser's hears of progress, and of who is there.
        self.changed, self.stirred = Bell(), Bell()
        self._lock, self._holders = trio.Lock(), dict[bytes, str]()
        self._threads = trio.CapacityLimiter(limits.SEARCHES)
        if folder.current is not None:
            self._adopt(*self._stored(folder.current))

    def is_organiser(self, secret: str) -> bool:
        return _hashed(secret) == _hashed(self.folder.secret)

    def holder(self, secret: str) -> str | None:
        """The participant whose link has this secret."""
        return self._holders.get(_hashed(secret))

    @property
    def is_up_to_date(self) -> bool:
        board, shown = self.board, self.shown
        return bool(board and shown and shown.case.digest == board.case.digest and not shown.is_draft)

    @property
    def is_published(self) -> bool:
        """Whether the participants see what the organiser does."""
        shown, sent = self.shown, self.published
        return bool(shown and sent and (shown.case.digest, shown.result) == (sent.case.digest, sent.result))

    def published_for(self, name: str) -> Outcome | None:
        """Not to someone new who has the name of one who was removed."""
        sent = self.published
        return sent if sent and self.current().seats[name].key in sent.holders else None

    def current(self) -> Board:
        if self.board is None:
            raise InputError("no table is open yet")
        return self.board

    async def open(self, board: Board, source: bytes | None = None) -> None:
        """A new table. The one that was open stays in the folder."""
        async with self._lock:
            self._require_no_run()
            self._adopt(await in_thread(self.folder.save, board, source), None, None)

    async def reopen(self, number: int) -> None:
        async with self._lock:
            self._require_no_run()
            stored = await in_thread(self._stored, number)
            await in_thread(partial(self.folder.remember, current=number))
            self._adopt(*stored)

    async def change(self, edit: Callable[[Board], Board]) -> None:
        """`edit` is called in a thread. If it gives a board with no number, that is a new table."""
        async with self._lock:
            before = self.current()
            board = await in_thread(edit, before)
            if board.case is not before.case:
                self._require_no_run()
            if (name := board.case.options.get("mechanism")) != before.case.options.get("mechanism") and name:
                self._mechanism(name)
            if board.number:
                self._adopt(await in_thread(self.folder.save, board), self.shown, self.published)
            else:
                source = await in_thread(self.folder.source, before)
                self._adopt(await in_thread(self.folder.save, board, source), None, None)

    async def publish(self) -> None:
        """Let each participant see their part of the division that the organiser sees."""
        async with self._lock:
            self._require_no_run()
            if self.shown is None or not self.is_up_to_date:
                raise Busy("there is no division of the table as it stands, so nothing was sent")
            if not self.is_published:
                shown = self.shown
                await self._publish(
                    await in_thread(self.folder.begin_division, self.current(), shown.case), shown
                )

    async def begin_run(self) -> None:
        def with_run(board: Board) -> Board:
            self._require_no_run()
            if not board.case.needs_asking:
                raise InputError("every value is known, so choose a mechanism to divide by questions")
            return evolve(board, run=Run(self.folder.begin_division(board, board.case)))

        await self.change(with_run)

    async def abandon_run(self) -> None:
        """Its log stays in the folder."""
        await self.change(lambda board: evolve(board, run=None))

    async def keep_dividing(self) -> None:
        while True:
            news, board = self.changed.next, self.board
            is_due = board and (board.run or not (board.case.needs_asking or self.is_up_to_date))
            if board and is_due and not self.problem:
                await self._divide(board)
            else:
                await news.wait()

    async def _divide(self, board: Board) -> None:
        job = self.job = Job(board.case, self._threads, self.stirred.ring)
        self.stirred.ring()
        try:
            with job.scope:
                try:
                    await (self._run(job, board, board.run) if board.run else self._solve(job, board))
                except Exception as error:
                    await self._fail(error)
        finally:
            self.job = None
            for line in self.lines.values():
                line.call = None
            self.stirred.ring()

    async def _solve(self, job: Job, board: Board) -> None:
        before = self._last_result()

        def show(result: Result, is_draft: bool = True) -> None:
            self.shown = Outcome(job.case, result, before, is_draft=is_draft)
            self.stirred.ring()

        show(result := await job.solve(show), is_draft=False)
        await in_thread(self.folder.save_latest, board, Outcome(job.case, result, before))

    async def _run(self, job: Job, board: Board, run: Run) -> None:
        name, log = board.case.options.get("mechanism"), self.folder.log(board, run.number)
        result = await job.run(log, name and self._mechanism(name), self._put)
        async with self._lock:
            await self._publish(run.number, Outcome(job.case, result, self._last_result(), log))

    async def _fail(self, error: Exception) -> None:
        if not isinstance(error, CakecutError):
            logging.getLogger("cakecut.web").error("a division failed", exc_info=error)
        async with self._lock:
            board = self.current()
            # If the folder cannot be written, the run stays in it, to be resumed by the next server.
            with suppress(CakecutError):
                if board.run:
                    board = await in_thread(self.folder.save, evolve(board, run=None))
            self._adopt(board, self.shown, self.published)
            self.problem = str(error) if isinstance(error, CakecutError) else f"cakecut failed: {error!r}"

    async def _publish(self, number: int, outcome: Outcome) -> None:
        before = self.current()
        outcome = evolve(outcome, holders={seat.key: name for name, seat in before.seats.items()})
        await in_thread(self.folder.finish_division, before, number, outcome)
        board = await in_thread(self.folder.save, evolve(before, published=number, run=None))
        self._adopt(board, outcome, outcome)

    def _last_result(self) -> Result | None:
        return self.shown.result if self.shown else None

    def _put(self, name: str, call: Call) -> None:
        board = self.current()
        if board.run is not None:
            (line := self.lines[board.seats[name].key]).put(call)
            if name in board.run.dropped:
                line.give_up()

    def _stored(self, number: int) -> tuple[Board, Outcome | None, Outcome | None]:
        board = self.folder.board(number)
        published = self.folder.published(board)
        return board, self.folder.latest(board) or published, published

    def _adopt(self, board: Board, shown: Outcome | None, published: Outcome | None) -> None:
        """Make the job, the lines and the links agree with a board that has been saved."""
        before, self.board, self.shown, self.published = self.board, board, shown, published
        if before is None or _task(before) != _task(board):
            self.problem = None
            if self.job is not None:
                self.job.scope.cancel()
        self.titles[board.number] = board.title
        self._holders = {_hashed(seat.secret): name for name, seat in board.seats.items() if seat.secret}
        if before is not None:
            for name, seat in before.seats.items():
                is_kept = name in board.seats and board.seats[name].secret == seat.secret
                if not is_kept or board.case.private.get(name) != before.case.private.get(name):
                    self.lines[seat.key].hang_up()
        for name in board.run.dropped if board.run else ():
            self.lines[board.seats[name].key].give_up()
        self.changed.ring()
        self.stirred.ring()

    def _mechanism(self, name: str) -> str:
        if name not in self.mechanisms:
            raise InputError(unknown("mechanism", name, self.mechanisms))
        return self.mechanisms[name]

    def _require_no_run(self) -> None:
        if self.board and self.board.run:
            raise Busy("a run is asking its questions, so nothing can change until it ends")


def _task(board: Board) -> tuple[int, str, int | None]:
    """What is to be divided. A job for anything else is of no use."""
    return board.number, board.case.digest, board.run.number if board.run else None


def _hashed(secret: str) -> bytes:
    """Secrets are compared only as these, so the time that it takes tells nothing of them."""
    return hashlib.sha256(secret.encode(errors="replace")).digest()

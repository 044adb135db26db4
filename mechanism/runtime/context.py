"""The parts of a run that outlast a panel, which is made anew whenever an agent is dropped."""

import time
from collections.abc import Callable, Sequence

from cakecut.mechanism.runtime import solving
from cakecut.mechanism.runtime.deliberation import Deliberation
from cakecut.mechanism.runtime.exchange import Exchange, Question
from cakecut.mechanism.runtime.tally import Progress
from cakecut.mechanism.solvers.solution import Matrix, Solution
from cakecut.protocols.messages import Answer


class Context:
    def __init__(
        self, exchange: Exchange, progress: Callable[[Progress], None] | None, *, owns_loop: bool
    ) -> None:
        self.exchange = exchange
        self.settings = exchange.settings
        self.deliberation = Deliberation(
            self.settings.time_limit, exchange.journal, self.report, owns_loop=owns_loop
        )
        self.phase = "main"
        self.warnings: list[str] = []
        self._progress = progress
        self._gap: tuple[float | None, float | None] = None, None
        self._paid_before: dict[Question, Answer] = {}

    async def ask(self, questions: Sequence[Question], *, audit: bool = False) -> list[Answer]:
        started, was_recalling = time.monotonic(), self.exchange.journal.recalling
        paid = self._paid_before
        unpaid = [question for question in questions if question not in paid] if paid else questions
        answers = await self.exchange.ask(unpaid, self.phase, audit=audit)
        if paid:
            fresh = iter(answers)
            answers = [paid[question] if question in paid else next(fresh) for question in questions]
        if was_recalling:
            self.deliberation.restart_clock()
        else:
            self.deliberation.excuse(time.monotonic() - started)
        self._announce()
        return answers

    async def solve(self, values: Matrix) -> Solution:
        self._announce()
        solution, confirmed = await solving.solve(
            values, self.settings, self.deliberation, self.exchange.journal
        )
        if not confirmed:
            self.warnings.append(solving.UNCONFIRMED)
        return solution

    def report(self, best: float, bound: float) -> None:
        self._gap = best, bound
        self._announce()

    def start_over(self) -> None:
        """Run the mechanism from its start, without the faulty agents or paying twice for an answer."""
        self._paid_before = dict(self.exchange.answers)
        self._gap = None, None
        self.deliberation.start_over()

    def _announce(self) -> None:
        if self._progress is not None:
            tally, (best, bound) = self.exchange.tally, self._gap
            queries = tally.eval + tally.cut
            self._progress(
                Progress(phase=self.phase, queries=queries, rounds=tally.rounds, best=best, bound=bound)
            )

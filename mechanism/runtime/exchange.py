"""Rounds of queries: sent, checked, counted and logged.

A round's lines follow the order in which the mechanism listed its queries, never the order in which
answers arrived, so the transcript does not depend on how trio wakes tasks. The whole round is logged
before the mechanism sees any of it, so a kill loses at most the round in flight.
"""

from collections.abc import Iterator, Sequence
from math import inf
from typing import TypeAlias

import trio

from cakecut.mechanism.runtime.ledger import Conflict, Ledger
from cakecut.mechanism.runtime.tally import Tally
from cakecut.protocols.channels import MechanismEnd
from cakecut.protocols.errors import AgentError, CakecutError, RunError
from cakecut.protocols.journal import Journal
from cakecut.protocols.messages import Answer, Eval, NoAnswer, Query, Reply, Request, clipped
from cakecut.protocols.settings import Settings

#: An agent's place in the run, and what it is asked.
Question: TypeAlias = tuple[int, Query]

#: Larger values could overflow when added up.
LARGEST_ANSWER = 1e300


class Exchange:
    def __init__(
        self,
        names: Sequence[str],
        settings: Settings,
        links: Sequence[MechanismEnd],
        journal: Journal,
        *,
        simulated: bool = False,
    ) -> None:
        self.names, self.settings, self.journal = names, settings, journal
        self.tally = Tally([0] * len(names))
        self.ledgers = [Ledger(settings.tolerance, len(names)) for _ in names]
        #: What each faulty agent did, in the order in which they were found.
        self.faults: dict[int, str] = {}
        #: Kept only while the mechanism may have to start over: without a faulty agent, or after a revision.
        self.answers: dict[Question, Answer] = {}
        self.keeps_answers = settings.drop_faulty
        #: Kept so that a mechanism which swallows an error cannot carry on as if there were none.
        self.failure: CakecutError | None = None
        self.simulated_seconds = 0.0 if simulated else None
        self._links, self._simulated = links, simulated
        self._asked = [0] * len(names)
        self._seq = self._round = 0

    @property
    def queries_left(self) -> int | None:
        return None if self.settings.max_queries is None else self.settings.max_queries - self._seq

    async def ask(self, questions: Sequence[Question], phase: str, *, audit: bool = False) -> list[Answer]:
        """One round. The answers are within the cake and not negative, whatever the agents' rounding."""
        if self.failure is not None:
            raise self.failure
        if not questions:
            return []
        try:
            return await self._hold_round(questions, phase, audit)
        except CakecutError as error:
            self.failure = error
            raise
        except trio.Cancelled:
            self.failure = RunError(
                "the mechanism cancelled a round that was in flight; use --timeout instead"
            )
            raise

    def settle(self) -> None:
        """Make the checks that were put off. Raises `AgentError`."""
        known = len(self.faults)
        for agent, ledger in enumerate(self.ledgers):
            try:
                if agent not in self.faults:
                    ledger.settle()
            except Conflict as conflict:
                self.faults[agent] = str(conflict)
        self._raise_fault(known)

    async def _hold_round(self, questions: Sequence[Question], phase: str, audit: bool) -> list[Answer]:
        if (left := self.queries_left) is not None and len(questions) > left:
            raise self._past_the_limit(len(questions), audit)
        known, first_seq = len(self.faults), self._seq
        answered: list[tuple[int, Query, Answer]] = []
        recalled = self._recall(questions, answered, audit) if self.journal.recalling else 0
        if rest := [question for question in questions[recalled:] if question[0] not in self.faults]:
            self.journal.require_live(f'query {self._seq}, {rest[0][1]} to "{self.names[rest[0][0]]}"')
            started = trio.current_time()
            replies = await self._gather(rest)
            if self._simulated and not recalled:
                elapsed = (self.simulated_seconds or 0) + trio.current_time() - started
                self.simulated_seconds = round(elapsed, 6)
            self._record(rest, replies, answered, phase, audit)
            self.journal.flush()
        self._round += 1
        self._count(answered, phase, audit)
        answers = self._check(answered, first_seq)
        if self.keeps_answers:
            self.answers.update(zip((asked[:2] for asked in answered), answers, strict=True))
        self._raise_fault(known)
        return answers

    def _past_the_limit(self, wanted: int, audit: bool) -> RunError:
        mechanism = self.settings.mechanism
        step = "valuing its division takes" if audit else "its next round has"
        other = "" if mechanism == "adaptive" else ", or use the adaptive mechanism, which can stop early"
        return RunError(
            f"{mechanism} needs more than --max-queries {self.settings.max_queries}: "
            f"it has asked {self._seq:,}, and {step} {wanted:,}. Raise the limit{other}"
        )

    def _recall(
        self, questions: Sequence[Question], answered: list[tuple[int, Query, Answer]], audit: bool
    ) -> int:
        """Take answers from the log while it has any. Returns how many of the questions that covers."""
        covered = 0
        for agent, query in questions:
            if not self.journal.recalling:
                break
            covered += 1
            if agent in self.faults:
                continue
            try:
                name = self.names[agent]
                answer = self.journal.recall_answer(self._seq, self._round, name, query, audit=audit)
                self._vet(agent, query, answer)
            except NoAnswer as fault:
                self._blame(agent, query, fault)
                if not self.settings.drop_faulty:
                    return len(questions)
            else:
                answered.append((agent, query, answer))
                self._asked[agent] += 1
                self._seq += 1
        if self.journal.time is not None:
            self.simulated_seconds = self.journal.time
        return covered

    async def _gather(self, questions: Sequence[Question]) -> dict[int, Reply]:
        batches: dict[int, list[Query]] = {}
        for agent, query in questions:
            batches.setdefault(agent, []).append(query)
        for agent, queries in batches.items():
            self._links[agent].requests.send_nowait(Request(queries, self._asked[agent]))
        replies = {}
        for agent in batches:
            channel = self._links[agent].replies
            try:
                reply = channel.receive_nowait()
            except trio.WouldBlock:
                reply = await channel.receive()
            replies[agent] = reply
            if reply.fault is not None and not self.settings.drop_faulty:
                break
        return replies

    def _record(
        self,
        questions: Sequence[Question],
        replies: dict[int, Reply],
        answered: list[tuple[int, Query, Answer]],
        phase: str,
        audit: bool,
    ) -> None:
        event, record = "audit" if audit else "query", self.journal.record
        stamp = {"time": self.simulated_seconds} if self._simulated else {}
        streams = {agent: _answers_in(reply) for agent, reply in replies.items()}
        for agent, query in questions:
            if agent in self.faults:
                continue
            if agent not in streams:  # the run is ending, and did not wait for this agent
                self._blame_unlogged(questions, replies)
                return
            name = self.names[agent]
            try:
                answer = next(streams[agent])
                self._vet(agent, query, answer)
            except NoAnswer as fault:
                self._blame(agent, query, fault)
                if not self.settings.drop_faulty:
                    return  # the log stops just short of the fault, so --resume asks again
                record("fault", self._seq, self._round, phase, name, query, {"problem": str(fault), **stamp})
            else:
                record(event, self._seq, self._round, phase, name, query, {"answer": answer, **stamp})
                answered.append((agent, query, answer))
                self._asked[agent] += 1
                self._seq += 1

    def _blame_unlogged(self, questions: Sequence[Question], replies: dict[int, Reply]) -> None:
        agent, reply = next(reversed(replies.items()))
        failed = [query for asked, query in questions if asked == agent][len(reply.answers)]
        self.faults[agent] = f"asked {failed}, it {reply.fault}"

    def _vet(self, agent: int, query: Query, answer: Answer) -> None:
        """Refuse an answer that is wrong whatever else the agent has said."""
        if isinstance(query, Eval):
            if answer is None or not -self.ledgers[agent].rounding <= answer <= LARGEST_ANSWER:
                raise NoAnswer(f"answered {_spelled(answer)}; a value must be a finite number, 0 or more")
        elif (
            answer is not None
            and not query.a - self.settings.tolerance <= answer <= 1 + self.settings.tolerance
        ):
            wrong = "a cut that " + ("goes backwards" if -inf < answer < query.a else "is not on the cake")
            raise NoAnswer(f"answered {_spelled(answer)}, {wrong}. If it only rounds, widen --tolerance")

    def _blame(self, agent: int, query: Query, fault: NoAnswer) -> None:
        self.faults[agent] = f"asked {query} as query {self._seq}, it {fault}"

    def _count(self, answered: list[tuple[int, Query, Answer]], phase: str, audit: bool) -> None:
        tally = self.tally
        if audit:
            tally.audit += len(answered)
            return
        evals = 0
        for agent, query, _ in answered:
            tally.by_agent[agent] += 1
            evals += type(query) is Eval
        tally.eval += evals
        tally.cut += len(answered) - evals
        tally.by_phase[phase] += len(answered)
        tally.rounds += 1

    def _check(self, answered: list[tuple[int, Query, Answer]], first_seq: int) -> list[Answer]:
        answers = []
        for seq, (agent, query, answer) in enumerate(answered, first_seq):
            answer = clipped(query, answer)
            answers.append(answer)
            try:
                self.ledgers[agent].enter(seq, query, answer)
            except Conflict as conflict:
                self.faults.setdefault(agent, str(conflict))
        return answers

    def _raise_fault(self, known: int) -> None:
        if len(self.faults) > known:
            agent, problem = list(self.faults.items())[known]
            self.failure = AgentError(self.names[agent], problem)
            raise self.failure


def _answers_in(reply: Reply) -> Iterator[Answer]:
    yield from reply.answers
    raise NoAnswer(reply.fault)


def _spelled(answer: Answer) -> str:
    return "null" if answer is None else "NaN" if answer != answer else repr(answer)

"""The agent task: the only place where a valuation meets a channel."""

import math
from functools import partial

import trio
from attrs import evolve, field, frozen

from cakecut.agents.agent import Agent, Command, Weighted
from cakecut.agents.behaviour import IDEAL
from cakecut.agents.clock import Time
from cakecut.agents.patience import Patience
from cakecut.agents.program import GRACE, MOMENT, Program
from cakecut.agents.reaper import Reaper
from cakecut.agents.respondent import (
    BatchSource,
    Source,
    ask_object,
    ask_with_arrays,
    respond,
    respond_to_all,
)
from cakecut.agents.valuations import Cumulative
from cakecut.agents.wired import Person
from cakecut.protocols.channels import AgentEnd
from cakecut.protocols.messages import Answer, NoAnswer, Reply, Request
from cakecut.protocols.settings import DEFAULT_TIMEOUT
from cakecut.protocols.wire import LARGEST_BATCH


@frozen
class Host:
    """What the agents of one run share."""

    timeout: float | None
    time: Time
    reaper: Reaper
    programs: dict[str, Program] = field(factory=dict, init=False)

    async def last_words(self, name: str) -> str:
        """Stop a faulty agent's program, if it has one, and give the lines to end its message with."""
        if name not in self.programs:
            return ""
        with self.time.real():
            await self.programs[name].close(grace=MOMENT)
            lines = await self.programs[name].stderr_tail()
        return "\n".join(["", "Its standard error ends:", *(f"  {line}" for line in lines)]) if lines else ""


async def serve(agent: Agent, link: AgentEnd, host: Host) -> None:
    """Answer requests until the mechanism closes the channel, or until the agent's first fault."""
    valuation = agent.reported_valuation
    if isinstance(agent.valuation, Command):
        async with trio.open_nursery() as nursery:
            program = host.programs[agent.name] = Program(agent.valuation, nursery, host.reaper)
            try:
                at_once = program.answer_batch if agent.valuation.batches else None
                faulty = await _serve_with_patience(agent, program.answer, at_once, link, host)
                with host.time.real():
                    await program.close(MOMENT if faulty else GRACE)
            finally:
                await program.close(0)
            nursery.cancel_scope.cancel()
    elif isinstance(agent.valuation, Person):
        await _serve_with_patience(agent, agent.valuation.answer, agent.valuation.answer_batch, link, host)
    elif valuation is not None and _is_immediate(agent, valuation):
        async for request in link.requests:
            link.replies.send_nowait(Reply(valuation.answers(request.queries)))
    else:
        takes_arrays = valuation is None and callable(getattr(agent.valuation, "eval_arrays", None))
        with_arrays = partial(ask_with_arrays, agent.valuation) if takes_arrays else None
        await _serve_with_patience(agent, partial(ask_object, agent.valuation), with_arrays, link, host)


def _is_immediate(agent: Agent, valuation: Weighted) -> bool:
    """Such an agent can neither wait nor fail."""
    return evolve(agent.behaviour, reports=None) == IDEAL and not isinstance(valuation.valuation, Cumulative)


async def _serve_with_patience(
    agent: Agent, source: Source, at_once: BatchSource | None, link: AgentEnd, host: Host
) -> bool:
    """Returns whether it ended in a fault. A batch has as long as a single query."""
    usual = math.inf if isinstance(agent.valuation, Person) else DEFAULT_TIMEOUT + agent.behaviour.latency[1]
    patience = Patience(host.timeout or usual)
    fault: str | None = f"timed out: no answer in {patience.seconds:g} s (see --timeout)"
    # An ideal agent in real time has nothing to simulate.
    is_direct = agent.behaviour == IDEAL and agent.weight == 1 and host.time.clock is None
    is_direct &= agent.reported_valuation is None
    answers: list[Answer] = []

    async def one_by_one(request: Request) -> None:
        for asked_before, query in enumerate(request.queries, request.asked_before):
            patience.begin()
            pending = source(query) if is_direct else respond(agent, source, query, asked_before, host.time)
            answers.append(await pending)

    async def in_batches(request: Request, at_once: BatchSource) -> None:
        for start in range(0, len(request.queries), LARGEST_BATCH):
            patience.begin()
            batch = request.queries[start : start + LARGEST_BATCH]
            # Not by `extend`: the answers before a fault must be kept.
            for answer in await respond_to_all(at_once, batch, agent.weight, host.time):
                answers.append(answer)

    # A behaviour is simulated query by query.
    at_once = at_once if agent.behaviour == IDEAL and agent.weight else None
    async with trio.open_nursery() as nursery:
        nursery.start_soon(patience.watch, nursery.cancel_scope)
        try:
            async for request in link.requests:
                await (in_batches(request, at_once) if at_once else one_by_one(request))
                patience.end()
                link.replies.send_nowait(Reply(answers))
                answers = []
            fault = None
        except NoAnswer as refusal:
            fault = str(refusal)
        nursery.cancel_scope.cancel()
    if fault is not None:
        link.replies.send_nowait(Reply(answers, fault))
    return fault is not None

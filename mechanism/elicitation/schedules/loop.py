"""Putting an inquiry's questions to the agents, until a known schedule is near enough to the best."""

import sys
from collections.abc import Mapping, Sequence

import numpy as np

from cakecut.mechanism.division import Interval
from cakecut.mechanism.elicitation.loop import OUT_OF_QUERIES, OUT_OF_TIME, ROOM_LEFT, Probe
from cakecut.mechanism.elicitation.schedules.inquiry import Inquiry, Plan
from cakecut.mechanism.elicitation.schedules.witnessing import Witness, worth
from cakecut.mechanism.notebook import Notebook
from cakecut.mechanism.schedules.explaining import CROWDED_OUT, UNKNOWN, why_unserved
from cakecut.mechanism.schedules.tidying import Holding

#: A value this close to its floor, as a share of the agent's total, meets it to float precision.
_ROUNDING = 1e-11
#: The most plans in a row that may be put to the agents with nothing else to ask, before trying harder.
_MOST_LATE_PLANS = 40
#: The most pieces that an agent who gets nothing is asked about, to learn whether any is allowed.
_MOST_EXAMPLES = 12


class Loop:
    def __init__(self, notebook: Notebook, inquiry: Inquiry) -> None:
        self._notebook, self._panel, self._inquiry = notebook, notebook.panel, inquiry
        self._witness, self._asked_levels = Witness.of(notebook.panel.settings), set[tuple[int, float]]()

    async def run(self, unit: float) -> str:
        """Ask until the inquiry is settled, or cannot go on; gives what would have stopped it short."""
        panel, inquiry, cautious, late_plans = self._panel, self._inquiry, False, 0
        searched = False
        while not inquiry.settled:
            await panel.compute(inquiry.propose, cautious)
            asked, is_last = self._spent, panel.out_of_time()
            is_short = (is_last or inquiry.hope_is_worth_asking) and not await self._put(inquiry.hoped)
            cautious = is_short and not cautious
            if not inquiry.settled:
                await panel.compute(inquiry.tighten)
            panel.report(max(0.0, inquiry.best.score) * unit, max(0.0, inquiry.bound) * unit)
            if inquiry.settled or is_last:
                await self._put(inquiry.hoped)
                return OUT_OF_TIME if is_last else ROOM_LEFT
            if inquiry.should_learn_the_table and not searched:
                await self._search_the_table()
                searched = True
                continue
            # Enough queries are kept back to value a last plan.
            kept_back = len(self._unasked(dict(enumerate(inquiry.hoped.holdings))))
            probes = await panel.compute(inquiry.probes)
            if await self._ask("refine", probes[: max(0, self._room - kept_back - 2 * len(panel))]):
                continue
            await self._put(inquiry.hoped)
            if self._spent > asked and (late_plans := late_plans + 1) <= _MOST_LATE_PLANS:
                continue
            if probes:
                return OUT_OF_QUERIES
            if not (inquiry.settled or inquiry.bounder.try_harder(inquiry.answers)):
                return ROOM_LEFT
            late_plans = 0
        return ROOM_LEFT

    async def break_ties(self) -> None:
        """A plan for more welfare may hold what is unwanted, or miss the lowest value, and is then mended."""
        for _ in range(_MOST_EXAMPLES):
            await self._panel.compute(self._inquiry.enrich)
            asked = self._spent
            await self._put(self._inquiry.hoped)
            if self._spent == asked or self._panel.out_of_time():
                return

    async def why_unserved(self, agents: Sequence[int]) -> dict[int, str]:
        """Whether each has any allowed piece. Where pieces must be wanted, it takes an example to show that."""
        reasons, waiting = {}, list(agents)
        for _ in range(_MOST_EXAMPLES):
            wishes, examples = self._inquiry.answers.estimate, {}
            for agent in waiting:
                reasons[agent] = why_unserved(wishes, agent)
                if reasons[agent] == CROWDED_OUT and self._witness.marks is not None:
                    starts, worths = wishes.openings(agent)
                    start = starts[[worths.argmax()]]
                    end = min(
                        wishes.earliest_end(agent, start, worths.max() / 16),
                        wishes.longest_piece(agent, start)[0],
                    )
                    pieces, _ = wishes.line.intervals(start[0], end[0], wishes.positions)
                    examples[agent], reasons[agent] = Holding(tuple(pieces)), UNKNOWN
            if not examples or (unwanted := await self._witnessed("explain", examples)) is None:
                break
            reasons |= dict.fromkeys(examples.keys() - unwanted, CROWDED_OUT)
            waiting = sorted(unwanted)
        return reasons

    @property
    def _room(self) -> int:
        return sys.maxsize if (left := self._panel.queries_left) is None else left

    @property
    def _spent(self) -> int:
        return sum(len(own.points) for own in self._inquiry.answers.staircases)

    async def _search_the_table(self) -> None:
        """Learn what is left of every slot. The clock is read only between steps, for replays."""
        panel, inquiry, slots = self._panel, self._inquiry, self._inquiry.answers.slots
        unknown = (slots[~own.knows(slots)].tolist() for own in inquiry.answers.staircases)
        probes = [(agent, point) for agent, points in enumerate(unknown) for point in points]
        if len(probes) + 2 * len(panel) <= self._room:
            await self._ask("refine", probes)
            steps = inquiry.search()
            while not panel.out_of_time() and await panel.compute(lambda: next(steps, True)) is None:
                pass
            await self._put(inquiry.hoped)

    async def _put(self, plan: Plan) -> bool:
        """Have the agents value a plan, and offer what they bear out. False if someone misses its floor."""
        inquiry, held = self._inquiry, list(plan.holdings)
        if not plan.beats(inquiry.best) or inquiry.bound < 0:
            return True
        if (unwanted := await self._witnessed("value", dict(enumerate(held)))) is None:
            return True
        answers, wishes = inquiry.answers, inquiry.answers.estimate
        held = [Holding() if agent in unwanted else own for agent, own in enumerate(held)]
        values = [worth(own, pieces) for own, (pieces, _) in zip(answers.staircases, held, strict=True)]
        lacking = wishes.floors / answers.rates - values
        short = np.flatnonzero(lacking > _ROUNDING * wishes.totals / answers.rates).tolist()
        if not (short or any(wishes.must[agent] for agent in unwanted)):
            inquiry.offer(plan, held, values)
        if wishes.line.cuts is None:
            # Learn how far each of its ends would have to move.
            await self._ask_levels(
                [
                    (agent, float(level + sign * lacking[agent]))
                    for agent in short
                    if held[agent].pieces
                    for sign, level in zip(
                        (-1, 1),
                        answers.staircases[agent].floor(np.ravel(held[agent].pieces)[[0, -1]]),
                        strict=True,
                    )
                ]
            )
        return set(short) <= unwanted

    async def _witnessed(self, phase: str, held: Mapping[int, Holding]) -> set[int] | None:
        """The agents whose pieces turn out to hold what they do not want; None if too few queries are left."""
        if len(unasked := self._unasked(held)) > self._room:
            return None
        await self._ask(phase, unasked)
        witness, staircases = self._witness, self._inquiry.answers.staircases
        found: list[tuple[int, Interval]] = [
            (agent, one)
            for agent, own in held.items()
            for one in witness.unwanted(staircases[agent], own.pieces)
        ]
        await self._ask_levels(
            [
                (agent, level)
                for agent, one in found
                for level in witness.levels_around(staircases[agent], one)
            ],
            [
                (agent, point)
                for agent, one in found
                for point in witness.points_around(staircases[agent], one)
            ],
        )
        return {agent for agent, _ in found}

    def _unasked(self, held: Mapping[int, Holding]) -> list[Probe]:
        staircases = self._inquiry.answers.staircases
        return [
            (agent, x)
            for agent, own in held.items()
            for x in self._witness.unasked(staircases[agent], own.pieces)
        ]

    async def _ask_levels(self, levels: Sequence[tuple[int, float]], probes: Sequence[Probe] = ()) -> None:
        """Find where agents reach these levels. A cut may be rough, so the level there is asked for too."""
        staircases, oracles = self._inquiry.answers.staircases, self._notebook.agents
        new = [
            one for one in levels if one not in self._asked_levels and 0 < one[1] <= staircases[one[0]].total
        ]
        if 3 * len(new) + len(probes) > self._room:
            return
        self._asked_levels.update(new)
        with self._panel.phase("locate"):
            cuts = (
                await self._panel.cut_many((oracles[agent], 0.0, level) for agent, level in new)
                if new
                else []
            )
        # A point that a person chose is likely to be round, and a cut beside it is not.
        found = [
            (agent, x)
            for (agent, _), cut in zip(new, cuts, strict=True)
            if cut
            for x in (cut, round(cut, 10))
        ]
        await self._ask("locate", [*found, *probes])

    async def _ask(self, phase: str, probes: Sequence[Probe]) -> bool:
        oracles = self._notebook.agents
        with self._panel.phase(phase):
            learnt = await self._notebook.learn((oracles[agent], x) for agent, x in sorted(set(probes)))
        if learnt:
            self._inquiry.learn(self._notebook.staircases())
        return learnt

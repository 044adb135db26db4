"""Ask where the best case rests on ignorance, until a known schedule is near enough to it."""

from collections.abc import Sequence

import numpy as np

from cakecut.mechanism.elicitation.loop import ROOM_LEFT
from cakecut.mechanism.elicitation.schedules.asking import Asker, Mark
from cakecut.mechanism.elicitation.schedules.inquiry import Inquiry, Plan
from cakecut.mechanism.elicitation.schedules.witnessing import worth
from cakecut.mechanism.notebook import Notebook
from cakecut.mechanism.precision import OUT_OF_QUERIES, OUT_OF_TIME
from cakecut.mechanism.schedules.explaining import CROWDED_OUT, UNKNOWN, why_unserved
from cakecut.mechanism.schedules.tidying import Holding
from cakecut.mechanism.schedules.wishes import Wishes

#: A value this close to its floor, as a share of the agent's total, meets it to float precision.
_ROUNDING = 1e-11
#: The most plans in a row that may be put to the agents with nothing else to ask, before trying harder.
_MOST_LATE_PLANS = 40
#: The most attempts at what comes after the proof: breaking a tie, and finding an allowed piece.
_MOST_ATTEMPTS = 12


class Loop:
    def __init__(self, notebook: Notebook, inquiry: Inquiry) -> None:
        self._panel, self._asker, self._latest = notebook.panel, Asker(notebook), inquiry

    async def run(self, unit: float) -> str:
        """Ask until the inquiry is settled, or cannot go on; gives what would have stopped it short."""
        panel, asker, cautious, searched, late_plans = self._panel, self._asker, False, False, 0
        while not (inquiry := self._inquiry).settled:
            await panel.compute(inquiry.propose, cautious)
            known, is_last = asker.known, panel.out_of_time()
            is_short = (is_last or inquiry.hope_is_worth_asking) and not await self._put(inquiry.hoped)
            cautious = is_short and not cautious
            if not inquiry.settled:
                await panel.compute(self._inquiry.tighten)
            panel.report(max(0.0, inquiry.best.score) * unit, max(0.0, inquiry.bound) * unit)
            if inquiry.settled or is_last:
                await self._put(inquiry.hoped)
                return OUT_OF_TIME if is_last else ROOM_LEFT
            if inquiry.should_learn_the_table and not searched:
                await self._search_the_table()
                searched = True
                continue
            # Enough queries are kept back to value a last plan.
            kept_back = len(asker.unasked(dict(enumerate(inquiry.hoped.holdings)))) + 2 * len(panel)
            probes = await panel.compute(inquiry.probes)
            if await asker.learn("refine", probes[: max(0, asker.room - kept_back)]):
                continue
            await self._put(inquiry.hoped)
            if asker.known > known and (late_plans := late_plans + 1) <= _MOST_LATE_PLANS:
                continue
            if probes:
                return OUT_OF_QUERIES
            if not (inquiry.settled or inquiry.bounder.try_harder(inquiry.answers)):
                break
            late_plans = 0
        return ROOM_LEFT

    async def break_ties(self) -> None:
        """A plan for more welfare may hold what is unwanted, or miss the lowest value, and is then mended."""
        for _ in range(_MOST_ATTEMPTS):
            await self._panel.compute(self._inquiry.enrich)
            known = self._asker.known
            await self._put(self._inquiry.hoped)
            if self._asker.known == known or self._panel.out_of_time():
                return

    async def why_unserved(self, agents: Sequence[int]) -> dict[int, str]:
        """Whether each has any allowed piece. Where pieces must be wanted, only an example shows that."""
        reasons, waiting = dict[int, str](), list(agents)
        for _ in range(_MOST_ATTEMPTS):
            wishes = self._inquiry.answers.estimate
            reasons |= {agent: why_unserved(wishes, agent) for agent in waiting}
            if self._asker.witness.marks is None:
                break
            examples = {agent: _example(wishes, agent) for agent in waiting if reasons[agent] == CROWDED_OUT}
            refusing = await self._asker.witnessed("explain", examples)
            reasons |= dict.fromkeys(examples if refusing is None else refusing, UNKNOWN)
            if not (waiting := sorted(refusing or ())):
                break
        return reasons

    @property
    def _inquiry(self) -> Inquiry:
        """With every answer so far."""
        self._latest.learn(self._asker.staircases)
        return self._latest

    async def _search_the_table(self) -> None:
        """Learn what is left of every slot. The clock is read only between steps, for replays."""
        panel, asker, slots = self._panel, self._asker, self._inquiry.answers.slots
        unknown = (slots[~own.knows(slots)].tolist() for own in asker.staircases)
        probes = [(agent, point) for agent, points in enumerate(unknown) for point in points]
        if len(probes) + 2 * len(panel) <= asker.room:
            await asker.learn("refine", probes)
            steps = self._inquiry.search()
            while not panel.out_of_time() and await panel.compute(lambda: next(steps, True)) is None:
                pass
            await self._put(self._inquiry.hoped)

    async def _put(self, plan: Plan) -> bool:
        """Have the agents value a plan, and offer what they bear out. False if someone misses its floor."""
        asker, inquiry = self._asker, self._inquiry
        if not plan.beats(inquiry.best) or inquiry.bound < 0:
            return True
        if (refusing := await asker.witnessed("value", dict(enumerate(plan.holdings)))) is None:
            return True
        wishes, rates = inquiry.answers.estimate, inquiry.answers.rates
        held = [Holding() if agent in refusing else own for agent, own in enumerate(plan.holdings)]
        values = [worth(own, pieces) for own, (pieces, _) in zip(asker.staircases, held, strict=True)]
        lacking = wishes.floors / rates - values
        short, marks = set(np.flatnonzero(lacking > _ROUNDING * wishes.totals / rates).tolist()), list[Mark]()
        if not (short or any(wishes.must[agent] for agent in refusing)):
            inquiry.offer(plan, held, values)
        for agent in sorted(short - refusing) if wishes.line.cuts is None else ():
            # Learn how far either end would have to move.
            levels = asker.staircases[agent].floor(np.ravel(held[agent].pieces)).tolist() or [0.0]
            marks += [(agent, levels[0] - float(lacking[agent])), (agent, levels[-1] + float(lacking[agent]))]
        await asker.locate(marks)
        return short <= refusing


def _example(wishes: Wishes, agent: int) -> Holding:
    """A short piece that is allowed by the estimate, from the start of the agent's best."""
    starts, worths = wishes.openings(agent)
    start = starts[[worths.argmax()]]
    end = min(wishes.earliest_end(agent, start, worths.max() / 16), wishes.longest_piece(agent, start)[0])
    return Holding(tuple(wishes.line.intervals(start[0], end[0], wishes.positions)[0]))

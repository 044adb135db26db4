"""Catches answers that no valuation could give together.

Each answer says that the agent's cumulative value F rises by some amount between two points. Where one
of them has a known level the other gets one too, and becomes an *anchor*; a new anchor must lie between
its neighbours, which takes a binary search. An answer with no anchored end is kept *loose*, and loose
answers are checked together from time to time.

Only true contradictions are reported: each answer is allowed its rounding, and an anchor the sum of the
roundings on the way to it. Memory is bounded by forgetting, which can miss a conflict but never invents one.
"""

from array import array
from bisect import bisect_left
from typing import NamedTuple

from cakecut.mechanism.runtime.constraints import Claim, contradiction
from cakecut.protocols.messages import Answer, Cut, Eval, Query

#: A cut rounds a position, so its value is off by the density there. This many times the mean is allowed.
CUT_SLACK = 100.0
#: Below this, the ledger's own arithmetic would be the offender.
LEAST_TOLERANCE = 1e-13
MOST_LOOSE = 512
#: Anchors kept: shared among a run's agents, with a least and a most for each.
ANCHORS_A_RUN, FEWEST_ANCHORS, MOST_ANCHORS = 200_000, 256, 16_384

# An anchor's record: its level, its slack in tolerances, the anchor it was measured from, and by what.
_LEVEL, _SLACK, _BASE, _SEQ, _IS_CUT, _RECORD = range(6)


class Fact(NamedTuple):
    seq: int
    query: Query
    answer: Answer

    def __str__(self) -> str:
        return f"query {self.seq}, {self.query} = {'null' if self.answer is None else f'{self.answer:.10g}'}"


class Conflict(Exception):
    def __init__(self, facts: list[Fact]) -> None:
        named = sorted({fact.seq: fact for fact in reversed(facts)}.values())
        shown = named if len(named) <= 12 else [*named[:4], f"{len(named) - 8} more", *named[-4:]]
        super().__init__(
            "gave inconsistent answers, which no valuation could give together: "
            f"{'; '.join(map(str, shown))}. If it only rounds them, widen --tolerance"
        )


class Ledger:
    """One agent's answers so far. `enter` and `settle` raise `Conflict`."""

    def __init__(self, tolerance: float, agents: int) -> None:
        self._tolerance = max(tolerance, LEAST_TOLERANCE)
        self._capacity = min(MOST_ANCHORS, max(FEWEST_ANCHORS, ANCHORS_A_RUN // agents))
        self._points = array("d", [0.0])
        self._records = array("d", [0.0] * _RECORD)
        self._loose: list[Fact] = []
        #: The whole cake's value, once the agent has stated it.
        self.total: float | None = None
        self._scale = 1.0

    @property
    def rounding(self) -> float:
        """How far an honest eval may be off: a share of the total, or until that is known, of at least 1."""
        return self._tolerance * self._scale

    def enter(self, seq: int, query: Query, answer: Answer) -> None:
        points = self._points
        a, b, rise, slack = _as_rise(query, answer)
        if self.total is None and type(query) is Eval:
            self._scale = max(self._scale, rise)
            if b - a == 1:
                self.total = self._scale = rise
        left = bisect_left(points, a)
        right = bisect_left(points, b, left)
        has_left = left < len(points) and points[left] == a
        has_right = right < len(points) and points[right] == b
        fact = seq, query, answer

        if has_left and has_right:
            records = self._records
            left_slack, right_slack = records[left * _RECORD + _SLACK], records[right * _RECORD + _SLACK]
            excess = records[right * _RECORD] - records[left * _RECORD] - rise
            allowed = (left_slack + right_slack + slack) * self.rounding
            if (excess if answer is None else abs(excess)) > allowed:
                raise Conflict([Fact(*fact), *self._support(left), *self._support(right)])
            if answer is not None and left_slack + slack < right_slack:
                self._anchor(right, b, left, rise, slack, fact, replace=True)
            elif answer is not None and right_slack + slack < left_slack:
                self._anchor(left, a, right, -rise, slack, fact, replace=True)
        elif answer is not None and has_left:
            self._anchor(right, b, left, rise, slack, fact)
        elif answer is not None and has_right:
            self._anchor(left, a, right, -rise, slack, fact)
        else:
            self._keep_loose(Fact(*fact))

    def settle(self) -> None:
        """Check the loose answers against each other and against the anchors around them."""
        claims, near = [], set()
        for _, query, answer in self._loose:
            a, b, rise, slack = _as_rise(query, answer)
            margin = slack * self.rounding
            claims.append(Claim(a, b, 0.0 if answer is None else rise - margin, rise + margin))
            near |= {bisect_left(self._points, end) + side for end in (a, b) for side in (-1, 0)}
        anchors = sorted(place for place in near if 0 < place < len(self._points))
        for place in anchors:
            level, slack = self._records[place * _RECORD : place * _RECORD + _BASE]
            margin = slack * self.rounding
            claims.append(Claim(0.0, self._points[place], level - margin, level + margin))
        if guilty := contradiction(claims):
            loose = len(self._loose)
            raise Conflict(
                [self._loose[place] for place in guilty if place < loose]
                + [
                    fact
                    for place in guilty
                    if place >= loose
                    for fact in self._support(anchors[place - loose])
                ]
            )

    def _anchor(
        self,
        place: int,
        point: float,
        base: int,
        rise: float,
        slack: float,
        fact: tuple[int, Query, Answer],
        *,
        replace: bool = False,
    ) -> None:
        points, records, rounding = self._points, self._records, self.rounding
        level = records[base * _RECORD] + rise
        slack += records[base * _RECORD + _SLACK]
        for neighbour, direction in ((place - 1, 1), (place + replace, -1)):
            if neighbour < len(points):
                fall = (records[neighbour * _RECORD] - level) * direction
                if fall > 0 and fall > (slack + records[neighbour * _RECORD + _SLACK]) * rounding:
                    raise Conflict([Fact(*fact), *self._support(base), *self._support(neighbour)])
        record = array("d", (level, slack, points[base], fact[0], type(fact[1]) is Cut))
        records[place * _RECORD : (place + replace) * _RECORD] = record
        if not replace:
            points.insert(place, point)
            if len(points) > self._capacity:
                self._forget_half()

    def _forget_half(self) -> None:
        kept = [*range(0, len(self._points) - 1, 2), len(self._points) - 1]
        records = array("d")
        for place in kept:
            records += self._records[place * _RECORD : (place + 1) * _RECORD]
        self._points, self._records = array("d", (self._points[place] for place in kept)), records

    def _keep_loose(self, fact: Fact) -> None:
        self._loose.append(fact)
        if len(self._loose).bit_count() == 1:  # at each doubling, so the work stays linear
            self.settle()
        if len(self._loose) == MOST_LOOSE:
            self._loose.clear()

    def _support(self, place: int) -> list[Fact]:
        """The answers that lead from 0 to an anchor. Slack falls at each step, so the walk ends."""
        facts = []
        while place > 0:
            point = self._points[place]
            level, _, base, seq, is_cut = self._records[place * _RECORD : (place + 1) * _RECORD]
            place = bisect_left(self._points, base)
            if place == len(self._points) or self._points[place] != base:
                break
            a, b = sorted((base, point))
            rise = float(f"{abs(level - self._records[place * _RECORD]):.10g}")
            facts.append(Fact(int(seq), Cut(a, rise), b) if is_cut else Fact(int(seq), Eval(a, b), rise))
        return facts


def _as_rise(query: Query, answer: Answer) -> tuple[float, float, float, float]:
    """From where to where F rises, by how much (at most, for a cut with no answer), and the slack."""
    if isinstance(query, Eval):
        assert answer is not None
        return query.a, query.b, answer, 1.0
    return (query.a, 1.0, query.x, 1.0) if answer is None else (query.a, answer, query.x, CUT_SLACK)

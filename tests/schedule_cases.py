"""Small timetables under random rules, and their optima by methods that share nothing with the product.

Times are in minutes. Slots, gaps and lengths are multiples of `UNIT`, unless a case is `ragged`.
"""

import math
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import highspy
import numpy as np
from attrs import evolve, frozen

import cakecut
from cakecut.axes.axis import Axis
from cakecut.tables.table import Table

UNIT = 30
_LENGTHS = ("min_length", "max_length", "changeover", "step")


class Slot(NamedTuple):
    room: int
    start: int
    end: int
    closed: bool


@frozen
class Case:
    slots: list
    values: list
    weights: list
    rules: dict
    own: list

    @classmethod
    def drawn(cls, source, *, ragged=False, agents=4, slots=5):
        def maybe(chance, *choices):
            return source.choice(choices) if source.random() < chance else None

        def length(most):
            return source.uniform(5, most * UNIT) if ragged else UNIT * source.randint(1, most)

        rooms, made = source.choice([1, 1, 1, 2]), []
        for room in range(rooms):
            time = 18 * 60 + UNIT * source.randint(0, 1)
            for _ in range(source.randint(1, slots // rooms + room)):
                width = source.choice([UNIT, 2 * UNIT, 2 * UNIT])
                made.append(Slot(room, time, time + width, bool(made) and source.random() < 0.1))
                time += width + (maybe(0.25, UNIT, 4 * UNIT) or 0)
        count, top = source.randint(1, agents), source.choice([1, 3, 9])
        values = [[0 if slot.closed else source.randint(0, top) for slot in made] for _ in range(count)]
        if source.random() < 0.2:
            values[-1] = values[0]
        shortest, longest = sorted((length(3), length(4)))
        rules = {
            "only_wanted": maybe(0.5, True),
            "min_length": maybe(0.4, shortest),
            "max_length": maybe(0.4, longest),
            "changeover": maybe(0.4, length(2)),
            "unbroken": maybe(0.3, True),
            "step": None if ragged else maybe(0.2, UNIT, 2 * UNIT, 3 * UNIT),
            "whole_slots": None if ragged else maybe(0.15, True),
            "everyone": maybe(0.2, True),
            "rooms": maybe(0.2 * (rooms == 1), 2),
            "min_share": maybe(0.25, 0.1, 0.25, "proportional"),
            "objective": maybe(0.2, "egalitarian"),
            "raw": maybe(0.3, True),
        }
        own = [{key: length(3) for key in maybe(0.15, ["min_length"], ["max_length"]) or ()} for _ in values]
        own = [
            {} if one.get("min_length", 0) > longest or one.get("max_length", longest) < shortest else one
            for one in own
        ]
        if source.random() < 0.1:
            own[0] = own[0] | {"min_share": source.choice([0.2, 0.5])}
        is_fair = rules["min_share"] or rules["objective"] or "min_share" in own[0]
        if not (is_fair or ragged or rules["rooms"] or rooms > 1):
            rules["pieces"] = maybe(0.4, 2, 2, 3, "any")
        rules = {key: value for key, value in rules.items() if value is not None}
        shapes = rules.keys() - {"whole_slots", "min_share", "objective", "raw", "pieces"}
        if not shapes - ({"only_wanted"} if rules.get("pieces") == "any" else set()):
            rules["unbroken"] = True
        return cls(made, values, [source.choice([1, 1, 1, 2.5]) for _ in values], rules, own)

    @property
    def options(self):
        return _timed(self.rules)

    @property
    def scenario(self):
        rooms = tuple("AB"[slot.room] for slot in self.slots) if self.slots[-1].room else ()
        starts, ends = (tuple(60 * slot[side] for slot in self.slots) for side in (1, 2))
        names = tuple(f"agent {agent}" for agent in range(len(self.values)))
        table = Table(
            names,
            np.array(self.values, float),
            Axis("clock", starts, ends, rooms=rooms),
            closed=tuple(at for at, slot in enumerate(self.slots) if slot.closed),
            own_rules={name: _timed(own) for name, own in zip(names, self.own, strict=True)},
        )
        loaded = cakecut.load(table)
        return evolve(
            loaded,
            agents=[evolve(*one[:1], weight=one[1]) for one in zip(loaded.agents, self.weights, strict=True)],
        )

    @property
    def hidden(self):
        """The same, with valuations that the application cannot tell to be those of the table."""
        agents = []
        for agent in (scenario := self.scenario).agents:
            known = agent.valuation
            whole = cakecut.Cumulative(lambda point, known=known: known.level(point) * known.raw_total)
            agents.append(evolve(agent, valuation=whole))
        return evolve(scenario, agents=agents)

    @property
    def keen(self):
        return [agent for agent, row in enumerate(self.values) if any(row)]

    @property
    def is_fair(self):
        return "objective" in self.rules or any(self.floor(agent) for agent in self.keen)

    @property
    def has_cuts(self):
        return "step" in self.rules or "whole_slots" in self.rules

    @property
    def has_slivers(self):
        """Whether someone must have a piece, and nothing keeps it from being ever shorter."""
        loose = (agent for agent in self.keen if not (self.rule(agent, "min_length") or self.floor(agent)))
        return "everyone" in self.rules and not self.has_cuts and any(True for _ in loose)

    def rule(self, agent, key, default=None):
        return self.own[agent].get(key, self.rules.get(key, default))

    def row(self, agent):
        scale = self.weights[agent] / (1 if "raw" in self.rules else sum(self.values[agent]))
        return [value * scale for value in self.values[agent]]

    def floor(self, agent):
        share = self.rule(agent, "min_share", 0)
        return sum(self.row(agent)) * (1 / len(self.values) if share == "proportional" else share)

    def runs(self, agent):
        """The first and last slot of each piece that the agent may have, but for its length."""
        slots, is_unbroken = (
            self.slots,
            any(self.rule(agent, key) for key in ("unbroken", "min_length", "max_length")),
        )
        for first, last in product(range(len(slots)), repeat=2):
            held = [at for at in range(first, last + 1) if not slots[at].closed]
            if held[:1] + held[-1:] != [first, last] or slots[first].room != slots[last].room:
                continue
            is_broken = (
                sum(slots[at].end - slots[at].start for at in held) < slots[last].end - slots[first].start
            )
            is_unwanted = not all(self.values[agent][at] for at in held)
            if not ((is_unbroken and is_broken) or ("only_wanted" in self.rules and is_unwanted)):
                yield first, last

    def rooms_of(self, slot):
        return [self.slots[slot].room] if self.slots[-1].room else range(self.rules.get("rooms", 1))

    def worth(self, agent, first, last, start, end):
        """Of the time from `start` in the slot `first` to `end` in the slot `last`."""
        row, one, other = self.row(agent), self.slots[first], self.slots[last]
        return (
            sum(row[first : last + 1])
            - row[first] / (one.end - one.start) * (start - one.start)
            - row[last] / (other.end - other.start) * (other.end - end)
        )


def _timed(rules):
    return {key: f"{value!r}min" if key in _LENGTHS else value for key, value in rules.items()}


def _may_cut(case, slot, time):
    open_ = [one for one in case.slots if one.room == case.slots[slot].room and not one.closed]
    is_end = (time in [one.start for one in open_]) != (time in [one.end for one in open_])
    on_step = time % case.rules.get("step", UNIT) == 0
    return is_end or (on_step and ("whole_slots" not in case.rules or time in case.slots[slot][1:3]))


def _options(case):
    """Each keen agent's allowed pieces with cuts at multiples of `UNIT`."""
    options = {}
    for agent in case.keen:
        options[agent] = [
            (case.worth(agent, first, last, start, end), room, start, end)
            for first, last in case.runs(agent)
            for start in range(case.slots[first].start, case.slots[first].end, UNIT)
            for end in range(case.slots[last].end, max(start, case.slots[last].start), -UNIT)
            for room in case.rooms_of(first)
            if case.rule(agent, "min_length", 0) <= end - start <= case.rule(agent, "max_length", math.inf)
            and _may_cut(case, first, start)
            and _may_cut(case, last, end)
        ]
    return options


def every_schedule(case):
    """The keen agents' values under each schedule of single pieces with cuts at multiples of `UNIT`."""
    changeover, partial = case.rules.get("changeover", 0), {((), frozenset())}
    for agent, options in _options(case).items():
        pieces = [
            (round(worth, 13), frozenset((room, time) for time in range(start, end + changeover, UNIT)))
            for worth, room, start, end in options
        ] + [(0.0, frozenset())] * ("everyone" not in case.rules)
        partial = {
            ((*values, worth), taken | units)
            for values, taken in partial
            for worth, units in pieces
            if worth >= case.floor(agent) - 1e-12 and not units & taken
        }
    return {values for values, _ in partial}


def by_brute_force(case):
    """The best score with cuts at multiples of `UNIT`, and the most welfare that goes with it; or None."""
    options, changeover = _options(case), case.rules.get("changeover", 0)
    most_pieces = math.inf if case.rules.get("pieces") == "any" else case.rules.get("pieces", 1)

    @cache
    def best(agents, taken, least):
        """`taken` holds the units that are booked or changing over."""
        if not agents:
            return 0.0

        def more(pieces, taken, value, count):
            floor, must = max(least, case.floor(agents[0])), "everyone" in case.rules
            most = (
                value + best(agents[1:], taken, least)
                if value >= floor - 1e-12 and count >= must
                else -math.inf
            )
            for at, (worth, room, start, end) in enumerate(pieces if count < most_pieces else ()):
                units = frozenset((room, time) for time in range(start, end + changeover, UNIT))
                if not units & taken:
                    most = max(most, more(pieces[at + 1 :], taken | units, value + worth, count + 1))
            return most

        return more(options[agents[0]], taken, 0.0, 0)

    targets = {worth for own in options.values() for worth, *_ in own} if "objective" in case.rules else ()
    for least in sorted({0.0, *targets}, reverse=True):
        if (welfare := best(tuple(case.keen), frozenset(), least)) > -math.inf:
            return least if "objective" in case.rules else welfare, welfare
    return None


def by_integer_program(case):
    """The best score with one piece each and cuts anywhere, to about 1e-6; or None. A sliver is 1e-3."""
    model, far, changeover = highspy.Highs(), 3000, case.rules.get("changeover", 0)
    for option, value in {
        "output_flag": False,
        "presolve": "off",
        "mip_rel_gap": 0.0,
        "mip_feasibility_tolerance": 1e-9,
    }.items():
        model.setOptionValue(option, value)
    lowest, values, pieces = model.addVariable(0, 1000 * bool(case.keen)), [], []
    for agent in case.keen:
        chosen, start, end, value = (0 * lowest for _ in range(4))
        for first, last in case.runs(agent):
            for room in case.rooms_of(first):
                # Each way to lie has its own share of each variable. Rooms are laid far apart in time.
                is_it, (one, other) = model.addBinary(), (case.slots[first], case.slots[last])
                late, early = model.addVariable(0, far), model.addVariable(0, far)
                model.addConstr(late <= (one.end - one.start) * is_it)
                model.addConstr(early <= (other.end - other.start) * is_it)
                length = (other.end - one.start) * is_it - late - early
                model.addConstr(length >= case.rule(agent, "min_length", 1e-3) * is_it)
                model.addConstr(length <= case.rule(agent, "max_length", far) * is_it)
                model.addConstr(
                    (one.end - one.start + other.end - other.start - 1e-3) * is_it >= late + early
                )
                row = case.row(agent)
                value = value + sum(row[first : last + 1]) * is_it
                value = (
                    value
                    - row[first] / (one.end - one.start) * late
                    - row[last] / (other.end - other.start) * early
                )
                start = start + (one.start - 1000 + 1000 * room) * is_it + late
                chosen, end = chosen + is_it, end + (other.end - 1000 + 1000 * room) * is_it - early
        model.addConstr(chosen <= 1)
        model.addConstr(chosen >= int("everyone" in case.rules))
        model.addConstr(value >= case.floor(agent))
        model.addConstr(value >= lowest)
        values.append(value)
        pieces.append((chosen, start, end))
    for (has, start, end), (also, other_start, other_end) in combinations(pieces, 2):
        before, absent = model.addBinary(), 2 - has - also
        model.addConstr(end + changeover <= other_start + far * (1 - before + absent))
        model.addConstr(other_end + changeover <= start + far * (before + absent))
    model.maximize(1 * lowest if "objective" in case.rules else sum(values, 0 * lowest))
    return model.getObjectiveValue() if model.getModelStatus() == highspy.HighsModelStatus.kOptimal else None

"""An exact path from any cuts to envy-free ones, by complementary pivoting.

Each agent spreads the same *budget* over the pieces that it likes best; a *bid* is its amount on one of them.
A piece's *demand* is the sum of its bids. Each cut is displaced from where it began, into whichever of its
two pieces has more demand, in proportion to the difference. While no bid opens or closes and no cut leaves
its item, all of that is linear. So the states that satisfy it form line segments, joined end to end.

With a budget of 0 there is just one state, so the path from there never returns and never forks. It never
empties a piece, since nobody bids for an empty piece, and one without demand has only grown. There are
finitely many segments, so the last is a ray on which the budget grows without end and the cuts stand still.
Demand then grows evenly on all pieces, so the bids hold a perfect matching: a favourite piece for everyone.

That argument needs events to come one at a time. A tiny random *bias* on each agent's value for each piece
sees to that, whatever ties and zeros the values have, and is the most envy that remains.
"""

import random
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from cakecut.mechanism.arrays import Flag, Floats, Ints, Mask, Matrix
from cakecut.mechanism.engine.compiling import Kernel, subroutine
from cakecut.mechanism.explicit.cake import Cake, Layout

#: The largest bias, as a share of a total: well above rounding, and well below the envy that counts.
BIAS = 1e-10
#: A rate this far below the largest is rounding.
_ROUNDING = 1e-12
#: Pivots times agents squared between two pauses, which is about a tenth of a second.
_WORK_A_PAUSE = 10_000_000

# What began a segment: the first budget, a bid that opened or closed, or a cut that entered another item.
# `_LOST` means that rounding has led off the path.
_SET_OUT, _OPENED, _CLOSED, _CROSSED, _ARRIVED, _LOST = range(6)


class _State(NamedTuple):
    #: Edges by agents, as shares of their totals; and pieces by agents.
    levels: Matrix
    bias: Matrix
    #: For each cut: how far a unit of demand moves it, where it is, and in which item.
    give: Floats
    cuts: Floats
    items: Ints
    #: For each bid. Agent k's *home* bid is the k-th, and all others come after those.
    bidders: Ints
    pieces: Ints
    amounts: Floats
    #: Pieces by agents: where there is a bid.
    has_bid: Mask
    #: The number of bids, and the last event: its kind, and an agent and a piece, or a cut and a direction.
    last: Ints
    #: How fast each bid and each cut changes along the segment; and room to work in.
    rates: Floats
    speeds: Floats
    system: Matrix
    scratch: Matrix
    #: Cuts by agents, twice: the levels, and their rates.
    heights: Floats

    @classmethod
    def at(cls, cake: Cake, cuts: Floats, source: random.Random) -> Self:
        agents, lengths = cake.agents, np.diff(cuts)
        noise = np.random.default_rng(source.getrandbits(64))
        bias = BIAS * noise.random((agents, agents))
        # No cut may begin on an edge, and no two may move alike.
        shifts = np.minimum(lengths[1:], lengths[:-1]) * noise.uniform(-1e-4, 1e-4, agents - 1)
        cuts = cuts + np.r_[0.0, shifts, 0.0]
        give = np.r_[0.0, (lengths[1:] + lengths[:-1]) * noise.uniform(0.9, 1.1, agents - 1), 0.0]
        bidders, pieces = np.zeros((2, 2 * agents + 1), np.int64)
        bidders[:agents], pieces[:agents] = cake.everyone, (seen(cake, cuts) + bias.T).argmax(axis=1)
        has_bid = np.zeros((agents, agents), np.bool_)
        has_bid[pieces[:agents], cake.everyone] = True
        items = np.minimum(cuts.astype(np.int64), cake.items - 1)
        bids = bidders, pieces, np.zeros(len(pieces)), has_bid, np.array([agents, _SET_OUT, 0, 0])
        room = np.zeros(len(pieces)), np.zeros(agents + 1), np.empty((agents + 2, agents + 3))
        heights = np.empty((2, agents + 1, agents))
        return cls(
            cake.sums.T.copy(), bias, give, cuts, items, *bids, *room, np.empty((3, agents + 2)), heights
        )


def seen(cake: Cake, cuts: Floats) -> Matrix:
    """Agents by pieces: what each is worth."""
    return np.diff(cake.level(cake.everyone[:, None], cuts))


def walk(cake: Cake, cuts: Floats, source: random.Random, stop: Flag) -> Iterator[tuple[Layout, int]]:
    """Divisions along the path from `cuts`, each with the pivots that it took. Each total must be 1.

    No piece may be empty at first. The last division is envy-free, unless rounding or `stop` ended the path.
    """
    state, agents = _State.at(cake, cuts, source), cake.agents
    while state.last[1] < _ARRIVED and not stop[0]:
        run = _pivot.costing(expected := agents**4)
        pivots = run(state, 10 + _WORK_A_PAUSE // (agents + 20) ** 2, stop)
        Kernel.took(8 * pivots * agents**2, expected=expected)
        cuts = np.maximum.accumulate(np.clip(state.cuts, 0, cake.items))
        yield Layout(_matched(state, seen(cake, cuts)), cuts), pivots


def _matched(state: _State, values: Matrix) -> Ints:
    """Each piece's holder: by the largest bids as far as they go, and then by value."""
    count, order = state.last[0], np.full(len(values), -1)
    sizes = (state.rates if state.last[1] == _ARRIVED else state.amounts)[:count]
    waiting = set(range(len(values)))
    for bid in np.argsort(-sizes, kind="stable"):
        if order[state.pieces[bid]] < 0 and state.bidders[bid] in waiting:
            order[state.pieces[bid]] = state.bidders[bid]
            waiting.remove(state.bidders[bid])
    for agent in sorted(waiting):
        order[np.where(order < 0, values[agent], -1.0).argmax()] = agent
    return order


@Kernel
def _pivot(state: _State, most: int, stop: Flag) -> int:
    """Follow up to `most` segments; gives how many."""
    for done in range(most):
        _pose(state)
        if not _solve(state.system, state.last[0] - len(state.bias) + 1):
            state.last[1] = _LOST
        elif _set_rates(state):
            state.last[1] = _ARRIVED
        else:
            _advance(state)
        if state.last[1] >= _ARRIVED or stop[0]:
            return done + 1
    return most


@subroutine
def _pose(state: _State) -> None:
    """The equations for the rates of the bids away from home, and of the budget.

    Each such bid's piece stays as good as its bidder's home. The last equation sets the direction, in which
    whatever the last event brought to 0 now grows.
    """
    agents, (count, event, which, where) = len(state.bias), state.last
    bidders, pieces, system, effect = state.bidders, state.pieces, state.system, state.scratch[0]
    last = count - agents
    for row in range(last + 1):
        # What a unit of demand for each piece does to the left side.
        for piece in range(agents):
            effect[piece] = 0.0
        if row < last or event == _CLOSED:
            agent, other = (bidders[agents + row], pieces[agents + row]) if row < last else (which, where)
            _add_effect(state, agent, pieces[agent], 1.0)
            _add_effect(state, agent, other, -1.0)
        elif event == _CROSSED:
            effect[which], effect[which - 1] = where, -where
        for bid in range(agents, count):
            system[row, bid - agents] = effect[pieces[bid]] - effect[pieces[bidders[bid]]]
        of_budget = 0.0
        for agent in range(agents):
            of_budget += effect[pieces[agent]]
        system[row, last], system[row, last + 1] = of_budget, 1.0 if row == last else 0.0
    if event <= _OPENED:
        system[last, last if event == _SET_OUT else last - 1] = 1.0


@subroutine
def _add_effect(state: _State, agent: int, piece: int, sign: float) -> None:
    """That on the agent's value for the piece, through each of its two cuts."""
    for cut in range(max(piece, 1), min(piece + 2, len(state.bias))):
        density = state.levels[state.items[cut] + 1, agent] - state.levels[state.items[cut], agent]
        change = (sign if cut > piece else -sign) * state.give[cut] * density
        state.scratch[0, cut] += change
        state.scratch[0, cut - 1] -= change


@subroutine
def _solve(system: Matrix, size: int) -> bool:
    """Gaussian elimination, which leaves the solution in the last column. False if there is none.

    Each pivot solves afresh, so no error builds up. The rows are sparse, so that takes about size² steps.
    """
    for column in range(size):
        top = column
        for row in range(column + 1, size):
            if abs(system[row, column]) > abs(system[top, column]):
                top = row
        if system[top, column] == 0:
            return False
        for at in range(column, size + 1):
            system[top, at], system[column, at] = system[column, at], system[top, at]
        for row in range(column + 1, size):
            if system[row, column] != 0:
                factor = system[row, column] / system[column, column]
                changed, leading = system[row, column + 1 : size + 1], system[column, column + 1 : size + 1]
                for at in range(len(changed)):
                    changed[at] -= factor * leading[at]
    for row in range(size - 1, -1, -1):
        rest = system[row, size]
        for at in range(row + 1, size):
            rest -= system[row, at] * system[at, size]
        system[row, size] = rest / system[row, row]
    return True


@subroutine
def _set_rates(state: _State) -> bool:
    """Of bids and cuts, with the largest bid's at 1. True if the agents' fastest bids are a matching."""
    agents, count, rates = len(state.bias), state.last[0], state.rates
    demand, fastest, taken, size = state.scratch[0], state.scratch[1], state.scratch[2], count - agents + 1
    for agent in range(agents):
        rates[agent], fastest[agent] = state.system[size - 1, size], agent
        demand[agent] = taken[agent] = 0.0
    for bid in range(agents, count):
        rates[bid] = state.system[bid - agents, size]
        rates[state.bidders[bid]] -= rates[bid]
    largest = 0.0
    for bid in range(count):
        largest = max(largest, abs(rates[bid]))
        if rates[bid] > rates[int(fastest[state.bidders[bid]])]:
            fastest[state.bidders[bid]] = bid
    for bid in range(count):
        rates[bid] /= largest
        demand[state.pieces[bid]] += rates[bid]
    for cut in range(1, agents):
        excess = demand[cut] - demand[cut - 1]
        state.speeds[cut] = state.give[cut] * excess if abs(excess) > _ROUNDING else 0.0
    for agent in range(agents):
        if taken[state.pieces[int(fastest[agent])]]:
            return False
        taken[state.pieces[int(fastest[agent])]] = 1.0
    for bid in range(count):
        rates[bid] = 1.0 if fastest[state.bidders[bid]] == bid else 0.0
    return True


@subroutine
def _advance(state: _State) -> None:
    """To the end of the segment, which is the first event on it."""
    agents, count, speeds, items = len(state.bias), state.last[0], state.speeds, state.items
    length, which, where = _first_tie(state)
    event = _OPENED if length < np.inf else _LOST
    for cut in range(1, agents):
        if speeds[cut] != 0:
            way = (items[cut] + (1 if speeds[cut] > 0 else 0) - state.cuts[cut]) / speeds[cut]
            if way < length:
                length, event, which, where = way, _CROSSED, cut, 1 if speeds[cut] > 0 else -1
    for bid in range(count):
        if state.rates[bid] < -_ROUNDING and state.amounts[bid] < -state.rates[bid] * length:
            length, event, which = -state.amounts[bid] / state.rates[bid], _CLOSED, bid
    if event != _LOST:
        for cut in range(1, agents):
            state.cuts[cut] += length * speeds[cut]
        for bid in range(count):
            state.amounts[bid] += length * state.rates[bid]
    if event == _CROSSED:
        items[which] += where
        event = event if 0 <= items[which] < len(state.levels) - 1 else _LOST
    elif event == _OPENED:
        state.bidders[count], state.pieces[count], state.amounts[count] = which, where, 0.0
        state.has_bid[where, which], state.last[0] = True, count + 1
        event = event if count < 2 * agents else _LOST
    elif event == _CLOSED:
        bid, which, where = which, state.bidders[which], state.pieces[which]
        event = event if _close(state, bid) else _LOST
    state.last[1], state.last[2], state.last[3] = event, which, where


@subroutine
def _first_tie(state: _State) -> tuple[float, int, int]:
    """How far along the segment an agent first likes a further piece as well as its own; who, and which."""
    levels, items, bias, has_bid, heights = (
        state.levels,
        state.items,
        state.bias,
        state.has_bid,
        state.heights,
    )
    agents, own, own_rate = len(bias), state.scratch[0], state.scratch[1]
    for cut in range(agents + 1):
        low, high = levels[items[cut]], levels[items[cut] + 1]
        along, speed = state.cuts[cut] - items[cut], state.speeds[cut]
        for agent in range(agents):
            heights[0, cut, agent] = low[agent] + along * (high[agent] - low[agent])
            heights[1, cut, agent] = speed * (high[agent] - low[agent])
    for agent in range(agents):
        home = state.pieces[agent]
        own[agent] = heights[0, home + 1, agent] - heights[0, home, agent] + bias[home, agent]
        own_rate[agent] = heights[1, home + 1, agent] - heights[1, home, agent]
    length, which, where, least = np.inf, 0, 0, _ROUNDING / agents
    for piece in range(agents):
        for agent in range(agents):
            lead = own[agent] - (heights[0, piece + 1, agent] - heights[0, piece, agent] + bias[piece, agent])
            gain = heights[1, piece + 1, agent] - heights[1, piece, agent] - own_rate[agent]
            if gain > least and lead < gain * length and not has_bid[piece, agent]:
                length, which, where = lead / gain, agent, piece
    return length, which, where


@subroutine
def _close(state: _State, bid: int) -> bool:
    """Take a bid off the list. If it was a home, another of its agent's becomes that; False if none can."""
    agents, last, agent = len(state.bias), state.last[0] - 1, state.bidders[bid]
    state.has_bid[state.pieces[bid], agent] = False
    if bid < agents:
        bid = last
        while bid >= agents and state.bidders[bid] != agent:
            bid -= 1
        if bid < agents:
            return False
        state.pieces[agent], state.amounts[agent] = state.pieces[bid], state.amounts[bid]
    state.bidders[bid], state.pieces[bid] = state.bidders[last], state.pieces[last]
    state.amounts[bid], state.last[0] = state.amounts[last], last
    return True

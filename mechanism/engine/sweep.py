"""The search over orders: a dynamic program over partial divisions, from left to right, pruned by prices.

A sweep drops a partial division when its bound is not above the floor, or another alike is worth as
much; neither loses the best division above the floor. When more than `width` are left it also drops the
least promising. A sweep that never did so is a proof, and one that did is a beam search.

Two things make it strong. A kind that can start no more pieces is forgotten, so doubts in distant parts
of the cake add up instead of multiplying. And a label is ranked below its bound for each unused agent
whose good places it has passed, which the bound itself would notice only at the end.
"""

# ruff: noqa: I001 (it would give each row's name a line of its own)
import random
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from cakecut.mechanism.arrays import Flag, Floats, Ints
from cakecut.mechanism.engine.compiling import Kernel, subroutine
from cakecut.mechanism.engine.labels import (
    AHEAD, BEGINS, COPIES, COUNTS, DUE, EXPIRED, FORFEIT, HOLDER, LOSS, NOBODY, OFFSET, OWNER, PREVIOUS,
    PRICE, REGRET, RISK, STAKE, TRAIL, URGENCY, WORTH, collect, cull, reassess, thin,
)  # fmt: skip
from cakecut.mechanism.engine.moves import WHOLE, Guide, list_takers, make, propose
from cakecut.mechanism.engine.pinning import Pinned
from cakecut.mechanism.engine.pricing import Paths
from cakecut.mechanism.engine.problem import DEAD, HOPELESS, KIND, NOT_FOUND, START, Found, Problem
from cakecut.mechanism.engine.tuning import work_of_a_pass

#: A change of risk visits every label, so it must be by 1/16 of the risk and 1/1024 of the price, or more.
#: Kinds may have this many changes on average.
_MOST_CHANGES = 128
_BOUNDLESS = 1 << 61


class Between(NamedTuple):
    """For a problem that packs a cake which can be cut anywhere, with every end rounded down to a node.

    With this, a sweep follows each piece to its exact end. Values are spread evenly between nodes.
    """

    #: Nodes by kinds: what the cake up to there is worth. A kind's piece ends once it has the kind's need.
    levels: Floats
    needs: Floats
    #: How far into the first item the cake begins.
    offset: float = 0.0


ON_NODES = Between(np.zeros((0, 0)), np.zeros(0))


@frozen(eq=False)
class Swept:
    #: The best division met above the floor.
    found: Found
    #: Whether it is proven that no division above the floor is worth more.
    complete: bool
    #: As many cells as a pass would visit in the same time.
    work: int


def sweep(
    problem: Problem, prices: Ints, stop: Flag, width: int, floor: int = HOPELESS, between: Between = ON_NODES
) -> Swept:
    """Look for the best division that is worth more than `floor`."""
    if problem.is_concave:
        return _sweep_pinned(problem, prices, stop, width, floor)
    mirror, floor, size = problem.mirrored(), max(floor, HOPELESS // 2), problem.opens.size
    before = Paths.of(mirror, prices).after[mirror.resumed(np.arange(len(mirror.nodes)))[::-1]]
    del mirror
    paths, refund = Paths.of(problem, prices, by_start=True), problem.refund(prices)
    if paths.after[0] + refund <= floor:
        return Swept(NOT_FOUND, True, 4 * work_of_a_pass(problem))
    guide = Guide(paths.after, paths.onward, paths.starting, between.levels, between.needs)
    kinds, rows = _describe(problem, prices)
    labels = np.empty((rows, 3 * width + 9), np.int64)
    labels[:, 0] = 0
    stake, offset = (kinds[:, FORFEIT] * problem.copies).sum(), int(between.offset * WHOLE)
    labels[[WORTH, AHEAD, STAKE, OWNER, TRAIL, OFFSET], 0] = refund, paths.after[0], stake, NOBODY, -1, offset
    run = _sweep.costing(expected := 2 * size + 8 * width * len(before))
    worth, route, complete, moved = run(problem, guide, before, kinds, floor, labels, stop)
    Kernel.took(2 * size + 40 * moved, expected=expected)
    found = Found(_pieces(problem, route), int(worth)) if worth > floor else NOT_FOUND
    return Swept(found, bool(complete), 10 * work_of_a_pass(problem) + 150 * int(moved))


def sweep_backwards(problem: Problem, prices: Ints, stop: Flag, width: int, floor: int = HOPELESS) -> Swept:
    """A sweep errs most at its end, so it helps to let the end change sides."""
    swept = sweep(problem.mirrored(), prices, stop, width, floor)
    return evolve(swept, found=problem.from_mirror(swept.found))


def _sweep_pinned(problem: Problem, prices: Ints, stop: Flag, width: int, floor: int) -> Swept:
    """Labels cannot tell what a concave piece is worth. So this finds an order, and only the prices prove."""
    paths, work = Paths.of(problem, prices, by_start=True), 4 * work_of_a_pass(problem)
    if paths.after[0] + problem.refund(prices) <= max(floor, HOPELESS // 2):
        return Swept(NOT_FOUND, True, work)
    pinned = Pinned.of(problem, prices, paths)
    swept = sweep(pinned.problem, prices, stop, width)
    found = pinned.released(swept.found)
    return Swept(found if found.worth > floor else NOT_FOUND, False, 3 * work + swept.work)


def _describe(problem: Problem, prices: Ints) -> tuple[Ints, int]:
    """The rows for the kinds, in the order of columns that `labels` names, and the length of a label."""
    fields, word, shift = [], COUNTS, 0
    for count in problem.copies.tolist():
        bits = count.bit_length()
        if shift + bits > 63:
            word, shift = word + 1, 0
        fields.append((word, shift, (1 << bits) - 1))
        shift += bits
    salts = _salts(len(prices).bit_length())[: len(prices)]
    terms, risks = (prices, prices - problem.unserved, problem.copies), np.zeros((len(prices), 3), np.int64)
    return np.column_stack((*terms, fields, salts, risks)), word + 1


@lru_cache
def _salts(bits: int) -> Ints:
    source = random.Random(0)
    return np.array([(source.getrandbits(32), source.getrandbits(32)) for _ in range(1 << bits)])


def _pieces(problem: Problem, route: Ints) -> Ints:
    """From who takes over where, from right to left."""
    kinds, starts = route[::-1, KIND], route[::-1, START]
    ends = problem.first[starts, kinds] if problem.packs else np.append(starts[1:], len(problem.idle))
    return np.column_stack((kinds, starts, ends[: len(kinds)])).compress(kinds != NOBODY, axis=0)


@subroutine
def _plan_risks(kinds: Ints, before: Ints, starting: Ints, best: int, enough: int, changes: Ints) -> int:
    """List from right to left the changes of risk, as (node, kind, risk from there on); gives how many.

    A kind's risk is a little more than the least that starting its piece here or later costs the bound,
    and at most what not using it costs. Ahead of each rise there is some urgency, which fades with the
    distance, so that among equals the kind that must start soonest goes first.
    """
    risks, losses, urgencies = kinds[:, RISK], kinds[:, LOSS], kinds[:, URGENCY]
    count = copies = usual = 0
    for k in range(len(kinds)):
        risks[k], losses[k], copies = EXPIRED, kinds[k, FORFEIT], copies + kinds[k, COPIES]
        usual += abs(kinds[k, PRICE]) // len(kinds)
    for j in range(len(starting) - 1, -1, -1):
        fades = j % max(1, len(starting) // copies) == 0
        for k in range(len(kinds)):
            through = before[j] + starting[j, k]
            if through > enough:
                loss = min(losses[k], best - through + (best - through) // 4)
                losses[k], urgencies[k] = loss, min(urgencies[k] + (losses[k] - loss) // 4, usual // 10)
            elif risks[k] == EXPIRED or not fades:
                continue
            urgencies[k] -= urgencies[k] // 4 if fades else 0
            # Those who must be served are taken a little early, lest too many be left for the end.
            haste = usual // 32 if kinds[k, FORFEIT] > kinds[k, PRICE] else 0
            risk = min(kinds[k, FORFEIT], losses[k] + urgencies[k] + haste)
            falls = risk < risks[k] - (risks[k] >> 4) - (abs(kinds[k, PRICE]) >> 10)
            if risks[k] == EXPIRED or (falls and count < len(changes) - 2 * len(kinds)):
                changes[count, 0], changes[count, 1], changes[count, 2] = j + 1, k, risks[k]
                risks[k] = risk
                count += 1
    for k in range(len(kinds)):
        changes[count, 0], changes[count, 1], changes[count, 2] = 0, k, risks[k]
        risks[k] = 0
        count += 1
    return count


@Kernel
def _sweep(
    problem: Problem, guide: Guide, before: Ints, kinds: Ints, floor: int, labels: Ints, stop: Flag
) -> tuple[int, Ints, bool, int]:
    closes, after, refund, width = problem.closes, guide.after, labels[WORTH, 0], labels.shape[1] // 3 - 3
    changes = np.empty((len(kinds) * _MOST_CHANGES, 3), np.int64)
    change = _plan_risks(kinds, before, guide.starting, after[0], floor - refund, changes) - 1
    moves, takers = np.empty((3 * width + len(kinds) + 9, 3), np.int64), np.empty((len(kinds), 3), np.int64)
    slots, trail = np.empty(12 * width + 36, np.int64), np.empty((16 * width, 4), np.int64)
    queue, route = np.empty(labels.shape[1], np.int64), np.empty((len(after), 2), np.int64)
    count, pieces, length, moved, unthinned = 1, 0, 0, 0, 0
    # Moves that rank further than `reach` below the best are not even listed. It follows the width.
    reach, complete, best = _BOUNDLESS, True, HOPELESS
    for node in range(len(after)):
        while change >= 0 and changes[change, 0] == node:
            reassess(labels, count, kinds[changes[change, 1]], changes[change, 2])
            change -= 1
        waiting, lead, top = 0, DEAD, DEAD
        for label in range(count):
            queue[waiting] = label
            waiting += labels[DUE, label] == node
            top = max(top, labels[WORTH, label] + labels[AHEAD, label] - labels[REGRET, label])
        due, may_end = queue[:waiting], problem.packs or node == len(after) - 1
        for label in due:
            owner = labels[OWNER, label]
            closed = labels[WORTH, label] + (0 if owner == NOBODY else closes[node, owner])
            lead = max(lead, closed - labels[REGRET, label])
            if may_end and closed - labels[STAKE, label] > floor:
                floor = best = closed - labels[STAKE, label]
                piece, length = labels[TRAIL, label], 0
                while piece >= 0:
                    route[length, KIND], route[length, START] = trail[piece, HOLDER], trail[piece, BEGINS]
                    piece, length = trail[piece, PREVIOUS], length + 1
        if problem.packs and best == problem.base:
            return best, route[:length], True, moved
        if stop[0] or count == 0 or node == len(after) - 1:
            break
        if not waiting:
            continue
        pool = labels, due, kinds, moves
        while True:
            enough, least = floor - refund - before[node], top - reach
            listed, unlisted = list_takers(kinds, guide.starting[node], enough, least - lead, takers)
            made, least, skipped = propose(problem, guide, pool, takers[:listed], node, floor, least, width)
            if 2 * (count - waiting + made) > width or not (skipped or unlisted) or reach == _BOUNDLESS:
                break
            reach = min(2 * reach + (reach >> 20) + 1024, _BOUNDLESS)
        complete &= not (skipped or unlisted)
        if pieces + made > len(trail):
            pieces, old = collect(labels, count, trail, pieces), trail
            trail = np.empty((2 * pieces + 16 * width, 4), np.int64)
            for piece in range(pieces):
                for column in range(4):
                    trail[piece, column] = old[piece, column]
        growth = 1 + waiting / count / 8
        count, pieces = make(problem, guide, pool, count, made, node, trail, pieces)
        moved, unthinned = moved + made, unthinned + waiting + made
        if 2 * unthinned >= count or count > 2 * width:
            count, unthinned = thin(labels, count, kinds, floor, after, problem.packs, slots), 0
            if count > width:
                least, complete = max(least, cull(labels, count, width, moves)), False
                count = thin(labels, count, kinds, floor, after, problem.packs, slots)
        if not complete:
            reach = int(min(max(0, top - least) * growth, _BOUNDLESS))
    return best, route[:length], complete and not stop[0], moved

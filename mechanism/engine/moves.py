"""How a label of a sweep goes on from a node: its piece grows, or ends and another starts, or it waits."""

# ruff: noqa: I001 (it would give each row's name a line of its own)
from typing import NamedTuple

from cakecut.mechanism.arrays import Floats, Ints
from cakecut.mechanism.engine.compiling import subroutine
from cakecut.mechanism.engine.labels import (
    AHEAD, BEGINS, COPIES, DUE, FIRST, FORFEIT, GONE, HOLDER, KEY, LAST, MASK, NOBODY, OFFSET, OWNER,
    PARENT, PREVIOUS, PRICE, RANK, REGRET, RISK, SALT, SHIFT, STAKE, TAKER, TRAIL, WORD, WORTH, select,
)  # fmt: skip
from cakecut.mechanism.engine.problem import DEAD, Problem

#: The taker of a move in which the piece in hand, or the idle stretch, grows.
STAY = -2
#: An offset of one whole item.
WHOLE = 1 << 52
#: With no more ends than this left to a piece, its best one is looked for afresh at each node.
_SHORT = 32
#: The labels, the numbers of those that are due, the rows for the kinds, and room for moves.
Pool = tuple[Ints, Ints, Ints, Ints]


class Guide(NamedTuple):
    """What a sweep looks up: the arrays of `pricing.Paths`, and those of `sweep.Between`, or empty ones."""

    after: Ints
    onward: Ints
    starting: Ints
    levels: Floats
    needs: Floats


@subroutine
def list_takers(kinds: Ints, starting: Ints, enough: int, least: int, takers: Ints) -> tuple[int, bool]:
    """The kinds that may start a piece here, with what each adds to a rank, best first.

    Gives how many there are, and whether any was left out only for adding less than `least`.
    """
    count, skipped = 0, False
    for k in range(len(kinds)):
        if starting[k] <= enough:
            continue
        gain = starting[k] + kinds[k, RISK]
        if gain < least:
            skipped = True
            continue
        at = count
        while at > 0 and takers[at - 1, RANK] < gain:
            takers[at, RANK], takers[at, TAKER] = takers[at - 1, RANK], takers[at - 1, TAKER]
            at -= 1
        takers[at, RANK], takers[at, TAKER] = gain, k
        count += 1
    return count, skipped


@subroutine
def propose(
    problem: Problem, guide: Guide, pool: Pool, takers: Ints, node: int, floor: int, least: int, width: int
) -> tuple[int, int, bool]:
    """List up to `width` best moves of the `due` labels that could end above `floor` and rank `least`.

    Gives how many there are, the rank that they had to reach, and whether any was left out for its rank.
    """
    (labels, due, kinds, moves), opens, closes = pool, problem.opens, problem.closes
    after, onward, starting = guide.after, guide.onward, guide.starting
    resumed = problem.resume[node] if len(problem.resume) else node
    waits, packs, cells = problem.idle[node], problem.packs, problem.leftward
    right = len(cells) - 1 - node  # The row of the item that starts here.
    cuts_slide = len(problem.last) + len(problem.resume) == 0
    count, skipped = 0, False
    for label in due:
        if count + len(takers) + 2 > len(moves):
            count, least, skipped = width, select(moves, count, width), True
        worth, regret, owner = labels[WORTH, label], labels[REGRET, label], labels[OWNER, label]
        closed, grown, rested = worth, DEAD, DEAD
        if owner != NOBODY:
            closed += closes[node, owner]
            if node < labels[LAST, label]:
                if problem.additive:
                    grown = worth + starting[node, owner] + opens[node, owner] + kinds[owner, PRICE]
                else:
                    grown = worth + min(onward[node, owner], labels[AHEAD, label])
                    if len(problem.last) and grown > floor and labels[LAST, label] - node <= _SHORT:
                        # What the label hoped for may have been to end here, or beyond its last end.
                        grown = worth + _best_ending(problem, after, node, labels[LAST, label], owner)
            if waits or resumed > node:
                rested = closed + after[max(resumed, node + 1)]
        elif waits and not packs:
            grown = worth + after[node + 1]
        for k, hope in ((STAY, grown), (NOBODY, rested)):
            if hope > floor and hope - regret >= least:
                moves[count, RANK], moves[count, PARENT], moves[count, TAKER] = hope - regret, label, k
                count += 1
            elif hope > floor:
                skipped = True
        if closed + after[node] <= floor or (owner != NOBODY and resumed > node):
            continue
        for at in range(len(takers)):
            rank, k = closed - regret + takers[at, RANK], takers[at, TAKER]
            if rank < least:
                skipped = True
                break
            if closed + starting[node, k] <= floor:
                continue
            if owner != NOBODY and cuts_slide:
                # Some best division has no cut that would gain by moving. Where it would lose nothing, it
                # goes right; but left under windows, as the next piece may have nothing to spare.
                if problem.additive:
                    slides = cells[right, k] <= cells[right, owner]
                    slides |= cells[right + 1, k] > cells[right + 1, owner]
                else:
                    slides = node > labels[FIRST, label] and (len(cells) == 0 or cells[right + 1, k] != DEAD)
                    gain = closes[node - 1, owner] - closes[node, owner] + opens[node, k] - opens[node - 1, k]
                    slides &= gain >= 0
                if slides:
                    continue
            if labels[kinds[k, WORD], label] >> kinds[k, SHIFT] & kinds[k, MASK] == kinds[k, COPIES]:
                continue
            if packs:
                end, _, ahead = _landing(problem, guide, node, labels[OFFSET, label], k)
                if end == len(after) or closed - kinds[k, PRICE] + after[end] <= floor:
                    continue
                rank = closed - regret - kinds[k, PRICE] + kinds[k, RISK] + ahead
                if rank < least:
                    skipped = True
                    continue
            moves[count, RANK], moves[count, PARENT], moves[count, TAKER] = rank, label, k
            count += 1
    if count > width:
        count, least, skipped = width, select(moves, count, width), True
    return count, least, skipped


@subroutine
def _best_ending(problem: Problem, after: Ints, node: int, last: int, k: int) -> int:
    """The most from here on for a piece in hand that ends after `node`, and at `last` or before."""
    best, cells, resume = DEAD, problem.leftward, problem.resume
    for end in range(node + 1, last + 1):
        if len(cells) and cells[len(cells) - end, k] == DEAD:
            break
        best = max(best, problem.closes[end, k] + after[resume[end] if len(resume) else end])
    return best


@subroutine
def _landing(problem: Problem, guide: Guide, node: int, offset: int, k: int) -> tuple[int, int, int]:
    """Where a packed piece leaves off, as a node and an offset, and the best path's worth from there."""
    after, levels, end = guide.after, guide.levels, int(problem.first[node, k])
    if not len(levels):
        return end, 0, after[end]
    wanted = levels[node, k] + offset / WHOLE * (levels[node + 1, k] - levels[node, k]) + guide.needs[k]
    while end < len(after) and levels[end, k] < wanted:
        end += 1
    if end == len(after):
        return end, 0, DEAD
    if levels[end, k] == wanted or end == node + 1:
        return end, 0, after[end]
    part = max(0.0, wanted - levels[end - 1, k]) / (levels[end, k] - levels[end - 1, k])
    return end - 1, int(part * WHOLE), after[end - 1] + int(part * (after[end] - after[end - 1]))


@subroutine
def make(
    problem: Problem, guide: Guide, pool: Pool, count: int, made: int, node: int, trail: Ints, pieces: int
) -> tuple[int, int]:
    """Make the first `made` moves. A label that stays is changed in place; any other that was due is gone.

    Gives the number of labels, and of pieces on the trail.
    """
    (labels, due, kinds, moves), after = pool, guide.after
    opens, closes, first, last = problem.opens, problem.closes, problem.first, problem.last
    for label in due:
        labels[DUE, label] = GONE
    for move in range(made):
        parent, k = moves[move, PARENT], moves[move, TAKER]
        if k == STAY:
            labels[DUE, parent] = node + 1
            labels[AHEAD, parent] = moves[move, RANK] + labels[REGRET, parent] - labels[WORTH, parent]
            continue
        child, owner = count, labels[OWNER, parent]
        for row in range(len(labels)):
            labels[row, child] = labels[row, parent]
        trail[pieces, PREVIOUS], trail[pieces, HOLDER], trail[pieces, BEGINS] = labels[TRAIL, parent], k, node
        labels[TRAIL, child], labels[OWNER, child], labels[LAST, child] = pieces, k, len(after) - 1
        labels[WORTH, child] += 0 if owner == NOBODY else closes[node, owner]
        count, pieces, end = count + 1, pieces + 1, node + 1
        if k == NOBODY:
            end = max(end, problem.resume[node]) if len(problem.resume) else end
        else:
            labels[WORTH, child] -= opens[node, k] + kinds[k, PRICE]
            labels[STAKE, child] -= kinds[k, FORFEIT]
            labels[REGRET, child] -= kinds[k, RISK]
            labels[KEY, child] += kinds[k, SALT]
            labels[kinds[k, WORD], child] += 1 << kinds[k, SHIFT]
            if problem.packs:
                end, labels[OFFSET, child], _ = _landing(problem, guide, node, labels[OFFSET, parent], k)
                labels[OWNER, child] = NOBODY
            elif len(first):
                end, labels[LAST, child] = first[node, k], last[node, k] if len(last) else len(after) - 1
        labels[DUE, child] = labels[FIRST, child] = end
        labels[AHEAD, child] = moves[move, RANK] + labels[REGRET, child] - labels[WORTH, child]
    for label in due:
        if labels[DUE, label] == GONE:
            labels[AHEAD, label] = DEAD
    return count, pieces

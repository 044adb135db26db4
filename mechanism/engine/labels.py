"""The partial divisions of a sweep, or *labels*, and how their pool is kept small.

A label is a column of whole numbers. It divides the cake up to the node at which it is next `DUE`, and all
that its future depends on is who holds the piece in hand and how many copies of each kind are used. Of two
labels that are alike in that, the poorer is dropped.
"""

from cakecut.mechanism.arrays import Ints
from cakecut.mechanism.engine.compiling import subroutine
from cakecut.mechanism.engine.problem import DEAD

# A label's rows.
#: Its surplus so far, up to the opening of the piece in hand, plus the prices of all copies.
WORTH = 0
#: What the best path from here would add.
AHEAD = 1
#: The part of `WORTH` that it loses if it uses no more copies; and a guess at how much it will lose.
STAKE, REGRET = 2, 3
#: Who holds the piece in hand, if anyone, and the first and last nodes at which it may end.
OWNER, FIRST, LAST = 4, 5, 6
#: The next node at which it has a choice, or `GONE`; and how far past that node it truly is.
DUE, OFFSET = 7, 8
#: Its last piece's row in the trail.
TRAIL = 9
#: A hash of the counts of used copies, which are packed into the rows from `COUNTS` on.
KEY, COUNTS = 10, 11

# A kind. Its count is the bits MASK << SHIFT of a label's row WORD. FORFEIT and RISK are a spare copy's
# shares of STAKE and REGRET; LOSS and URGENCY go into planning RISK.
PRICE, FORFEIT, COPIES, WORD, SHIFT, MASK, SALT, OWNER_SALT, RISK, LOSS, URGENCY = range(11)
# A move: label PARENT gives the next item to TAKER. Its RANK is WORTH + AHEAD - REGRET after the move.
RANK, PARENT, TAKER = range(3)
# A piece on the trail.
PREVIOUS, HOLDER, BEGINS, MOVED = range(4)

NOBODY = GONE = -1
#: The risk of a kind that can start no more pieces.
EXPIRED = -1


@subroutine
def reassess(labels: Ints, count: int, kind: Ints, risk: int) -> None:
    """Change a kind's risk. On expiry its spare copies are forfeited, and all labels forget it."""
    word, shift, mask, copies = kind[WORD], kind[SHIFT], kind[MASK], kind[COPIES]
    change = max(risk, 0) - kind[RISK]
    kind[RISK] += change
    for label in range(count):
        spare = copies - (labels[word, label] >> shift & mask)
        labels[REGRET, label] += spare * change
        if risk == EXPIRED:
            labels[WORTH, label] -= spare * kind[FORFEIT]
            labels[STAKE, label] -= spare * kind[FORFEIT]
            labels[KEY, label] += spare * kind[SALT]
            labels[word, label] += spare << shift


@subroutine
def thin(labels: Ints, count: int, kinds: Ints, floor: int, after: Ints, packs: bool, slots: Ints) -> int:
    """Drop the labels that are gone, that cannot pass `floor`, or that another is as good as."""
    size = 4
    while size < 2 * count:
        size *= 2
    for slot in range(size):
        slots[slot] = -1
    label = 0
    while label < count:
        owner, due, key = labels[OWNER, label], labels[DUE, label], labels[KEY, label]
        ahead = after[due] if owner == NOBODY else labels[AHEAD, label]
        if due != GONE and labels[WORTH, label] + ahead > floor:
            slot = (key if packs else key + kinds[owner, OWNER_SALT] + due) & (size - 1)
            other = slots[slot]
            while other >= 0:
                alike = labels[KEY, other] == key
                if packs:
                    alike &= labels[WORTH, other] == labels[WORTH, label]
                else:
                    alike &= (labels[OWNER, other] == owner) & (labels[DUE, other] == due)
                    alike &= labels[LAST, other] == labels[LAST, label]
                row = COUNTS
                while alike and row < len(labels):
                    alike = labels[row, other] == labels[row, label]
                    row += 1
                if alike:
                    break
                slot = (slot + 1) & (size - 1)
                other = slots[slot]
            if other < 0:
                slots[slot] = label
                label += 1
                continue
            sooner = (due, labels[OFFSET, label]) < (labels[DUE, other], labels[OFFSET, other])
            if sooner or labels[WORTH, label] > labels[WORTH, other]:
                for row in range(COUNTS):
                    labels[row, other] = labels[row, label]
        count -= 1
        for row in range(len(labels)):
            labels[row, label] = labels[row, count]
    return count


@subroutine
def cull(labels: Ints, count: int, width: int, moves: Ints) -> int:
    """Let all but the `width` best labels go; gives the rank that it took to stay."""
    for label in range(count):
        moves[label, RANK] = labels[WORTH, label] + labels[AHEAD, label] - labels[REGRET, label]
        moves[label, PARENT] = label
    least = select(moves, count, width)
    for move in range(width, count):
        labels[DUE, moves[move, PARENT]], labels[AHEAD, moves[move, PARENT]] = GONE, DEAD
    return least


@subroutine
def select(moves: Ints, count: int, width: int) -> int:
    """Bring the `width` best of `count` moves to the front, by Hoare's method; gives the last one's rank."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = moves[(low + high) // 2, RANK], low, high
        while left <= right:
            while moves[left, RANK] > pivot:
                left += 1
            while moves[right, RANK] < pivot:
                right -= 1
            if left <= right:
                for column in range(3):
                    moves[left, column], moves[right, column] = moves[right, column], moves[left, column]
                left += 1
                right -= 1
        if width - 1 <= right:
            high = right
        elif width - 1 >= left:
            low = left
        else:
            break
    return int(moves[width - 1, RANK])


@subroutine
def collect(labels: Ints, count: int, trail: Ints, pieces: int) -> int:
    """Keep only the pieces of the trail that labels lead back to; gives how many those are."""
    for piece in range(pieces):
        trail[piece, MOVED] = -1
    for label in range(count):
        piece = labels[TRAIL, label]
        while piece >= 0 and trail[piece, MOVED] < 0:
            trail[piece, MOVED] = 0
            piece = trail[piece, PREVIOUS]
    kept = 0
    for piece in range(pieces):
        if trail[piece, MOVED] == 0:
            previous = trail[piece, PREVIOUS]
            trail[kept, PREVIOUS] = trail[previous, MOVED] if previous >= 0 else -1
            trail[kept, HOLDER], trail[kept, BEGINS] = trail[piece, HOLDER], trail[piece, BEGINS]
            trail[piece, MOVED] = kept
            kept += 1
    for label in range(count):
        piece = labels[TRAIL, label]
        labels[TRAIL, label] = trail[piece, MOVED] if piece >= 0 else -1
    return kept

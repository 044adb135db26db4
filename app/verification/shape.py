"""Whether a result is a division among these agents at all, whatever it is worth."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cakecut.formatting.text import quoted
from cakecut.protocols.settings import is_number
from cakecut.result import Result, Share, rooms_alike


def malformations(result: Result, names: Sequence[str], rooms: Sequence[int | str]) -> Iterator[str]:
    """A sentence for each agent that is missing or extra, and each piece that is misplaced."""
    listed, known = Counter(share.name for share in result.agents), set(names)
    yield from (f"{quoted(name)} is missing from the result" for name in names if name not in listed)
    for name, count in listed.items():
        if name not in known:
            yield f"{quoted(str(name))} is in the result, but is not one of the agents"
        elif count > 1:
            yield f"{quoted(name)} is in the result {count} times"
    for share in result.agents:
        yield from _malformed(share, from_run=result.mechanism is not None)
    alike = rooms_alike(rooms)
    for room in alike:
        yield from _overlaps([share for share in result.agents if share.room == room])
    yield from _overlaps([share for share in result.agents if share.room not in alike])


def _malformed(share: Share, *, from_run: bool) -> Iterator[str]:
    name = quoted(str(share.name))
    for piece in share.pieces:
        if not _is_interval(piece):
            yield f"{name} has the piece {piece!r}; a piece is (start, end), with 0 <= start <= end <= 1"
    if share.payment is not None and not is_number(share.payment):
        yield f"{name} pays {share.payment!r}, which is not a finite number"
    if share.dropped is not None and not from_run:
        yield f"{name} is marked as dropped, but only a run drops agents"
    elif share.dropped is not None and (share.pieces or share.value != 0):
        yield f"{name} was dropped, but has a piece or a value"


def _is_interval(piece: Any) -> bool:
    is_pair = isinstance(piece, tuple | list | np.ndarray) and len(piece) == 2
    return is_pair and all(map(is_number, piece)) and bool(0 <= piece[0] <= piece[1] <= 1)


def _overlaps(shares: Sequence[Share]) -> Iterator[str]:
    pieces = sorted(
        (float(piece[0]), float(piece[1]), quoted(str(share.name)))
        for share in shares
        for piece in share.pieces
        if _is_interval(piece) and piece[0] < piece[1]
    )
    furthest, holder = 0.0, ""
    for start, end, name in pieces:
        if start < furthest:
            yield f"the cake from {start} to {min(end, furthest)} is given to {holder} and again to {name}"
        if end > furthest:
            furthest, holder = end, name

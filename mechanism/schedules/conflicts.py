"""A small set of agents and rules that cannot be satisfied together, by leaving out what is not needed."""

from collections.abc import Callable, Iterator, Sequence

from attrs import evolve, frozen

from cakecut.mechanism.goal import Goal
from cakecut.mechanism.rules.closed import Closed
from cakecut.mechanism.rules.pieces import Pieces
from cakecut.mechanism.rules.rooms import Rooms

#: These say what there is to divide, so there is no doing without them.
_SETTING = Closed, Pieces, Rooms
#: The most sets of agents that are tried.
_MOST_TRIES = 80


@frozen
class Conflict:
    """Proven: these agents alone cannot all have what the goal's rules demand."""

    names: tuple[str, ...]
    goal: Goal


def conflicts(whole: Conflict, is_impossible: Callable[[Conflict], bool]) -> Iterator[Conflict]:
    """Ever smaller ones. With few agents, the last has no agent or rule to spare."""
    yield (conflict := _among(whole, whole.names))
    size, tries = len(whole.names), 0
    while size > 1:
        size, at = (size + 1) // 2, 0
        while at < len(conflict.names) > size and (tries := tries + 1) <= _MOST_TRIES:
            fewer = _among(conflict, conflict.names[:at] + conflict.names[at + size :])
            if is_impossible(fewer):
                yield (conflict := fewer)
            else:
                at += size
    for rule in conflict.goal.rules[::-1][:_MOST_TRIES]:
        rules = tuple(other for other in conflict.goal.rules if other is not rule)
        if not isinstance(rule, _SETTING) and is_impossible(
            fewer := Conflict(conflict.names, evolve(conflict.goal, rules=rules))
        ):
            yield (conflict := fewer)


def _among(conflict: Conflict, names: Sequence[str]) -> Conflict:
    rules = tuple(rule for rule in conflict.goal.rules if rule.owner is None or rule.owner in names)
    return Conflict(tuple(names), evolve(conflict.goal, rules=rules))

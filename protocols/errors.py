"""Every failure that a user can cause. A message says where, what, and how to mend it."""

import difflib
from collections.abc import Collection, Iterable


class CakecutError(Exception):
    """The base of all of cakecut's errors. A message says where, what, and how to mend it.

    Example:
        >>> all(issubclass(kind, cakecut.CakecutError) for kind in (cakecut.InputError, cakecut.RunError))
        True
    """


class InputError(CakecutError, ValueError):
    """Bad input or usage. It is also a `ValueError`. Commands exit with status 2.

    Example:
        >>> cakecut.PiecewiseConstant([3, -1])
        Traceback (most recent call last):
        cakecut.protocols.errors.InputError: steps, number 2: -1 is negative; values must be 0 or more
    """


class RunError(CakecutError):
    """A run that failed, or a log that does not verify. Commands exit with status 1.

    Example:
        >>> try:
        ...     cakecut.run({"a": [1], "b": [1]}, mechanism="even-paz", max_queries=3)
        ... except cakecut.RunError as error:
        ...     print(str(error).partition(":")[0])
        even-paz needs more than --max-queries 3
    """


class AgentError(RunError):
    """The `RunError` of an agent that broke the protocol, or gave answers that no valuation could give.

    Attributes:
        agent: Its name.
        problem: What it did.

    Example:
        >>> shy = cakecut.Agent("shy", cakecut.PiecewiseConstant([1]), behaviour=cakecut.Behaviour(budget=0))
        >>> try:
        ...     cakecut.run([shy])
        ... except cakecut.AgentError as error:
        ...     print(error.problem)
        asked eval(0.0, 1.0) as query 0, it refused: its budget of 0 queries is spent
    """

    def __init__(self, agent: str, problem: str) -> None:
        super().__init__(agent, problem)
        self.agent = agent
        self.problem = problem

    def __str__(self) -> str:
        return f'agent "{self.agent}": {self.problem}'


class QueryLimitError(RunError):
    """A mechanism wanted more than `max_queries`."""


class ReplayError(RunError):
    """The `RunError` of a log that differs from what the mechanism does. It names the line.

    Example:
        >>> result = cakecut.run({"a": [1], "b": [1]}, mechanism="even-paz", log="halves.jsonl")
        >>> try:
        ...     cakecut.replay("halves.jsonl", "cut-and-choose")
        ... except cakecut.ReplayError as error:
        ...     print(str(error).partition(":")[0])
        halves.jsonl, line 5
    """


class VerificationError(CakecutError):
    """A division that `verify` rejects.

    Attributes:
        breaches: A sentence for each thing that is wrong with it.

    Example:
        >>> try:
        ...     cakecut.verify(cakecut.solve({"a": [1]}), {"b": [1]})
        ... except cakecut.VerificationError as error:
        ...     print(error.breaches[0])
        "b" is missing from the result
    """

    #: The message lists no more than this many.
    _MOST_SHOWN = 20

    def __init__(self, breaches: Iterable[str]) -> None:
        self.breaches = tuple(breaches)
        super().__init__(self.breaches)

    def __str__(self) -> str:
        lines = list(self.breaches[: self._MOST_SHOWN])
        if unshown := len(self.breaches) - len(lines):
            lines.append(f"and {unshown:,} more")
        return "\n- ".join(["the division does not verify:", *lines])


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the likeliest intended one."""
    choices = list(known)
    close = difflib.get_close_matches(name, choices, n=1)
    advice = f'did you mean "{close[0]}"?' if close else f"choose from {', '.join(choices)}"
    return f'unknown {kind} "{name}"; {advice}'


def require_known(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(unknown(kind, name, known))

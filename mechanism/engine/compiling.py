"""Kernels, which run as Python until compiling them pays.

Loading numba takes longer than solving a small problem without it. So a process does without until it has
spent about as long on kernels as the loading would take, and runs machine code from then on. Both forms of
a kernel do the same arithmetic in the same order, so the switch changes no result.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ClassVar, Generic, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Function = TypeVar("Function", bound=Callable[..., object])

#: The steps that take about as long as loading numba. A step is a third of a microsecond.
_ALLOWANCE = 1_500_000

_subroutines: list[Callable[..., object]] = []


def subroutine(function: Function) -> Function:
    """Let kernels call `function`, which must not make or return an array."""
    _subroutines.append(function)
    return function


class Kernel(Generic[Arguments, Returned]):
    """A function in the subset of Python that numba compiles. A `twin` in numpy may stand in for it."""

    #: How many more steps this process may take without machine code.
    steps_left: ClassVar[int] = _ALLOWANCE
    #: Whether it has turned to machine code.
    compiling: ClassVar[bool] = False
    #: Whether it ever had, before its allowance was renewed.
    _has_compiled: ClassVar[bool] = False

    def __init__(
        self, function: Callable[Arguments, Returned], twin: Callable[..., Returned] | None = None
    ) -> None:
        self._function, self._interpreted = function, twin or function
        self._compiled: Callable[Arguments, Returned] | None = None

    def costing(self, steps: int) -> Callable[Arguments, Returned]:
        """The form in which to run a call that would take this many steps without machine code."""
        Kernel.steps_left -= steps
        if Kernel.steps_left < 0:
            Kernel.compiling = True
        if not (Kernel.compiling or (Kernel._has_compiled and getattr(self._compiled, "signatures", None))):
            return self._interpreted
        if self._compiled is None:
            from cakecut.mechanism.engine.machine_code import compiled

            self._compiled = compiled(self._function, _subroutines, COMPILER.at_work)
        return self._compiled

    @staticmethod
    def renew_allowance() -> None:
        """For a server, where it is each search that should be quick. Kernels that are loaded stay in use."""
        Kernel._has_compiled |= Kernel.compiling
        Kernel.steps_left, Kernel.compiling = _ALLOWANCE, False

    @staticmethod
    def took(steps: int, *, expected: int) -> None:
        """Correct the account after a call whose length could only be guessed."""
        Kernel.steps_left += expected - steps


class _Compiler:
    """The time that goes into compiling, which no time limit counts. Loading from the cache is not that."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._jobs, self._since, self._before = 0, 0.0, 0.0
        self._listeners: list[Callable[[], None]] = []

    @property
    def seconds(self) -> float:
        with self._lock:
            return self._before + (time.monotonic() - self._since if self._jobs else 0.0)

    @contextmanager
    def announced_to(self, listener: Callable[[], None]) -> Iterator[None]:
        """Call `listener` whenever a kernel has to be compiled, from the thread that compiles it."""
        self._listeners.append(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)

    @contextmanager
    def at_work(self) -> Iterator[None]:
        for listener in tuple(self._listeners):
            listener()
        self._count(1)
        try:
            yield
        finally:
            self._count(-1)

    def _count(self, jobs: int) -> None:
        with self._lock:
            now = time.monotonic()
            self._before += now - self._since if self._jobs else 0.0
            self._jobs, self._since = self._jobs + jobs, now


COMPILER = _Compiler()

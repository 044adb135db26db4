"""What `compiling` needs from numba. Importing this module loads it."""

import threading
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

_numba: Any = numba
_FunctionCache: Any = caching.FunctionCache
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_registering = threading.Lock()


def compiled(
    function: Callable[..., Any],
    subroutines: list[Callable[..., object]],
    at_work: Callable[[], AbstractContextManager[None]],
) -> Any:
    """`function` as machine code, which may call `subroutines`. They are taken off the list.

    It is made on the first call, inside `at_work`, unless the cache on disk has it.
    """
    with _registering:
        while subroutines:
            # Without reference counts, a call with many arrays is cheap. So a subroutine cannot allocate.
            register = _numba.extending.register_jitable(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)
            register(subroutines.pop())
        # numba's cache notices a change in a kernel's own file only, and not in a subroutine or a constant.
        function.__qualname__ = f"{function.__name__}_{_checksum(Path(function.__code__.co_filename).parent)}"
    dispatcher = _numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # There is no folder to write to.
        dispatcher._cache = _ForgivingCache(function)
    compile_afresh = dispatcher._compiler.compile

    def compile_at_work(*arguments: Any) -> Any:
        with at_work():
            return compile_afresh(*arguments)

    dispatcher._compiler.compile = compile_at_work
    return dispatcher


class _ForgivingCache(_FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so whatever is wrong with its files, the kernel is just compiled again."""

    def load_overload(self, *key: Any) -> Any:
        try:
            return super().load_overload(*key)
        except Exception:
            with suppress(OSError):
                self.flush()  # An empty index lets the next save mend the cache.
            return None

    def save_overload(self, *entry: Any) -> None:
        with suppress(Exception):
            super().save_overload(*entry)


@cache
def _checksum(folder: Path) -> str:
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in sorted(folder.glob('*.py')))):08x}"

"""A mechanism packed for a worker, which may be on a machine that has never seen the user's code.

A user's code is unpacked afresh for each run, so what it keeps in its globals cannot carry over from
one run to the next, and editing the file does not disturb a sweep that is under way.
"""

import hashlib
import inspect
import pickle
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from types import CodeType
from typing import Any

import cloudpickle
from attrs import frozen

from cakecut.inputs.mechanisms import names_a_file, resolve
from cakecut.mechanism.panel import Mechanism
from cakecut.mechanism.registry import MECHANISMS
from cakecut.protocols.errors import InputError


@frozen
class Contender:
    #: As the specification has it, or a function's own name.
    name: str
    #: Changes when the user's code does, or the revision of a mechanism of ours; `None` for its first.
    fingerprint: str | None = None
    #: A file's contents, or a pickled function.
    code: bytes | None = None
    #: Where that file is, on the machine that started the sweep.
    file: str | None = None

    @staticmethod
    def of(mechanism: Any, folder: Path) -> "Contender":
        """Loads the mechanism once, so that a wrong name is one error and not a failure in every row."""
        if names_a_file(mechanism):
            resolve(str(folder / mechanism))
            path = (folder / mechanism.rpartition(":")[0]).resolve()
            code = path.read_bytes()
            return Contender(mechanism, _digest(code.replace(b"\r\n", b"\n")), code, str(path))
        if not callable(mechanism):
            revision = MECHANISMS[name := resolve(mechanism)[0]].revision
            return Contender(name, None if revision == 1 else f"revision {revision}")
        name = _name_of(mechanism)
        try:
            code = cloudpickle.dumps(mechanism)
        except Exception as error:
            raise InputError(
                f"mechanism {name} cannot be sent to a worker ({error}); give it as file.py:function"
            ) from error
        return Contender(name, _digest(repr(_essence(mechanism, set())).encode()), code)

    @property
    def is_pickled(self) -> bool:
        return self.code is not None and self.file is None

    @contextmanager
    def unpacked(self) -> Iterator[str | Mechanism]:
        """What `run` takes as its mechanism."""
        if self.code is None:
            yield self.name
        elif self.file is None:
            yield pickle.loads(self.code)
        else:
            path, function = Path(self.file), self.name.rpartition(":")[2]
            if _contents(path) == self.code:
                yield f"{path}:{function}"
                return
            with TemporaryDirectory(prefix="cakecut-") as folder:
                copy = Path(folder, path.name)
                copy.write_bytes(self.code)
                yield f"{copy}:{function}"


def _contents(path: Path) -> bytes | None:
    with suppress(OSError):
        return path.read_bytes()
    return None


def _digest(code: bytes) -> str:
    return hashlib.sha256(code).hexdigest()


def _name_of(mechanism: Any) -> str:
    if isinstance(mechanism, partial) and not hasattr(mechanism, "__name__"):
        given = [
            *map(repr, mechanism.args),
            *(f"{key}={value!r}" for key, value in mechanism.keywords.items()),
        ]
        return f"{_name_of(mechanism.func)}({', '.join(given)})"
    return str(getattr(mechanism, "__name__", type(mechanism).__name__))


def _essence(value: Any, seen: set[int]) -> object:
    """A function's code, and the constants and neighbouring functions it uses, alike in every process.

    Pickled bytes would not do: they hold line numbers, and the names of a notebook's temporary files.
    """
    if value is None or isinstance(value, int | float | str | bytes):
        return value
    if isinstance(value, tuple):
        return [_essence(item, seen) for item in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _essence(value.co_consts, seen)
    if isinstance(value, partial):
        return _essence((value.func, value.args, tuple(value.keywords.items())), seen)
    if not inspect.isfunction(value) or id(value) in seen:
        return type(value).__name__
    seen.add(id(value))
    used = [value.__globals__.get(name) for name in _names_in(value.__code__)]
    own = [item for item in used if not inspect.isfunction(item) or item.__module__ == value.__module__]
    enclosed = inspect.getclosurevars(value).nonlocals.values()
    defaults = value.__defaults__, tuple((value.__kwdefaults__ or {}).items())
    return _essence((value.__code__, defaults, *enclosed, *own), seen)


def _names_in(code: CodeType) -> list[str]:
    inner = [name for item in code.co_consts if isinstance(item, CodeType) for name in _names_in(item)]
    return [*code.co_names, *inner]

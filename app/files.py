"""Writing a file so that it is either whole or untouched, and a folder by one process at a time."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from cakecut.protocols.errors import InputError, RunError

PathLike: TypeAlias = str | os.PathLike[str]


def require_writable(path: PathLike) -> None:
    """Refuse a destination that cannot work, before any effort is spent on its contents.

    Permissions do not tell of a read-only disk or a locked file, so this tries what writing will do.
    """
    draft = _draft_for(path)
    try:
        draft.touch(exist_ok=False)
        draft.unlink()
        if os.name == "nt" and Path(path).exists():
            Path(path).open("r+b").close()
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror or error}") from None


def _draft_for(path: PathLike) -> Path:
    """A new name beside the file that `path` leads to."""
    given, target = Path(path), Path(os.path.realpath(path))
    try:
        if given.is_dir():
            raise InputError(f"{given}: this is a folder; name a file")
        if given.exists() and not given.is_file():
            raise InputError(f"{given}: this is not an ordinary file")
        if missing := next((one.parent for one in (given, target) if not one.parent.is_dir()), None):
            raise InputError(f"{given}: there is no folder {missing}")
    except OSError as error:
        raise InputError(f"{given}: cannot write it: {error.strerror or error}") from None
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{given}: no permission to write in {target.parent}")
    return target.with_name(f".cakecut-{secrets.token_hex(6)}.tmp")


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Write to a neighbouring file, which takes `path`'s place only once it is complete."""
    draft, target = _draft_for(path), Path(os.path.realpath(path))
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise RunError(f"{path}: cannot write it: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def locked_folder(path: Path, busy: str) -> Iterator[None]:
    """Make the folder, and hold it or say `busy`. The system frees the lock however the process ends."""
    from filelock import FileLock, Timeout

    lock = FileLock(path / ".lock", blocking=False)
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout as error:
        raise InputError(f"{path}: {busy}") from error
    except FileExistsError as error:
        raise InputError(f"{path}: this is a file; name a folder") from error
    except OSError as error:
        raise InputError(f"{path}: cannot use this folder: {error.strerror}") from error
    try:
        yield
    finally:
        lock.release()

"""Writing a population as a scenario, with its options."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from cakecut.files import PathLike, atomic_write, require_writable
from cakecut.formatting.text import visible
from cakecut.inputs.mechanisms import names_a_file
from cakecut.inputs.scenario_file import FORMAT
from cakecut.protocols.errors import InputError
from cakecut.protocols.transcript import is_log
from cakecut.tables.limits import MAX_BYTES


def require_scenario_path(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".toml":
        raise InputError(f"{path}: a scenario's name must end in .toml, or it would be read as a table")
    if is_log(Path(path)):
        raise InputError(f"{path}: this file is a log, which is never overwritten; name another")
    require_writable(path)


def write_scenario(
    path: PathLike,
    heading: str,
    options: Mapping[str, Any],
    agents: Iterable[Mapping[str, Any]],
    remedy: str = "use fewer agents",
    *,
    slots: Mapping[str, Any] | None = None,
) -> None:
    """The `heading` becomes a comment. The `remedy` is for a population that is too large to read back."""
    require_scenario_path(path)
    stored, remarks = (
        {name: value for name, value in options.items() if value is not None},
        heading.split("\n"),
    )
    if callable(stored.get("mechanism")):
        remarks.append("It is for one Python function, which a run must name as its mechanism.")
        del stored["mechanism"]
    elif names_a_file(stored.get("mechanism")) and Path(stored["mechanism"]).is_absolute():
        stored["mechanism"] = Path(
            os.path.relpath(stored["mechanism"], Path(path).resolve().parent)
        ).as_posix()
    with atomic_write(path) as file:
        file.write("".join(f"# {visible(line)}\n" for line in remarks).encode())
        file.write(tomli_w.dumps({"format": FORMAT, **stored}).encode())
        if slots is not None:
            file.write("".join(["\n[slots]\n", *map(_line, slots.items())]).encode())
        for entry in agents:
            file.write("".join(["\n[[agents]]\n", *map(_line, entry.items())]).encode())
            if file.tell() > MAX_BYTES:
                raise InputError(
                    f"{path}: the population would pass a scenario's limit of {MAX_BYTES:,} bytes; {remedy}"
                )


def _line(setting: tuple[str, Any]) -> str:
    """A list of numbers stays on one line, where tomli_w would give each number its own."""
    key, value = setting
    if isinstance(value, Mapping):
        return "".join(_line((f"{key}.{inner}", part)) for inner, part in value.items())
    is_numbers = isinstance(value, list) and not any(isinstance(one, str) for one in value)
    return f"{key} = {value!r}\n" if is_numbers else tomli_w.dumps({key: value})

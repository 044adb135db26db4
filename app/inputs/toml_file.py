"""A TOML file's contents, however it was saved or pasted."""

import tomllib
from contextlib import suppress
from typing import Any

from cakecut.files import PathLike
from cakecut.protocols.errors import InputError
from cakecut.tables.formats.text import read_text

#: What a web page or a word processor leaves in place of a space, or of nothing.
_PASTED = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})


def read_toml(path: PathLike, warnings: list[str] | None = None) -> dict[str, Any]:
    """If the encoding had to be guessed, `warnings` gets a line that says so."""
    return toml_in(read_text(path, warnings=warnings), path)


def toml_in(text: str, path: PathLike) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(text.translate(_PASTED))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML: {error}{_advice(text, str(error))}") from None


def _advice(text: str, error: str) -> str:
    if text.lstrip().startswith("```"):
        return "; remove the ``` lines around it"
    if "escape" in error.lower() or "hex value" in error:
        return "; in a path, write / for each backslash"
    if any(mark in text for mark in "“”‘’"):
        return "; it has curly quotes, which must be straight ones"
    return ""

"""A file's text, whatever it was saved as."""

import codecs
import os
import re
from pathlib import Path

from cakecut.files import PathLike
from cakecut.formatting.text import quoted
from cakecut.protocols.errors import InputError
from cakecut.tables import limits
from cakecut.tables.remarks import Remarks

#: UTF-32's marks come first, as its little-endian one begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_REMEDY = "save the file as UTF-8, or name a table's encoding with --encoding"


def read_text(path: PathLike, encoding: str | None = None, *, warnings: list[str] | None = None) -> str:
    """The file's text, with no byte-order mark and with every line ending in a plain line feed.

    If the encoding had to be guessed, a warning that says so is added to `warnings`.
    """
    remarks = Remarks(str(path), warnings=[] if warnings is None else warnings)
    return decode(read_bytes(path), encoding, remarks)


def read_bytes(path: PathLike) -> bytes:
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe has no size, and perhaps no end.
            data = file.read(size or limits.MAX_BYTES + 1) if size <= limits.MAX_BYTES else b""
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {getattr(error, 'strerror', None) or error}") from error
    limits.require_bytes(str(path), max(size, len(data)))
    return data


def decode(data: bytes, encoding: str | None, remarks: Remarks) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _wide_encoding(data)
    try:
        text = data.decode(known or "utf-8")
        if encoding:
            text.encode()  # Some codecs let half a character through.
        remarks.note(known or "UTF-8")
    except LookupError:
        raise remarks.error(f'unknown encoding "{known}"; give one such as utf-8 or cp1252') from None
    except UnicodeError as error:
        if known or _is_mostly_utf8(data):
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise remarks.error(f"this is not {known or 'UTF-8'} text; {_REMEDY}", f"line {line}") from None
        text = _decode_legacy(data, remarks)
    if len(re.findall("[\0-\x08\x0e-\x19]", head := text[:4096])) > max(len(head) // 50, 2):
        raise remarks.error(f"this is not a text file; {_REMEDY}")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 without its mark shows itself by a zero beside each digit and separator."""
    even, odd = data[:4096:2], data[1:4096:2]
    for zeros, others, name in ((odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE")):
        if zeros.count(0) > max(len(zeros) // 3, 4 * others.count(0), 1):
            return name
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether the file is UTF-8 with stray bytes, which no code page would read rightly."""
    text = data[: 2**20].decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad >= bad


def _decode_legacy(data: bytes, remarks: Remarks) -> str:
    from cakecut.tables.formats.code_pages import likeliest_code_pages

    texts = {page: data.decode(page) for page in likeliest_code_pages(data)}
    guesses = " or ".join(f"{page} ({quoted(_first_accented(text))})" for page, text in texts.items())
    if len(texts) != 1:
        raise remarks.error(
            f"this is not UTF-8 text, and could be {guesses or 'in any code page'}; {_REMEDY}"
        )
    [(page, text)] = texts.items()
    remarks.note(page)
    remarks.warn(f"not UTF-8, so read as {guesses}; if that is wrong, {_REMEDY}")
    return text


def _first_accented(text: str) -> str:
    found = re.search(r"\w{0,20}[^\0-\x7f]+\w{0,20}", text)
    return found[0] if found else ""

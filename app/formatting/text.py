"""Users' own text, made safe to show: no control code in a name reaches a terminal or a file."""

import re
from collections.abc import Sequence

#: Control codes other than the tab and the line feed, and what UTF-8 cannot hold.
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
#: Control codes, line breaks, whatever would reorder the text around it, and what XML or UTF-8 cannot hold.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(text: str, longest: int | None = None) -> str:
    """A user's text on one line, with each control code spelled out as Python would."""
    shown = _UNSEEN.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
    if longest is None or len(shown) <= longest:
        return shown
    # Long names most often differ at their ends.
    return f"{shown[: longest - longest // 3 - 1]}…{shown[-(longest // 3) :]}"


def quoted(text: str) -> str:
    """A user's text for a message: short, on one line, and free of control codes."""
    short = text if len(text) <= 60 else f"{text[:57]}..."
    return '"' + "".join(char if char.isprintable() else repr(char)[1:-1] for char in short) + '"'


def legible(text: str) -> str:
    """A user's text for a file: line breaks and tabs stay, and other control codes are spelled out."""
    return _CONTROL.sub(lambda code: ascii(code[0])[1:-1], text.replace("\r\n", "\n"))


def listed(items: Sequence[str], most: int = 4) -> str:
    """The first few items, and how many more there are."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")

"""What ranges of times, numbers and names share: how their two ends are parted, and what can be wrong."""

import re
from collections.abc import Iterator

UNREADABLE = "cannot be read as a range"
BACKWARDS = "runs backwards, or ends where it starts"
NO_END = "gives a start but no end"

_BETWEEN = re.compile(r"[-–—]|\.{2,3}|…| (?:to|until|till|through|bis) ", re.IGNORECASE)


class BadRange(Exception):
    """Its message says what is wrong, as the rest of a sentence that begins with the range."""


def halves(text: str) -> Iterator[tuple[str, str]]:
    """Each way to part the text into a start and an end. A dash may also be a minus, or part of a name."""
    for match in _BETWEEN.finditer(text):
        yield text[: match.start()].strip(), text[match.end() :].strip()

"""What looks like a time or a date, whether or not it can be read. Such text is never passed over unsaid."""

import re
from collections.abc import Sequence

from cakecut.tables import headings
from cakecut.tables.cells import folded, has_digit
from cakecut.tables.time.stamps import is_stamp
from cakecut.tables.time.words import MONTHS, SHORT_WEEKDAYS, WEEKDAYS, calendar_word

#: Characters of a text, and titles of a list, that are looked at.
_LONGEST, _SAMPLE = 300, 30
#: A letter may have been typed for one digit.
_CLOCK = re.compile(r"(?:\d\w?):(?:\d\w|\w\d)|\d ?h ?\d\d|\d ?[ap]\.? ?m\b", re.IGNORECASE)
_NUMERIC_DATE = re.compile(r"\b\d{1,4}([-/.])\d\d?\1\d{2,4}\b")
_YEAR = re.compile(r"\b(?:19|20)\d\d\b")
_WORDED_DATE = re.compile(rf"(?:\b\d\d?\.? \D+|[^\W\d]\.? \d\d?, ){_YEAR.pattern}")
_WORD = re.compile(r"[^\W\d_]+")


def shows_a_clock(text: str) -> bool:
    return bool(_CLOCK.search(text[:_LONGEST]))


def shows_a_date(text: str) -> bool:
    """Or a part of one, such as "Thu 29" or "October"."""
    key = folded(text[:_LONGEST])
    is_named = any(
        word in MONTHS or word in WEEKDAYS or word in SHORT_WEEKDAYS for word in _WORD.findall(key)
    )
    is_numbered = has_digit(key)
    return bool(
        (is_named and is_numbered) or calendar_word(key) or _YEAR.search(key) or _NUMERIC_DATE.search(key)
    )


def shows_a_time(text: str) -> bool:
    """A clock or a whole date. Class of 2024 and Sam 2 are neither."""
    text = text[:_LONGEST]
    return shows_a_clock(text) or bool(_NUMERIC_DATE.search(text) or _WORDED_DATE.search(text))


def is_part_of_a_day(text: str) -> bool:
    """A date with words for its time, such as "5 Oct evening"."""
    words = re.search(r"(?<=\d)[ ,]+\D+$", text) if len(text) <= _LONGEST else None
    return words is not None and not shows_a_clock(text) and is_stamp(text[: words.start()])


def are_stamps(titles: Sequence[str], fewest_words: int = 3) -> bool:
    """Whether most titles are times or dates. May and June may be people, so bare names of
    months and weekdays count only if there are at least `fewest_words` of them.
    """
    sample = [title for title in titles[:_SAMPLE] if title and title not in headings.TOTAL]
    words = sum(calendar_word(folded(title)) is not None for title in sample)
    stamps = sum(map(is_stamp, sample)) + (words if words >= fewest_words else 0)
    return 2 * stamps > len(sample)

"""The names of months and weekdays, by number. "mar" is among both."""

import unicodedata

from cakecut.tables import vocabulary
from cakecut.tables.cells import folded


def _numbered(key: str, first: int, lengths: tuple[int | None, ...]) -> dict[str, int]:
    """Each of a calendar's words, cut to these lengths, with and without its accents."""
    return {
        spelling[:length]: number
        for language in reversed(vocabulary.by_language("calendar", key))
        for number, words in enumerate(language, first)
        for word in words.split("|")
        for spelling in (word, unicodedata.normalize("NFD", word).encode("ascii", "ignore").decode())
        for length in lengths
    }


MONTHS, WEEKDAYS = _numbered("months", 1, (3, 4, None)), _numbered("weekdays", 0, (3, 4, None))
SHORT_WEEKDAYS = _numbered("short_weekdays", 0, (None,))


def calendar_word(word: str) -> tuple[str, int] | None:
    """("weekday", 0) for "monday"; ("month", 10) for "oct"."""
    word = word.rstrip(".")
    if word in MONTHS:
        return "month", MONTHS[word]
    return ("weekday", WEEKDAYS[word]) if word in WEEKDAYS else None


def day_in(text: str) -> int | None:
    """The weekday that a whole cell names, where a day is expected. "mar" is then Tuesday, and not March."""
    word = folded(text).rstrip(".")
    return WEEKDAYS.get(word, weekday_in(word))


def weekday_in(word: str) -> int | None:
    """0 for "monday", "mondays", "mon" or "mo", where nothing but a weekday can be meant."""
    part, number = calendar_word(word) or calendar_word(word.removesuffix("s")) or ("", 0)
    return number if part == "weekday" else SHORT_WEEKDAYS.get(word.rstrip("."))

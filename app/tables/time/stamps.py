"""Reading one label as a date, a time, or a range of them."""

import re
from functools import lru_cache
from typing import TypeAlias

from attrs import define

from cakecut.axes.zones import PAIRS
from cakecut.tables import vocabulary
from cakecut.tables.cells import folded, has_digit
from cakecut.tables.time.words import MONTHS, SHORT_WEEKDAYS, WEEKDAYS, calendar_word

#: Hours east of UTC; None where an abbreviation is used in more than one part of the world.
ABBREVIATIONS: dict[str, float | None] = {
    "wet": 0,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "msk": 3,
    "est": -5,
    "edt": -4,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "hst": -10,
    "akst": -9,
    "akdt": -8,
    "jst": 9,
    "kst": 9,
    "awst": 8,
    "acst": 9.5,
    "acdt": 10.5,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
    **dict.fromkeys(("bst", "ist", "cst", "cdt", "ast", "adt", "et", "ct", "mt", "pt")),
}
ZONE_NAME = re.compile(
    r"\b(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)(?:/[a-z][\w+-]*)+"
    rf"|\b(?:{'|'.join(PAIRS)})\b",
    re.IGNORECASE,
)
#: On a 12-hour clock that leaves out its am and pm, an earlier time than this is after noon.
EARLIEST_MORNING = 7 * 3600
_HALF = r"[ap]\.?\ ?m\b\.?"
_TOKEN = re.compile(
    rf"""
      (?P<iso>(\d{{4}})(?:[-/.]|年\ ?)(\d\d?)(?:[-/.]|月\ ?)(\d\d?)(?!\d)日?(?:t(?=\d))?)
    | (?P<numeric>\d\d?(?P<mark>[-/.])\d\d?(?P=mark)(?:\d{{4}}|\d\d)(?![\d:])
        | \d\d?/\d\d?(?![\d/:]) | \d\d?\.\d\d?\.(?!\d))
    | (?P<month>\d{{4}}-\d\d$)
    | (?P<offset>(?:(?:utc|gmt)\ ?[-+]|\+|(?<=:\d\d:\d\d)-(?!\d\d:\d\d:)
        | (?<=t\d\d:\d\d)-(?!\d{{4}}-)|(?<=\d\ )-(?=\d\d:?\d\d$))
        \d\d?(?::?\d\d)?(?![\d:]) | (?<=:\d\d)-\d{{4}}$ | (?:utc|gmt|ut|z)\b)
    | (?P<time>\d{{3}}:\d\d:\d\d
        | \d\d?(?::\d\d(?::\d\d(?:\.\d+)?)?|(?:[.h]|\ h\ )\d\d(?!\d))(?:\ ?(?:{_HALF}|uhr\b|h\b))?
        | \d\d?\ ?(?:{_HALF}|uhr\b|h\b) | noon\b | midnight\b)
    | (?P<number>\d{{4}}(?!\d) | \d\d?(?!\d)(?:(?:st|nd|rd|th|er)\b)?)
    | (?P<to>[-–—~/] | \.\. | {vocabulary.pattern("calendar", "to")}\b)
    | (?P<filler>[\ ,.()@] | {vocabulary.pattern("calendar", "filler")}\b)
    | (?P<word>[^\W\d_]+)
    """,
    re.VERBOSE,
)
_QUESTION = re.compile(r"^[^\d\[]*\[(.*)\]$")
_DASHED_DATE = re.compile(r"\b(\d\d?)-([^\W\d_]{3,})(?:-(?:\d\d)?(\d\d)\b(?!:))?")
_FRACTION = re.compile(r"(?<=:\d\d:\d\d)\.\d+")
_DIGITS = re.compile(r"\d+")


@define
class Stamp:
    """As much of a point in time as a label gives."""

    year: int | None = None
    month: int | None = None
    day: int | None = None
    weekday: int | None = None
    #: A date like 05/10/26, whose order one label cannot settle, and the mark between its numbers.
    unordered: tuple[tuple[int, ...], str] | None = None
    #: Since midnight.
    seconds: int | None = None
    #: "a" or "p" once applied to `seconds`; "24" if the time is plainly on the 24-hour clock.
    half: str | None = None
    #: An offset, an abbreviation, or a name such as Europe/Berlin.
    zone: str | None = None

    @property
    def has_date(self) -> bool:
        return self.month is not None or self.unordered is not None


#: A label's start and, if it is a range, its end.
Span: TypeAlias = tuple[Stamp, Stamp | None]
_Token: TypeAlias = tuple[str, str]


@lru_cache(maxsize=256)
def is_stamp(text: str) -> bool:
    return span_in(text) is not None


def is_time_of_day(text: str) -> bool:
    """Whether the text is a time with no day."""
    span = span_in(text)
    return span is not None and not span[0].has_date and span[0].weekday is None


def span_in(text: str) -> Span | None:
    """What a label says of time, if it says nothing else."""
    if len(text) > 300 or (not has_digit(text) and folded(text) not in ("noon", "midnight")):
        return None
    # Forms put the question first: "When can you come? [Mon 9:00]".
    text = _QUESTION.sub(r"\1", text) if text.endswith("]") else text
    named = ZONE_NAME.search(text) if "/" in text else None
    plain = folded(ZONE_NAME.sub("", text) if named else text)
    plain = _FRACTION.sub("", _DASHED_DATE.sub(_undashed, plain))
    try:
        start, end = _span(_sides(plain))
    except ValueError:
        return None
    start.zone = start.zone or (end and end.zone) or (named and named[0]) or None
    return start, end


def _undashed(match: re.Match[str]) -> str:
    """5-Oct-26, as spreadsheets show a date."""
    if calendar_word(match[2]) is None:
        return match[0]
    return f"{match[1]} {match[2]}" + (f" 20{match[3]}" if match[3] else "")


def _sides(text: str) -> list[list[_Token]]:
    """The label's tokens, split where a range turns from its start to its end."""
    tokens: list[_Token] = []
    at = 0
    while at < len(text):
        if not (match := _TOKEN.match(text, at)):
            raise ValueError(text)
        if match.lastgroup != "filler":
            tokens.append((str(match.lastgroup), match[0]))
        at = match.end()
    sides: list[list[_Token]] = [[]]
    for token, following in zip(tokens, [*tokens[1:], ("", "")], strict=True):
        kinds = [kind for kind, _ in sides[-1]]
        if token[0] == "to":
            # A dash may merely stand between a date and its time.
            is_hour = kinds[-1:] == ["number"] and following[0] == "time" and _ends_in_hour(sides[-1])
            if "time" in kinds or following[0] != "time" or is_hour:
                sides.append([])
        elif token[0] == "time" and "time" in kinds:
            sides.append([token])
        else:
            sides[-1].append(token)
    return sides


def _ends_in_hour(side: list[_Token]) -> bool:
    """Whether a closing number is an hour, as in "5 Oct 9", and no part of the date."""
    numbers = [text for kind, text in side if kind == "number" and len(text) != 4]
    has_month = any((calendar_word(text) or ("",))[0] == "month" for kind, text in side if kind == "word")
    return bool(side) and side[-1][0] == "number" and len(side[-1][1]) <= 2 and len(numbers) > has_month


def _span(sides: list[list[_Token]]) -> Span:
    if len(sides) > 2 or not all(sides):
        raise ValueError(sides)
    if len(sides) == 2 and _ends_in_hour(sides[0]):
        is_timed = any(kind == "time" for kind, _ in sides[1])
        if is_timed or (len(sides[0]) > 1 and [kind for kind, _ in sides[1]] == ["number"]):
            sides[0][-1] = ("time", sides[0][-1][1])
            sides[1][0] = sides[1][0] if is_timed else ("time", sides[1][0][1])
    start, *rest = map(_stamp, sides)
    end = rest[0] if rest else None
    if end is not None:
        _share(start, end)
    for stamp in (start, end or start):
        is_yearless = stamp.unordered is not None and len(stamp.unordered[0]) == 2
        if (
            (stamp.month is None and (stamp.day, stamp.year) != (None, None))
            or (
                stamp.month is not None
                and stamp.day is None
                and (stamp.year is None or stamp.seconds is not None)
            )
            or (stamp.seconds is None and (not stamp.has_date or (is_yearless and stamp.weekday is None)))
            or (stamp.seconds is None) != (start.seconds is None)
        ):
            raise ValueError(stamp)
    return start, end


def _share(start: Stamp, end: Stamp) -> None:
    """Give each end of a range what is written only once: "5-9 Oct 2026", "9-10 am"."""
    if end.has_date and not start.has_date and start.day is None and start.weekday is None:
        start.day, start.weekday, start.unordered = end.day, end.weekday, end.unordered
        start.year, start.month = end.year, end.month
        end.year = end.month = end.day = end.weekday = end.unordered = None
    for own, other in ((start, end), (end, start)):
        if own.day is not None and own.month is None:
            own.month = other.month
        if own.month is not None and own.year is None and other.year is not None and other.month is not None:
            wraps = (end.month or 0) < (start.month or 0)
            own.year = other.year + wraps * (1 if own is end else -1)
    if start.seconds is not None and end.seconds is not None:
        noon = 12 * 3600
        if start.half is None and end.half in ("a", "p"):
            start.seconds, start.half = end.seconds - ((end.seconds - start.seconds) % noon or noon), end.half
            start.seconds %= 2 * noon
        elif end.half is None and start.half in ("a", "p"):
            end.seconds, end.half = (
                (start.seconds + ((end.seconds - start.seconds) % noon or noon)) % (2 * noon),
                start.half,
            )


def _stamp(tokens: list[_Token]) -> Stamp:
    stamp = Stamp()

    def put(**parts: object) -> None:
        for name, value in parts.items():
            if getattr(stamp, name) is not None:
                raise ValueError(name)
            setattr(stamp, name, value)

    for at, (kind, text) in enumerate(tokens):
        numbers = [*map(int, _DIGITS.findall(text))]
        if kind in ("iso", "month"):
            put(**dict(zip(("year", "month", "day"), numbers, strict=False)))
        elif kind == "numeric":
            put(unordered=(tuple(numbers), text.lstrip("0123456789")[0]))
        elif kind == "time":
            seconds, half = _time(text, numbers)
            put(seconds=seconds, half=half)
        elif kind == "number":
            put(**{"year" if numbers[0] > 99 else "day": numbers[0]})
        elif kind == "offset" or (text in ABBREVIATIONS and stamp.seconds is not None):
            stamp.zone = text if kind == "offset" else stamp.zone or text
        elif text in SHORT_WEEKDAYS:
            put(weekday=SHORT_WEEKDAYS[text])
        elif text in WEEKDAYS and text in MONTHS and _is_weekday(tokens, at, stamp):
            put(weekday=WEEKDAYS[text])
        elif word := calendar_word(text):
            put(**{word[0]: word[1]})
        else:
            raise ValueError(text)
    if not 1 <= (1 if stamp.month is None else stamp.month) <= 12:
        raise ValueError(stamp)
    return stamp


def _is_weekday(tokens: list[_Token], at: int, stamp: Stamp) -> bool:
    """Whether "mar" is Tuesday: it is March only beside a number, and if nothing else gives the month."""
    has_month = stamp.has_date or any(
        kind in ("iso", "numeric") or text in MONTHS for kind, text in tokens[at + 1 :]
    )
    return has_month or all(kind != "number" for kind, _ in tokens)


def _time(text: str, numbers: list[int]) -> tuple[int, str | None]:
    if not numbers:
        return (12 * 3600, "p") if text == "noon" else (0, "a")
    hour, minute, second = [*numbers, 0, 0][:3]
    half = next((char for char in text if char in "ap"), None)
    # Timetables write the small hours as 24:30 or 26:00, and a spreadsheet counts on for days: 72:00:00.
    if minute > 59 or second > 59 or hour > (12 if half else 47 if len(numbers) < 3 else 999):
        raise ValueError(text)
    if half:
        hour = hour % 12 + 12 * (half == "p")
    elif text[0] == "0" or hour > 12:
        half = "24"
    return 3600 * hour + 60 * minute + second, half

"""What one cell's text can mean."""

import re
import unicodedata
from enum import IntEnum

from cakecut.formatting.text import quoted
from cakecut.tables import vocabulary


class Kind(IntEnum):
    EMPTY = 0
    TEXT = 1
    NUMBER = 2
    #: Yes, No or If need be.
    VOTE = 3
    #: Where a number failed to appear: NaN, #DIV/0!.
    FAULT = 4
    #: Says that nobody may have the slot.
    CLOSED = 5


#: Stands for a workbook's formula whose result was never saved.
UNSAVED = "#UNSAVED!"
NO_RESULT = "this formula has no saved result; recalculate the workbook in a spreadsheet program, and save it"
_VOTES = {
    spelling: meaning
    for meaning in ("best", "yes", "maybe", "no", "cross")
    for spelling in vocabulary.words("votes", meaning)
}
#: A vote and what qualifies it: "yes: perfect", "yes (if need be)", "❌ no".
_QUALIFIED = re.compile(r"([^\s:,(-]+)[\s:,(-]+(.+?)\)?")
_BLANKS = {*vocabulary.words("cells", "blank")}
_CLOSED = re.compile(rf"[(\[]?{vocabulary.pattern('cells', 'closed')}[)\].!]?")
#: How a DataFrame's missing cells are spelled. They are faults among values, and elsewhere merely empty.
MISSING = ("nan", "None", "<NA>", "NaT")
_FAULT = re.compile(r"[+-]?(nan|inf|infinity|∞)|n/?a|null|none|#[\w/]+[!?]|#n/a|#{3,}|err:\d+")
_INVISIBLE = "\0\ufeff\u200b\u200e\u200f\u202a\u202c"
_PLAIN_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+)?")
_CURRENCY = "[$€£¥₹]"


def _numeral(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(
        rf"(?P<sign>[-+(]?)(?:{_CURRENCY} ?)?(?=[{mark}]?\d)(?P<whole>{whole})?(?:[{mark}](?P<part>\d*))?"
        rf"(?P<power>e[-+]?\d+)? ?(?P<suffix>%|{_CURRENCY})?(?P<close>\)?)",
        re.ASCII,
    )


_NUMERALS = {"point": _numeral(".", ","), "comma": _numeral(",", ".")}


def tidied(text: str) -> str:
    """Text without stray spaces or invisible marks, and with its accents composed."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u202f", " ")
    return text.strip().strip(_INVISIBLE).strip()


def folded(text: str) -> str:
    """Text for comparison: case, width and spacing no longer differ."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\ufe0f", "")
    return " ".join(text.lower().split())


def has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def number_in(text: str, decimal: str) -> float | None:
    """The number that `text` spells if its decimal mark is `decimal`. 25% is 0.25, and (3) is -3."""
    mark = "." if decimal == "point" else ","
    if text.isascii() and text.replace(mark, "", 1).isdecimal():
        return float(text.replace(mark, "."))
    match = _NUMERALS[decimal].fullmatch(folded(text))
    if match is None or (match["sign"] == "(") != bool(match["close"]):
        return None
    if decimal == "comma" and match[0][0] in "$£" and len(match["part"] or "") == 3:
        # Nobody means $1.20 by $1,200.
        return None
    whole = "".join(filter(str.isdigit, match["whole"] or "0"))
    number = float(f"{whole}.{match['part'] or 0}{match['power'] or ''}")
    return number / (100 if match["suffix"] == "%" else 1) * (-1 if match["sign"] in ("-", "(") else 1)


def either_decimal(text: str, point: float, comma: float) -> str:
    """The error for a number that its decimal mark leaves in doubt."""
    numbers = f"{spelled(point)} or {spelled(comma)}"
    return f"{quoted(text)} could be {numbers}; give --decimal point or --decimal comma"


def vote_key(text: str) -> str:
    """What a vote is looked up by."""
    return folded(text).rstrip(".!") or text


def vote_in(text: str) -> str | None:
    """What the text means, if it is a vote: best, yes, maybe, no or cross."""
    key = vote_key(text)
    if key in _VOTES or not (parts := _QUALIFIED.fullmatch(key[:80])):
        return _VOTES.get(key)
    vote, grade = _VOTES.get(parts[1]), _VOTES.get(parts[2])
    return grade if vote == grade or (vote == "yes" and grade in ("best", "maybe")) else None


def kind_of(text: str) -> Kind:
    if _PLAIN_NUMBER.fullmatch(text):
        return Kind.NUMBER
    key = folded(text)
    if key in _BLANKS:
        return Kind.EMPTY
    if key[0].isdigit() and ":" in key:
        # A time, as thousands of labels may be.
        return Kind.TEXT
    if any(number_in(key, decimal) is not None for decimal in _NUMERALS):
        return Kind.NUMBER
    if vote_in(key):
        return Kind.VOTE
    if _CLOSED.fullmatch(key):
        return Kind.CLOSED
    return Kind.FAULT if _FAULT.fullmatch(key) else Kind.TEXT


def spelled(number: float) -> str:
    """A number as a spreadsheet would show it."""
    return f"{number:.15g}"

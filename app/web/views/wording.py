"""The command line's messages in the page's words, and the questions that they put."""

import re
from collections.abc import Iterable

from cakecut.mechanism.registry import MECHANISMS
from cakecut.web.controls import OPTIONS, READING, Control

_CONTROLS = {control.keyword: control for control in (*OPTIONS.values(), *READING)}
#: A flag with what may be its value. Anything in quotes comes first, so that a name is left as it is.
_FLAG = re.compile(
    r'"[^"]*"|(?P<verb>\b(?:give|add|change|use) )?--(?P<no>no-)?(?P<flag>[a-z]+(?:-[a-z]+)*)'
    r'(?: (?P<value>"[^"]*"|\w+(?:[.-]\w+)*))?'
)


def plainly(message: str) -> str:
    """`--changeover 15min` becomes “15min between bookings”."""
    return _FLAG.sub(_reworded, message)


def asked_in(messages: Iterable[str]) -> list[str]:
    """The keywords of those ways of reading a table which the messages name."""
    named = {(found["flag"] or "").replace("-", "_") for text in messages for found in _FLAG.finditer(text)}
    return [control.keyword for control in READING if control.keyword in named]


def _reworded(found: re.Match[str]) -> str:
    if (control := _CONTROLS.get((found["flag"] or "").replace("-", "_"))) is None:
        return found[0]
    value, rest = found["value"], ""
    if value is not None and not _is_value(control, value):
        value, rest = None, "" if value == "YYYY-MM-DD" else f" {value}"
    verb = ("untick " if found["no"] else "choose ") if found["verb"] else "unticking " * bool(found["no"])
    words = control.worded(value and value.strip('"'))
    return f"{verb}“{words}”{rest}"


def _is_value(control: Control, word: str) -> bool:
    is_named = word in control.choices or (control.keyword == "mechanism" and word in MECHANISMS)
    return control.kind != "tick" and (is_named or word[0] in '"0123456789')

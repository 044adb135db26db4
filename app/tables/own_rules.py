"""From the cells under Duration, min_length, max_length, min_share and entitlement to each agent's own."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from attrs import frozen

from cakecut.axes.axis import Axis
from cakecut.axes.geometry import DAY
from cakecut.formatting.numbers import counted
from cakecut.formatting.text import quoted
from cakecut.protocols.errors import InputError
from cakecut.protocols.settings import LARGEST_ENTITLEMENT
from cakecut.protocols.venue import Venue, amounts_in, seconds_in
from cakecut.tables import headings
from cakecut.tables.cells import MISSING, Kind, either_decimal, folded, kind_of, number_in, spelled
from cakecut.tables.remarks import Remarks

#: 1:30, 1:30:00 and 1h30. A workbook's durations and times arrive so.
_HOURS_AND_MINUTES = re.compile(r"(\d+)(?::| ?h ?)([0-5]\d)(?::([0-5]\d))?(?: ?h)?")
_FRACTION = re.compile(r"(\d{1,9}) ?/ ?([1-9]\d{0,8})")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d\d?(?!\d))")
_UNIT_NAMES = {1.0: "seconds", 60.0: "minutes", 3600.0: "hours", float(DAY): "days", 7.0 * DAY: "weeks"}
_LONGEST = 1e15
#: Bare numbers that all come to less than this share of a slot were probably meant in a larger unit.
_SUSPICIOUSLY_SHORT = 0.1


@frozen
class RuleLine:
    """A row or column of one rule, with a cell for each agent."""

    heading: str
    cells: Sequence[str | float]
    #: Where an agent's cell stands.
    place: Callable[[int], str]
    #: The table's decimal mark, if anything showed it.
    decimal: str | None


class _Setting(NamedTuple):
    #: A length is in the axis's units, which for times are seconds.
    value: float | str
    #: The cell and its heading, for a message.
    words: str
    place: str


def read_own_rules(
    names: Sequence[str], lines: Sequence[RuleLine], axis: Axis, remarks: Remarks
) -> dict[str, dict[str, float | str]]:
    """By name and then by keyword, in the form that an agent takes them."""
    settings: list[dict[str, _Setting]] = [{} for _ in names]
    for line in lines:
        _read_line(line, settings, axis, remarks)
    for own in settings:
        least, most = own.get("min_length"), own.get("max_length")
        if least and most and float(least.value) > float(most.value):
            raise remarks.error(f"{least.words} is above {most.words}; lower it, or swap them", least.place)
    return {
        name: {keyword: _stored(keyword, setting.value, axis) for keyword, setting in own.items()}
        for name, own in zip(names, settings, strict=True)
        if own
    }


def _read_line(line: RuleLine, settings: list[dict[str, _Setting]], axis: Axis, remarks: Remarks) -> None:
    """Add the line's cells to each agent's `settings`, and say how they were read."""
    rule = headings.rule_in(line.heading)
    assert rule is not None
    is_share = rule.keywords == ("min_share",)
    unit = rule.unit or ("" if axis.scale != "time" else "d" if axis.kind == "days" else "min")
    given, bare = 0, list[float]()
    for agent, cell in enumerate(line.cells):
        text = cell if isinstance(cell, str) else spelled(cell)
        if text in MISSING or kind_of(text) == Kind.EMPTY:
            continue
        try:
            number = _number(cell, line.decimal) if isinstance(cell, str) else cell
            if is_share:
                value = _share(text, number, rule.unit)
            elif rule.keywords == ("entitlement",):
                value = _entitlement(text, number)
            else:
                value = _length(text, None if "%" in text else number, unit, axis)
                bare += [value] * (number is not None)
            if value == 0 and "max_length" in rule.keywords:
                raise InputError(f"{quoted(text)} allows no piece; give a length above 0, or leave it empty")
        except InputError as fault:
            advice = f" (--ignore {quoted(line.heading)} leaves them all out)" if not given else ""
            raise remarks.error(f"{fault}{advice}", line.place(agent)) from None
        setting = _Setting(value, f"{line.heading} {quoted(text)}", line.place(agent))
        for keyword in rule.keywords:
            if (other := settings[agent].setdefault(keyword, setting)).value != value:
                problem = f"{setting.words} clashes with {other.words}, as both set {keyword}; empty one"
                raise remarks.error(problem, setting.place)
        given += 1
    meaning = {"min_length": "shortest length", "max_length": "longest length", "min_share": "least share"}
    what = meaning.get(rule.keywords[0], rule.keywords[0]) if len(rule.keywords) == 1 else "length"
    units = (
        _UNIT_NAMES.get(seconds_in(f"1{unit}") or 0)
        if axis.scale == "time"
        else axis.unit or _plain_unit(axis)
    )
    remarks.note(
        f"{quoted(line.heading)} sets the {what} of {counted(given, 'agent')}" + f", in {units}" * bool(bare)
    )
    if bare and not rule.unit:
        _warn_of_unlikely_unit(line.heading, bare, str(units), axis, remarks)


def _warn_of_unlikely_unit(
    heading: str, lengths: list[float], units: str, axis: Axis, remarks: Remarks
) -> None:
    slots = [end - start for start, end in zip(axis.starts, axis.ends, strict=True)]
    read = f"{quoted(heading)} is read in {units}"
    if min(lengths) > sum(slots):
        remarks.warn(f"{read}, which makes each longer than all the slots together")
    elif axis.scale == "time" and 0 < max(lengths) < _SUSPICIOUSLY_SHORT * min(slots):
        advice = f"if that is wrong, give the unit, as in {quoted(heading + ' (h)')}"
        remarks.warn(f"{read}, which makes each far shorter than a slot; {advice}")


def _plain_unit(axis: Axis) -> str:
    return "slots" if axis.kind == "names" else "the labels' unit"


def _number(text: str, decimal: str | None) -> float | None:
    point, comma = number_in(text, "point"), number_in(text, "comma")
    if point is None or comma is None or point == comma:
        return comma if point is None else point
    if decimal is None:
        raise InputError(either_decimal(text, point, comma))
    return point if decimal == "point" else comma


def _share(text: str, number: float | None, unit: str) -> float | str:
    if folded(text) == "proportional":
        return "proportional"
    if number is not None and unit in ("%", "percent") and "%" not in text:
        number /= 100
    if number is None or not 0 <= number <= 1:
        raise InputError(
            f"{quoted(text)} is not a share; write one from 0 to 1, such as 0.2 or 20%, or proportional"
        )
    return number


def _entitlement(text: str, number: float | None) -> float:
    if fraction := _FRACTION.fullmatch(text):
        number = int(fraction[1]) / int(fraction[2])
    if number is None or not 1 / LARGEST_ENTITLEMENT <= number <= LARGEST_ENTITLEMENT:
        raise InputError(
            f"{quoted(text)} is not an entitlement; write a number above 0, such as 2, 1/3 or 25%"
        )
    return number


def _length(text: str, number: float | None, unit: str, axis: Axis) -> float:
    """A cell as a length in the axis's units. If it is a bare `number`, that is in `unit`."""
    spelling, subject = _DECIMAL_COMMA.sub(".", folded(text)), quoted(text)
    if number is not None and 0 <= number < _LONGEST:
        spelling = _decimals(number) + unit
        subject += f", in {quoted(unit)}," * bool(unit)
    elif match := _HOURS_AND_MINUTES.fullmatch(spelling):
        spelling = f"{match[1]}h {match[2]}min {match[3] or 0}s"
    if amounts_in(spelling):
        venue = Venue(scale=axis.scale, unit=axis.unit)
        if (length := venue.measure(spelling, subject)) < _LONGEST:
            return float(spelled(length))
    example = (
        "90, 90min or 1:30"
        if axis.scale == "time"
        else f"a number of 0 or more, in {axis.unit or _plain_unit(axis)}"
    )
    raise InputError(f"{subject} is not a length; write {example}")


def _stored(keyword: str, value: float | str, axis: Axis) -> float | str:
    if not keyword.endswith("length") or axis.scale != "time":
        return value
    seconds = float(value)
    if axis.kind == "days" and seconds % DAY == 0:
        return f"{_decimals(seconds / DAY)}d"
    return f"{_decimals(seconds / 60)}min" if seconds % 60 == 0 else f"{_decimals(seconds)}s"


def _decimals(number: float) -> str:
    """The number without an exponent, which a length cannot have."""
    return f"{Decimal(spelled(number + 0.0)):f}"

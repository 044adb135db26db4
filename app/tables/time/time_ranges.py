"""From a range of times or days, as a user writes it, to the stretches of a time axis that it means.

A range names some days, and perhaps two times. It is read by the axis's own clock on each day that it
names, so that it keeps its place when the clocks change.
"""

import re
from collections.abc import Iterator
from datetime import date, timedelta, timezone
from typing import TypeAlias

from attrs import evolve

from cakecut.axes.axis import Axis
from cakecut.axes.geometry import DAY, EPOCH
from cakecut.axes.phrases import is_one_day_or_night
from cakecut.axes.zones import find_zone
from cakecut.tables.cells import folded
from cakecut.tables.range_syntax import BACKWARDS, NO_END, UNREADABLE, BadRange, halves
from cakecut.tables.time.clocks import Clock
from cakecut.tables.time.dates import BadDate, day_after, days_of, possible_orders
from cakecut.tables.time.placing import LONGEST_NIGHT
from cakecut.tables.time.stamps import EARLIEST_MORNING, Span, Stamp, span_in
from cakecut.tables.time.words import weekday_in

#: From a low point to a high one, in the axis's seconds.
Interval: TypeAlias = tuple[float, float]

_ONE_DAY = timedelta(days=1)
#: No clock goes back by more.
_LARGEST_CHANGE = 2 * 3600
_BARE_HOURS = re.compile(r"(\d\d?) ?(?:[-–—]|to|\.\.) ?(\d\d?)")


def times_in(text: str, axis: Axis) -> list[Interval]:
    """The intervals, which may overlap each other and reach beyond the axis. Raises BadRange."""
    text, zone_names = _without_own_zone_names(text, axis)
    if axis.kind == "clock":
        # Such an axis counts its days from `EPOCH`.
        text = re.sub(r"(?i)\bday ([1-9]\d{0,3})\b", lambda day: str(_numbered_day(int(day[1]) - 1)), text)
    elif axis.kind == "week":
        text = re.sub(r"(?i)\b(\w+) of week ([1-9]\d?)\b", _dated_weekday, text)
    if (span := _span(text)) and span[0].seconds is not None:
        start, end = span
        if end is None:
            raise BadRange(NO_END)
        if start.has_date:
            choices = _dates(span, axis)
        else:
            days = _days_around(axis) if start.weekday is None else _days_on({start.weekday}, axis)
            length = None if end.weekday is None or start.weekday is None else _days_between(start, end)
            choices = [[(day, None if length is None else day + length) for day in days]]
        return _only_reading(
            [
                [one for pair in days for one in _timed(start, end, *pair, zone_names, axis)]
                for days in choices
            ],
            axis,
        )
    if (runs := _runs_of_days(text, axis)) is not None:
        return [_whole_days(first, stop, axis) for first, stop in runs]
    # Several days, and then the times on each: "Mon-Fri 12:00-13:00".
    for space in re.finditer(" ", text):
        times = _span(text[space.end() :])
        if times is None or times[1] is None or times[0].has_date or times[0].weekday is not None:
            continue
        if (runs := _runs_of_days(text[: space.start()].rstrip(",:"), axis)) is not None:
            days = [day for day in _days_around(axis) if any(first <= day < stop for first, stop in runs)]
            return [one for day in days for one in _timed(times[0], times[1], day, None, zone_names, axis)]
    raise BadRange(UNREADABLE)


def _span(text: str) -> Span | None:
    """As for a label, but a range is expected: 12-13 is hours, and the end of T13:00-15:00 is no offset."""
    if hours := _BARE_HOURS.fullmatch(text):
        text = f"{hours[1]}:00-{hours[2]}:00"
    span = span_in(text)
    if span and span[1] is None and (span[0].zone or "").startswith("-"):
        return span_in(" to ".join(text.rsplit("-", 1)))
    return span


def _without_own_zone_names(text: str, axis: Axis) -> tuple[str, tuple[str | None, str | None]]:
    """Take out the CEST and CET that tell a repeated hour apart, and give the start's and the end's."""
    names = (
        {axis.moment(point).tzname() for point in (*axis.starts, *axis.ends)} if _is_zoned(axis) else set()
    )
    found: list[str | None] = [None, None]
    for name in sorted(filter(None, names), key=len, reverse=True):
        offset = r"|[+-]\d" if name in ("UTC", "GMT") else ""
        pattern = re.compile(rf"(?<=:\d\d) {re.escape(name)}(?![\w:]{offset})", re.IGNORECASE)
        for match in pattern.finditer(text):
            found[match.end() == len(text)] = name
        text = pattern.sub("", text)
    return text, (found[0], found[1])


def _is_zoned(axis: Axis) -> bool:
    return axis.zone is not None or bool(axis.offsets)


def _numbered_day(number: int) -> date:
    return EPOCH.date() + timedelta(days=number)


def _dated_weekday(match: re.Match[str]) -> str:
    weekday = weekday_in(folded(match[1]))
    return match[0] if weekday is None else str(_numbered_day(7 * (int(match[2]) - 1) + weekday))


def _days_around(axis: Axis) -> list[date]:
    """The days on which a range that reaches a slot can start: up to a week before it."""
    numbers: set[int] = set()
    for part in axis.parts(0, 1):
        numbers.update(range(int(part.low // DAY) - 8, int(part.high // DAY) + 2))
    return [_numbered_day(number) for number in sorted(numbers)]


def _days_on(weekdays: set[int], axis: Axis) -> list[date]:
    if axis.kind == "clock" or axis.yearless:
        missing = "year" if axis.yearless else "days"
        raise BadRange(f"names a weekday, but the labels give no {missing}; add --date, or leave it out")
    # A week's axis counts from a Monday, whatever day `EPOCH` was.
    shift = EPOCH.weekday() if axis.kind == "week" else 0
    return [day for day in _days_around(axis) if (day.weekday() - shift) % 7 in weekdays]


def _days_between(start: Stamp, end: Stamp) -> timedelta:
    return timedelta(days=((end.weekday or 0) - (start.weekday or 0)) % 7)


def _dates(span: Span, axis: Axis) -> list[list[tuple[date, date | None]]]:
    """For each way to read its dates, a range's first and last days: in every year, if it names none."""
    start, end = span
    if axis.kind in ("week", "clock") and start.year != EPOCH.year:
        raise BadRange("names a date, but the labels give none; add --date, or leave it out")
    if axis.yearless:
        # The axis's year only stands in for the true one.
        span = _yearless(start), end and _yearless(end)
    first, last = (axis.moment(limit).year for limit in axis.limits)
    choices, problem = [], ""
    for order in possible_orders([span]):
        days = set()
        for year in range(first - 1, last + 1):
            try:
                days.update(days_of([span], order, year))
            except BadDate as fault:
                problem = fault.problem
        choices += [list(days)] * bool(days)
    if not choices:
        raise BadRange(problem)
    return choices


def _yearless(stamp: Stamp) -> Stamp:
    unordered = stamp.unordered and (stamp.unordered[0][:2], stamp.unordered[1])
    return evolve(stamp, year=None, weekday=None, unordered=unordered)


def _only_reading(choices: list[list[Interval]], axis: Axis) -> list[Interval]:
    """Of day first and month first, the reading that falls on the axis."""
    low, high = axis.limits
    meeting = {tuple(sorted(one for one in choice if one[0] < high and one[1] > low)) for choice in choices}
    if len(meeting - {()}) > 1:
        raise BadRange("could have its day or its month first; write the date as year-month-day")
    return [one for choice in meeting for one in choice]


def _runs_of_days(text: str, axis: Axis) -> list[tuple[date, date]] | None:
    """Each run of whole days that the text names, from its first day to the day after its last."""
    if weekdays := _weekdays_in(text):
        return [(day, day + _ONE_DAY) for day in _days_on(weekdays, axis)]
    span = span_in(text)
    if span is None or span[0].seconds is not None:
        return None
    choices = [
        [(first, day_after(span[1] or span[0], last or first)) for first, last in days]
        for days in _dates(span, axis)
    ]
    forwards = [runs for runs in choices if all(first < stop for first, stop in runs)]
    if not forwards:
        raise BadRange(BACKWARDS)
    runs = {_whole_days(*run, axis): run for runs in forwards for run in runs}
    return [
        runs[one]
        for one in _only_reading([[_whole_days(*run, axis) for run in each] for each in forwards], axis)
    ]


def _weekdays_in(text: str) -> set[int] | None:
    """The days of "Tue", "Tuesdays", "Mon-Fri" or "Sat, Sun"."""
    weekdays = set()
    for item in re.split(r" ?(?:,|&|\band\b) ?", folded(text)):
        for first, last in [(item, item), *halves(item)]:
            if (begin := weekday_in(first)) is not None and (finish := weekday_in(last)) is not None:
                weekdays |= {(begin + step) % 7 for step in range((finish - begin) % 7 + 1)}
                break
        else:
            return None
    return weekdays


def _whole_days(first: date, stop: date, axis: Axis) -> Interval:
    return _instants(first, Stamp(), None, axis)[0], _instants(stop, Stamp(), None, axis)[0]


def _timed(
    start: Stamp,
    end: Stamp,
    day: date,
    last_day: date | None,
    zone_names: tuple[str | None, str | None],
    axis: Axis,
) -> Iterator[Interval]:
    """The range that starts on this day: twice, if all of it lies in an hour that is repeated."""
    opens, closes = start.seconds or 0, end.seconds or 0
    if not (start.half or end.half or last_day) and closes < EARLIEST_MORNING <= opens:
        closes += DAY // 2
    end = evolve(end, seconds=closes, zone=end.zone or start.zone)
    lows, highs = (
        _instants(day, start, zone_names[0], axis),
        _instants(last_day or day, end, zone_names[1], axis),
    )
    # As in "02:30 CEST to 02:15 CET", which means nothing on any other day.
    spans_change = all(zone_names) and zone_names[0] != zone_names[1] and opens - closes <= _LARGEST_CHANGE
    if closes <= opens and last_day is None and not spans_change:
        highs = _instants(day + _ONE_DAY, end, zone_names[1], axis)
        if closes + DAY - opens > _longest_night(axis) and not _is_printed_so(opens, closes, axis):
            raise BadRange(f"{BACKWARDS} (to pass midnight for so long, split it at 24:00)")
    elif last_day is not None and highs[-1] <= lows[0]:
        raise BadRange(BACKWARDS)
    for low in lows if len(lows) == len(highs) and closes > opens else lows[:1]:
        yield from [(low, high) for high in highs if high > low][:1]


def _longest_night(axis: Axis) -> float:
    first, last = axis.moment(axis.limits[0]), axis.moment(axis.limits[1] - 1)
    return DAY / 2 if first.date() == last.date() else LONGEST_NIGHT


def _is_printed_so(opens: int, closes: int, axis: Axis) -> bool:
    """Whether the times lie in order on an axis of up to 24 hours, whose pieces are shown without days."""
    first, last = (axis.moment(limit).replace(tzinfo=None) for limit in axis.limits)
    midnight = first.replace(hour=0, minute=0, second=0)
    begin, finish = midnight + timedelta(seconds=opens), midnight + timedelta(seconds=closes + DAY)
    return is_one_day_or_night(axis) and first <= begin and finish <= last


def _instants(day: date, stamp: Stamp, zone_name: str | None, axis: Axis) -> list[int]:
    """When the clock shows this time: twice if it goes back, unless `zone_name` says which is meant."""
    clock = Clock(axis.zone, is_dated=True)
    if stamp.zone is not None:
        if not _is_zoned(axis):
            raise BadRange("names a time zone, but the table has none; add --timezone, or leave it out")
        if clock.offset(stamp) is None and not ("/" in stamp.zone and find_zone(stamp.zone)):
            raise BadRange("names a time zone that is unknown or ambiguous; give an offset, such as +02:00")
    instants = clock.instants(day, stamp)
    if axis.offsets and stamp.zone is None:
        zones = {instants[0] - offset: timezone(timedelta(seconds=offset)) for offset in set(axis.offsets)}
        if named := [instant for instant, zone in zones.items() if zone.tzname(None) == zone_name]:
            return named
        instants = sorted(instant for instant, zone in zones.items() if axis.moment(instant).tzinfo == zone)
    if not instants:
        # The clocks skip this time, so the range turns at the moment when they jump.
        return _instants(day, evolve(stamp, seconds=((stamp.seconds or 0) // 60 + 1) * 60), zone_name, axis)
    return [
        instant for instant in instants if zone_name and axis.moment(instant).tzname() == zone_name
    ] or instants

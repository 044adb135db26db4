"""Which day each label falls on. Some things only the labels together can show: a date's order, its year."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import TypeAlias

from cakecut.axes.phrases import MONTHS, WEEKDAYS
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import OR_NAMES, Labels
from cakecut.tables.time.stamps import Span, Stamp

#: The day of a label's start, and of its end if that names one.
Days: TypeAlias = tuple[date, date | None]

#: Every pattern of weekdays and leap days comes up in these years.
_STAND_IN_YEARS = sorted(range(2001, 2029), key=lambda year: year % 4 == 0)


class BadDate(Exception):
    """The span at `at` names no day that exists."""

    def __init__(self, at: int, problem: str) -> None:
        self.at, self.problem = at, problem


def lacks_year(spans: Sequence[Span]) -> bool:
    return all(
        start.year is None and len(start.unordered[0] if start.unordered else ()) < 3 for start, _ in spans
    )


def _marks(spans: Sequence[Span]) -> set[str]:
    return {stamp.unordered[1] for span in spans for stamp in span if stamp and stamp.unordered}


def possible_orders(spans: Sequence[Span]) -> list[str]:
    # Nobody who writes dates with dots puts the month first.
    return ["dmy", "mdy"] if _marks(spans) - {"."} else ["dmy"]


def dated_days(labels: Labels, spans: Sequence[Span], reading: Reading, remarks: Remarks) -> list[Days]:
    """The days of labels that give dates. A label without one is on the day of the label before."""
    orders = [reading.date_order] if reading.date_order else possible_orders(spans)
    years = [reading.date.year] if reading.date else _STAND_IN_YEARS if lacks_year(spans) else [None]
    readings: dict[str, list[Days]] = {}
    faults = []
    for order in orders:
        for year in years:
            try:
                readings[order] = days_of(spans, order, year, labels.rooms)
                break
            except BadDate as fault:
                faults.append(fault)
    if not readings:
        furthest = max(faults, key=lambda fault: fault.at)
        raise labels.error(furthest.at, f"{furthest.problem}; mend it, {OR_NAMES}", remarks)
    if len(readings) == 2 and readings["dmy"] != readings["mdy"]:
        unbroken = {order: days for order, days in readings.items() if _runs_past_midnight(spans, days)}
        if len(unbroken) != 1 and labels.day_first:
            problem = "is read with its day first, as the votes' language has it; if not, give --date-order"
            labels.warn(0, problem, remarks)
            unbroken = {"dmy": readings["dmy"]}
        if len(unbroken) != 1:
            at = next(
                at for at, (one, other) in enumerate(zip(*readings.values(), strict=True)) if one != other
            )
            one, other = (f"{days[at][0].day} {MONTHS[days[at][0].month - 1]}" for days in readings.values())
            raise labels.error(
                at, f"could be {one} or {other}; give --date-order dmy or --date-order mdy", remarks
            )
        readings = unbroken
    order, days = next(iter(readings.items()))
    if _marks(spans):
        remarks.note({"dmy": "day before month", "mdy": "month before day", "ymd": "year first"}[order])
    return days


def _runs_past_midnight(spans: Sequence[Span], days: Sequence[Days]) -> bool:
    """Whether every change of date comes in the middle of a night."""
    times = [(day, start.seconds or 0) for (day, _), (start, _) in zip(days, spans, strict=True)]
    changes = [
        (later - day).days * 86400 + then - now
        for (day, now), (later, then) in pairwise(times)
        if later != day
    ]
    return bool(changes) and all(0 < change <= 3 * 3600 for change in changes)


def days_of(spans: Sequence[Span], order: str, year: int | None, rooms: Sequence[str] = ()) -> list[Days]:
    """The days, if dates are written in this `order` and begin in this `year`. Raises BadDate."""
    days: list[Days] = []
    latest: dict[str, date] = {}
    for at, (start, end) in enumerate(spans):
        room = rooms[at] if rooms else ""
        # Each room passes into the next year by itself.
        previous = latest.get(room, days[0][0] if days else None)
        first = latest[room] = (
            _day(at, start, order, year, previous) if start.has_date or not days else days[-1][0]
        )
        if end is not None and end.has_date:
            days.append((first, _day(at, end, order, year, first)))
        else:
            days.append(
                (first, weekday_from(first, end.weekday) if end and end.weekday is not None else None)
            )
    return days


def _day(at: int, stamp: Stamp, order: str, year: int | None, previous: date | None) -> date:
    own_year, month, day = stamp.year, stamp.month, stamp.day
    if stamp.unordered:
        numbers = stamp.unordered[0]
        parts = dict(zip(order if len(numbers) == 3 else order.replace("y", ""), numbers, strict=True))
        own_year, month, day = parts.get("y"), parts["m"], parts["d"]
        if own_year is not None and own_year < 100:
            own_year += 2000 if own_year < 70 else 1900
    if own_year is None and previous is not None:
        # A list that goes from December to January has passed into the next year.
        own_year = previous.year + ((month or 0) < previous.month - 6)
    if (own_year := own_year or year) is None:
        raise BadDate(at, "has no year, though later labels have")
    try:
        found = date(own_year, month or 0, 1 if day is None else day)
    except ValueError:
        raise BadDate(at, "is not a day of the calendar") from None
    if not 1001 <= found.year <= 8998:
        raise BadDate(at, "is too far off in time")
    if stamp.weekday not in (None, found.weekday()):
        raise BadDate(at, f"names the wrong weekday: {found} is a {WEEKDAYS[found.weekday()]}")
    return found


def weekday_from(day: date, weekday: int) -> date:
    """The first such weekday on or after `day`."""
    return day + timedelta(days=(weekday - day.weekday()) % 7)


def weekly_days(spans: Sequence[Span], origin: date, rooms: Sequence[str]) -> list[Days]:
    """The days of labels that give only weekdays, or nothing, counting on from `origin` in each room."""
    days: list[Days] = []
    latest: dict[str, date] = {}
    weekday = origin.weekday()
    for at, (start, end) in enumerate(spans):
        room = rooms[at] if rooms else ""
        weekday = weekday if start.weekday is None else start.weekday
        day = latest[room] = weekday_from(latest.get(room, origin), weekday)
        days.append((day, None if end is None or end.weekday is None else weekday_from(day, end.weekday)))
    return days


def day_after(stamp: Stamp, day: date) -> date:
    """The first day after the day, or the whole month, that a stamp names."""
    return next_month(day) if stamp.day is None and not stamp.unordered else day + timedelta(days=1)


def next_month(day: date) -> date:
    return (day.replace(day=28) + timedelta(days=4)).replace(day=1)

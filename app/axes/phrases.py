"""Points and stretches of an axis, in words. Names of days and months never follow the locale."""

import math
from datetime import datetime, timedelta

from cakecut.axes.geometry import DAY, Geometry, Part

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MIDNIGHT = datetime.min.time()


def phrase(axis: Geometry, part: Part) -> str:
    """An unbroken stretch: `21:40 to 23:15`."""
    first, last = endpoints(axis, part)
    is_round_the_clock = axis.kind in ("clock", "moments") and part.high - part.low > DAY / 2
    return first if first == last and not is_round_the_clock else f"{first} to {last}"


def extent(axis: Geometry) -> str:
    """The whole axis, with its dates and its zone."""
    first, last = endpoints(axis, Part(0, 1, *axis.limits), dated=axis.kind == "moments")
    return f"{first} to {last}" + (f" ({axis.zone})" if axis.zone else "")


def endpoints(axis: Geometry, part: Part, *, dated: bool = False) -> tuple[str, str]:
    """The words for where a stretch begins and ends."""
    if axis.kind == "names":
        return _slot_names(axis, part)
    if axis.kind == "numbers":
        size = min(part.high - part.low, axis.ends[0] - axis.starts[0]) or axis.ends[0] - axis.starts[0]
        return number_label(axis, part.low, size), number_label(axis, part.high, size)
    exact = part.high - part.low < 60 or axis.ends[0] - axis.starts[0] < 60
    low, high = (point if exact else 60 * round(point / 60) for point in (part.low, part.high))
    begin, end = axis.moment(low), axis.moment(high, closing=True)
    if axis.kind == "days" and begin < end and begin.time() == end.time() == _MIDNIGHT:
        return day_label(axis, low, begin), day_label(axis, high, end - timedelta(days=1))
    first, last = clock_label(axis, begin, exact=exact), clock_label(axis, end, exact=exact)
    if not dated and is_one_day_or_night(axis):
        return first, "24:00" if first == last == "00:00" and begin < end else last
    if end.date() != begin.date():
        last = f"{day_label(axis, high, end)} {last}"
    return f"{day_label(axis, low, begin)} {first}", last


def _slot_names(axis: Geometry, part: Part) -> tuple[str, str]:
    first = min(int(part.low), len(axis.labels) - 1)
    last = max(math.ceil(part.high) - 1, first)
    before, until = _percent(part.low - first), _percent(part.high - last)
    if first == last:
        whole = (part.low, part.high) == (first, first + 1)
        name = axis.labels[first] + ("" if whole else f" ({before} to {until})")
        return name, name
    return (
        axis.labels[first] + ("" if part.low == first else f" (from {before})"),
        axis.labels[last] + ("" if part.high == last + 1 else f" (until {until})"),
    )


def _percent(share: float) -> str:
    return f"{share:.0%}" if share in (0, 1) or 0.01 <= share <= 0.99 else f"{share:.2%}"


def number_label(axis: Geometry, point: float, size: float) -> str:
    """The number, to about a hundredth of `size`; or exactly, if one more digit does that."""
    places = max(2 - math.floor(math.log10(size)), 0)
    rounded = round(point, places + (round(point, places + 1) == point)) + 0.0
    return f"{rounded:.15g}" + (axis.unit if axis.unit in ("", "%", "°") else f" {axis.unit}")


def is_one_day_or_night(axis: Geometry) -> bool:
    """Whether the axis is so short that a time of day, with no date, says which point is meant."""
    if axis.kind in ("days", "week") or axis.limits[1] - axis.limits[0] > DAY:
        return False
    return axis.longest_break < DAY / 4


def clock_label(axis: Geometry, moment: datetime, *, exact: bool) -> str:
    text = f"{moment:%H:%M:%S}" if exact else f"{moment:%H:%M}"
    if moment.tzinfo is None:
        return text
    # A time that the clocks show twice needs its zone to say which is meant.
    twice = moment.utcoffset() != moment.replace(fold=1 - moment.fold).utcoffset()
    if twice or axis.changes_offset:
        return f"{text} {moment.tzname()}"
    return text


def day_label(axis: Geometry, seconds: float, moment: datetime, *, brief: bool = False) -> str:
    if axis.kind == "clock":
        return f"day {int(seconds // DAY) + 1}"
    if axis.kind == "week":
        week, day = divmod(int(seconds // DAY), 7)
        comes_again = axis.limits[1] - axis.limits[0] > 7 * DAY
        return WEEKDAYS[day] + f" of week {week + 1}" * comes_again
    date = f"{moment.day} {MONTHS[moment.month - 1]}"
    if axis.yearless or (brief and axis.limits[1] - axis.limits[0] < 365 * DAY):
        return date
    return f"{date} {moment.year}" if brief else f"{WEEKDAYS[moment.weekday()]} {date} {moment.year}"

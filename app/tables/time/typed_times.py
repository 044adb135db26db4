"""Dates and times that arrive as values or as day counts, written out as labels."""

import datetime
import re

_DURATION = re.compile(r"PT(\d{1,6})H(\d\d?)M(\d\d?(?:\.\d+)?)S")


def from_serial(days: float, grain: int = 1) -> str:
    """A spreadsheet's count of days as a label, to the nearest `grain` seconds."""
    return written(
        datetime.datetime(1899, 12, 30) + datetime.timedelta(seconds=grain * round(days * 86400 / grain))
    )


def is_serial(number: float) -> bool:
    """Whether a spreadsheet would count a day of this century so."""
    return 36_526 <= number < 73_051


def duration_in(text: str) -> datetime.timedelta | None:
    """A time of 24 hours or more, as OpenDocument stores it: PT25H30M00S."""
    if match := _DURATION.fullmatch(text):
        return datetime.timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=float(match[3]))
    return None


def written(value: datetime.date | datetime.time | datetime.timedelta) -> str:
    """A typed cell as a label. Spreadsheets keep times as fractions of a day, so they need rounding."""
    if isinstance(value, datetime.time):
        value = datetime.timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (
            f":{seconds:02}" if seconds or value.days > 1 else ""
        )
    if isinstance(value, datetime.datetime):
        if value.microsecond >= 500_000 and value.year < datetime.MAXYEAR:
            value += datetime.timedelta(microseconds=500_000)
        return value.isoformat(" ", "seconds")
    return value.isoformat()

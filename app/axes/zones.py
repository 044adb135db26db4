"""Time zones by name."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import cache, lru_cache

from cakecut.protocols.errors import InputError

OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE | re.ASCII)
#: Zones by their winter and summer abbreviations, as grid operators name them.
PAIRS = {
    "wet/west": "WET",
    "cet/cest": "CET",
    "mez/mesz": "CET",
    "eet/eest": "EET",
    "est/edt": "America/New_York",
    "cst/cdt": "America/Chicago",
    "mst/mdt": "America/Denver",
    "pst/pdt": "America/Los_Angeles",
}


def fixed_zone(name: str) -> timezone | None:
    """The zone that `UTC`, `Z`, `+02:00` or `GMT-5` stands for."""
    if name.upper() in ("UTC", "GMT", "UT", "Z"):
        return UTC
    if (match := OFFSET.fullmatch(name)) and int(match[2]) <= 14:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    return None


@lru_cache(maxsize=32)
def find_zone(name: str) -> tzinfo | None:
    if fixed := fixed_zone(name):
        return fixed
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(PAIRS.get(name.lower(), name))
    except (KeyError, ValueError, OSError):
        proper = _proper_names().get(name.lower())
        return ZoneInfo(proper) if proper else None


@cache
def _proper_names() -> dict[str, str]:
    from zoneinfo import available_timezones

    return {name.lower(): name for name in sorted(available_timezones())}


def zone_named(name: str) -> tzinfo:
    """The zone, or an error that suggests one."""
    if zone := find_zone(name):
        return zone
    known = {key.rpartition("/")[2]: proper for key, proper in _proper_names().items()} | _proper_names()
    close = get_close_matches(name.lower().replace(" ", "_"), known, n=1, cutoff=0.75)
    advice = (
        f'did you mean "{known[close[0]]}"?' if close else "give one such as Europe/Berlin, UTC or +02:00"
    )
    raise InputError(f'unknown time zone "{name}"; {advice}')


def proper_name(name: str) -> str:
    """A zone's name with its capitals right."""
    return str(getattr(zone_named(name), "key", name.upper()))

"""From a day and a time on the clock to an instant, in the table's time zone."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta, tzinfo

from attrs import evolve, frozen

from cakecut.axes.geometry import EPOCH
from cakecut.axes.zones import PAIRS, find_zone, fixed_zone, proper_name, zone_named
from cakecut.formatting.text import quoted
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import Labels
from cakecut.tables.time.stamps import ABBREVIATIONS, ZONE_NAME, Span, Stamp

_UTC = re.compile(r"\b(?:UTC|GMT|UT)(?: ?[+-]\d\d?(?::?\d\d)?)?\b", re.IGNORECASE)


_HINT = re.compile(r"time ?zone|zeitzone|\b(?-i:[A-Z]{1,2}[SDE]T)\)", re.IGNORECASE)


@frozen
class Clock:
    """Counts seconds from `EPOCH`: in UTC where the zone is known, and otherwise by the wall clock."""

    #: The zone of labels that name none, and the zone in which results are shown.
    zone: str | None = None
    #: Whether labels' own zones count. They cannot without a full date.
    is_dated: bool = False
    #: The zone of labels that name none, if results are shown in another.
    written_in: str | None = None

    def offset(self, stamp: Stamp) -> int | None:
        """The seconds east of UTC that a label itself gives."""
        if stamp.zone is None or not self.is_dated:
            return None
        if fixed := fixed_zone(stamp.zone):
            return int(fixed.utcoffset(None).total_seconds())
        hours = ABBREVIATIONS.get(stamp.zone)
        return None if hours is None else int(hours * 3600)

    def instants(self, day: date, stamp: Stamp) -> list[int]:
        """When the clock shows this time: twice as it goes back, never as it jumps forward, or once."""
        wall, seconds = _wall(day, stamp)
        if (offset := self.offset(stamp)) is not None:
            return [seconds - offset]
        zone = self._zone_of(stamp)
        if zone is None:
            return [seconds]
        first, second = (wall.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
        if _east(first) < _east(second):
            return []
        named = [moment for moment in (first, second) if str(moment.tzname()).lower() == stamp.zone]
        return sorted({seconds - _east(moment) for moment in named or (first, second)})

    def closings(self, day: date, stamp: Stamp) -> list[int]:
        """When a slot with this end can close. One that ends as the clocks change may give either reading."""
        just_before = self.instants(day, evolve(stamp, seconds=(stamp.seconds or 0) - 1))
        return sorted({*self.instants(day, stamp), *(instant + 1 for instant in just_before)})

    def before_change(self, day: date, stamp: Stamp) -> int:
        """The instant by a clock that has not yet been put forward or back."""
        wall, seconds = _wall(day, stamp)
        earlier = (wall - timedelta(seconds=1)).replace(tzinfo=self._zone_of(stamp))
        return seconds - _east(earlier)

    def _zone_of(self, stamp: Stamp) -> tzinfo | None:
        own = find_zone(stamp.zone) if self.is_dated and stamp.zone and "/" in stamp.zone else None
        name = self.written_in or self.zone
        return own or (zone_named(name) if name else None)


def _wall(day: date, stamp: Stamp) -> tuple[datetime, int]:
    wall = datetime(day.year, day.month, day.day) + timedelta(seconds=stamp.seconds or 0)
    return wall, int((wall - EPOCH).total_seconds())


def _east(moment: datetime) -> int:
    return int((moment.utcoffset() or timedelta()).total_seconds())


def clock_for(labels: Labels, spans: Sequence[Span], reading: Reading, remarks: Remarks) -> Clock:
    """The clock of labels whose full dates are known."""
    named = dict.fromkeys(start.zone for start, _ in spans if start.zone and "/" in start.zone)
    for name in named:
        if find_zone(name) is None:
            raise remarks.error(
                f'the labels name an unknown time zone, "{name}"; mend it, or give --labels names'
            )
    stated, chosen = (
        name and proper_name(name)
        for name in (next(iter(named), None) or _stated_zone(labels), reading.timezone)
    )
    if not (stated or chosen):
        stated = _marked_zone(spans)
    clock = Clock(chosen or stated, is_dated=True, written_in=stated)
    if stated and chosen and stated != chosen:
        remarks.warn(f"the table's times are in {stated}, and are shown in {chosen}")
    if clock.zone is None:
        bare = [at for at, (start, _) in enumerate(spans) if clock.offset(start) is None]
        if bare and len(bare) < len(spans):
            raise labels.error(
                bare[0], "has no offset from UTC, though other labels have; give --timezone", remarks
            )
        if bare and (hint := next(filter(_HINT.search, (*labels.headings, *labels.titles)), None)):
            remarks.warn(f"{quoted(hint)} names no known zone, so times are kept as written; give --timezone")
        elif bare and spans[0][0].zone:
            labels.warn(
                0, "does not settle its time zone, so times are kept as written; give --timezone", remarks
            )
    return clock


def _marked_zone(spans: Sequence[Span]) -> str | None:
    """The zone of labels that name its winter and summer times only where the clocks change."""
    marks = {stamp.zone for span in spans for stamp in span if stamp}
    pairs = (zone for pair, zone in PAIRS.items() if marks == {None, *pair.split("/")})
    return next(pairs, None) if any(start.zone is None for start, _ in spans) else None


def _stated_zone(labels: Labels) -> str | None:
    """A zone in the labels' heading, or in a line about the zone above the table."""
    lines = [title for title in labels.titles if re.search(r"zone|times? (are )?in\b", title, re.IGNORECASE)]
    for text in (*(re.sub("(?i)_utc", " utc", heading) for heading in labels.headings), *lines):
        found = ZONE_NAME.search(text) or _UTC.search(text)
        if found and find_zone(found[0]):
            return found[0]
    return None

"""Random tables, written in each exporter's layout, come back with the same names, times and values."""

import random
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import exporters
import pytest
from exporters import LANGUAGES, Poll
from hypothesis import given, settings
from hypothesis import strategies as st

from cakecut.protocols.errors import InputError

BERLIN, CHICAGO = ZoneInfo("Europe/Berlin"), ZoneInfo("America/Chicago")
NAMES = [
    "Choir",
    "Team A",
    "Yoga",
    "May",
    "Sam 2",
    "Zoë",
    "Friends of the Old Town Library",
    "Drama, juniors",
]
#: Days on which the clocks change in either zone, and the first days of months and of a year.
TURNS = ["2026-03-08", "2026-03-29", "2026-10-25", "2026-11-01", "2027-01-01", "2028-03-01", "2026-08-01"]
CASES = 60

first_days = st.one_of(
    st.builds(
        lambda turn, days: date.fromisoformat(turn) - timedelta(days),
        st.sampled_from(TURNS),
        st.integers(0, 3),
    ),
    st.dates(date(2026, 1, 1), date(2028, 12, 31)),
)


def polled(draw, slots, *, every_slot_ticked=False):
    source = random.Random(draw(st.integers(0, 10**6)))
    names = source.sample(NAMES, source.randint(1, 5))
    choices = source.choice([(0, 1, 2), (0, 2), (0, 0, 0, 0, 2)])
    votes = [[source.choice(choices) for _ in slots] for _ in names]
    for slot in range(len(slots)) if every_slot_ticked else [source.randrange(len(slots))]:
        source.choice(votes)[slot] = 2
    return Poll(names, slots, votes, draw(st.sampled_from([*LANGUAGES])), draw(st.booleans()))


@st.composite
def polls(draw, *, same_times=False, **options):
    """Some slots on each of some days. The last may pass midnight, and none touches a repeated hour."""
    day, slots, hours = (
        draw(first_days),
        [],
        st.sets(st.sampled_from([0, *range(4, 24)]), min_size=1, max_size=4),
    )
    usual, minutes = draw(hours), draw(st.sampled_from([0, 30]))
    for _ in range(draw(st.integers(1, 6))):
        for hour in sorted(usual if same_times else draw(hours)):
            start = datetime.combine(day, time(hour, minutes), BERLIN)
            slots.append((start, start + timedelta(hours=1)))
        day += timedelta(draw(st.sampled_from([1, 1, 1, 2, 7, 30])))
    return polled(draw, slots, **options)


@st.composite
def series(draw, zone, minutes):
    """An unbroken run of slots."""
    step = timedelta(minutes=draw(st.sampled_from(minutes)))
    first = datetime.combine(
        draw(first_days) - timedelta(1), time(draw(st.integers(4, 23))), zone
    ).astimezone(UTC)
    count = draw(st.sampled_from([2, 5, 30, 100]))
    return polled(draw, [*pairwise((first + at * step).astimezone(zone) for at in range(count + 1))])


def assert_read_back(table, poll, worths):
    assert list(table.names) == poll.names
    assert table.values.tolist() == [[worths[vote] for vote in own] for own in poll.votes]
    assert [*zip(table.axis.starts, table.axis.ends, strict=True)] == [
        (start.timestamp(), end.timestamp()) for start, end in poll.slots
    ]


@pytest.mark.parametrize(
    "exporter", ["doodle", "rallly", "nextcloud_workbook", "nextcloud_csv", "framadate", "one_value_a_row"]
)
@settings(max_examples=CASES)
@given(polls())
def test_polls(sheets, exporter, poll):
    table = sheets.read(getattr(exporters, exporter)(poll), timezone="Europe/Berlin")
    assert_read_back(table, poll, [0, 0.5, 1])
    assert table.has_votes
    assert all("day first" in warning for warning in table.warnings)


@pytest.mark.parametrize("exporter", ["form_checkboxes", "form_grid"])
@settings(max_examples=CASES)
@given(polls(same_times=True, every_slot_ticked=True))
def test_forms(sheets, exporter, poll):
    table = sheets.read(getattr(exporters, exporter)(poll), timezone="Europe/Berlin")
    assert_read_back(table, poll, [0, 1, 1])
    assert (table.has_votes, table.warnings) == (True, ())


@settings(max_examples=CASES)
@given(series(CHICAGO, [60]))
def test_ercot(sheets, poll):
    table = sheets.read(exporters.ercot(poll), timezone="America/Chicago", date_order="mdy")
    assert_read_back(table, poll, [0, 1, 2])


@settings(max_examples=CASES)
@given(series(BERLIN, [15, 60]))
def test_entsoe(sheets, poll):
    assert_read_back(sheets.read(exporters.entsoe(poll), date_order="dmy"), poll, [0, 1, 2])


@settings(max_examples=CASES)
@given(series(BERLIN, [15, 60]))
def test_smard(sheets, poll):
    assert_read_back(sheets.read(exporters.smard(poll), timezone="Europe/Berlin"), poll, [0, 1, 2])


@settings(max_examples=CASES)
@given(series(UTC, [15, 60]))
def test_libreoffice(sheets, poll):
    table = sheets.read(exporters.libreoffice(poll), date=poll.slots[0][0].date(), timezone="UTC")
    assert_read_back(table, poll, [0, 1, 2])
    assert not table.warnings


@settings(max_examples=CASES)
@given(
    first_days,
    st.lists(st.integers(1, 7), max_size=5),
    st.integers(0, 23),
    st.sampled_from([2, 5, 8]),
    st.data(),
)
def test_when2meet(sheets, day, steps, hour, length, data):
    """The same hours on some days. Labels give only weekdays, so the days are at most a week apart."""
    days = [day + timedelta(sum(steps[:count])) for count in range(len(steps) + 1)]
    quarter, openings = timedelta(minutes=15), [datetime.combine(day, time(hour), UTC) for day in days]
    starts = [opening + at * quarter for opening in openings for at in range(4 * length)]
    poll = polled(data.draw, [(start, start + quarter) for start in starts])
    assert_read_back(sheets.read(exporters.when2meet(poll), date=day, timezone="UTC"), poll, [0, 1, 2])


@pytest.mark.parametrize("exporter", ["doodle", "rallly", "framadate"])
@settings(max_examples=CASES)
@given(polls(), st.integers(0, 12), st.booleans())
def test_a_row_of_votes_is_never_lost_wherever_it_stands(sheets, exporter, poll, place, is_apart):
    lines = getattr(exporters, exporter)(poll._replace(variant=False)).decode().splitlines()
    stray = ",".join(["Stray", *[""] * (exporter == "rallly"), *["Yes"] * len(poll.slots)])
    lines[place:place] = ["", stray, ""] if is_apart else [stray]
    try:
        table = sheets.read("\n".join(lines).encode())
    except InputError:
        return
    assert {"Stray", *poll.names} == {*table.names} or len(poll.slots) == 1

"""From labels to an axis, and from an axis to words."""

import json
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from running import ROOT

from cakecut.axes.axis import Axis
from cakecut.protocols.errors import InputError

MONDAY = "Mon 5 Oct 2026 09:00 to 10:00"
TUESDAY = "Tue 6 Oct 2026 09:00 to 10:00"
AXES = [
    ("22:00;23:00;00:00;01:00", "22:00 to 02:00"),
    ("22:00-02:00;02:00-06:00", "22:00 to 06:00"),
    ("23:00;24:00;25:00", "23:00 to 02:00"),
    ("00:00;08:00;16:00", "00:00 to 24:00"),
    ("11 pm;12 am;1 a.m.", "23:00 to 02:00"),
    ("9-10 am;10-11 am;11-1 pm", "09:00 to 13:00"),
    ("09:00-09:59;10:00-10:59", "09:00 to 11:00"),
    ("9:00–12:00;13:00 to 14:00", "09:00 to 12:00;13:00 to 14:00"),
    ("20.00;20.30;21.00", "20:00 to 21:30"),
    ("0900;0930;1000", "09:00 to 10:30"),
    ("9h00;9h30", "09:00 to 10:00"),
    ("9:00;10:00;9:00;10:00", "day 1 09:00 to 11:00;day 2 09:00 to 11:00"),
    ("Sun 9:00;Sun 10:00;Mon 9:00;10:00", "Sun 09:00 to 11:00;Mon 09:00 to 11:00"),
    ("Mon 9-10;Tue 9-10", "Mon 09:00 to 10:00;Tue 09:00 to 10:00"),
    ("2026-10-05 09:00;2026-10-05 09:30;2026-10-06 09:00;2026-10-06 09:30", f"{MONDAY};{TUESDAY}"),
    ("October 5th, 2026, 9:00 AM - 10:00 AM;Tue, Oct 6, 2026 at 9am-10am", f"{MONDAY};{TUESDAY}"),
    ("Mon 5/10/26 9:00-10:00;Tue 6/10/26 9:00-10:00", f"{MONDAY};{TUESDAY}"),
    ("Mon 10/5/26 9:00-10:00;Tue 10/6/26 9:00-10:00", f"{MONDAY};{TUESDAY}"),
    ("lun. 5 octobre 2026 9h-10h;mar. 6 octobre 2026 9h-10h", f"{MONDAY};{TUESDAY}"),
    ("2026-10-05T09:00-10:00;2026-10-05T10:00-11:00", "09:00 to 11:00"),
    ("05/10/2026 23:00;06/10/2026 00:00", "23:00 to 01:00"),
    ("31 Dec 9:00-10:00;1 Jan 9:00-10:00", "31 Dec 09:00 to 10:00;1 Jan 09:00 to 10:00"),
    ("2026-10-08;2026-10-09;2026-10-12", "Thu 8 Oct 2026 to Fri 9 Oct 2026;Mon 12 Oct 2026"),
    ("5-Oct-26;6-Oct-26", "Mon 5 Oct 2026 to Tue 6 Oct 2026"),
    ("5-9 Oct 2026;10-11 Oct 2026", "Mon 5 Oct 2026 to Sun 11 Oct 2026"),
    ("5 Oct - 12 Oct 2026;12 Oct - 19 Oct 2026", "Mon 5 Oct 2026 to Sun 18 Oct 2026"),
    ("2026-01;2026-02", "Thu 1 Jan 2026 to Sat 28 Feb 2026"),
    ("0 km;2.5 km", "0 km to 5 km"),
    ("-10 to -5;0 to 5", "-10 to -5;0 to 5"),
    ("1-10;11-20", "1 to 21"),
    ("0.125;1.125", "0.125 to 2.125"),
    ("0.1;0.2;0.3", "0.1 to 0.4"),
    ("north;middle;south", "north to south"),
    ("5;3;4", "5 to 4"),
]


@pytest.mark.parametrize(("labels", "words"), AXES)
def test_labels_give_the_cake_its_units(sheets, labels, words):
    table = sheets.labelled(labels)
    axis = table.axis
    assert (";".join(axis.describe(0, 1)), table.warnings) == (words, ())
    assert Axis.from_json(json.loads(json.dumps(axis.to_json()))) == axis
    for count in range(12):
        positions = [position for position, _ in axis.ticks(count)]
        assert min(count, 1) <= len(positions) <= count
        assert all(0 <= left < right <= 1 for left, right in pairwise(positions))


@pytest.mark.parametrize(
    ("labels", "words", "warning"),
    [
        ("20:00;21:00;23:00", "20:00 to 01:00", "--slot-length"),
        ("20:00", "20:00 to 21:00", "--slot-length"),
        ("11:00;12:00;1:00", "11:00 to 14:00", "after noon"),
        ("2026-10-05 23:00;2026-10-05 00:00", "23:00 to 01:00", "next morning"),
        ("2026-10-05;2026-10-12", "Mon 5 Oct 2026;Mon 12 Oct 2026", "--slot-length 7d"),
        ("10:00;09:00;11:00", "10:00 to 11:00", "names"),
        ("09:00;Lunch;11:00", "09:00 to 11:00", '"Lunch" is not a time'),
        ("46300.375;46300.41667", "09:00 to 11:00", "2026-10-05 09:00"),
    ],
)
def test_a_judgement_comes_with_a_warning(sheets, labels, words, warning):
    table = sheets.labelled(labels, heading="time")
    assert ";".join(table.axis.describe(0, 1)) == words
    assert warning in table.warnings[0]


@pytest.mark.parametrize(
    ("labels", "flags", "message"),
    [
        ("05/10/2026;06/10/2026", {}, "could be 5 Oct or 10 May; give --date-order"),
        ("2026-02-28;2026-02-30", {}, 'row 3: "2026-02-30" is not a day'),
        ("09:00;1O:00;11:00", {}, 'row 3: "1O:00" is not a time'),
        ("01:00;02:00;02:00 bis;03:00", {}, 'row 4: "02:00 bis" is not a time'),
        ("2026-10-05;2026-10-06;7 paź 2026", {}, "row 4: .* is not a time or a date"),
        ("Tue 5 Oct 2026 9:00", {}, "wrong weekday"),
        ("9:00-10:00;9:30-10:30", {}, 'row 3: "9:30-10:30" overlaps "9:00-10:00" in row 2'),
        ("9:00;10:00", {"slot_length": "2h"}, "overlaps"),
        ("9:00;10:00", {"slot_length": "30"}, "give it a unit"),
        ("2026-10-25 02:00;2026-10-25 02:00", {}, "--timezone"),
        ("01:00;02:00;03:00", {"date": "2026-03-29", "timezone": "Europe/Berlin"}, "never comes"),
        ("2026-10-05T09:00Z;2026-10-05T10:00", {}, "--timezone"),
    ],
)
def test_labels_that_cannot_be_are_refused_unless_they_are_names(sheets, labels, flags, message):
    with pytest.raises(InputError, match=message):
        sheets.labelled(labels, **flags)
    assert sheets.labelled(labels, labels="names", **flags).axis.labels == tuple(labels.split(";"))


def test_flags_settle_dates_and_lengths(sheets):
    def words(labels, **flags):
        return sheets.labelled(labels, **flags).axis.describe(0, 1)

    assert words("05/10/2026", date_order="dmy") == ["Mon 5 Oct 2026"]
    assert words("05/10/2026", date_order="mdy") == ["Sun 10 May 2026"]
    assert words("5 Oct 9:00;6 Oct 9:00", date="2026-10-05", slot_length="1h") == [MONDAY, TUESDAY]
    assert words("Mon 9-10;Tue 9-10", date="2026-10-05") == [MONDAY, TUESDAY]
    assert words("0;1;5", slot_length=1) == ["0 to 2", "5 to 6"]


def test_slots_take_the_cake_by_length_and_gaps_take_none(sheets):
    axis = sheets.labelled("9:00-10:00;14:00-17:00").axis
    assert axis.edges == (0, 0.25, 1)
    assert axis.describe(0.125, 0.5) == ["09:30 to 10:00", "14:00 to 15:00"]
    for nudge in (-1e-7, -1e-16, 0, 1e-16, 1e-7):
        assert axis.describe(0, 0.25 + nudge) == ["09:00 to 10:00"]
        assert axis.describe(0.25 + nudge, 1) == ["14:00 to 17:00"]


def test_rounded_labels_are_equal_slots(sheets):
    assert sheets.labelled("0;0.333;0.667").axis.edges == (0, 1 / 3, 2 / 3, 1)


def test_parts_of_named_slots():
    axis = Axis.named(["a", "b", "c", "d"])
    assert axis.describe(0.25, 0.5) == ["b"]
    assert axis.describe(0.125, 0.5625) == ["a (from 50%) to c (until 25%)"]
    assert axis.describe(0.25, 0.375) == ["b (0% to 50%)"]


def test_dated_slots_are_sorted_with_their_values(sheets):
    table = sheets.labelled("2026-10-05 11:00;2026-10-05 09:00;2026-10-05 10:00")
    assert table.values.tolist() == [[2, 3, 1]]
    assert "sorted" in table.warnings[0]


#: Clocks go back and forward: by an hour, by half an hour, and at midnight.
CHANGES = [
    ("Europe/Berlin", "2026-10-25 01:00"),
    ("Europe/Berlin", "2026-03-29 01:00"),
    ("America/New_York", "2026-11-01 06:00"),
    ("Australia/Lord_Howe", "2026-04-04 15:00"),
    ("America/Santiago", "2026-04-05 03:00"),
    ("America/Santiago", "2026-09-06 04:00"),
]
#: Each form of label, and whether the zone and the date must be given.
FORMS = [
    ("{0:%Y-%m-%d %H:%M}", True, False),
    ("{0:%Y-%m-%d %H:%M} - {1:%H:%M}", True, False),
    ("{0:%a %d %b %Y %I:%M %p} - {1:%I:%M %p}", True, False),
    ("{0:%H:%M}", True, True),
    ("{0:%H:%M}-{1:%H:%M}", True, True),
    ("{0:%Y-%m-%dT%H:%M:%S%z}", False, False),
    ("{0}", False, False),
]


@settings(max_examples=300)
@given(st.sampled_from(CHANGES), st.sampled_from(FORMS), st.sampled_from([15, 30]), st.integers(4, 14))
def test_local_labels_give_back_the_instants_they_were_made_from(sheets, change, form, minutes, before):
    (zone, when), (pattern, needs_zone, needs_date), step = change, form, timedelta(minutes=minutes)
    instants = [datetime.fromisoformat(when).replace(tzinfo=UTC) + at * step for at in range(-before, 8)]
    local = [instant.astimezone(ZoneInfo(zone)) for instant in instants]
    labels = ";".join(pattern.format(*pair) for pair in pairwise(local))
    flags = {"timezone": zone if needs_zone else None, "date": local[0].date() if needs_date else None}
    axis = sheets.labelled(labels, **flags).axis
    assert [*axis.starts, axis.ends[-1]] == [instant.timestamp() for instant in instants]
    assert not axis.gaps
    assert [str(axis.moment(start)) for start in axis.starts] == list(map(str, local[:-1]))


def test_an_hour_that_comes_twice_is_told_apart(sheets):
    labels = "01:00-02:00;02:00-03:00;02:00-03:00;03:00-04:00"
    axis = sheets.labelled(labels, date="2026-10-25", timezone="Europe/Berlin").axis
    assert axis.describe(0.375, 0.625) == ["02:30 CEST to 02:30 CET"]


@pytest.mark.parametrize(
    ("labels", "heading"),
    [
        ("2026-10-05 13:00;2026-10-05 14:00", "time (UTC)"),
        ("2026-10-05 15:00;2026-10-05 16:00", "TIME (EUROPE/BERLIN)"),
        ("2026-10-05 10:00-03:00;2026-10-05 11:00-03:00", "time"),
        ("2026-10-05T18:30:00.000+05:30;2026-10-05T14:00Z", "time"),
        ("5 Oct 2026 9:00 AM EDT;5 Oct 2026 10:00 AM EDT", "time"),
        ("2026-10-05 15:00 (Europe/Berlin);2026-10-05 16:00 GMT+2", "time"),
    ],
)
def test_a_zone_in_the_table_is_kept_and_the_flag_converts_it(sheets, labels, heading):
    start = datetime(2026, 10, 5, 13, tzinfo=UTC).timestamp()
    assert sheets.labelled(labels, heading).axis.starts == (start, start + 3600)
    assert sheets.labelled(labels, heading, timezone="Asia/Tokyo").axis.describe(0, 1) == ["22:00 to 00:00"]


def test_a_zone_that_is_not_understood_is_pointed_out(sheets):
    table = sheets.read("Time zone: Eastern |  | time,a | 2026-10-05 09:00-10:00,1")
    assert table.axis.zone is None
    assert "--timezone" in table.warnings[0]


STORED = [
    sample
    for version in (1, 2)
    for sample in json.loads((ROOT / "tests" / "samples" / f"axes-{version}.json").read_text())
]


@pytest.mark.parametrize("sample", STORED)
def test_stored_axes_still_read(sample):
    axis = Axis.from_json(sample["axis"])
    assert axis.describe(0.25, 1) == sample["last three quarters"]
    assert axis.to_json() == sample["axis"]


JUNK = st.sampled_from(
    [None, True, 2, -1e308, "x", "moments", "names", [], [0], [1e300, 0], [None], {}, [10**400]]
)


@settings(max_examples=300)
@given(
    st.sampled_from(STORED),
    st.sampled_from(["version", "kind", "starts", "ends", "labels", "zone", "offsets", "rooms"]),
    JUNK,
)
def test_a_damaged_axis_is_refused_or_still_works(sample, key, junk):
    try:
        axis = Axis.from_json(sample["axis"] | {key: junk})
    except InputError:
        return
    assert axis.describe(0, 1)
    assert axis.ticks(5)

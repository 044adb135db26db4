"""The cake that `--closed RANGE` covers."""

import subprocess
import sys
from functools import cache
from itertools import combinations

import pytest

from cakecut.protocols.errors import InputError
from cakecut.tables.memory import table_from
from cakecut.tables.options import Reading
from cakecut.tables.ranges import cake_in


def hourly(days, hours):
    return [f"{day} {hour:02}:00".strip() for day in days for hour in hours]


WEEKEND = ["2026-10-23", "2026-10-24", "2026-10-25"]
FALL_BACK = hourly(["2026-10-25"], [0, 1, 2, 2, 3])
TABLES = {
    "day": (hourly([""], range(9, 17)), {}),
    "night": (hourly([""], [22, 23, 0, 1]), {}),
    "round the clock": (hourly([""], [12, 18, 0, 6]), {}),
    "two days": (hourly(["", ""], [9, 10]), {}),
    "week": (hourly(["Mon", "Tue", "Wed"], [18, 19, 20]), {}),
    "weekend": (hourly(WEEKEND, range(12, 17)), {"timezone": "Europe/London"}),
    "nights": ([f"{day} 22:00-02:00" for day in WEEKEND[:2]], {}),
    "yearless": (hourly(["31 Dec", "1 Jan"], [9, 10]), {}),
    "days": (["2026-10-30", "2026-10-31", "2026-11-01", "2026-11-03"], {}),
    "yearless days": (["30 Dec", "31 Dec", "1 Jan"], {}),
    "fall back": (FALL_BACK, {"timezone": "Europe/Berlin"}),
    "London": (hourly(["2026-10-25"], [0, 1, 1, 2]), {"timezone": "Europe/London"}),
    "Santiago": (
        [*hourly(["2026-04-04"], [22, 23, 23]), "2026-04-05 00:00"],
        {"timezone": "America/Santiago"},
    ),
    "offsets": ([f"{at}+0{east}:00" for at, east in zip(FALL_BACK, "22211", strict=True)], {}),
    "spring": (hourly(["2026-03-29"], [0, 1, 3, 4]), {"timezone": "Europe/Berlin"}),
    "seconds": (["10:00:00", "10:00:20", "10:00:40"], {}),
    "km": (["-4 km", "-2 km", "0 km", "2 km", "4 km"], {}),
    "thirds": (["0", "0.333", "0.667", "1"], {}),
    "names": (["north", "north-east", "Back to back", "south"], {}),
}


@cache
def axis_of(name):
    if name in ROOMS:
        labels, rooms = zip(*(slot.split(",") for slot in ROOMS[name].split(";")), strict=True)
        return table_from({"slot": labels, "Room": rooms, "a": [1] * len(labels)}).axis
    if name is None:
        return None
    labels, flags = TABLES[name]
    return table_from({"slot": labels, "a": [1] * len(labels)}, Reading(**flags)).axis


ROOMS = {
    "rooms": "Mon 18:00,Hall;Mon 19:00,Hall;Tue 18:00,Hall;Tue 18:00,Hall 2;Tue 19:00,Hall 2",
    "numbered rooms": "2026-10-24,24;2026-10-25,24;2026-10-24,101",
    "named rooms": "a,Hall;b,Hall;c,Hall;b,Studio;c,Studio",
}


@pytest.mark.parametrize(
    ("name", "texts", "runs"),
    [
        (
            "day",
            "12:00-13:00;12:00 to 13:00;12:00..13:00;12:00 – 13:00;12-13;12-1pm;12:00-1:00;12.00-13.00",
            [(3, 4)],
        ),
        ("day", "07:00-10:00;23:00-10:00; 9:00 -10:00", [(0, 1)]),
        ("night", "23:00-01:00;11pm-1am;23:00-25:00", [(1, 3)]),
        ("night", "00:00-06:00", [(2, 4)]),
        ("two days", "09:00-10:00", [(0, 1), (2, 3)]),
        ("two days", "day 2", [(2, 4)]),
        ("week", "Tue;tuesdays;Di;Tue 18:00-21:00;Tue 18-22;Mon 22:00 to Wed 08:00", [(3, 6)]),
        ("week", "Wed-Mon;Mon, Wed;Mon and Wed", [(0, 3), (6, 9)]),
        ("week", "Mon-Tue 19:00-20:00;Mon, Tue: 19-20", [(1, 2), (4, 5)]),
        ("weekend", "Sat;2026-10-24;24 Oct;Sat 24 Oct 2026;24.10.2026;10/24/2026;24/10/26", [(5, 10)]),
        (
            "weekend",
            "2026-10-24 13:00-15:00;2026-10-24T13:00/2026-10-24T15:00;Sat 24 Oct 2026 13:00 to 15:00;"
            "2026-10-24T13:00-15:00;2026-10-24 12:00-14:00 UTC;2026-10-24T14:00+02:00/2026-10-24T16:00+02:00",
            [(6, 8)],
        ),
        ("weekend", "13:00-14:00;Oct 2026 13:00-14:00", [(1, 2), (6, 7), (11, 12)]),
        ("weekend", "16:00-09:00", [(4, 5), (9, 10), (14, 15)]),
        ("weekend", "2026-10-24 to 2026-10-25;24-25 Oct 2026;2026-10-24..2026-11-01;Sat-Sun", [(5, 15)]),
        ("weekend", "2026-10-24/2026-10-25;2026-10-24-2026-10-25", [(5, 15)]),
        ("weekend", "24-25 Oct 12:00-13:00", [(5, 6), (10, 11)]),
        ("nights", "Fri 20:00-06:00;2026-10-23 22:00-02:00", [(0, 1)]),
        ("yearless", "1 Jan;Fri 1 Jan 2027", [(2, 4)]),
        ("days", "Oct 2026;30-31 Oct;Fri-Sat", [(0, 2)]),
        ("fall back", "02:00-03:00", [(2, 4)]),
        ("fall back", "01:00-02:00", [(1, 2)]),
        ("fall back", "Sun;2026-10-25", [(0, 5)]),
        ("offsets", "02:00-03:00", [(2, 4)]),
        ("spring", "01:00-02:30;01:00-03:00", [(1, 2)]),
        ("spring", "02:30-04:00", [(2, 3)]),
        ("km", "-2-2;-2 to 2 km;−2km..2KM;-2.0 – +2", [(1, 3)]),
        ("km", "-9--2", [(0, 1)]),
        ("thirds", "0.333-0.667", [(1, 2)]),
        ("names", "north-east;North-East", [(1, 2)]),
        ("names", "north-east-south;north-east to south", [(1, 4)]),
        ("names", "north to back to back", [(0, 3)]),
        ("rooms", "Tue 18:00-19:00", [(2, 3), (3, 4)]),
        ("rooms", "Hall 2;hall 2: Tue;Hall 2 Tue 18:00-20:00;Hall 2, 18-20", [(3, 5)]),
        ("rooms", "Hall 18:00-19:00", [(0, 1), (2, 3)]),
        ("numbered rooms", "24 Oct 2026", [(0, 1), (2, 3)]),
        ("numbered rooms", "101;Room 101;101 24 Oct;101: Sat", [(2, 3)]),
        ("named rooms", "a-b", [(0, 2), (3, 4)]),
        ("named rooms", "Studio c", [(4, 5)]),
    ],
)
def test_a_range_ends_exactly_on_the_slots_edges(name, texts, runs):
    axis = axis_of(name)
    for text in texts.split(";"):
        assert cake_in(text, axis) == [(axis.edges[first], axis.edges[stop]) for first, stop in runs], text


@pytest.mark.parametrize("name", TABLES)
def test_whatever_is_printed_for_a_piece_reads_back(name):
    axis = axis_of(name)
    halves = [(left + right) / 2 for left, right in zip(axis.edges, axis.edges[1:], strict=False)]
    for start, end in combinations(sorted([*axis.edges, *halves[:4]]), 2):
        for part, text in zip(axis.parts(start, end), axis.describe(start, end), strict=True):
            assert cake_in(text, axis) == [pytest.approx((part.start, part.end), abs=1e-3)], text


def test_times_within_a_repeated_hour_are_closed_both_times():
    assert cake_in("02:15-02:45", axis_of("fall back")) == [
        pytest.approx((0.45, 0.55)),
        pytest.approx((0.65, 0.75)),
    ]


@pytest.mark.parametrize("text", ["0.25-0.5", "0.2500 to 0.5000", ".25..0.5", "25%-50%", "0,25–0,5"])
def test_with_no_axis_a_range_is_of_fractions(text):
    assert cake_in(text, None) == [(0.25, 0.5)]


@pytest.mark.parametrize(
    ("name", "text", "why"),
    [
        (None, "3-5", "covers no slot"),
        (None, "0.5-0.25", "runs backwards"),
        (None, "12:00-13:00", "cannot be read"),
        ("day", "", "cannot be read"),
        ("day", "lunch", "cannot be read"),
        ("day", "12:00", "no end"),
        ("day", "13:00-12:00", "runs backwards"),
        ("day", "12:00-12:00", "runs backwards"),
        ("day", "17:00-18:00", "covers no slot"),
        ("day", "Tue", "add --date"),
        ("day", "2026-10-24", "add --date"),
        ("day", "12:00-13:00 UTC", "add --timezone"),
        ("week", "Tue 20:00-18:00", "runs backwards"),
        ("week", "Tue 09:00-10:00", "covers no slot"),
        ("yearless", "Tue", "add --date"),
        ("weekend", "2026-10-25 to 2026-10-24", "runs backwards"),
        ("weekend", "2026-10-24T15:00/2026-10-24T13:00", "runs backwards"),
        ("weekend", "Sun 24 Oct 2026", "wrong weekday"),
        ("weekend", "2026-02-30", "not a day"),
        ("weekend", "12:00-13:00 CST", "ambiguous"),
        ("spring", "02:10-02:50", "covers no slot"),
        ("km", "3-5 miles", "cannot be read"),
        ("km", "5-3", "runs backwards"),
        ("names", "west", "not the name of a slot"),
        ("names", "south-north", "runs backwards"),
        ("rooms", "Hall 2 Mon", 'covers no slot of "Hall 2"'),
        ("rooms", "Attic Mon", "cannot be read"),
    ],
)
def test_an_error_says_why_and_gives_a_range_that_works(name, text, why):
    with pytest.raises(InputError) as caught:
        cake_in(text, axis_of(name))
    message = str(caught.value)
    assert message.startswith(f'--closed "{text}" ') and why in message and " from " in message
    assert cake_in(message.rpartition("such as ")[2].strip('"'), axis_of(name))


def test_fractions_need_no_heavy_imports():
    code = (
        "import sys; from cakecut.tables.ranges import cake_in; cake_in('0-0.5', None); "
        "print([name for name in ('numpy', 'zoneinfo', 'cakecut.tables.time.stamps') if name in sys.modules])"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )

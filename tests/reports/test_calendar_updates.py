"""Importing one calendar after another leaves exactly the latest schedule."""

import shutil
import tempfile
from datetime import datetime
from pathlib import Path

import pytest
import vobject
from hypothesis import given
from hypothesis import strategies as st
from running import ROOT, SCENARIOS, cakecut

import cakecut as api

SLOTS = [f"2026-10-0{day} {hour}:00-{hour + 1}:00" for day in (5, 6) for hour in (18, 19)]
NAMES = ["Choir", "a\\Nb, c;", "Yoga " * 30 + "é\nclass"]


class Diary(dict):
    """A calendar program, as RFC 5546, 2.1.5 has it: by UID, only a higher SEQUENCE replaces an event."""

    def take(self, path):
        for event in vobject.readOne(path.read_bytes().decode(), validate=True).vevent_list:
            known = self.get(event.uid.value)
            if known is None or sequence(event) > sequence(known):
                self[event.uid.value] = event
        return self

    def bookings(self):
        live = (event for event in self.values() if event.getChildValue("status") != "CANCELLED")
        return sorted((event.summary.value, event.dtstart.value, event.dtend.value) for event in live)


def sequence(event):
    return int(event.getChildValue("sequence", 0))


def solved(rows, slots=SLOTS):
    return api.solve({"slot": slots, **dict(zip(NAMES, rows, strict=False))}, whole_slots=True)


tables = st.lists(st.lists(st.integers(0, 3), min_size=4, max_size=4).filter(any), min_size=1, max_size=3)


@given(st.lists(tables, min_size=2, max_size=5))
def test_any_series_of_changes_leaves_the_last_schedule(series):
    with tempfile.TemporaryDirectory() as folder:
        path, fresh = Path(folder, "hall.ics"), Path(folder, "fresh.ics")
        diligent, forgetful = Diary(), Diary()
        for step, rows in enumerate(series):
            api.write_calendar(result := solved(rows), path)
            diligent.take(path)
            if step in (0, len(series) - 1):
                forgetful.take(path)
        api.write_calendar(result, fresh)
        assert diligent.bookings() == forgetful.bookings() == Diary().take(fresh).bookings()


def test_a_moved_booking_keeps_its_uid_even_without_the_old_file(tmp_path):
    api.write_calendar(solved([[1, 0, 0, 0], [0, 1, 1, 1]]), tmp_path / "one.ics")
    api.write_calendar(solved([[0, 1, 0, 0], [1, 0, 0, 0]]), tmp_path / "two.ics")
    one, two = (
        {uid: event.summary.value for uid, event in Diary().take(tmp_path / name).items()}
        for name in ("one.ics", "two.ics")
    )
    assert {*(one.items() & two.items())} and {holder for _, holder in one.items() & two.items()} == {
        *NAMES[:2]
    }


def test_an_unchanged_schedule_gives_the_same_file(tmp_path):
    api.write_calendar(
        result := solved([[1, 0, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]]), path := tmp_path / "a.ics"
    )
    before = path.read_bytes()
    api.write_calendar(result, path)
    assert path.read_bytes() == before


def test_other_schedules_are_left_alone(tmp_path):
    path, rows = tmp_path / "hall.ics", [[1, 1, 1, 1]]
    api.write_calendar(solved(rows), path)
    diary = Diary().take(path)
    warnings = api.write_calendar(solved(rows, [slot.replace("-10-", "-11-") for slot in SLOTS]), path)
    assert "other days" in warnings[0]
    api.write_calendar(solved(rows), tmp_path / "studio.ics", name="Studio")
    assert len(diary.take(path).take(tmp_path / "studio.ics").bookings()) == 6


@pytest.mark.parametrize("content", [b"\xff\xfe", b"BEGIN:VCALENDAR\nPRODID:other\nEND:VCALENDAR\n"])
def test_a_foreign_file_is_replaced_with_a_warning(tmp_path, content):
    (path := tmp_path / "a.ics").write_bytes(content)
    assert "not a calendar from cakecut" in api.write_calendar(solved([[1, 1, 1, 1]]), path)[0]
    assert len(Diary().take(path)) == 2


def test_a_calendar_of_the_first_release_is_updated(tmp_path):
    path = Path(shutil.copy(ROOT / "tests/samples/release-0.1.0/hall.ics", tmp_path))
    diary = Diary().take(path)
    for out in (path, tmp_path / "fresh.ics"):
        cakecut("solve", SCENARIOS / "hall.csv", "--ignore", "Choir", "--out", out)
    assert "Choir" in {holder for holder, *_ in diary.bookings()}
    assert diary.take(path).bookings() == Diary().take(tmp_path / "fresh.ics").bookings()


def test_no_calendar_is_empty(tmp_path):
    path = tmp_path / "a.ics"
    with pytest.raises(api.RunError, match="nobody gets anything"):
        api.write_calendar(solved([[0, 0, 0, 0]]), path)
    assert not path.exists()
    api.write_calendar(solved([[1, 0, 0, 0]]), path)
    diary = Diary().take(path)
    assert diary.bookings()[0][1] == datetime(2026, 10, 5, 18)
    api.write_calendar(solved([[0, 0, 0, 0]]), path)
    assert diary.take(path).bookings() == []


@pytest.mark.parametrize(
    ("label", "flags", "warned"),
    [
        ("2026-10-05 18:00-19:00", [], True),
        ("2026-10-05 18:00-19:00", ["--timezone", "UTC"], False),
        ("2026-10-05", [], False),
    ],
)
def test_times_with_no_zone_get_a_warning(tmp_path, label, flags, warned):
    (tmp_path / "t.csv").write_text(f"slot,Choir\n{label},1\n")
    done = cakecut("solve", tmp_path / "t.csv", "--out", tmp_path / "t.ics", *flags)
    assert ("have no zone" in done.stderr) == warned

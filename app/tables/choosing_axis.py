"""From the slots' labels to an axis: times if they all are, numbers if they all are, and otherwise names."""

import re
from collections.abc import Sequence

from attrs import evolve

from cakecut.axes.axis import Axis
from cakecut.axes.phrases import extent
from cakecut.formatting.numbers import counted
from cakecut.formatting.text import listed, quoted
from cakecut.tables import headings
from cakecut.tables.cells import NO_RESULT, UNSAVED
from cakecut.tables.number_axis import Measures, measures_in, scale_axis
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import OR_NAMES, Labels
from cakecut.tables.time.appearances import is_part_of_a_day, shows_a_time
from cakecut.tables.time.placing import OutOfOrder
from cakecut.tables.time.stamps import Span, span_in
from cakecut.tables.time.time_axis import time_axis
from cakecut.tables.time.typed_times import from_serial, is_serial

_AS_NAMES = "so the labels are taken as names of equal slots"
_LOOSE_TIME = re.compile(r"(?<![\d.])([01]?\d|2[0-4])\.?([0-5][05])(?![\d.])")
_TRAILING_OFFSET = re.compile(r"(.*\d{4}.*\d:\d\d) ?(-[012]\d:\d\d)")


def axis_from(labels: Labels, reading: Reading, remarks: Remarks) -> tuple[Axis, list[int]]:
    """The axis, and the order of the table's slots along it."""
    if (at := next((at for at, text in enumerate(labels.texts) if UNSAVED in text), None)) is not None:
        raise remarks.error(NO_RESULT, labels.place(at))
    found = _real_axis(labels, reading, remarks) if reading.measures_labels else None
    if found is None and reading.labels in ("starts", "ends"):
        problem = f"is not among times or rising numbers, so it cannot be one of --labels {reading.labels}"
        raise labels.error(0, problem, remarks)
    if found is None:
        order = [at for slots in labels.by_room() for at in slots]
        found = Axis.named(labels.texts[at] or f"slot {at + 1}" for at in order), order
    axis, order = found
    if labels.rooms:
        axis = evolve(axis, rooms=tuple(labels.rooms[at] for at in order))
        names = [quoted(room) for room in axis.room_names]
        remarks.note(f"{counted(len(names), 'room')} ({listed(names)})")
    if axis.kind == "names":
        remarks.note(counted(len(order), "equal slot"))
        return axis, order
    if not axis.is_sound():
        raise remarks.error(
            f"the labels are too far apart or too close to make an axis; mend them, {OR_NAMES}"
        )
    gaps = len(axis.gaps) - len(axis.walls)
    with_gaps = f", with {counted(gaps, 'gap')}" if gaps else ""
    remarks.note(f"{counted(len(order), 'slot')} from {extent(axis)}{with_gaps}")
    return axis, order


def _real_axis(labels: Labels, reading: Reading, remarks: Remarks) -> tuple[Axis, list[int]] | None:
    texts = labels.texts
    measures = measures_in(texts, labels.decimal)
    if measures is not None:
        if respelled := _times_among_numbers(labels, measures, remarks):
            texts = respelled
        elif all(measures.starts[before] < measures.starts[after] for before, after in labels.neighbours()):
            return scale_axis(
                _with_side(labels, bool(measures.ends), reading, remarks), measures, reading, remarks
            )
    spans = _spans(labels, _with_offsets_marked(labels, texts), remarks)
    if spans is None:
        return None
    try:
        return time_axis(
            _with_side(labels, any(end for _, end in spans), reading, remarks), spans, reading, remarks
        )
    except OutOfOrder as fault:
        labels.warn(fault.at, f"does not follow the time before it, {_AS_NAMES}", remarks)
        return None


def _with_side(labels: Labels, are_ranges: bool, reading: Reading, remarks: Remarks) -> Labels:
    """Labels are starts, unless the flag or their heading says that they are ends."""
    is_headed = reading.labels is None and any(heading in headings.ENDING for heading in labels.headings)
    if are_ranges or not (is_headed or reading.labels == "ends"):
        return labels
    remarks.note("each label is the end of its slot")
    return evolve(labels, are_ends=True)


def _spans(labels: Labels, texts: Sequence[str], remarks: Remarks) -> list[Span] | None:
    """Every label as a time, if each is one and they are of one sort."""
    if not any(span_in(text) or shows_a_time(text) for text in texts[:5]):
        return None
    read = [span_in(text) for text in texts]
    spans = [span for span in read if span is not None]
    if len(spans) < len(read):
        _account_for_strays(labels, [at for at, span in enumerate(read) if span is None], remarks)
        return None
    if all(start.has_date and start == end for start, end in spans):
        # A poll's options that were given no length.
        spans = [(start, None) for start, _ in spans]
    first = spans[0][0]
    is_timed = any(start.seconds is not None for start, _ in spans)
    for at, (start, end) in enumerate(spans):
        # Workbooks give midnight as a bare date.
        lacks_time = is_timed and start.seconds is None and (end is not None or start.day is None)
        is_fuller = not first.has_date and (
            start.has_date or (first.weekday is None) > (start.weekday is None)
        )
        if lacks_time or is_fuller:
            labels.warn(at, f"is not written like the first label, {_AS_NAMES}", remarks)
            return None
    # A column of dates often arrives with 00:00 on each.
    if len(spans) > 1 and all(
        start.has_date and not start.seconds and not start.zone and not end for start, end in spans
    ):
        return [(evolve(start, seconds=None), None) for start, _ in spans]
    return spans


def _account_for_strays(labels: Labels, strays: list[int], remarks: Remarks) -> None:
    """Labels that are no times make them all names, but one that was meant as a time must not, unnoticed."""
    meant = (at for at in strays if shows_a_time(text := labels.texts[at]) and not is_part_of_a_day(text))
    at, are_few = next(meant, None), 2 * len(strays) <= len(labels.texts)
    if at is not None and are_few:
        raise labels.error(at, f"is not a time or a date that is understood; mend it, {OR_NAMES}", remarks)
    if at is not None or are_few:
        labels.warn(strays[0] if at is None else at, f"is not a time or a date, {_AS_NAMES}", remarks)


def _with_offsets_marked(labels: Labels, texts: Sequence[str]) -> Sequence[str]:
    """In "2026-10-05 20:00-03:00" the end is a time if the next slot starts then, and an offset if shared."""
    matches = [match for text in texts if (match := _TRAILING_OFFSET.fullmatch(text))]
    if len(matches) < len(texts):
        return texts
    pairs = [(matches[before], matches[after]) for before, after in labels.neighbours()]
    if any(label[2][1:] == later[1][-5:] for label, later in pairs) and all(
        len({matches[at][2] for at in slots}) == len(slots) for slots in labels.by_room()
    ):
        return [f"{match[1]} to {match[2][1:]}" for match in matches]
    shared = any(a[2] == b[2] and a[1] != b[1] and a[1][:10] == b[1][:10] for a, b in pairs)
    if shared and len({match[2] for match in matches}) <= 2:
        return [f"{match[1]} UTC{match[2]}" for match in matches]
    return texts


def _times_among_numbers(labels: Labels, measures: Measures, remarks: Remarks) -> list[str] | None:
    """Labels that only look like numbers, as times: 20.30 and 2030, or a spreadsheet's count of days."""
    starts = measures.starts
    if measures.unit:
        return None
    is_about_time = labels.heading in headings.TIME
    if is_about_time and measures.ends is None and all(map(is_serial, starts)):
        seconds = [start * 86400 for start in starts]
        grain = 60 if all(abs(second - 60 * round(second / 60)) < 5 for second in seconds) else 1
        texts = [from_serial(start, grain) for start in starts]
        labels.warn(
            0, f"is taken as a spreadsheet's number for {texts[0]}; if not, give --labels names", remarks
        )
        return texts
    # A spreadsheet keeps 9.00 and 9.30 as 9 and 9.3.
    is_trimmed = is_about_time and all(re.fullmatch(r"\d\d?(\.\d\d?)?", text) for text in labels.texts)
    padded = (
        [f"{start:.2f}" for start in starts]
        if is_trimmed and any(start % 1 for start in starts)
        else labels.texts
    )
    texts = [_LOOSE_TIME.sub(r"\1:\2", text) for text in padded]
    firsts = [re.fullmatch(r"(\d\d?):(\d\d)(\D+\d\d?:\d\d)?", text) for text in texts]
    minutes = [60 * int(first[1]) + int(first[2]) for first in firsts if first]
    if len(minutes) < len(texts):
        return None
    pairs = labels.neighbours()
    is_even_in_time = len({(minutes[after] - minutes[before]) % 1440 for before, after in pairs}) == 1
    is_even_in_number = len({round(starts[after] - starts[before], 6) for before, after in pairs}) == 1
    is_clocklike = all(re.match(r"\d\d?\.\d\d", text) for text in labels.texts) and min(starts) >= 6
    is_quarters = {minute % 60 for minute in minutes} in ({25, 50}, {0, 25}, {0, 50}, {0, 25, 50})
    is_long = is_about_time or max(map(len, labels.texts)) > 3
    if (is_even_in_time and not is_even_in_number and is_long) or (
        is_about_time and is_clocklike and not is_quarters
    ):
        remarks.note(f"{labels.texts[0]} read as a time of day")
        return texts
    if is_clocklike and not is_quarters and measures.ends and labels.heading not in headings.SCALE:
        labels.warn(0, "is taken as times of day; if it is not, put a unit after each label", remarks)
        return texts
    return None

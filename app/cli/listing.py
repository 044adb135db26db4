"""Who gets what, as a table for the terminal: by agent, or for a schedule by room and time."""

from collections import Counter
from collections.abc import Iterator

from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from cakecut.cli.strip import SIGNS, paint
from cakecut.formatting.numbers import counted, fixed
from cakecut.formatting.text import visible
from cakecut.reports.notices import unserved
from cakecut.reports.stretches import count_stretches, day_and_hours, holding
from cakecut.reports.timetable import Timetable
from cakecut.result import Result, Share

#: With more agents than this, those who get nothing share one line, and a changeover has no row.
_ROOMY = 30
_MOST_PARTS = 6
#: A schedule with more entries than this, and than `_MOST_PARTS` for each holder, is listed by agent.
_MOST_ENTRIES = 200


def listing(timetable: Timetable) -> Iterator[RenderableType]:
    result = timetable.result
    if not result.is_schedule:
        yield _by_agent(result, everyone=len(result.agents) <= _ROOMY)
        if len(result.agents) > _ROOMY and (names := [s.name for s in result.agents if not s.pieces]):
            yield Text(f"{len(names):,} agents get nothing: {', '.join(map(visible, names))}")
        return
    entries = sum(len(lane.entries) for lane in timetable.lanes)
    is_short = entries <= max(_MOST_ENTRIES, _MOST_PARTS * timetable.holders)
    yield _by_time(timetable) if is_short else _by_agent(result, everyone=False)
    for reason, names in unserved(result).items():
        who = f"{visible(names[0])} gets" if len(names) == 1 else counted(len(names), "agent") + " get"
        why = f"{': ' if len(names) == 1 else '. For each, '}{visible(reason)}" if reason else ""
        yield Text(f"\n{who} nothing{why}{':' * (len(names) > 1)}")
        if len(names) > 1:
            yield Padding(Text(", ".join(map(visible, names))), (0, 0, 0, 2), expand=False)


def _by_agent(result: Result, *, everyone: bool) -> Table:
    figures = _figures(result)
    table = _table(["#", "Agent", "Gets"], figures)
    for place, share in sorted(enumerate(result.agents), key=lambda entry: entry[1].pieces[:1] or ((2, 2),)):
        if share.pieces or everyone:
            table.add_row(
                Text(str(place + 1), style=paint(place) if share.pieces else ""),
                Text(visible(share.name)),
                Text(_gets(result, share)),
                *_amounts(share, figures),
            )
    return table


def _by_time(timetable: Timetable) -> Table:
    """An agent's figures are of all that it gets, and stand on its first row."""
    result, figures = timetable.result, _figures(timetable.result)
    totals = Counter(entry.holder for lane in timetable.lanes for entry in lane.entries)
    seen, rows = Counter[int](), list[list[Text]]()
    for lane in timetable.lanes:
        rows += [[Text()] * 5] if rows else []
        last_day = ""
        for part, status, holder in lane.entries:
            if status == "changeover" and timetable.holders > _ROOMY:
                continue
            day, hours = day_and_hours(result.axis, part)
            row = [Text(visible(lane.title, 30)), Text(day if day != last_day else "")]
            last_day = day
            if holder is None:
                row += [Text(text, style="dim") for text in (hours, SIGNS[status], f"({status})")]
            else:
                seen[holder] += 1
                share = result.agents[holder]
                which = f" ({seen[holder]} of {totals[holder]})" if totals[holder] > 1 else ""
                row += [Text(hours), Text(str(holder + 1), paint(holder)), Text(visible(share.name) + which)]
                row += map(Text, _amounts(share, figures) if seen[holder] == 1 else ())
            rows.append(row)
    is_time = result.axis is not None and result.axis.scale == "time"
    headings = ["Room", "Day", "When" if is_time else "Piece", "#", "Agent"]
    unused = [at for at in (0, 1) if not any(row[at] for row in rows)]
    table = _table([heading for at, heading in enumerate(headings) if at not in unused], figures)
    for row in rows:
        table.add_row(*(cell for at, cell in enumerate(row) if at not in unused))
    return table


def _figures(result: Result) -> dict[str, str]:
    """The heading of each column of numbers, and its field of a share."""
    extras = {
        heading: field
        for heading, field in {"True value": "true_value", "Pays": "payment"}.items()
        if any(getattr(share, field) is not None for share in result.agents)
    }
    return {"Reported" if "True value" in extras else "Value": "value", **extras}


def _amounts(share: Share, figures: dict[str, str]) -> list[str]:
    return ["" if (amount := getattr(share, field)) is None else fixed(amount) for field in figures.values()]


def _table(headings: list[str], figures: dict[str, str]) -> Table:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for heading in headings:
        table.add_column(heading, justify="right" if heading == "#" else "left", overflow="fold")
    for heading in figures:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _gets(result: Result, share: Share) -> str:
    if not share.pieces:
        return "nothing" if share.dropped is None else "nothing (dropped for a fault)"
    unshown = count_stretches(result.axis, share.pieces) - _MOST_PARTS
    more = f"; and {unshown:,} more" if unshown > 0 else ""
    return "; ".join(holding(result.axis, share, _MOST_PARTS)) + more

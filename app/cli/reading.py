"""The flags that settle how a table is read: one for each field of `Reading`, under the field's name."""

from typing import Annotated, Any

import typer

from cakecut.tables.options import Reading


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(
        flag, metavar=metavar, help=text, show_default=False, rich_help_panel="Reading a table"
    )


Encoding = Annotated[str | None, _option("--encoding", "NAME", "The file's encoding, such as cp1252.")]
Delimiter = Annotated[
    str | None, _option("--delimiter", "CHAR", "What separates cells: comma, semicolon, tab or a character.")
]
Decimal = Annotated[str | None, _option("--decimal", "point|comma", "The decimal mark.")]
Sheet = Annotated[str | None, _option("--sheet", "NAME", "A workbook's sheet, by name or number.")]
HeaderRow = Annotated[int | None, _option("--header-row", "N", "The header's row; 0 if there is none.")]
AgentsIn = Annotated[
    str | None, _option("--agents-in", "columns|rows", "Whether each agent has a column or a row.")
]
Ignore = Annotated[
    list[str] | None, _option("--ignore", "HEADING", "Leave out this row or column. May be repeated.")
]
Totals = Annotated[
    str | None, _option("--totals", "skip|keep", "What to do with a row or column headed Total or the like.")
]
IfNeedBe = Annotated[
    float | None,
    _option("--if-need-be", "X", "What a poll's If need be is worth, where Yes is 1 (default 0.5)."),
]
Vote = Annotated[
    list[str] | None, _option("--vote", "WORD=X", "What a word is worth as a vote. May be repeated.")
]
Labels = Annotated[
    str | None,
    _option(
        "--labels", "KIND", "What the slots' labels are: starts, ends, names, or none if there are none."
    ),
]
DateOrder = Annotated[str | None, _option("--date-order", "dmy|mdy|ymd", "How to read a date like 05/10/26.")]
Date = Annotated[
    str | None, _option("--date", "YYYY-MM-DD", "The day of the first slot, if labels lack the date or year.")
]
Timezone = Annotated[
    str | None, _option("--timezone", "ZONE", "The labels' time zone, such as Europe/Berlin.")
]
SlotLength = Annotated[
    str | None,
    _option("--slot-length", "LENGTH", "How long each slot is, if labels are not ranges: 30min, 7d."),
]


def table_flags(
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    header_row: HeaderRow = None,
    agents_in: AgentsIn = None,
    ignore: Ignore = None,
    totals: Totals = None,
    if_need_be: IfNeedBe = None,
    vote: Vote = None,
    labels: Labels = None,
    date_order: DateOrder = None,
    date: Date = None,
    timezone: Timezone = None,
    slot_length: SlotLength = None,
) -> Reading:
    return Reading(**locals())

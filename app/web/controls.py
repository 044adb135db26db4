"""The options that the page offers, each in plain words. It takes no others."""

import re
from collections.abc import Mapping
from typing import Any, Literal

from attrs import field, frozen

from cakecut.mechanism.solvers.registry import SOLVERS

_IN_MINUTES = re.compile(r"(?<=\d)min$")


@frozen
class Control:
    """An option's keyword and its words. In the words, `{}` is where its value goes."""

    keyword: str
    words: str
    kind: Literal["tick", "length", "number", "text", "lines", "date", "choice"]
    #: What an empty field shows.
    example: str = ""
    #: The words for each value. `None` leaves the option out.
    choices: Mapping[Any, str] = field(factory=dict)

    def worded(self, value: Any = None) -> str:
        shown = ", ".join(map(str, value)) if isinstance(value, list) else value
        if self.kind == "length":
            shown = _IN_MINUTES.sub(" minutes", str(shown))
        named = {str(choice): words for choice, words in self.choices.items()}
        return self.words.format("…" if value is None else named.get(str(shown), shown))


def _choice(keyword: str, words: str, choices: Mapping[Any, str]) -> Control:
    return Control(keyword, words, "choice", choices=choices)


FAIRNESS = (
    _choice(
        "objective",
        "Aim for {}",
        {
            None: "the highest total",
            "nash": "a balance of total and equality",
            "egalitarian": "the most for the worst off",
            "leximin": "the worst off, then the next",
        },
    ),
    Control("envy_free", "Nobody envies anybody", "tick"),
    _choice(
        "min_share",
        "Everybody is promised {}",
        {None: "no share", "proportional": "an equal share"}
        | {percent / 100: f"{percent}% of their total" for percent in (5, 10, 20, 30)},
    ),
    Control("everyone", "Everybody gets something", "tick"),
    Control("only_wanted", "Nobody gets what is worth 0 to them", "tick"),
)
BOOKINGS = (
    Control("changeover", "{} between bookings", "length", "no time"),
    Control("min_length", "A booking is at least {}", "length", "any"),
    Control("max_length", "A booking is at most {}", "length", "any"),
    Control("step", "Start and end on multiples of {}", "length", "any"),
    Control("whole_slots", "Bookings are whole slots", "tick"),
    Control("unbroken", "No booking runs across a break", "tick"),
    _choice(
        "pieces",
        "Each gets {}",
        {None: "one booking", 2: "up to 2 bookings", 3: "up to 3 bookings", "any": "any number of bookings"},
    ),
    Control("rooms", "{} rooms, all alike", "number", "1"),
    Control("closed", "Closed: {}", "lines", "one a line, such as 12:00-13:00"),
)
#: Its choices are the server's own.
MECHANISM = _choice("mechanism", "Divide by {}", {})
ASKING = (
    Control("epsilon", "Allow a loss, or an envy, of {}", "number", "0.05"),
    Control("max_queries", "Ask at most {} questions", "number", "any"),
    Control("audit", "Then ask everyone about every piece", "tick"),
    Control("seed", "Start chance from seed {}", "number", "0"),
)
SEARCH = (
    Control("time_limit", "Search for at most {} seconds", "number", "60"),
    _choice("solver", "Solver: {}", {None: "auto"} | {name: name for name in SOLVERS if name != "auto"}),
    Control("raw", "Add values up as they stand, unscaled", "tick"),
    Control("payments", "Charge payments that make honesty best", "tick"),
)
OPTIONS = {control.keyword: control for control in (*FAIRNESS, *BOOKINGS, MECHANISM, *ASKING, *SEARCH)}

#: What one participant may have in place of the option of the same name.
OWN_RULES = (
    Control("min_length", "Their booking is at least {}", "length", "as for all"),
    Control("max_length", "Their booking is at most {}", "length", "as for all"),
    Control("entitlement", "Their claim, beside the others', is {}", "number", "1"),
)


def _reading(keyword: str, words: str, **choices: str) -> Control:
    return _choice(keyword, words, {None: "(left to the file)", **choices})


READING = (
    _reading("agents_in", "Each participant has {}", rows="a row", columns="a column"),
    _reading("date_order", "Dates have {}", dmy="the day first", mdy="the month first", ymd="the year first"),
    _reading("decimal", "The decimal mark is {}", point="a point", comma="a comma"),
    _reading("totals", "What looks like a total is {}", skip="left out", keep="kept"),
    _reading("labels", "Slots' labels are {}", starts="starts", ends="ends", names="names", none="missing"),
    Control("date", "The first day is {}", "date"),
    Control("timezone", "The time zone is {}", "text", "Europe/London"),
    Control("slot_length", "Each slot lasts {}", "text", "30min"),
    Control("if_need_be", "If need be is worth {}", "number", "0.5"),
    Control("vote", "Votes are worth: {}", "lines", "one a line, such as Igen=1"),
    Control("ignore", "Leave out: {}", "lines", "a heading on each line"),
    Control("sheet", "Read the sheet {}", "text", "name or number"),
    Control("header_row", "The header is row {}", "number", "1"),
    Control("delimiter", "Cells are parted by {}", "text", "comma"),
    Control("encoding", "The encoding is {}", "text", "UTF-8"),
)

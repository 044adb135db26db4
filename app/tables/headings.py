"""What people call the rows and columns of a table. The words themselves are in `vocabulary`."""

import re
from functools import cached_property, lru_cache
from typing import NamedTuple

from cakecut.tables import vocabulary
from cakecut.tables.cells import folded

_BRACKETED = re.compile(r"\s*[(\[].*")


class HeadingFamily:
    """A family of headings: `"Time (UTC)" in TIME`. Case, punctuation and a bracketed remark do not count."""

    def __init__(self, pattern: str) -> None:
        self.pattern = pattern

    @cached_property
    def _compiled(self) -> re.Pattern[str]:
        return re.compile(self.pattern)

    def __contains__(self, heading: str) -> bool:
        return bool(self._compiled.fullmatch(_bare(heading[:100])))


# Each of a table's titles is tried against several families.
@lru_cache(maxsize=8192)
def _bare(heading: str) -> str:
    return _BRACKETED.sub("", folded(heading)).replace("_", " ").strip(" :.*")


def _any(*keys: str) -> str:
    return vocabulary.pattern("headings", *keys)


_TIME = _any("time", "submitted")
_WHEN = f"{_any('when')}s? ?"

TIME = HeadingFamily(rf"{_TIME}|{_WHEN}{_any('start', 'end')}")
#: Heads hours that may be written as bare numbers.
HOUR = HeadingFamily(_any("hour"))
START = HeadingFamily(rf"({_WHEN})?{_any('start')}(s?( .*)?|{_WHEN})")
END = HeadingFamily(rf"({_WHEN})?{_any('end')}(s?( .*)?|{_WHEN})")
#: Says that its labels are ends even with no start beside it, as To or Stop does not.
ENDING = HeadingFamily(rf"({_WHEN})?{_any('ending')}s? ?({_WHEN})?")
#: Beside other times, heads the same ones again in another zone.
OTHER_CLOCK = HeadingFamily(rf"(.* )?{_any('other_clock')}( .*)?")
#: Heads marks on the hour that the clocks repeat.
CLOCK_FLAG = HeadingFamily(_any("clock_flag"))
UNIT = HeadingFamily(_any("unit"))
#: Heads the slots' labels.
SLOT = HeadingFamily(rf"{TIME.pattern}|{_any('unit')}|{_any('slot', 'scale')}s?( .*)?")
#: Heads the slots' rooms. Some of these words are also surnames; those in `ONLY_ROOM` are not.
ROOM = HeadingFamily(rf"{_any('room')}s?([ -]?{_any('room_number')})?")
ONLY_ROOM = HeadingFamily(rf"{_any('only_room')}.*")
#: Heads labels that measure something other than the time of day.
SCALE = HeadingFamily(rf"{_any('unit')}|{_any('scale')}s?( .*)?")
#: Heads the agents' names, and could hardly head anything else.
AGENT = HeadingFamily(rf"{_any('agent')}s?( name)?")
#: Often heads the agents' names.
NAME = HeadingFamily(_any("name"))
EMAIL = HeadingFamily(_any("email"))
#: Heads the values of a list that has one a row.
VALUE = HeadingFamily(rf"{_any('value')}s?")
#: Heads the times at which a form was filled in.
SUBMITTED = HeadingFamily(_any("submitted"))
#: Heads a column that is about the table's rows, and holds no preferences.
REMARK = HeadingFamily(_any("remark", "submitted"))
INDEX = HeadingFamily(_any("index"))
#: Heads numbers that are seldom an agent's values.
MEASURE = HeadingFamily(_any("measure"))
#: Heads numbers that describe the agents, such as their ages, and so are not values for a slot.
AGENT_DETAIL = HeadingFamily(_any("agent_detail"))
TOTAL = HeadingFamily(_any("total"))
#: A total of some of the lines, if its figures bear that out.
SUBTOTAL = HeadingFamily(_any("subtotal"))
#: A total, if it stands beside votes or is the sum of the others.
TALLY = HeadingFamily(_any("tally"))
#: Sums up slots, but may well name an agent.
STATISTIC = HeadingFamily(_any("statistic"))
#: A label that can only be a slot's, one that is likely to be, and one that is likely to be an agent's.
NUMBERED_SLOT = HeadingFamily(rf"{_any('numbered_slot')} ?-?\d+( \w+)?")
LIKELY_SLOT = HeadingFamily(_any("likely_slot"))
LIKELY_AGENT = HeadingFamily(_any("likely_agent"))
#: A month that may be a person.
GIVEN_NAME = HeadingFamily(_any("given_name"))

_RULE = re.compile(
    r"(?:(?P<min_length>min(?:imum|\.)? ?(?:length|duration))"
    r"|(?P<max_length>max(?:imum|\.)? ?(?:length|duration))"
    rf"|(?P<min_share>min(?:imum|\.)? ?share)|(?P<entitlement>entitlements?)|{_any('duration')})"
    r"(?: ?[(\[](?:in )?(?P<remark>.*)[)\]]"
    r"|(?: in |,? |/)(?P<unit>%|[shd]|(?:sec|second|min|minute|hr|hour|day|slot)s?))?"
)


class RuleHeading(NamedTuple):
    """What heads a rule that each agent has for itself."""

    #: The fields of an agent that it sets.
    keywords: tuple[str, ...]
    #: As in "Duration (h)".
    unit: str


def rule_in(heading: str) -> RuleHeading | None:
    match = _RULE.fullmatch(folded(heading[:100].replace("_", " ").replace("-", " ")).strip(" :*"))
    if match is None:
        return None
    keywords = tuple(name for name in ("min_length", "max_length", "min_share", "entitlement") if match[name])
    return RuleHeading(
        keywords or ("min_length", "max_length"), (match["remark"] or match["unit"] or "").strip(" .")
    )

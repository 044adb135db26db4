"""What people call the rows and columns of a table. Each pattern is matched against a whole heading."""

import re
from functools import lru_cache
from typing import NamedTuple

from cakecut.tables.cells import folded

_BRACKETED = re.compile(r"\s*[(\[].*")


class HeadingFamily:
    """A family of headings: `"Time (UTC)" in TIME`. Case, punctuation and a bracketed remark do not count."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(pattern)

    def __contains__(self, heading: str) -> bool:
        return bool(self._pattern.fullmatch(_bare(heading[:100])))


# Each of a table's titles is tried against several families.
@lru_cache(maxsize=8192)
def _bare(heading: str) -> str:
    return _BRACKETED.sub("", folded(heading)).replace("_", " ").strip(" :.*")


_TIME = (
    r"(.* )?(time|date|day)s?( .*)?|datetime|timestamp|when|hour|utc|start|from|begin"
    r"|(uhr)?zeit|datum|tag|heure|jour|hora|fecha"
)
_UNIT = r"[kcm]?m|miles?|[kmg]?hz|nm|years?|weeks?"

TIME = HeadingFamily(_TIME)
HOUR = HeadingFamily(r"hours?|stunde|heure|hora")
UNIT = HeadingFamily(_UNIT)
#: Heads the slots' labels.
SLOT = HeadingFamily(
    rf"{_TIME}|{_UNIT}|(.* |time)?slots?( .*)?"
    r"|(label|period|interval|item|strip|plot|segment|section|shift|session|month|minute|position|distance"
    r"|frequency|band|range|block|lot|room|termin|créneau)s?( .*)?"
)
#: Heads the slots' rooms. Some of these words are also surnames; those in `ONLY_ROOM` are not.
ROOM = HeadingFamily(
    r"(room|raum|saal|salle|sala|aula|zaal|lokaal|venue)s?([ -]?(name|number|nummer|no|nr|id|#))?|räume"
)
ONLY_ROOM = HeadingFamily(r"(room|raum|räume).*")
#: Heads labels that measure something other than the time of day.
SCALE = HeadingFamily(rf"{_UNIT}|(position|distance|frequency|band|range|strip|plot|segment|section)s?( .*)?")
#: Heads the agents' names, and could hardly head anything else.
AGENT = HeadingFamily(
    r"(agent|participant|person|people|player|attendee|respondent|member|bidder|who|user|teilnehmer)"
    r"s?( name)?"
)
#: Often heads the agents' names.
NAME = HeadingFamily(
    r"(your |full |first |last |given |family |sur|vor|nach)?names?|nom|nombre"
    r"|(group|team|club|target|student|pupil|teacher|employee|volunteer|guest|applicant|tenant|observer)s?"
)
EMAIL = HeadingFamily(r"e-? ?mail( address| adresse)?|courriel|correo")
#: Heads a column that is about the table's rows, and holds no preferences.
REMARK = HeadingFamily(
    r"(.* )?(note|comment|remark|description|detail)s?|timestamp|submitted|phone|status|source|location"
    r"|(kommentar|bemerkung|notiz)(e|en)?|commentaires?|remarques?|notas?|comentarios?"
)
INDEX = HeadingFamily(r"|#|id|no|nr|n°|index|row|unnamed: 0")
#: Heads numbers that are seldom an agent's values.
MEASURE = HeadingFamily(r"id|duration|length|width|weight|capacity|minutes|hours|price|cost")
#: Heads numbers that describe the agents, such as their ages, and so are not values for a slot.
AGENT_DETAIL = HeadingFamily(r"(.* )?(id|number)|age|(tele)?phone|tel|mobile|size|weight|priority|budget")
START = HeadingFamily(r"(start|from|begin|von|beginn|début|desde)s?( .*)?")
END = HeadingFamily(r"(end|to|until|finish|stop|bis|ende|fin|hasta)s?( .*)?")
TOTAL = HeadingFamily(
    r"(grand |sub-? ?|row |column |yes )?(totals?|sum|count)"
    r"( (of |for |per )?(all|votes|yes|\w+day|hours|slot))?"
    r"|\w+day total|average|mean|(zwischen|gesamt)?summe|gesamt|insgesamt|anzahl|somme|totale|totaal|suma"
    r"|итого|всего|合计|合計|总计|합계|σ"
)
#: A total of some of the lines, if its figures bear that out.
SUBTOTAL = HeadingFamily(r"((sub-? ?)?total|summe) .*|.* ((sub-? ?)?total|summe|ergebnis)")
#: Sums up slots, but may well name an agent.
STATISTIC = HeadingFamily(r"(min|max)(imum)?|median")
#: A label that can only be a slot's, one that is likely to be, and one that is likely to be an agent's.
NUMBERED_SLOT = HeadingFamily(
    r"(slot|period|week|day|hour|shift|session|strip|plot|item|segment) ?-?\d+( \w+)?"
)
LIKELY_SLOT = HeadingFamily(
    r"[st] ?\d+|(early |late )?(morning|noon|midday|afternoon|evening|night)"
    r"|(mon|tue|wed|thu|fri|sat|sun)\w* (am|pm|morning|afternoon|evening|night)"
)
GIVEN_NAME = HeadingFamily(r"jan|mar|april|avril|abril|ma[iy]|jun[ei]?|juli|julio|august")
LIKELY_AGENT = HeadingFamily(r"(agent|player|person|user|team|group|a) ?-?\d+")

_RULE = re.compile(
    r"(?:(?P<min_length>min(?:imum|\.)? ?(?:length|duration))"
    r"|(?P<max_length>max(?:imum|\.)? ?(?:length|duration))"
    r"|(?P<min_share>min(?:imum|\.)? ?share)|duration|dauer|durée|duración)"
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
    keywords = tuple(name for name in ("min_length", "max_length", "min_share") if match[name])
    return RuleHeading(
        keywords or ("min_length", "max_length"), (match["remark"] or match["unit"] or "").strip(" .")
    )

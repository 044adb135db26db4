"""What a participant's page is told: the slots, the rules, and their own values and piece.

Nothing here names anyone else, or says what anything is worth to them. Where a division promises little or
no envy, the other pieces are given, in no one's name, so that the page can check the promise.
"""

from collections.abc import Iterator
from typing import Any
from weakref import WeakKeyDictionary

from cakecut.formatting.numbers import number
from cakecut.formatting.text import visible
from cakecut.inputs.brief import UNHEEDED
from cakecut.mechanism.schedules import explaining
from cakecut.reports.notices import unserved
from cakecut.reports.proof import Proof
from cakecut.reports.stretches import holding
from cakecut.web.case import Case
from cakecut.web.controls import BOOKINGS, FAIRNESS, MECHANISM, OWN_RULES
from cakecut.web.coordinator import Coordinator
from cakecut.web.outcome import Outcome
from cakecut.web.views.downloads import has_own_calendar
from cakecut.web.views.slots import slots_view

_MOST_PARTS = 200
#: Every page is looked after at every change, and a piece takes a look at every share.
_PIECES = WeakKeyDictionary[Outcome, dict[str, dict[str, Any]]]()
_DROPPED = "the run went on without you, as your page stayed away, refused, or contradicted itself"
_REASONS = {
    explaining.VALUES_NOTHING: "no slot is worth anything to you",
    explaining.NO_PIECE: "the rules allow you no piece",
    explaining.WORTHLESS: "every piece that the rules allow is worth 0 to you",
    explaining.CROWDED_OUT: "others have the times that would suit you",
}


def participant_view(coordinator: Coordinator, name: str) -> dict[str, Any]:
    board, published = coordinator.current(), coordinator.published_for(name)
    case, seat = board.case, board.seats[name]
    return {
        "who": {"title": board.title, "name": visible(name), "key": seat.key},
        "slots": slots_view(case.table),
        "rules": rules_in_words(case, name),
        "own": {
            "values": case.values(name),
            "handed": seat.has_handed_in,
            "mark": case.private.get(name),
            "raw": case.options.get("raw", False),
        },
        "run": board.run and {"dropped": name in board.run.dropped},
        "piece": _known_piece(published, name) if published else None,
    }


def rules_in_words(case: Case, name: str) -> list[str]:
    options = {"objective": None, **case.options, "only_wanted": case.keeps_to_wanted}
    own = case.own_rules(name)
    rules = [
        control.words.format(control.choices[None]) if value is None else control.worded(value)
        for control in (*FAIRNESS, *BOOKINGS, MECHANISM)
        if control.keyword not in own and (value := options.get(control.keyword, False)) is not False
        # A mechanism that was chosen by name has aims of its own.
        if value is not None or "mechanism" not in options
    ]
    rules += [
        control.worded(own[control.keyword]).replace("Their", "Your", 1)
        for control in OWN_RULES
        if control.keyword in own
    ]
    return list(map(visible, rules))


def _known_piece(outcome: Outcome, name: str) -> dict[str, Any]:
    pieces = _PIECES.setdefault(outcome, {})
    return pieces.get(name) or pieces.setdefault(name, _piece(outcome, name))


def _piece(outcome: Outcome, name: str) -> dict[str, Any]:
    result, case, share = outcome.result, outcome.case, outcome.result[name]
    reason = next((reason for reason, names in unserved(result).items() if name in names), "")
    shows_others = "envy" in (result.guarantee or "") and not share.dropped
    return {
        "parts": holding(result.axis, share, _MOST_PARTS),
        "pieces": share.pieces,
        "payment": share.payment and number(share.payment, 4),
        "reason": _DROPPED if share.dropped else _REASONS.get(reason, ""),
        "promises": [] if share.dropped else list(_promises(outcome)),
        "rules": rules_in_words(case, name),
        "others": sorted(one.pieces for one in result.agents if one.pieces and one is not share)
        if shows_others
        else None,
        # What was divided, which may not be what the page holds now.
        "values": None if name in case.private else case.values(name),
        "mark": case.private.get(name),
        "calendar": has_own_calendar(result, name),
    }


def _promises(outcome: Outcome) -> Iterator[str]:
    """Each claim that was proven of this division, in plain words."""
    result, is_fair = outcome.result, False
    among = [share.name for share in result.agents if not share.dropped]
    entitlements = {outcome.case.own_rules(one).get("entitlement", 1) for one in among}
    for claim in filter(None, (result.guarantee or "").split(", ")):
        if claim == "proportional" and (len(entitlements) == 1 or UNHEEDED in result.warnings):
            yield f"Each of the {len(among)} gets at least 1/{len(among)} of their own total."
        elif claim == "proportional":
            yield "Everybody gets at least the part of their own total that their claim entitles them to."
        elif claim == "envy-free":
            yield "Nobody would rather have anybody else's piece."
        elif claim.startswith("envy at most "):
            most = claim.removeprefix("envy at most ")
            most = most if "/" in most else f"{100 * float(most):g}%"
            yield f"Nobody prefers another piece by more than {most} of their own total."
        else:
            yield f"Proven of the division as a whole: {claim}."
        is_fair |= claim.startswith(("proportional", "envy", "a share"))
    if result.optimal:
        yield Proof.of(result).sentence
    if not is_fair:
        yield "No particular share is promised to each person."

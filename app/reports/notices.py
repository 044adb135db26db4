"""What a schedule's details say of those left out, and of what may have been missed.

Details may come from a user's mechanism or a log, so anything of the wrong type is passed over.
"""

from collections.abc import Mapping
from decimal import ROUND_CEILING

from cakecut.formatting.numbers import number
from cakecut.protocols.settings import is_number
from cakecut.reports.stretches import length_in_words
from cakecut.result import Result


def _stated_reasons(result: Result) -> dict[str, str]:
    """By name, why an agent gets nothing, where the result says."""
    stated = result.details.get("unserved")
    if not isinstance(stated, Mapping):
        return {}
    reasons = {share.name: stated.get(share.name) for share in result.agents if not share.pieces}
    return {name: reason for name, reason in reasons.items() if isinstance(reason, str) and reason}


def unserved(result: Result) -> dict[str, list[str]]:
    """The names of all who get nothing, by the reason, which is empty where none is known."""
    reasons, groups = _stated_reasons(result), dict[str, list[str]]()
    for share in result.agents:
        if not share.pieces:
            reason = "dropped for a fault" if share.dropped else reasons.get(share.name, "")
            groups.setdefault(reason, []).append(share.name)
    return groups


def resolution_caveat(result: Result) -> str | None:
    share = result.details.get("resolution")
    if share is None or not is_number(share) or not 0 < share <= 1:
        return None
    longest = f"{number(100 * float(share), 3, ROUND_CEILING)}% of the cake"
    if (axis := result.axis) is not None:
        longest += f" (about {length_in_words(axis, share * (sum(axis.ends) - sum(axis.starts)))})"
    return f"a piece may hold a stretch worth 0 that the queries missed, of up to {longest}"

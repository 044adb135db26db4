"""What each section of the page shows, ready for its template."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cakecut.evidence.history import History
from cakecut.formatting.numbers import worth, worth_between
from cakecut.formatting.text import visible
from cakecut.mechanism.division import Interval
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.registry import MECHANISMS
from cakecut.protocols.settings import DEFAULT_TOLERANCE
from cakecut.reports import axis_marks
from cakecut.reports.evidence import Evidence
from cakecut.reports.page.envy import Envy, Verdict, View
from cakecut.reports.palette import colour, ink
from cakecut.reports.profiles import Profile, caption, drawn
from cakecut.reports.stretches import count_stretches, holding
from cakecut.reports.timetable import closed_cake
from cakecut.result import Result

#: The drawing units of a row; the template's view boxes are the same.
_WIDTH, _HEIGHT = 2400, 100
#: Parts of pieces that are spelled out, among all agents.
_PARTS = 3000
#: Up to this many agents envy is a table of numbers, and up to this many pairs a map.
_TABLE_AGENTS, _MAP_PAIRS = 12, 22_500
_MOST_BARS = 150
#: If more agents than this get nothing, their rows are folded away.
_MOST_EMPTY_ROWS = 8


def division(evidence: Evidence, charted: list[int]) -> dict[str, Any]:
    result = evidence.result
    cells = 1200 if len(charted) <= 12 else 600 if len(charted) <= 40 else 300
    profiles = {index: Profile.of(evidence, index, cells) for index in charted}
    empty = [share.name for share in result.agents if not (share.pieces or share.dropped)]
    return {
        "folded": empty if len(empty) > _MOST_EMPTY_ROWS else [],
        "rows": [_row(evidence, index, profiles.get(index)) for index in evidence.order],
        "caption": caption(profiles.values()),
        "mixed": {"density", "proven"} <= {profile.kind for profile in profiles.values()},
        "charted": len(charted),
        "seams": sum(len(share.pieces) for share in result.agents) <= 120,
        "wide_ticks": axis_marks.ticks(result.axis, letters=80),
        "narrow_ticks": axis_marks.ticks(result.axis, letters=40),
        "gaps": axis_marks.gaps(result.axis),
        "rooms": axis_marks.rooms(result.axis),
        "closed": _path(closed_cake(result)),
        "payments": any(share.payment is not None for share in result.agents),
        "true_values": any(share.true_value is not None for share in result.agents),
        "size": f"0 0 {_WIDTH} {_HEIGHT}",
    }


def _row(evidence: Evidence, index: int, profile: Profile | None) -> dict[str, Any]:
    result = evidence.result
    share = result.agents[index]
    parts = holding(result.axis, share, max(_PARTS // len(result.agents), 3))
    return {
        "index": index,
        "share": share,
        "colour": colour(index),
        "ink": ink(index),
        "parts": parts,
        "unlisted": count_stretches(result.axis, share.pieces) - len(parts),
        "widest": max(share.pieces, key=lambda piece: piece.end - piece.start, default=None),
        "blocks": _path(share.pieces),
        "kind": profile and profile.kind,
        "outline": profile and _outline(profile),
    }


def _path(pieces: Iterable[Interval]) -> str:
    """Some cake as an SVG path."""
    spans = ((round(start * _WIDTH, 1), round(end * _WIDTH, 1)) for start, end in drawn(pieces))
    return "".join(f"M{start:g} 0H{end:g}V{_HEIGHT}H{start:g}z" for start, end in spans)


def _outline(profile: Profile) -> str:
    """The profile as an SVG path: along its upper side, and back along its lower."""
    edges = np.round(profile.edges * _WIDTH).astype(int)
    # A proven band is only ever rounded outwards.
    up, down = (np.ceil, np.floor) if profile.kind == "proven" else (np.round, np.round)
    high, low = _HEIGHT - up(profile.high * _HEIGHT), _HEIGHT - down(profile.low * _HEIGHT)
    path = [f"M0 {low[0]:g}"]
    for levels, ends in ((high, edges[1:]), (low[::-1], edges[-2::-1])):
        turns = np.append(levels[1:] != levels[:-1], True)
        path += [f"V{level:g}H{end}" for level, end in zip(levels[turns], ends[turns], strict=True)]
    return "".join(path) + "z"


def envy_rows(result: Result, envy: Envy) -> list[dict[str, Any]]:
    """Each agent that is proven to envy, with the piece that it is surest to prefer."""
    rows = []
    for index, view in envy.views.items():
        if view.verdict is Verdict.ENVIES:
            best = int(np.argmax(view.least))
            rows.append(
                {
                    "name": result.agents[index].name,
                    "colour": colour(index),
                    "own": worth(view.own),
                    "envied": int(np.sum(view.verdicts == Verdict.ENVIES)),
                    "rival": result.agents[envy.holders[best]].name,
                    "worth": worth_between(view.least[best], view.most[best]),
                }
            )
    return rows


def envy_matrix(result: Result, envy: Envy) -> dict[str, Any] | None:
    """Every pair, as a `table` for few agents and as a `map` for many; `None` for too many, or no pair."""
    views, grounds = envy.views, {view.grounds for view in envy.views.values()}
    if len(views) < 2 or not 0 < len(views) * len(envy.holders) <= _MAP_PAIRS or grounds == {"none"}:
        return None
    columns = [_label(result, index) for index in envy.holders]
    rows = [_label(result, index) | _cells(view) for index, view in views.items()]
    pairs = {"columns": columns, "rows": rows}
    small = len(views) <= _TABLE_AGENTS
    return {"table": pairs if small else None, "map": None if small else pairs}


def _label(result: Result, index: int) -> dict[str, Any]:
    return {"name": visible(result.agents[index].name, 40), "colour": colour(index)}


def _cells(view: View) -> dict[str, Any]:
    return {
        "own": worth(view.own),
        "worths": list(map(worth_between, view.least.tolist(), view.most.tolist())),
        "verdicts": "".join(map(str, view.verdicts.tolist())),
    }


def query_counts(result: Result) -> dict[str, dict[str, Any]]:
    """A bar chart for each way of splitting the mechanism's queries."""
    queries = result.queries
    if not queries.total:
        return {}
    colours = {share.name: colour(index) for index, share in enumerate(result.agents)}
    return {
        "kind": _bars({"eval": queries.eval, "cut": queries.cut}, queries.total, {}),
        "phase": _bars(queries.by_phase, queries.total, {}),
        "agent": _bars(queries.by_agent, max(queries.by_agent.values(), default=0) or 1, colours),
    }


def _bars(counts: Mapping[str, int], longest: int, colours: Mapping[str, str]) -> dict[str, Any]:
    largest = set(sorted(counts, key=lambda name: -counts[name])[:_MOST_BARS])
    return {
        "bars": [(name, n, n / longest, colours.get(name)) for name, n in counts.items() if name in largest],
        "others": len(counts) - len(largest),
        "rest": sum(count for name, count in counts.items() if name not in largest),
    }


def settings(history: History | None) -> list[str]:
    """The logged settings that bear on how to read the result, as flags."""
    if history is None:
        return []
    chosen = history.settings
    entry = MECHANISMS.get(chosen.mechanism)
    return [
        *([f"--epsilon {chosen.epsilon:g}"] if entry is not None and entry.uses_epsilon else []),
        *(["--multiplicative"] if chosen.multiplicative else []),
        *([] if chosen.max_queries is None else [f"--max-queries {chosen.max_queries}"]),
        *([] if chosen.tolerance == DEFAULT_TOLERANCE else [f"--tolerance {chosen.tolerance:g}"]),
        *Goal.of(chosen.rules).asked,
    ]

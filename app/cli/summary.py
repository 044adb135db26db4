"""A result, printed for a person."""

from collections.abc import Iterator
from itertools import groupby, pairwise

from rich.cells import cell_len
from rich.table import Table
from rich.text import Text

from cakecut.cli.terminal import console
from cakecut.formatting.numbers import counted, duration, fixed
from cakecut.formatting.text import visible
from cakecut.reports.palette import colour, ink
from cakecut.reports.proof import Proof
from cakecut.reports.stretches import count_stretches, stretches
from cakecut.result import Result, Share

_STRIP_WIDTH = 96
#: With more agents than this, those who get nothing share one line.
_ROOMY = 30
_MOST_PARTS = 6


def print_summary(result: Result) -> None:
    out = console()
    out.print(_table(result))
    if len(result.agents) > _ROOMY and (unserved := [s.name for s in result.agents if not s.pieces]):
        out.print(Text(f"{len(unserved):,} agents get nothing: {', '.join(map(visible, unserved))}"))
    out.print()
    out.print(_strip(result, min(out.width, _STRIP_WIDTH) - 1))
    out.print()
    for label, text in _facts(result):
        out.print(Text.assemble((f"{label:<10}", "bold"), visible(text)), soft_wrap=True)


def _table(result: Result) -> Table:
    extras = {
        heading: field
        for heading, field in {"True value": "true_value", "Pays": "payment"}.items()
        if any(getattr(share, field) is not None for share in result.agents)
    }
    table = Table(box=None, pad_edge=False, header_style="bold")
    table.add_column("#", justify="right")
    table.add_column("Agent", overflow="fold")
    table.add_column("Gets", overflow="fold")
    for heading in ("Reported" if "True value" in extras else "Value", *extras):
        table.add_column(heading, justify="right", no_wrap=True)
    for place, share in sorted(enumerate(result.agents), key=lambda entry: entry[1].pieces[:1] or ((2, 2),)):
        if share.pieces or len(result.agents) <= _ROOMY:
            figures = (share.value, *(getattr(share, field) for field in extras.values()))
            table.add_row(
                Text(str(place + 1), style=_paint(place) if share.pieces else ""),
                Text(visible(share.name)),
                Text(_holding(result, share)),
                *("" if figure is None else fixed(figure) for figure in figures),
            )
    return table


def _holding(result: Result, share: Share) -> str:
    if not share.pieces:
        return "nothing" if share.dropped is None else "nothing (dropped for a fault)"
    unshown = count_stretches(result.axis, share.pieces) - _MOST_PARTS
    more = f"; and {unshown:,} more" if unshown > 0 else ""
    return "; ".join(stretches(result.axis, share.pieces, _MOST_PARTS)) + more


def _strip(result: Result, width: int) -> Text:
    """The cake in one line. Each piece shows its owner's name if it fits, or else its number."""
    owners: list[int | None] = [None] * width
    for place, share in enumerate(result.agents):
        for start, end in share.pieces:
            first, last = round(start * width), round(end * width)
            owners[first:last] = [place] * (last - first)
    strip = Text(no_wrap=True)
    for owner, cells in groupby(owners):
        room = len(list(cells)) - 1
        if owner is None:
            strip.append("|" + "." * room, style="dim")
            continue
        label = next(
            text
            for text in (visible(result.agents[owner].name), str(owner + 1), "")
            if cell_len(text) <= room
        )
        spare = room - cell_len(label)
        strip.append(f"|{' ' * (spare // 2)}{label}{' ' * (spare - spare // 2)}", style=_paint(owner))
    return strip.append("|")


def _facts(result: Result) -> Iterator[tuple[str, str]]:
    details, counts, proof = result.details, result.queries, Proof.of(result)
    if proof.objective == "welfare":
        yield "Welfare", f"{fixed(result.welfare)}, {proof.headline}"
    else:
        yield "Lowest", f"{fixed(details['minimum'])}, {proof.headline}"
        yield "Welfare", fixed(result.welfare)
    if proof.reached is not None and not result.optimal:
        yield "Bound", proof.sentence
    if result.guarantee:
        yield "Proven", result.guarantee
    if _has_slivers(result):
        yield "Tip", "a piece spills over a gap by a sliver; --whole-slots cuts only between slots"
    if result.mechanism is None:
        if "solver" in details:
            yield "Solver", details["solver"]
        return
    audit = f", and {counts.audit:,} more to value the pieces" if counts.audit else ""
    rounds = counted(counts.rounds, "round")
    yield "Queries", f"{counts.total:,} ({counts.eval:,} eval, {counts.cut:,} cut) in {rounds}{audit}"
    yield "Mechanism", result.mechanism + (f", solved by {details['solver']}" if "solver" in details else "")
    if (seconds := result.simulated_seconds) is not None:
        yield "Simulated", duration(seconds)


def _has_slivers(result: Result) -> bool:
    if (axis := result.axis) is None or not axis.gaps:
        return False
    sliver = min(right - left for left, right in pairwise(axis.edges)) / 10
    split = (axis.parts(*piece) for share in result.agents for piece in share.pieces)
    return any(part.end - part.start < sliver for parts in split if len(parts) > 1 for part in parts)


def _paint(place: int) -> str:
    return f"{ink(place)} on {colour(place)}"

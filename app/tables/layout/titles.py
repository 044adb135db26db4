"""One title for each row or column, where it is spread over several layers of cells."""

from collections.abc import Callable, Iterable, Sequence

from cakecut.formatting.text import quoted
from cakecut.tables import headings
from cakecut.tables.cells import MISSING, NO_RESULT, UNSAVED, folded, has_digit
from cakecut.tables.remarks import Remarks
from cakecut.tables.time.appearances import are_stamps, shows_a_date
from cakecut.tables.time.stamps import is_stamp, span_in

#: How many cells of a layer show what sort it is.
_SAMPLE = 5


def filled(cells: Sequence[str]) -> list[str]:
    """Each empty cell as the last full one before it, which is what a merged cell means."""
    full = list(cells)
    for at in range(1, len(full)):
        full[at] = full[at] or full[at - 1]
    return full


def first_spellings(cells: Iterable[str]) -> dict[str, str]:
    """Each cell as it was first spelled, where others differ from it only in case or punctuation."""
    spellings: dict[str, str] = {}
    return {cell: spellings.setdefault(folded(cell).rstrip(".,;:"), cell) for cell in dict.fromkeys(cells)}


def unified(cells: Sequence[str], missing: Sequence[str] = MISSING) -> list[str]:
    """A column whose cells come again, each in one spelling. An empty cell is merged from the one before."""
    spelling = first_spellings(cells)
    return filled(["" if cell in missing else spelling[cell] for cell in cells])


def joined(layers: Sequence[Sequence[str]]) -> list[str]:
    """One title from several parts, broadest first. An empty part above a full one is merged from before."""
    if len(layers) == 1:
        return list(layers[0])
    titles = []
    for own, merged in zip(zip(*layers, strict=True), zip(*map(filled, layers), strict=True), strict=True):
        depth = next((at for at in range(len(own), 0, -1) if own[at - 1]), 0)
        is_total = own[0] in headings.TOTAL or own[depth - 1] in headings.TOTAL
        titles.append(" ".join(filter(None, own if is_total else merged[:depth])))
    return titles


def joined_ranges(layers: Sequence[Sequence[str]], corners: Sequence[str] = ()) -> list[str]:
    """Labels from their layers. Later ones give ends if they are headed so, or give a day or time again."""
    given = set[str]()
    for at, layer in enumerate(layers):
        parts = _parts_given(layer) if len(layers) > 1 else set()
        if at and (parts & given or any(corner in headings.END for corner in corners[at : at + 1])):
            pairs = zip(joined(layers[:at]), joined(layers[at:]), strict=True)
            return [" to ".join(filter(None, pair)) for pair in pairs]
        given |= parts
    return joined(layers) if layers else []


def _parts_given(layer: Sequence[str]) -> set[str]:
    starts = [span[0] for cell in [*filter(None, layer[:60])][:_SAMPLE] if (span := span_in(cell))]
    days = {"day" for start in starts if start.day is not None or start.unordered}
    return days | {"time" for start in starts if start.seconds is not None}


def first_label_layer(layers: Sequence[Sequence[str]]) -> int:
    """The rows of a header from this one on label its slots: a title or a group above times is no part."""
    for top, layer in enumerate(layers[:-1]):
        if _are_labels(joined_ranges([each[:60] for each in layers[top:]])):
            return top
        if _tells_days(layer) and not any("day" in _parts_given(lower) for lower in layers[top + 1 :]):
            return 0
    return len(layers) - 1 if len(layers) > 1 and _are_labels(layers[-1]) else 0


def joined_labels(layers: Sequence[Sequence[str]]) -> list[str]:
    """Slots' labels from a header of several rows."""
    return joined_ranges(layers[first_label_layer(layers) :])


def _are_labels(titles: Sequence[str]) -> bool:
    # Mon, Tue, Mon, Tue still need the weeks above them.
    return are_stamps(titles, fewest_words=2) and (
        len(set(titles)) == len(titles) or any(map(is_stamp, titles))
    )


def _tells_days(layer: Sequence[str]) -> bool:
    """Whether the layer seems to tell days apart, if perhaps in a language that is not known."""
    cells = {*filter(None, layer[:60])}
    return len(cells) > 1 and all(
        shows_a_date(cell) or (has_digit(cell) and cell not in headings.NUMBERED_SLOT)
        for cell in cells
        if cell not in headings.TOTAL
    )


def names_among(layers: list[list[str]], corners: list[str]) -> list[str]:
    """Agents' names from a header that may also have a row of groups or of units."""
    complete = [at for at, layer in enumerate(layers) if all(layer) and len(set(layer)) == len(layer)]
    return layers[min(complete, key=lambda at: not corners[at])] if complete else joined(layers)


def require_names(names: Sequence[str], place: Callable[[int], str], remarks: Remarks) -> None:
    seen: dict[str, int] = {}
    for at, name in enumerate(names):
        if UNSAVED in name:
            raise remarks.error(NO_RESULT, place(at))
        if not name:
            raise remarks.error("these values have no agent's name; give them one, or remove them", place(at))
        if seen.setdefault(name, at) != at:
            problem = f"duplicate name {quoted(name)}, also in {place(seen[name])}; give each agent its own"
            raise remarks.error(problem, place(at))

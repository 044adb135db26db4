"""One title for each row or column, where it is spread over several cells."""

from collections.abc import Sequence

from cakecut.tables import headings
from cakecut.tables.layout.orientation import are_stamps
from cakecut.tables.time.stamps import is_stamp


def filled(cells: Sequence[str]) -> list[str]:
    """Each empty cell as the last full one before it, which is what a merged cell means."""
    full = list(cells)
    for at in range(1, len(full)):
        full[at] = full[at] or full[at - 1]
    return full


def joined(layers: Sequence[Sequence[str]]) -> list[str]:
    """One title from several parts, broadest first. An empty part is taken from the title before."""
    if len(layers) == 1:
        return list(layers[0])
    parts = zip(*map(filled, layers[:-1]), layers[-1], strict=True)
    own = zip(*layers, strict=True)
    return [
        " ".join(filter(None, inherited if cells[-1] and cells[0] not in headings.TOTAL else cells))
        for inherited, cells in zip(parts, own, strict=True)
    ]


def joined_labels(layers: list[list[str]]) -> list[str]:
    """Slots' labels from a header of several rows, without the top rows if the rest alone are times."""
    for top in range(len(layers)):
        titles = joined(layers[top:])
        # Mon, Tue, Mon, Tue still need the weeks above them.
        if are_stamps(titles, fewest_words=2) and (
            len(set(titles)) == len(titles) or any(map(is_stamp, titles))
        ):
            return titles
    return joined(layers) if layers else []


def names_among(layers: list[list[str]], corners: list[str]) -> list[str]:
    """Agents' names from a header that may also have a row of groups or of units."""
    complete = [at for at, layer in enumerate(layers) if all(layer) and len(set(layer)) == len(layer)]
    return layers[min(complete, key=lambda at: not corners[at])] if complete else joined(layers)

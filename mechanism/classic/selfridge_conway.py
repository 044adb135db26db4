"""The protocol of Selfridge and Conway (about 1960), as in Brams and Taylor, "Fair Division", 1996.

Three agents, up to two intervals each, envy-free. At most 18 queries in 7 rounds.

The trimmed third and all the trimmings make only a third for the cutter, who therefore cannot envy
its holder. That is what lets the holder pick first among the trimmings.
"""

from itertools import pairwise, product

from cakecut.mechanism.classic.claims import TIE, claimants
from cakecut.mechanism.classic.cut_and_choose import cut_and_choose
from cakecut.mechanism.division import Division, Interval
from cakecut.mechanism.notebook import Notebook
from cakecut.mechanism.panel import Oracle, Panel


async def selfridge_conway(panel: Panel) -> Division:
    """Envy-free for three agents: cut in three, trim the best to a tie, pick, and share the trimmings."""
    totals = await claimants(panel)
    if len(totals) < 3:
        return await cut_and_choose(panel)
    cutter, trimmer, chooser = totals
    notebook = Notebook(panel, totals)

    async def thirds(agent: Oracle, piece: Interval) -> list[Interval]:
        third = notebook.worth(agent, piece) / 3
        marks = await notebook.marks([(agent, piece, third), (agent, piece, 2 * third)])
        return [Interval(*ends) for ends in pairwise([piece.start, *sorted(marks), piece.end])]

    def take(agent: Oracle, offer: list[Interval]) -> Interval:
        enough = max(notebook.worth(agent, piece) for piece in offer) - TIE * totals[agent]
        favourite = next(piece for piece in offer if notebook.worth(agent, piece) >= enough)
        offer.remove(favourite)
        return favourite

    offer = await thirds(cutter, Interval(0.0, 1.0))
    await notebook.appraise(product([trimmer, chooser], offer))
    best, second = take(trimmer, offer), take(trimmer, offer)
    if notebook.worth(trimmer, best) - notebook.worth(trimmer, second) <= TIE * totals[trimmer]:
        offer = sorted([best, second, *offer])
        pieces = {agent: [take(agent, offer)] for agent in (chooser, trimmer, cutter)}
        return notebook.division(pieces, guarantee="envy-free")

    [mark] = await notebook.marks([(trimmer, best, notebook.worth(trimmer, second))])
    trimmed, trimmings = Interval(best.start, mark), Interval(mark, best.end)
    await notebook.appraise([(chooser, trimmed)])
    offer += [second, trimmed]
    pieces = {chooser: [take(chooser, offer)]}
    holder, divider = (trimmer, chooser) if trimmed in offer else (chooser, trimmer)
    pieces[trimmer] = [offer.pop() if holder == trimmer else take(trimmer, offer)]
    pieces[cutter] = offer

    offer = await thirds(divider, trimmings)
    await notebook.appraise(product([holder, cutter], offer))
    for agent in (holder, cutter, divider):
        pieces[agent].append(take(agent, offer))
    return notebook.division(pieces, guarantee="envy-free")

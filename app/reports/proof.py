"""How a division was found and what is proven of it, in the words of the summary, the plot and the page."""

from attrs import frozen

from cakecut.formatting.numbers import counted, gap_percent, number, upper_bound
from cakecut.formatting.text import visible
from cakecut.mechanism.solvers.solution import is_proven
from cakecut.protocols.settings import is_number
from cakecut.result import Result

#: The result's fields for a score other than welfare, and what a person calls them.
SCORES = {"minimum": "lowest value", "nash": "Nash welfare"}


def method(result: Result) -> str:
    """Who found the division: `8 agents, mechanism discretize, solver subsets`."""
    solver = result.details.get("solver")
    parts = [
        counted(len(result.agents), "agent"),
        f"mechanism {result.mechanism}" if result.mechanism else "solved from their stated values",
        *([f"solver {solver}"] if solver else []),
    ]
    return visible(", ".join(parts))


@frozen
class Proof:
    """How near the best the division is proven to be."""

    #: What was maximised, and how much of it the division has.
    objective: str
    value: str
    headline: str
    sentence: str
    #: The value as a share of the bound, if there is one.
    reached: float | None

    @classmethod
    def of(cls, result: Result) -> "Proof":
        objective, value, bound = "welfare", result.welfare, result.upper_bound
        for field, name in SCORES.items():
            score, most = result.details.get(field), result.details.get(f"{field}_bound")
            if score is not None and is_number(score) and f"{field}_bound" in result.details:
                objective, value, bound = name, score, most if is_number(most) else None
        shown = number(value, 4)
        if result.optimal:
            sentence = f"No division under the same rules has a higher {objective}."
            return cls(objective, shown, "proven optimal", sentence, 1.0)
        if bound is None:
            sentence = f"Nothing is proven of how much higher the {objective} could be."
            return cls(objective, shown, "no bound proven", sentence, None)
        reached = min(value / bound, 1.0) if bound > 0 else 1.0
        headline = f"within {gap_percent(1 - reached)} of the best"
        if is_proven(value, bound) and result.details.keys() & {"proven_ranks", "nash_served"}:
            headline = "proven, though a tie may be better broken"
        sentence = f"No division under the same rules has a {objective} above {upper_bound(bound)}."
        return cls(objective, shown, headline, sentence, reached)

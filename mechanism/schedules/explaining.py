"""What a user is told of a schedule that cannot be made, or that leaves someone out."""

from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.schedules.conflicts import Conflict
from cakecut.mechanism.schedules.wishes import Wishes
from cakecut.mechanism.shortfalls import highest_share
from cakecut.protocols.errors import InputError

VALUES_NOTHING = "it values nothing"
NO_PIECE = "no allowed piece exists for it"
WORTHLESS = "every allowed piece is worth 0 to it"
CROWDED_OUT = "an allowed piece exists, but others have the time"
UNKNOWN = "its answers do not show whether an allowed piece exists"
_MOST_LISTED = 8


def why_unserved(wishes: Wishes, agent: int) -> str:
    best = float(wishes.openings(agent)[1].max())
    return NO_PIECE if best < 0 else CROWDED_OUT if best > wishes.slack[agent] else WORTHLESS


def refusal(conflict: Conflict, proven: bool, remedy: str, highest: float | None = None) -> InputError:
    """`highest` is the highest share that everyone was found to be able to have."""
    flags, names = conflict.goal.flags, [f'"{name}"' for name in conflict.names]
    if not proven:
        message = f"no schedule was found under {_listed(flags)}, yet one may exist ({remedy} may settle it)"
    else:
        who = {1: f"{names[0]} cannot be served", 2: f"{_listed(names)} cannot both be served"}
        message = (
            f"the rules are impossible to meet, and that is proven: "
            f"{who.get(len(names), f'{_listed(names)} cannot all be served')} under {_listed(flags)}, "
            "even with nobody else there. Drop or ease one of those rules"
        )
    if "--only-wanted" in flags:
        message += "; --no-only-wanted lets a piece hold what is worth 0"
    if highest and any(flag.startswith("--min-share") for flag in flags):
        message += f". {highest_share(highest)}"
    return InputError(message)


def sliver_warning(least: float, terms: Terms) -> str:
    return (
        "under --everyone alone, ever shorter pieces would give ever more welfare; each agent was given at "
        f"least {terms.venue.worded(least)}. Set --min-length or --step to choose that, and to get a proof"
    )


def _listed(items: list[str]) -> str:
    if len(items) > _MOST_LISTED:
        items = [*items[: _MOST_LISTED - 1], f"{len(items) - _MOST_LISTED + 1:,} more"]
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))

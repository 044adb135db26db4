"""The mechanisms, by the names that `--mechanism` takes. Each is imported only when it is run."""

import pkgutil
from typing import Any, cast

from attrs import evolve, frozen

from cakecut.mechanism.division import Division
from cakecut.mechanism.panel import Mechanism, Panel
from cakecut.protocols.errors import InputError
from cakecut.protocols.settings import Settings
from cakecut.protocols.transcript import Revision

#: The revision of the query loop that all runs under rules share. Raise it as you would an entry's.
RULES_REVISION = 3


@frozen
class Entry:
    name: str
    location: str
    #: The only number of agents that it works for, if there is one.
    agents: int | None = None
    connected: bool = True
    uses_epsilon: bool = False
    uses_solver: bool = False
    #: It keeps whatever rules and objective `panel.settings` has. Any other is refused them.
    keeps_rules: bool = False
    #: It keeps `--envy-free` to within epsilon, whether or not that is given.
    keeps_envy_free: bool = False
    #: Raise it with any change to what the mechanism asks or concludes, given the same answers.
    revision: int = 1

    def takes(self, agents: int) -> bool:
        return self.agents in (None, agents)

    def require_takes(self, agents: int) -> None:
        if not self.takes(agents):
            raise InputError(f"{self.name} is for exactly {self.agents} agents, and there are {agents}")

    async def __call__(self, panel: Panel) -> Division:
        self.require_takes(len(panel))
        division = await cast(Mechanism, pkgutil.resolve_name(f"{__package__}.{self.location}"))(panel)
        if panel.settings.is_rough and not self.uses_epsilon:
            # A classic protocol takes a piece to be worth what it was cut for, which a rough cut may miss.
            return evolve(division, values={})
        return division


_OPTIMISER: dict[str, Any] = {"uses_epsilon": True, "uses_solver": True, "keeps_rules": True}

MECHANISMS: dict[str, Entry] = {
    entry.name: entry
    for entry in [
        Entry("adaptive", "welfare.adaptive:adaptive", **_OPTIMISER, revision=2),
        Entry("quantiles", "welfare.quantiles:quantiles", **_OPTIMISER, revision=3),
        Entry("discretize", "welfare.discretize:discretize", **_OPTIMISER),
        Entry("highest-bidder", "welfare.highest_bidder:highest_bidder", connected=False, uses_epsilon=True),
        Entry("envy-free", "elicitation.envy_free:envy_free", uses_epsilon=True, keeps_envy_free=True),
        Entry("cut-and-choose", "classic.cut_and_choose:cut_and_choose", agents=2),
        Entry("last-diminisher", "classic.last_diminisher:last_diminisher"),
        Entry("even-paz", "classic.even_paz:even_paz"),
        Entry("selfridge-conway", "classic.selfridge_conway:selfridge_conway", agents=3, connected=False),
        Entry("third-envy", "classic.third_envy:third_envy"),
    ]
}


def installed_revision(settings: Settings) -> Revision | None:
    """That of the code which a run with these settings goes through; `None` for a user's own mechanism."""
    if (entry := MECHANISMS.get(settings.mechanism)) is None:
        return None
    return Revision(entry.revision, RULES_REVISION if entry.keeps_rules and settings.rules else 1)

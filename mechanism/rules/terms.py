"""The language in which rules speak to the solvers."""

from attrs import frozen


@frozen(kw_only=True)
class Terms:
    """What is asked of a division, whatever the values. Positions are from 0 to 1."""

    #: Everyone who takes part, whether or not they value anything.
    agents: int
    #: Where slots meet, if the cake has slots.
    slot_edges: tuple[float, ...] | None = None

    #: The share of its own total that each agent must have.
    floor: float = 0.0
    #: The only places to cut, with both ends of the cake; `None` for anywhere.
    cuts: tuple[float, ...] | None = None
    connected: bool = True
    envy_free: bool = False
    payments: bool = False

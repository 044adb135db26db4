"""What a run, a solve or a replay gives back."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from attrs import asdict, field, frozen

from cakecut.mechanism.division import Interval, uncovered

if TYPE_CHECKING:
    from cakecut.axes.axis import Axis

#: Ends a guarantee that rests on answers with a wide tolerance.
ROUGHLY = "up to the answers' rounding"
#: The warning of a replay that had to take a bound on trust.
UNSETTLED = (
    "a bound is as the log states it: it could be neither confirmed nor refuted from the answers in time, "
    "and so neither could what rests on it in the guarantee or a claim to be optimal"
)


@frozen(kw_only=True)
class Share:
    """One agent's part of a division."""

    name: str
    pieces: tuple[Interval, ...]
    #: What the pieces are worth to the agent, by its own answers.
    value: float
    #: What they are really worth, if the agent reported a false valuation.
    true_value: float | None = None
    payment: float | None = None
    #: The fault for which the agent was left out.
    dropped: str | None = None
    #: Where its piece is, if there are rooms: a name, or a number from 1.
    room: int | str | None = None


class Vacancy(NamedTuple):
    """Cake that nobody holds in a schedule, and why."""

    start: float
    end: float
    reason: Literal["idle", "changeover", "closed"]
    room: int | str | None = None


@frozen(kw_only=True)
class QueryCounts:
    """The mechanism's own queries. Those that only value the finished division are counted in `audit`."""

    eval: int = 0
    cut: int = 0
    total: int = 0
    rounds: int = 0
    audit: int = 0
    by_agent: Mapping[str, int] = field(factory=dict)
    by_phase: Mapping[str, int] = field(factory=dict)


@frozen(kw_only=True)
class Result:
    """A division, with what is proven of it and what it cost to find."""

    agents: tuple[Share, ...]
    welfare: float
    #: Proven: no division of the continuous cake under the same rules has more welfare.
    upper_bound: float | None
    #: The objective is proven best to a relative 1e-9.
    optimal: bool
    queries: QueryCounts = QueryCounts()
    #: `None` for `solve`.
    mechanism: str | None = None
    guarantee: str | None = None
    warnings: tuple[str, ...] = ()
    #: Fields that only some mechanisms and solvers give: `grid`, `solver`, `prices` and others.
    details: Mapping[str, Any] = field(factory=dict)
    #: After an audit, row i holds what each agent's pieces are worth to agent i.
    cross_values: tuple[tuple[float, ...], ...] | None = None
    simulated_seconds: float | None = None
    #: It was made under schedule rules.
    is_schedule: bool = False
    #: The rooms' names, if a table laid them end to end; or numbers from 1, if each is the whole cake.
    rooms: tuple[int | str, ...] = ()
    #: Under schedule rules, all that nobody holds: room by room, and from left to right.
    vacancies: tuple[Vacancy, ...] = ()
    #: Advice that only known valuations can give. It is in no log, and not in `to_dict`.
    hints: tuple[str, ...] = field(default=(), eq=False)
    #: The cake's units, if a table gave it any.
    axis: "Axis | None" = field(default=None, eq=False, repr=False)
    #: If it was read from a finished log: whether the mechanism was run again, or the evidence checked.
    check: Literal["rerun", "evidence"] | None = field(default=None, eq=False)

    def __getitem__(self, name: str) -> Share:
        return {share.name: share for share in self.agents}[name]

    @property
    def idle(self) -> tuple[Interval, ...]:
        """The cake that nobody holds, in any room. Changeovers and closed stretches are part of it."""
        return uncovered(piece for share in self.agents for piece in share.pieces)

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        optional = {
            "mechanism": self.mechanism,
            "guarantee": self.guarantee,
            "cross_values": self.cross_values and [list(row) for row in self.cross_values],
            "simulated_seconds": self.simulated_seconds,
            # A rerun prints just what the run did.
            "check": self.check if self.check == "evidence" else None,
        }
        fixed = {
            "welfare": self.welfare,
            "upper_bound": self.upper_bound,
            "optimal": self.optimal,
            "agents": [self._share_to_dict(share) for share in self.agents],
            "queries": asdict(self.queries),
            **_present(optional),
            "warnings": list(self.warnings),
        }
        schedule = {
            "idle": list(map(list, self.idle)),
            "rooms": list(self.rooms) or None,
            "vacancies": [_present(one._asdict()) | self._labels([one[:2]]) for one in self.vacancies]
            or None,
        }
        details = {key: value for key, value in self.details.items() if key not in fixed}
        return fixed | _present(schedule) | details

    def _share_to_dict(self, share: Share) -> dict[str, Any]:
        fields = _present(asdict(share, recurse=False)) | {"pieces": [list(piece) for piece in share.pieces]}
        return fields | ({"room": share.room} if self.rooms else {}) | self._labels(share.pieces)

    def _labels(self, pieces: Iterable[tuple[float, float]]) -> dict[str, list[str]]:
        if self.axis is None:
            return {}
        return {"labels": [part for piece in pieces for part in self.axis.describe(*piece)]}


def rooms_alike(rooms: Iterable[int | str]) -> list[int]:
    """Those that are each the whole cake."""
    return [room for room in rooms if isinstance(room, int)]


def _present(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}

"""A table as the organiser has it: the case, who may see what, and where its divisions stand."""

import secrets
from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve, field, frozen

from cakecut.formatting.text import quoted
from cakecut.protocols.errors import InputError
from cakecut.tables.cells import tidied
from cakecut.web.case import Case


def new_secret() -> str:
    """192 bits, in letters that an address keeps as they are."""
    return secrets.token_urlsafe(24)


@frozen(kw_only=True)
class Seat:
    """An agent's place. Its `key` is no secret, and outlasts any link."""

    key: str = field(factory=lambda: secrets.token_hex(8))
    secret: str | None = None
    has_handed_in: bool = False
    #: Its values or rules are no longer those of the file.
    is_edited: bool = False


@frozen(kw_only=True)
class Source:
    """The spreadsheet that a table came from, and how it was read."""

    name: str
    reading: dict[str, Any]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    #: Its agents whom the organiser has removed.
    removed: tuple[str, ...] = ()


@frozen
class Run:
    """One that has begun and not ended. While there is one, the case cannot change."""

    number: int
    dropped: tuple[str, ...] = ()


@frozen(eq=False)
class Board:
    title: str
    case: Case
    seats: Mapping[str, Seat]
    source: Source | None = None
    #: Its place in the folder, from 1; and there, that of the division which the participants see.
    number: int = 0
    published: int | None = None
    run: Run | None = None

    @classmethod
    def of(cls, title: str, case: Case, source: Source | None = None) -> "Board":
        return cls(title, case, {name: Seat() for name in case.names}, source)

    def name_of(self, key: str) -> str:
        for name, seat in self.seats.items():
            if seat.key == key:
                return name
        raise InputError("that participant is no longer in the table")

    def with_people(self, given: Iterable[str]) -> "Board":
        names = names_in(given)
        if taken := next((name for name in names if name in self.seats), None):
            raise InputError(f"there is a participant called {quoted(taken)} already")
        case = self.case.with_names([*self.case.names, *names])
        return evolve(self, case=case, seats={**self.seats, **{name: Seat(is_edited=True) for name in names}})

    def without(self, name: str) -> "Board":
        seats = {other: seat for other, seat in self.seats.items() if other != name}
        if not seats:
            raise InputError("a table needs a participant; add another before you remove this one")
        source = self.source and evolve(self.source, removed=(*self.source.removed, name))
        return evolve(self, case=self.case.with_names(list(seats)), seats=seats, source=source)

    def with_values(self, name: str, values: Any, *, are_their_own: bool) -> "Board":
        if name in self.case.private and not are_their_own:
            raise InputError(f"{quoted(name)} keeps their values private, so only they can change them")
        board = evolve(self, case=self.case.with_values(name, values))
        return board._with_seat(name, is_edited=True, has_handed_in=are_their_own)

    def keeping_private(self, name: str, mark: str) -> "Board":
        board = evolve(self, case=self.case.with_values(name, [0] * len(self.case.values(name)), mark))
        return board._with_seat(name, is_edited=True, has_handed_in=False)

    def with_own_rules(self, name: str, changes: Mapping[str, Any]) -> "Board":
        return evolve(self, case=self.case.with_own_rules(name, changes))._with_seat(name, is_edited=True)

    def inviting(self, names: Iterable[str]) -> "Board":
        """A link for each of them who has none."""
        fresh = {name: evolve(self.seats[name], secret=new_secret()) for name in names}
        return evolve(
            self,
            seats={name: seat if seat.secret else fresh.get(name, seat) for name, seat in self.seats.items()},
        )

    def revoking(self, name: str) -> "Board":
        return self._with_seat(name, secret=None)

    def dropping(self, name: str) -> "Board":
        if self.run is None or name not in self.case.private:
            raise InputError(f"no run is asking {quoted(name)}")
        return evolve(self, run=evolve(self.run, dropped=tuple(dict.fromkeys((*self.run.dropped, name)))))

    def _with_seat(self, name: str, **changes: Any) -> "Board":
        return evolve(self, seats={**self.seats, name: evolve(self.seats[name], **changes)})


def names_in(lines: Iterable[str]) -> list[str]:
    """Tidied as a table's names are. Blank lines are passed over."""
    if not (names := [name for line in lines if (name := tidied(line))]):
        raise InputError("give at least one name")
    return names

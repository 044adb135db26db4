"""`--rooms`: so many rooms, alike. A table's Room column gives this rule the names of rooms that differ."""

from collections.abc import Iterator

from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.mechanism.rules.rule import ScheduleRule, is_whole
from cakecut.mechanism.rules.terms import MOST_CELLS, Terms
from cakecut.protocols.errors import InputError

MOST_ROOMS = 1000


class Rooms(ScheduleRule):
    keyword = "rooms"
    help = "So many rooms, alike. Each agent gets a piece of one."
    metavar = "K"

    @property
    def flag(self) -> str:
        return "the table's Room column" if self._differ else super().flag

    def fault(self) -> str | None:
        is_valid = all(isinstance(name, str) for name in self.value) if self._differ else False
        return None if is_valid or is_whole(self.value, MOST_ROOMS) else f"from 1 to {MOST_ROOMS:,} rooms"

    def shape(self, terms: Terms) -> Terms:
        rooms, slots = (
            1 if self._differ else min(int(self.value), len(terms.names)),
            len(terms.slot_edges or ()),
        )
        if rooms > 1 and rooms * len(terms.names) * slots > MOST_CELLS:
            raise InputError(
                f"{self.flag} is too many: the limit is {MOST_CELLS:,} for rooms x agents x slots; "
                "use fewer rooms, or longer slots"
            )
        return self.scheduling(terms, rooms=rooms)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        for agent, name in division.subjects():
            parts = [part for piece in division.pieces[agent] for part in division.parts(piece)]
            held = {self.names[part.room] for part in parts} if self._differ else set(self.names)
            if self._differ and len(held) > 1:
                yield f'"{name}" has a piece of more than one room'
            elif parts and (room := division.rooms[agent] if division.rooms else None) not in held:
                yield f'"{name}" has the room {room!r}, which is not where its piece can be'

    @property
    def names(self) -> tuple[int | str, ...]:
        return tuple(self.value if self._differ else range(1, int(self.value) + 1))

    @property
    def _differ(self) -> bool:
        return isinstance(self.value, tuple)

"""What a reader has to tell the user."""

from attrs import define, field

from cakecut.protocols.errors import InputError


@define
class Remarks:
    """Gathers the notes and warnings on one table, and words its errors."""

    source: str
    notes: list[str] = field(factory=list)
    warnings: list[str] = field(factory=list)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str, place: str = "") -> None:
        if (warning := self._placed(text, place)) not in self.warnings:
            self.warnings.append(warning)

    def error(self, text: str, place: str = "") -> InputError:
        return InputError(self._placed(text, place))

    def _placed(self, text: str, place: str) -> str:
        return f"{self.source}, {place}: {text}" if place else f"{self.source}: {text}"

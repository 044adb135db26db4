"""The axis of a table or a result: its geometry, with the words and the stored form that go with it."""

from collections.abc import Iterable
from typing import Any, get_args

from attrs import frozen

from cakecut.axes.geometry import DAY, AxisKind, Geometry
from cakecut.axes.phrases import phrase
from cakecut.axes.ticks import ticks
from cakecut.axes.zones import zone_named
from cakecut.protocols.errors import InputError
from cakecut.protocols.settings import is_number

VERSION = 1


@frozen(slots=False)
class Axis(Geometry):
    """Where a table's slots lie: in time, along a scale, or merely in order."""

    @classmethod
    def named(cls, labels: Iterable[str]) -> "Axis":
        """Equal slots, with these names."""
        names = tuple(labels)
        return cls("names", tuple(range(len(names))), tuple(range(1, len(names) + 1)), labels=names)

    def describe(self, start: float, end: float) -> list[str]:
        """A piece in words, such as `21:40 to 23:15`: one phrase for each of its parts."""
        return [phrase(self, part) for part in self.parts(start, end)]

    def ticks(self, count: int) -> list[tuple[float, str]]:
        """At most `count` positions on the cake, left to right, each with a short label."""
        return ticks(self, count)

    def to_json(self) -> dict[str, Any]:
        """The stored form, as in a log's header."""
        if self.kind == "names":
            return {"version": VERSION, "kind": self.kind, "labels": list(self.labels)}
        optional = {
            "unit": self.unit,
            "zone": self.zone,
            "offsets": list(self.offsets),
            "yearless": self.yearless,
        }
        fixed = {"version": VERSION, "kind": self.kind, "starts": list(self.starts), "ends": list(self.ends)}
        return fixed | {key: value for key, value in optional.items() if value}

    @classmethod
    def from_json(cls, data: Any) -> "Axis":
        """The inverse of `to_json`. Raises InputError for anything that it could not have written."""
        _require(isinstance(data, dict), "it is not an object")
        _require(data.get("version") == VERSION, f"its version is not {VERSION}; a newer cakecut may read it")
        _require(data.get("kind") in get_args(AxisKind), "its kind is unknown")
        if data["kind"] == "names":
            labels = data.get("labels")
            _require(isinstance(labels, list) and bool(labels), "it has no labels")
            _require(all(isinstance(label, str) for label in labels), "a label is not text")
            return cls.named(labels)
        starts, ends, offsets = data.get("starts"), data.get("ends"), data.get("offsets", [])
        for numbers in (starts, ends, offsets):
            _require(
                isinstance(numbers, list) and all(map(is_number, numbers)), "a list of numbers is not one"
            )
        unit, zone, yearless = data.get("unit", ""), data.get("zone"), data.get("yearless", False)
        _require(isinstance(unit, str) and isinstance(zone, str | None), "its unit or zone is not text")
        _require(isinstance(yearless, bool), "yearless is not true or false")
        _require(
            len(starts) == len(ends) > 0 and len(offsets) in (0, len(starts)), "its lists differ in length"
        )
        _require(all(abs(offset) < DAY for offset in offsets), "an offset is a day or more")
        _require(data["kind"] == "moments" or not (offsets or zone is not None), "only moments have a zone")
        if zone is not None:
            zone_named(zone)
        axis = cls(data["kind"], tuple(starts), tuple(ends), (), unit, zone, tuple(offsets), yearless)
        _require(axis.is_sound(), "its slots are empty, out of order or out of range")
        return axis


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise InputError(f"the stored axis is not valid: {problem}")

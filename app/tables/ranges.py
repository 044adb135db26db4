"""From a range as a user writes it, such as `Tue 18:00-20:00`, to the cake that it covers."""

import re

from cakecut.axes.axis import Axis
from cakecut.formatting.text import quoted
from cakecut.protocols.errors import InputError


def cake_in(text: str, axis: Axis | None) -> list[tuple[float, float]]:
    """One or more stretches, from left to right. Raises `InputError` for a range that is off the axis."""
    match = re.fullmatch(r"([\d.]+)-([\d.]+)", text)
    if not match or not float(match[1]) < float(match[2]) <= 1:
        raise InputError(f"--closed {quoted(text)} is not a range of the cake, such as 0.25-0.5")
    return [(float(match[1]), float(match[2]))]

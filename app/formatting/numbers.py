"""Every number that a person reads. JSON and CSV keep full precision, and do not come here.

A bound or a gap is rounded in the direction that keeps it true.
"""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal


def number(value: float, digits: int = 3, rounding: str = ROUND_HALF_EVEN) -> str:
    """To `digits` significant digits, or to a whole number where that is more."""
    # The last digits of a float are noise, which must not decide which way a bound is rounded.
    exact = Decimal(f"{value:.12g}")
    if 10 ** (digits - 1) <= abs(exact) < 10**12:
        return f"{exact.to_integral_value(rounding):,f}"
    return f"{float(Context(digits, rounding).plus(exact)) + 0.0:g}"


def worth(value: float) -> str:
    """A value for a plot or a page, to three digits. Trailing zeros are kept, so that the digits line up."""
    shown = number(value)
    return f"{float(shown):#.3g}" if 1e-3 <= abs(value) < 99.95 else shown


def worth_between(least: float, most: float) -> str:
    """A proven range, rounded outwards."""
    if most == float("inf"):
        return f"{number(least, 3, ROUND_FLOOR)} or more"
    if most - least <= 1e-6 * most:
        return worth(most)
    return f"{number(least, 3, ROUND_FLOOR)} to {number(most, 3, ROUND_CEILING)}"


def fixed(value: float, *, room: float = math.inf) -> str:
    """A value for the terminal: four decimals, or five significant digits if those would overflow `room`."""
    shown = f"{value:,.4f}" if value == 0 or 1e-3 <= abs(value) < 1e12 else f"{value:.3e}"
    return shown if len(shown) <= room else f"{value:.5g}"


def precise(value: float) -> str:
    """With enough digits to show why two figures were found to differ."""
    return f"{value:.12g}"


def apart(one: float, other: float) -> tuple[str, str]:
    """Both to four digits, or to as many more as it takes to tell them apart."""
    digits = next((digits for digits in range(4, 17) if f"{one:.{digits}g}" != f"{other:.{digits}g}"), 4)
    return f"{one:.{digits}g}", f"{other:.{digits}g}"


def upper_bound(value: float) -> str:
    """Rounded up, so that it is still a bound."""
    return number(value, 4, ROUND_CEILING)


def relative_gap(best: float, bound: float) -> float:
    """The share of a bound above 0 that has not been reached."""
    return max(0.0, 1 - best / bound)


def gap_percent(gap: float) -> str:
    """A relative gap as a percentage, rounded up, so that only a closed gap shows 0%."""
    return f"{number(100 * gap, 2, ROUND_CEILING)}%"


def share_percent(share: float) -> str:
    """A share of the best as a percentage, rounded down, so that only the best itself shows 100%."""
    return f"{math.floor(share * 1e4) / 100:.2f}%"


def duration(seconds: float) -> str:
    """In seconds, and also in hours if there is one or more."""
    return f"{seconds:,.1f} s" + (f" ({seconds / 3600:,.1f} hours)" if seconds >= 3600 else "")


def hours_and_minutes(seconds: float) -> str:
    """A length of time in a schedule: `2 h 30 min`, to the minute unless it is shorter than one."""
    if seconds < 59.5:
        return f"{number(seconds, 2)} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join([f"{hours:,} h"] * (hours > 0) + [f"{minutes} min"] * (minutes > 0))


def counted(count: int, one: str, many: str | None = None) -> str:
    """A count with its noun: `1 round`, `1,200 queries`."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"

"""The sky over Cerro Paranal, Chile, on the night of 18 March 2026, from which the example nights are made.

It needs astropy, which cakecut itself does not. Nothing is downloaded.
"""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("America/Santiago")
EVENING = datetime(2026, 3, 18, 18, tzinfo=ZONE)
LATITUDE, LONGITUDE, METRES = -24.6272, -70.4042, 2635
#: Below this a target is seen through more than twice the air that lies overhead.
LOWEST_ALTITUDE = 30
#: Astronomical twilight ends when the Sun is this low.
SUN_AT_DARK = -18


def stay_offline() -> None:
    """Make astropy use its own Earth-rotation tables, which are right to far less than 0.1 degree."""
    from astropy.utils import data, iers

    data.conf.allow_internet = False
    iers.conf.auto_download = False
    iers.conf.auto_max_age = None
    iers.conf.iers_degraded_accuracy = "ignore"


def site() -> Any:
    """The observatory, as an astropy `EarthLocation`."""
    from astropy.coordinates import EarthLocation

    return EarthLocation.from_geodetic(LONGITUDE, LATITUDE, METRES)


def dark_slots(slot: timedelta, places: Iterable[tuple[str, str]]) -> tuple[list[datetime], list[Any]]:
    """The starts of the slots of full darkness, and each place's degrees above the horizon at their middles.

    A place is a right ascension and a declination, J2000.
    """
    from astropy.coordinates import AltAz, SkyCoord, get_sun
    from astropy.time import Time

    stay_offline()
    starts = [EVENING + number * slot for number in range(timedelta(hours=14) // slot)]
    middles = Time([start + slot / 2 for start in starts])
    sky = AltAz(obstime=middles, location=site())
    dark = get_sun(middles).transform_to(sky).alt.deg <= SUN_AT_DARK
    altitudes = [SkyCoord(*place).transform_to(sky).alt.deg[dark] for place in places]
    return [start for start, is_dark in zip(starts, dark, strict=True) if is_dark], altitudes

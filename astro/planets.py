"""The Earth's state, from pyerfa's built-in series. Nothing is downloaded."""

import erfa
import numpy as np

from astro.arrays import Floats
from astro.constants import TIME_UNIT_DAYS
from astro.frames import ECLIPTIC_FROM_EQUATORIAL, rotate


def _canonical(pv: Floats) -> Floats:
    states = np.concatenate([pv["p"], pv["v"] * TIME_UNIT_DAYS], -1)  # type: ignore[call-overload]
    return rotate(ECLIPTIC_FROM_EQUATORIAL, states)


def earth_state(jd: Floats | float) -> Floats:
    """The canonical heliocentric state of the Earth's centre."""
    return _canonical(erfa.ufunc.epv00(jd, 0.0)[0])

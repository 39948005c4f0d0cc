"""What a launcher allows: a ball of v-infinity, a mass that falls with it, and a declination."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from astro.mission.curves import MAX_TERMS, polynomial, trimmed
from astro.orbits.frames import ECLIPTIC_FROM_EQUATORIAL
from core.arrays import Floats
from core.jit import generic
from core.lanes import maximum

# The launch's part of a leg's record. Up to `free_vinf` the whole mass is launched, and beyond it
# the polynomial `mass_terms` of the squared speed. `max_sine` is that of the declination's limit.
FIELDS = [
    *((name, np.float64) for name in ("max_vinf", "min_vinf", "free_vinf", "max_sine")),
    ("mass_terms", np.float64, MAX_TERMS),
]
EARTH_POLE = ECLIPTIC_FROM_EQUATORIAL[:, 2]
MAX_VINF_KM_S = 20.0
_SLOWEST_KM_S = 1e-6  # a slower launch has no direction to speak of


@dataclass(frozen=True)
class MassCurve:
    """The mass that a launcher throws, less any margin, as a polynomial of C3 that does not rise.

    Attributes:
        kg_from_c3: The polynomial, constant term first.
        vehicle: The launcher's name, if it is of the library.
        holds_to_deg: The declination up to which the curve holds.
    """

    kg_from_c3: tuple[float, ...]
    vehicle: str = ""
    holds_to_deg: float = 90.0

    def speed_at(self, mass_kg: float) -> float:
        """The speed (km/s) at which the curve has fallen to a mass; infinite if it never does."""
        curve = Polynomial(self.kg_from_c3) - mass_kg
        return 0.0 if curve(0.0) <= 0 else math.sqrt(_first_root(curve))

    @property
    def turning_speed(self) -> float:
        """The speed (km/s) beyond which the fitted curve would rise again."""
        return math.sqrt(_first_root(Polynomial(self.kg_from_c3).deriv()))


def _first_root(curve: Polynomial) -> float:
    terms = trimmed(curve.coef.astype(float), MAX_VINF_KM_S**2)
    roots = map(complex, Polynomial(terms).roots().tolist())
    return min((x.real for x in roots if abs(x.imag) < 1e-9 and x.real > 0), default=math.inf)


@generic
def on_curve(record: Any, speed: Any) -> tuple[Any, Any]:
    """The launcher's curve at a canonical speed, as a share of the whole mass, and its slope."""
    mass, slope = polynomial(record["mass_terms"], MAX_TERMS, speed * speed)
    return mass, 2 * speed * slope


@generic
def launch_mass(record: Any, speed: Any) -> Any:
    """The share of the whole mass that is launched at a canonical speed."""
    return on_curve(record, maximum(speed, record["free_vinf"]))[0]


def allowed_launch(record: Any, pole: Floats, launch: Floats) -> Floats:
    """A launch, as a share of the greatest speed, turned and scaled until it is allowed."""
    size, limit = float(np.linalg.norm(launch)), record["max_sine"]
    if not size > 0:
        return launch
    sine, level = launch @ pole / size, launch - (launch @ pole) * pole
    if abs(sine) > limit:
        level *= math.sqrt(1 - limit**2) / (np.linalg.norm(level) + 1e-300)
        launch = size * (level + math.copysign(limit, sine) * pole)
    least = record["min_vinf"] and record["min_vinf"] / record["max_vinf"]
    return launch * (min(max(size, least), 1.0) / size)


def direction_deg(vinf_km_s: Floats) -> tuple[float | None, float | None]:
    """The declination and the right ascension of an ecliptic v-infinity, if it has a direction."""
    x, y, z = (vinf_km_s @ ECLIPTIC_FROM_EQUATORIAL).tolist()
    if not math.hypot(x, y, z) > _SLOWEST_KM_S:
        return None, None
    return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x)) % 360

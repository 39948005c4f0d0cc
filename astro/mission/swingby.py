"""An unpowered swing-by as a patched conic: the v-infinity turns at once, and keeps its size."""

import math
from typing import Any, NamedTuple

import numpy as np

from astro.mission.leg import Leg
from astro.mission.transfer import Transfer
from astro.orbits.constants import AU_KM
from astro.orbits.planets import MASSES, PLANETS, RADII_KM, planet_state
from core.arrays import Floats
from core.jit import generic

BODIES = ("Venus", "Earth", "Mars")
# A pass sooner after the launch is part of that launch, and a slower one stays too long near the
# planet for a patched conic.
LEAST_DAYS, LEAST_VINF_KM_S = 60.0, 0.5
_LEAST_TURN = 1e-9  # a pass that turns nothing is infinitely high


class Swingby(NamedTuple):
    """A planet, the day from launch, and the canonical v-infinity before and after."""

    body: str
    day: float
    incoming: Floats
    outgoing: Floats

    @property
    def packed(self) -> Floats:
        """As `WarmStart.swingby`."""
        return np.array([PLANETS.index(self.body), self.day, *self.incoming, *self.outgoing])

    @staticmethod
    def unpacked(numbers: Floats) -> "Swingby":
        """The inverse of `packed`."""
        return Swingby(PLANETS[int(numbers[0])], numbers.item(1), numbers[2:5], numbers[5:8])

    def first(self, leg: Leg, depart_jd: float) -> Transfer:
        """From the launch to the planet."""
        start = leg.departure.states(np.array(depart_jd))
        arrival = self._state(depart_jd, self.incoming)
        return Transfer.between(leg.to_planet(self.body), start, arrival, self.day)

    def second(self, leg: Leg, depart_jd: float, tof_days: float, mass_kg: float) -> Transfer:
        """From the planet to the target, with the mass that the first leg leaves."""
        start = self._state(depart_jd, self.outgoing)
        arrival = leg.arrival.states(np.array(depart_jd + tof_days))
        onward = leg.from_planet(self.body, mass_kg)
        return Transfer.between(onward, start, arrival, tof_days - self.day)

    def _state(self, depart_jd: float, vinf: Floats) -> Floats:
        return planet_state(self.body, depart_jd + self.day) + np.append(np.zeros(3), vinf)


def days_for(leg: Leg, tof_days: float) -> tuple[float, float]:
    """The first and the last day on which a swing-by leaves each leg a day between its coasts."""
    assert leg.assist is not None
    spare = leg.assist.coast_days + 1
    first = max(leg.departure.coast_days + spare, LEAST_DAYS)
    return first, tof_days - leg.arrival.coast_days - spare


def grip(body: str, altitude_km: float) -> float:
    """The square of the canonical speed of a circular orbit at some altitude."""
    at = PLANETS.index(body)
    return float(MASSES[at] * AU_KM / (RADII_KM[at] + altitude_km))


@generic
def turn_of(grip: float, speed: Any) -> Any:
    """The angle through which a pass turns a v-infinity."""
    return 2 * np.arcsin(1 / (1 + speed * speed / grip))


def angle_between(a: Floats, b: Floats) -> float:
    """Of two vectors."""
    return math.atan2(float(np.linalg.norm(np.cross(a, b))), float(a @ b))


def altitude_km(body: str, incoming: Floats, outgoing: Floats) -> float:
    """The height of the pass that turns one v-infinity into another."""
    at, turn = PLANETS.index(body), max(angle_between(incoming, outgoing), _LEAST_TURN)
    periapsis = MASSES[at] / (outgoing @ outgoing) * (1 / math.sin(turn / 2) - 1)
    return float(periapsis * AU_KM - RADII_KM[at])

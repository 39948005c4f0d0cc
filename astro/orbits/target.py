"""One body to fly to."""

from dataclasses import dataclass

import numpy as np

from astro.orbits.constants import TIME_UNIT_DAYS
from astro.orbits.elements import state_from_classical
from core.arrays import Floats

TO_RADIANS = np.array([1.0, 1.0, *[np.pi / 180] * 4])


@dataclass(frozen=True)
class Target:
    """Osculating heliocentric elements in the ecliptic of J2000, at a TDB epoch.

    dynamics: overrides the scenario's. A test orbit is `kepler`, and a planet is `ephemeris`.
    """

    name: str
    epoch_jd: float
    a_au: float
    e: float
    i_deg: float
    node_deg: float
    argp_deg: float
    mean_anomaly_deg: float
    h_mag: float | None = None
    dynamics: str | None = None

    @property
    def elements(self) -> Floats:
        """The six elements, with angles in radians."""
        angles = self.i_deg, self.node_deg, self.argp_deg, self.mean_anomaly_deg
        return np.array([self.a_au, self.e, *angles]) * TO_RADIANS

    def kepler_state(self, jd: Floats) -> Floats:
        """Canonical states on the unperturbed orbit."""
        return state_from_classical(self.elements, (jd - self.epoch_jd) / TIME_UNIT_DAYS)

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

    Attributes:
        name: What results call it.
        epoch_jd: The epoch, as a Julian date.
        a_au: The semi-major axis.
        e: The eccentricity.
        i_deg: The inclination.
        node_deg: The longitude of the ascending node.
        argp_deg: The argument of perihelion.
        mean_anomaly_deg: The mean anomaly at the epoch.
        h_mag: The absolute magnitude, if it is known.
        dynamics: Overrides the scenario's. A test orbit is `kepler`, and a planet is `ephemeris`.

    Example:
        >>> import chophouse
        >>> rock = chophouse.Target("rock", 2462138.0, 1.04, 0.02, 3.2, 234, 80, 259)
        >>> chophouse.porkchop(rock, method="surrogate").best.target
        'rock'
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
        """Canonical states on the unperturbed orbit.

        Args:
            jd: TDB Julian dates.

        Returns:
            A row of position and velocity for each date.
        """
        return state_from_classical(self.elements, (jd - self.epoch_jd) / TIME_UNIT_DAYS)

"""The one answer type that every solver returns and that any solver can start from."""

import enum
from dataclasses import dataclass, field

import numpy as np

from astro.mission.craft import Craft
from astro.orbits.constants import AU_KM, SPEED_UNIT_KM_S, TIME_UNIT_DAYS
from core.arrays import Floats

_TOUCH_AU = 0.01
TRAJECTORY_COLUMNS = (
    *("t_days", "x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s", "mass_kg"),
    *("thrust_x_n", "thrust_y_n", "thrust_z_n"),
)


class Status(enum.StrEnum):
    """The verdict on a cell, from the best news to the least."""

    OK = "ok"
    OVER_PROPELLANT = "over_propellant"
    UNREACHABLE = "unreachable"
    UNSOLVED = "unsolved"

    @property
    def flies(self) -> bool:
        """Whether there is a flight, within the tank or not."""
        return self in (Status.OK, Status.OVER_PROPELLANT)

    @staticmethod
    def of_flight(propellant_kg: float, tank_kg: float) -> "Status":
        """The status of a verified flight."""
        return Status.OK if propellant_kg <= tank_kg else Status.OVER_PROPELLANT


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A flight in the heliocentric ecliptic frame. The thrust is linear in time between rows."""

    canonical: Floats = field(repr=False)  # time, position, velocity, mass and thrust
    craft: Craft = field(repr=False)
    start: Floats = field(repr=False)  # the canonical state before launch

    @property
    def table(self) -> Floats:
        """The rows in the units of TRAJECTORY_COLUMNS."""
        state = [AU_KM] * 3 + [SPEED_UNIT_KM_S] * 3
        units = [TIME_UNIT_DAYS, *state, self.craft.mass_kg, *[self.craft.thrust_unit_n] * 3]
        return self.canonical * units

    @property
    def sun_distance_au(self) -> Floats:
        """The distance from the Sun at each row."""
        return np.asarray(np.linalg.norm(self.canonical[:, 1:4], axis=1))


@dataclass(frozen=True, eq=False, slots=True)
class Solution:
    """A verdict and, where there is one, the flight. A failure is a value, not an exception.

    The figures of a flight are those of its re-flight, and are None where there is no flight.

    miss_km: how far from the target the re-flight ended.
    closest_miss_m_s: for an unreachable cell, the delta-v that the nearest flight still lacks.
    costates: at launch, in the departure frame and canonical units: the position costate (3),
        the velocity costate (3), the price of propellant (1), and the launch velocity as a share
        of its limit (3). A sensitive flight goes on with a checkpoint for each half turn of true
        longitude: p, f, g, h, k, time, mass, the six equinoctial costates and the price.
    slopes: the derivatives of the canonical cost with respect to `Transfer.boundary`.
    controls: a direct method's mesh and controls, packed; enough to fly the flight again.
    waypoints: a chain's equinoctial elements in the departure frame, at even steps of time.
    model: set on a prediction, which was not flown, with its uncertainty `dv_sigma_m_s` and
        whether the problem is `in_domain`, the range that the model was trained on.
    floor_kg: for a count that is ruled out, the propellant that by duality no flight undercuts.
    """

    status: Status
    method: str
    tof_days: float | None
    dv_m_s: float | None = None
    propellant_kg: float | None = None
    final_mass_kg: float | None = None
    vinf_km_s: float | None = None
    min_sun_distance_au: float | None = None
    max_sun_distance_au: float | None = None
    miss_km: float | None = None
    closest_miss_m_s: float | None = None
    revolutions: int | None = None
    reason: str = ""
    target: str | None = None
    depart: str | None = None
    costates: Floats | None = field(default=None, repr=False)
    slopes: Floats | None = field(default=None, repr=False)
    controls: Floats | None = field(default=None, repr=False)
    trajectory: Trajectory | None = field(default=None, repr=False)
    floor_kg: float | None = field(default=None, repr=False)
    model: str | None = None
    dv_sigma_m_s: float | None = None
    in_domain: bool | None = None
    waypoints: Floats | None = field(default=None, repr=False)

    @staticmethod
    def unsolved(
        method: str, tof_days: float | None, revolutions: int | None, reason: str
    ) -> "Solution":
        """The answer of a solver that reached no verdict."""
        return Solution(Status.UNSOLVED, method, tof_days, revolutions=revolutions, reason=reason)

    @staticmethod
    def closest_miss(
        method: str,
        tof_days: float,
        revolutions: int,
        miss_m_s: float,
        slopes: Floats | None = None,
        floor_kg: float | None = None,
    ) -> "Solution":
        """The answer of a solver that converged, and still missed."""
        reason = f"the closest miss converges to about {miss_m_s:.0f} m/s of delta-v"
        return Solution(
            Status.UNREACHABLE,
            method,
            tof_days,
            closest_miss_m_s=miss_m_s,
            revolutions=revolutions,
            reason=reason,
            slopes=slopes,
            floor_kg=floor_kg,
        )

    @property
    def flies(self) -> bool:
        """Whether there is a flight, within the tank or not."""
        return self.status.flies

    @property
    def cost_kg(self) -> float:
        """The propellant, or infinity without a flight: the key to sort answers by."""
        return np.inf if self.propellant_kg is None else self.propellant_kg

    def touches_limits(self, craft: Craft) -> bool:
        """Whether the flight meets the cut-off or the Sun limit, so a cheaper one may exist."""
        return self.flies and (
            (self.max_sun_distance_au or 0.0) > craft.engine.cutoff_au - _TOUCH_AU
            or (self.min_sun_distance_au or 0.0) < craft.min_sun_distance_au + _TOUCH_AU
        )

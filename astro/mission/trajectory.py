"""A flight as a table of states and thrusts."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from astro.mission.craft import Craft
from astro.orbits.constants import AU_KM, SPEED_UNIT_KM_S, TIME_UNIT_DAYS
from core.arrays import Floats

TRAJECTORY_COLUMNS = (
    *("t_days", "x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s", "mass_kg"),
    *("thrust_x_n", "thrust_y_n", "thrust_z_n"),
)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A flight in the heliocentric ecliptic frame. The thrust is linear in time between rows.

    Attributes:
        canonical: Rows of time, position, velocity, mass and thrust, in canonical units. `table`
            has them in days, km, km/s, kg and N.
        craft: The spacecraft that flies it.
        start: The canonical state before launch.
        joints: The first row of each leg after the first. Times always count from launch, so a
            stay is the gap between two legs.
        passed: For a flyby, the target's canonical state at the encounter.

    Example:
        >>> import chophouse
        >>> table = chophouse.solve("P-2012LA", "2030-06-05", 710).trajectory.table
        >>> round(table[-1, 0]), round(table[0, 7].item(), 1)  # the last day, and the first mass
        (710, 26.5)
    """

    canonical: Floats = field(repr=False)  # time, position, velocity, mass and thrust
    craft: Craft = field(repr=False)
    start: Floats = field(repr=False)  # the canonical state before launch
    joints: tuple[int, ...] = ()
    passed: Floats | None = field(default=None, repr=False)

    @property
    def table(self) -> Floats:
        """The rows in the units of TRAJECTORY_COLUMNS."""
        state = [AU_KM] * 3 + [SPEED_UNIT_KM_S] * 3
        units = [TIME_UNIT_DAYS, *state, self.craft.mass_kg, *[self.craft.thrust_unit_n] * 3]
        return self.canonical * units

    @property
    def legs(self) -> list[slice]:
        """The rows of each leg."""
        edges = 0, *self.joints, len(self.canonical)
        return list(itertools.starmap(slice, itertools.pairwise(edges)))

    @property
    def sun_distance_au(self) -> Floats:
        """The distance from the Sun at each row."""
        return np.asarray(np.linalg.norm(self.canonical[:, 1:4], axis=1))


def before_coast(trajectory: Trajectory, coast_days: float) -> Floats:
    """The first leg's canonical rows, up to where a forced coast before arrival begins."""
    rows = trajectory.canonical[trajectory.legs[0]]
    early = rows[rows[:, 0] <= rows[-1, 0] - coast_days / TIME_UNIT_DAYS + 1e-9]
    return early if len(early) > 1 else rows

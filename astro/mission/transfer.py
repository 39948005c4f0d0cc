"""A leg on given dates, and its boundary conditions as seen from the departure point."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from astro.mission.craft import Craft
from astro.mission.leg import Leg, LegRecord
from astro.orbits.constants import TIME_UNIT_DAYS
from astro.orbits.equinoctial import equinoctial_from_state
from astro.orbits.frames import orbit_frame, rotate
from core.arrays import Floats

TURN = 2 * math.pi
_SHORT_COAST = 2.0
# A perturbed orbit that changes by less than this, a few m/s, counts as unchanged.
_SAME_ORBIT = 3e-4


@dataclass(frozen=True, eq=False)
class Transfer:
    """Fly from one canonical ecliptic state to another in the time `tof`.

    Solvers work in the departure frame: radial, transverse and normal to the starting orbit.
    There the true longitude starts at zero whatever the launcher does.
    """

    leg: Leg
    start: Floats
    end: Floats
    tof: float

    @staticmethod
    def on(leg: Leg, depart_jd: float, tof_days: float) -> "Transfer":
        """A leg on some dates."""
        return transfers(leg, np.array([depart_jd]), np.array([tof_days], float))[0, 0]

    @property
    def craft(self) -> Craft:
        """What flies."""
        return self.leg.craft

    @property
    def record(self) -> LegRecord:
        """The leg for kernels."""
        return self.leg.record

    @property
    def tof_days(self) -> float:
        """The flight time, free of the last digit's noise from the change of units."""
        return round(self.tof * TIME_UNIT_DAYS, 9)

    @functools.cached_property
    def frame(self) -> Floats:
        """The rotation from the ecliptic to the departure frame."""
        return orbit_frame(self.start)

    @functools.cached_property
    def local_start(self) -> Floats:
        """The state before launch, in the departure frame."""
        return rotate(self.frame, self.start)

    @functools.cached_property
    def end_elements(self) -> Floats:
        """The equinoctial elements to arrive at, in the departure frame."""
        return equinoctial_from_state(rotate(self.frame, self.end))

    def sweep(self, revolutions: int) -> float:
        """The angle flown with so many whole turns beyond the shortest prograde arc."""
        return float(self.end_elements[5]) + TURN * revolutions

    def boundary(self, revolutions: int) -> Floats:
        """The boundary vector of a revolution count."""
        return np.array([*self._ends, self.sweep(revolutions), self.tof])

    @functools.cached_property
    def _ends(self) -> list[float]:
        radius, _, _, radial, transverse, _ = self.local_start.tolist()
        return [radius, radial, transverse, *self.end_elements[:5].tolist()]

    def departs_with(self, other: "Transfer") -> bool:
        """Whether both leave from the same state."""
        return self._ends[:3] == other._ends[:3]

    def coasts_into(self, longer: "Transfer") -> bool:
        """Whether any flight of this transfer, coasting on after arrival, also flies `longer`."""
        if not (self.departs_with(longer) and 0 < longer.tof - self.tof < _SHORT_COAST):
            return False
        p, f, g = self._ends[3:6]
        near = min(math.hypot(*self.end[:3].tolist()), math.hypot(*longer.end[:3].tolist()))
        # Between its ends, a short arc dips no lower than the pull towards the Sun allows.
        lowest = max(
            p / (1 + math.hypot(f, g)),
            near - (longer.tof - self.tof) ** 2 * math.hypot(f, g) / (4 * near**2),
        )
        return (
            lowest >= self.craft.min_sun_distance_au
            and math.dist(self._ends, longer._ends) < _SAME_ORBIT
        )

    def revolutions_for(self, sweep: float) -> int:
        """The count that comes nearest to sweeping an angle."""
        return round((sweep - self.sweep(0)) / TURN)

    def natural_revolutions(self) -> list[int]:
        """The two counts nearest to drifting at the mean of both orbits' rates, nearest first."""
        drift = 0.5 * (_mean_motion(self.start) + _mean_motion(self.end)) * self.tof
        below = math.floor((drift - self.sweep(0)) / TURN)
        counts = [count for count in (below, below + 1) if count >= 0]
        return sorted(counts, key=lambda count: abs(self.sweep(count) - drift))


def _mean_motion(state: Floats) -> float:
    x, y, z, vx, vy, vz = state.tolist()
    return float(max(2 / math.hypot(x, y, z) - vx * vx - vy * vy - vz * vz, 0.0) ** 1.5)


def transfers(
    leg: Leg, departures_jd: Floats, tofs_days: Floats
) -> dict[tuple[int, int], Transfer]:
    """A leg's transfer for each pair of indices into the two axes."""
    starts = leg.departure.states(departures_jd)
    ends = leg.arrival.states(departures_jd[:, None] + tofs_days)
    return {
        (row, column): Transfer(leg, start, ends[row, column], tof / TIME_UNIT_DAYS)
        for row, start in enumerate(starts)
        for column, tof in enumerate(tofs_days.tolist())
    }

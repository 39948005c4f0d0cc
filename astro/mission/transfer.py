"""A leg on given dates, and its boundary conditions as seen from the departure point."""

import dataclasses
import functools
import math
from dataclasses import dataclass

import numpy as np

from astro.mission.boundary import END, RADIUS, SIZE, SWEEP, TOF, boundary_between, natural_sweep
from astro.mission.craft import Craft
from astro.mission.launcher import EARTH_POLE
from astro.mission.leg import Leg, LegRecord
from astro.orbits.constants import TIME_UNIT_DAYS
from astro.orbits.elements import coasted
from astro.orbits.frames import orbit_frame, rotate
from core.arrays import Floats

TURN = math.tau
# Over a longer coast than this, in canonical time, the estimate of the least Sun distance fails.
_SHORT_COAST = 2.0
# A perturbed orbit that changes by less than this, a few m/s, counts as unchanged.
_SAME_ORBIT = 3e-4
# An orbit that turns more slowly than this is beyond the Kuiper belt, or falls straight in.
_LEAST_SWEEP = 1e-4


@dataclass(frozen=True, eq=False)
class Transfer:
    """Fly from one canonical ecliptic state to another in the time `tof`.

    Solvers work in the departure frame: radial, transverse and normal to the starting orbit.
    There the true longitude starts at zero whatever the launcher does.

    A forced coast before a rendezvous is flown with the target, so solvers need not know of it:
    `end` and `tof` are those at which it begins, and `arrival` is the state in which it ends.
    A flyby has no `arrival`: `end` and `tof` are the encounter's, and thrust ends at `shutdown`.
    """

    leg: Leg
    start: Floats
    end: Floats
    tof: float
    arrival: Floats | None = None

    @staticmethod
    def on(leg: Leg, depart_jd: float, tof_days: float) -> "Transfer":
        """A leg on some dates."""
        return transfers(leg, np.array([depart_jd]), np.array([tof_days], float))[0, 0]

    @staticmethod
    def between(leg: Leg, start: Floats, arrival: Floats, tof_days: float) -> "Transfer":
        """A leg between two states, whatever its bodies do."""
        return _transfer(leg, start, arrival, tof_days, *solver_ends(leg, arrival))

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
        """The whole flight time, free of the last digit's noise from the change of units."""
        return round(self.tof * TIME_UNIT_DAYS + _shared_coast_days(self.leg), 9)

    @property
    def shutdown(self) -> float:
        """The time at which a solver's thrust plan ends."""
        return self.tof - float(self.record["flyby_coast"])

    @functools.cached_property
    def frame(self) -> Floats:
        """The rotation from the ecliptic to the departure frame."""
        return orbit_frame(self.start)

    @functools.cached_property
    def local_start(self) -> Floats:
        """The state before launch, in the departure frame."""
        return rotate(self.frame, self.start)

    @functools.cached_property
    def _shortest(self) -> list[float]:
        """The boundary vector of the shortest prograde arc."""
        shortest = np.empty(SIZE)
        start, end = np.ascontiguousarray(self.start), np.ascontiguousarray(self.end)
        boundary_between(start, end, self.tof, self.leg.flyby, shortest)
        return shortest.tolist()

    @property
    def end_elements(self) -> Floats:
        """The equinoctial elements of a rendezvous, in the departure frame."""
        return np.array(self._shortest[END:TOF])

    def sweep(self, revolutions: int) -> float:
        """The angle flown with so many whole turns beyond the shortest prograde arc."""
        return self._shortest[SWEEP] + math.tau * revolutions

    def boundary(self, revolutions: int) -> Floats:
        """The boundary vector of a revolution count."""
        return np.array([*self._shortest[:SWEEP], self.sweep(revolutions), self.tof])

    @functools.cached_property
    def pole(self) -> Floats:
        """The Earth's pole in the departure frame."""
        return self.frame @ EARTH_POLE

    def conditions(self, revolutions: int) -> Floats:
        """All that moves the cost: the boundary vector, and the pole if declination is limited."""
        limited = self.leg.departure.max_declination_deg < 90
        return (
            np.append(self.boundary(revolutions), self.pole)
            if limited
            else self.boundary(revolutions)
        )

    def launched_at(self, vinf_km_s: float) -> "Transfer":
        """The same transfer, with a launch of at least some speed."""
        return dataclasses.replace(self, leg=self.leg.launched_at(vinf_km_s))

    def obstacle(self, revolutions: int) -> str:
        """Why no solver can take a count, or nothing if they can."""
        moves = self.sweep(revolutions) > _LEAST_SWEEP * min(self.tof, 1.0)
        still = "" if moves else "with this count the spacecraft would have to stand still"
        return self.barrier or still

    @property
    def barrier(self) -> str:
        """What rules out a flight with any count, or nothing."""
        limit = self.craft.min_sun_distance_au
        if self.leg.arrival.coast_days and self.shutdown <= self.record["coast"]:
            return "the forced coasts fill the whole flight"
        if self._shortest[RADIUS] < limit:
            return "the departure is inside the Sun limit"
        if self.arrival is not None and self._coast_distance() < limit:
            return "the target is inside the Sun limit during the coast before arrival"
        if math.hypot(*self.end[:3].tolist()) < limit:
            return f"the {'encounter' if self.leg.flyby else 'arrival'} is inside the Sun limit"
        return ""

    def _coast_distance(self) -> float:
        """The least Sun distance in a forced coast before arrival that is shorter than an orbit."""
        assert self.arrival is not None
        ends, (p, f, g) = (self.end, self.arrival), self._shortest[END : END + 3]
        if self.end[:3] @ self.end[3:] < 0 < self.arrival[:3] @ self.arrival[3:]:
            return p / (1 + math.hypot(f, g))
        return min(math.hypot(*state[:3].tolist()) for state in ends)

    def departs_with(self, other: "Transfer") -> bool:
        """Whether both leave from the same state."""
        return self._shortest[:END] == other._shortest[:END]

    def coasts_into(self, longer: "Transfer") -> bool:
        """Whether any flight of this transfer, coasting on after arrival, also flies `longer`."""
        soon = self.departs_with(longer) and 0 < longer.tof - self.tof < _SHORT_COAST
        if self.leg.flyby or not soon:
            return False
        p, f, g = self._shortest[END : END + 3]
        near = min(math.hypot(*self.end[:3].tolist()), math.hypot(*longer.end[:3].tolist()))
        # Between its ends, a short arc dips no lower than the pull towards the Sun allows.
        lowest = max(
            p / (1 + math.hypot(f, g)),
            near - (longer.tof - self.tof) ** 2 * math.hypot(f, g) / (4 * near**2),
        )
        return (
            lowest >= self.craft.min_sun_distance_au
            and math.dist(self._shortest[:SWEEP], longer._shortest[:SWEEP]) < _SAME_ORBIT
        )

    def revolutions_for(self, sweep: float) -> int:
        """The count that comes nearest to sweeping an angle."""
        return round((sweep - self.sweep(0)) / math.tau)

    def natural_revolutions(self) -> list[int]:
        """The two counts nearest to drifting at the mean of both orbits' rates, nearest first."""
        ends = self.start.tolist(), self.end.tolist()
        drift = natural_sweep(*ends, self.tof, float(self.record["flyby_vinf"]))
        below = math.floor((drift - self.sweep(0)) / math.tau)
        counts = [count for count in (below, below + 1) if count >= 0]
        return sorted(counts, key=lambda count: abs(self.sweep(count) - drift))


def _shared_coast_days(leg: Leg) -> float:
    """The forced coast that is flown with the target."""
    return 0.0 if leg.flyby else leg.arrival.coast_days


def solver_ends(leg: Leg, arrivals: Floats) -> tuple[Floats, float]:
    """The states that solvers aim at for some arrivals, and how much earlier they are."""
    coast = _shared_coast_days(leg) / TIME_UNIT_DAYS
    if not coast:
        return arrivals, coast
    rows = np.ascontiguousarray(arrivals).reshape(-1, 6)
    return coasted(rows, -coast).reshape(arrivals.shape), coast


def _transfer(
    leg: Leg, start: Floats, arrival: Floats, tof_days: float, end: Floats, coast: float
) -> Transfer:
    return Transfer(leg, start, end, tof_days / TIME_UNIT_DAYS - coast, arrival if coast else None)


def transfers(
    leg: Leg, departures_jd: Floats, tofs_days: Floats
) -> dict[tuple[int, int], Transfer]:
    """A leg's transfer for each pair of indices into the two axes."""
    starts = leg.departure.states(departures_jd)
    ends, coast = solver_ends(
        leg, arrivals := leg.arrival.states(departures_jd[:, None] + tofs_days)
    )
    return {
        (row, column): _transfer(leg, start, arrivals[row, column], tof, ends[row, column], coast)
        for row, start in enumerate(starts)
        for column, tof in enumerate(tofs_days.tolist())
    }

"""A leg: a departure, an arrival and a spacecraft. With dates, it is a `Transfer`."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from astro.mission import curves, pieces
from astro.mission.craft import Craft, LaunchedCraft
from astro.orbits.constants import G0_M_S2, SPEED_UNIT_KM_S, SPEED_UNIT_M_S, TIME_UNIT_DAYS
from astro.orbits.motion import motion
from astro.orbits.target import Target
from core.arrays import Floats

# All that kernels know of a leg, in canonical units. A thrust is the acceleration that it gives to
# the spacecraft's full mass.
LegRecord = Any
_LAYOUT = np.dtype(
    [
        *((name, np.float64) for name in ("sun_limit", "max_vinf", "coast")),
        *curves.FIELDS,
        *pieces.FIELDS,
    ]
)


@dataclass(frozen=True)
class End:
    """Either end of a leg: a body, and how it moves. A leg between given states has no bodies."""

    body: Target | None = None
    dynamics: str = "kepler"

    def states(self, jd: Floats) -> Floats:
        """The body's canonical states."""
        assert self.body is not None
        return motion(self.body, self.dynamics, jd).states


@dataclass(frozen=True)
class Departure(End):
    """An end that is left at any v-infinity within a ball, and with a forced coast."""

    max_vinf_km_s: float = 0.0
    coast_days: float = 0.0


@dataclass(frozen=True)
class Leg:
    """All that a solver needs to know, other than when the flight leaves and arrives."""

    craft: Craft
    departure: Departure = Departure()
    arrival: End = End()

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel without the record, which is large and quickly made again."""
        return Leg, (self.craft, self.departure, self.arrival)

    @property
    def target(self) -> Target:
        """The body flown to."""
        assert self.arrival.body is not None
        return self.arrival.body

    @functools.cached_property
    def anywhere(self) -> "Leg":
        """The leg without its bodies: what all the targets of a scenario share."""
        ends = (
            dataclasses.replace(end, body=None, dynamics=End.dynamics)
            for end in (self.departure, self.arrival)
        )
        return Leg(self.craft, *ends)  # type: ignore[arg-type]

    @functools.cached_property
    def launched_craft(self) -> LaunchedCraft:
        """The spacecraft and the departure's limits in one."""
        parts = {part.name: getattr(self.craft, part.name) for part in dataclasses.fields(Craft)}
        departure = self.departure
        return LaunchedCraft(
            **parts, max_vinf_km_s=departure.max_vinf_km_s, coast_days=departure.coast_days
        )

    @functools.cached_property
    def record(self) -> LegRecord:
        """The leg for kernels."""
        return _record(self.anywhere)


@functools.lru_cache(maxsize=64)
def _record(leg: Leg) -> LegRecord:
    record, craft = np.zeros(1, _LAYOUT)[0], leg.craft
    craft.engine.fill(record, craft.thrust_unit_n, SPEED_UNIT_M_S / G0_M_S2)
    pieces.fill(record)
    record["sun_limit"] = craft.min_sun_distance_au
    record["max_vinf"] = leg.departure.max_vinf_km_s / SPEED_UNIT_KM_S
    record["coast"] = leg.departure.coast_days / TIME_UNIT_DAYS
    return record

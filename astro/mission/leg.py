"""A leg: a departure, an arrival and a spacecraft. With dates, it is a `Transfer`."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from astro.mission import curves, launcher, pieces
from astro.mission.craft import Craft, LaunchedCraft
from astro.mission.engine import Engine
from astro.orbits.constants import (
    ACCELERATION_UNIT_M_S2,
    G0_M_S2,
    SPEED_UNIT_KM_S,
    SPEED_UNIT_M_S,
    TIME_UNIT_DAYS,
)
from astro.orbits.motion import motion, planet
from astro.orbits.target import Target
from core.arrays import Floats

# All that kernels know of a leg, in canonical units. A thrust is the acceleration that it gives to
# the spacecraft's full mass.
LegRecord = Any
# The last two are zero for a rendezvous, whose coast is flown with the target.
_LIMITS = [(name, np.float64) for name in ("sun_limit", "coast", "flyby_vinf", "flyby_coast")]
_LAYOUT = np.dtype([*_LIMITS, *launcher.FIELDS, *curves.FIELDS, *pieces.FIELDS])


@dataclass(frozen=True)
class End:
    """Either end of a leg: a body, how it moves, a forced coast and a ball of v-infinity.

    Given states have no body. An arrival whose ball has no radius is a rendezvous.
    """

    body: Target | None = None
    dynamics: str = "kepler"
    coast_days: float = 0.0
    max_vinf_km_s: float = 0.0

    def states(self, jd: Floats) -> Floats:
        """The body's canonical states."""
        assert self.body is not None
        return motion(self.body, self.dynamics, jd).states


@dataclass(frozen=True)
class Departure(End):
    """An end that is left, perhaps on a launcher.

    A `min_vinf_km_s` forces a faster launch than the best, which is lighter and so spares the tank.
    """

    mass_curve: launcher.MassCurve | None = None
    max_declination_deg: float = 90.0
    min_vinf_km_s: float = 0.0


@dataclass(frozen=True)
class Return:
    """A stay at the target, and the way back to the origin."""

    min_stay_days: float
    max_stay_days: float
    max_mission_days: float
    max_vinf_km_s: float = 0.0
    coast_days: float = 0.0
    mass_change_kg: float = 0.0


@dataclass(frozen=True)
class Assist:
    """One unpowered swing-by on the way out, at any of some planets."""

    bodies: tuple[str, ...]
    min_altitude_km: float
    coast_days: float = 0.0  # both before it and after it
    required: bool = False


@dataclass(frozen=True)
class Leg:
    """All that a solver needs to know, other than when the flight leaves and arrives.

    A mission is named by its way out. Solvers ignore `back` and `assist`, whose legs
    `pipelines.missions` joins.
    """

    craft: Craft
    departure: Departure = Departure()
    arrival: End = End()
    back: Return | None = None
    assist: Assist | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel without the record, which is large and quickly made again."""
        return Leg, (self.craft, self.departure, self.arrival, self.back, self.assist)

    @property
    def target(self) -> Target:
        """The body flown to."""
        assert self.arrival.body is not None
        return self.arrival.body

    @property
    def flyby(self) -> bool:
        """Whether the arrival may have some speed, so that the flight leaves its target again."""
        return self.arrival.max_vinf_km_s > 0

    @property
    def joined(self) -> bool:
        """Whether the mission may have more legs than this one."""
        return self.back is not None or self.assist is not None

    @property
    def direct(self) -> "Leg":
        """The same mission without an assist."""
        return dataclasses.replace(self, assist=None) if self.assist else self

    def to_planet(self, name: str) -> "Leg":
        """The leg from the launch to a swing-by."""
        assert self.assist is not None
        there = End(planet(name), "ephemeris", self.assist.coast_days)
        return Leg(self.craft, self.departure, there)

    def from_planet(self, name: str, mass_kg: float) -> "Leg":
        """The leg from a swing-by to the target, for a spacecraft that passes with some mass."""
        return Leg(
            self._alone(mass_kg), Departure(**vars(self.to_planet(name).arrival)), self.arrival
        )

    def _alone(self, mass_kg: float) -> Craft:
        """The spacecraft of a later leg. The tank is judged on the whole mission."""
        return Craft(mass_kg, self.craft.engine, min_sun_distance_au=self.craft.min_sun_distance_au)

    def homeward(self, arrival_mass_kg: float) -> "Leg":
        """The way home, for a spacecraft that came to the target with some mass."""
        back, there, home = self.back, self.arrival, self.departure
        assert back is not None
        return Leg(
            self._alone(arrival_mass_kg + back.mass_change_kg),
            Departure(there.body, there.dynamics),
            End(home.body, home.dynamics, back.coast_days, back.max_vinf_km_s),
        )

    def home_reversed(self, arrival_mass_kg: float) -> "Leg":
        """The way home run backwards in time. But for its falling mass, that is a way out."""
        home = self.homeward(arrival_mass_kg)
        there = End(self.arrival.body, self.arrival.dynamics)
        return Leg(home.craft, Departure(**vars(home.arrival)), there)

    @functools.cached_property
    def trades_mass(self) -> bool:
        """Whether a faster launch may be a lighter one, so that the aim is the delivered mass."""
        curve = self.departure.mass_curve
        return (
            curve is not None and curve.speed_at(self.craft.mass_kg) < self.departure.max_vinf_km_s
        )

    @property
    def tank_binds(self) -> bool:
        """Whether a flight that overdraws the tank may have a lighter twin that does not."""
        craft = self.craft
        return self.trades_mass and craft.propellant_kg < craft.mass_kg - craft.dry_mass_kg

    @functools.cached_property
    def constrained(self) -> bool:
        """Whether there are limits that make for local optima."""
        limited = self.craft.constrained or self.departure.max_declination_deg < 90
        return limited or bool(self.record["jump_count"])

    def launched_at(self, vinf_km_s: float) -> "Leg":
        """The same leg, with a launch of at least some speed, if that makes it lighter."""
        curve = self.departure.mass_curve
        lighter = curve is not None and vinf_km_s > curve.speed_at(self.craft.mass_kg)
        departure = dataclasses.replace(self.departure, min_vinf_km_s=vinf_km_s * lighter)
        return dataclasses.replace(self, departure=departure)

    @functools.cached_property
    def anywhere(self) -> "Leg":
        """The leg without its bodies: what all the targets of a scenario share."""
        ends = (
            dataclasses.replace(end, body=None, dynamics=End.dynamics)
            for end in (self.departure, self.arrival)
        )
        return Leg(self.craft, *ends, self.back, self.assist)  # type: ignore[arg-type, call-arg]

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
def _engine_record(engine: Engine) -> LegRecord:
    """For a spacecraft of 1 kg. Each way home has a mass of its own, and fitting is slow."""
    record = np.zeros(1, _LAYOUT)[0]
    engine.fill(record, ACCELERATION_UNIT_M_S2, SPEED_UNIT_M_S / G0_M_S2)
    pieces.fill(record)
    return record


@functools.lru_cache(maxsize=64)
def _record(leg: Leg) -> LegRecord:
    record, departure = _engine_record(leg.craft.engine).copy(), leg.departure
    pieces.scale_thrust(record, 1 / leg.craft.mass_kg)
    record["sun_limit"] = leg.craft.min_sun_distance_au
    if leg.flyby:
        record["flyby_vinf"] = leg.arrival.max_vinf_km_s / SPEED_UNIT_KM_S
        record["flyby_coast"] = leg.arrival.coast_days / TIME_UNIT_DAYS
    record["coast"] = departure.coast_days / TIME_UNIT_DAYS
    record["max_vinf"] = record["free_vinf"] = departure.max_vinf_km_s / SPEED_UNIT_KM_S
    record["min_vinf"] = departure.min_vinf_km_s / SPEED_UNIT_KM_S
    record["max_sine"] = math.sin(math.radians(departure.max_declination_deg))
    record["mass_terms"][0] = 1.0
    if leg.trades_mass and (curve := departure.mass_curve):
        record["free_vinf"] = curve.speed_at(leg.craft.mass_kg) / SPEED_UNIT_KM_S
        for power, term in enumerate(curve.kg_from_c3):
            record["mass_terms"][power] = term * SPEED_UNIT_KM_S ** (2 * power) / leg.craft.mass_kg
    return record

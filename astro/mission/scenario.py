"""A scenario: the spacecraft, the launch window and the flight times to survey."""

import dataclasses
import functools
import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Tag, model_validator

from astro import BUNDLED
from astro.mission.craft import Craft, LaunchedCraft
from astro.mission.engine import ConstantEngine, PowerLimitedEngine
from astro.mission.leg import Departure, End, Leg
from astro.orbits.dates import check_in_ephemeris, iso, tdb_jd
from astro.orbits.motion import planet
from astro.orbits.target import Target
from core.arrays import Floats
from core.schema import NonNegative, Positive, Section
from core.text import PathLike, read_text
from core.toml import line_of, parse_toml
from core.validation import validated

MAX_GRID_CELLS = 1_000_000
MAX_FLIGHT_DAYS = 20_000
MAX_VINF_KM_S = 20.0
EARTH_PERIHELION_AU = 0.983

JulianDate = Annotated[float, BeforeValidator(tdb_jd)]


def _count(first: float, last: float, step: float) -> int:
    return math.floor(min((last - first) / step, 1e15) + 1e-6) + 1


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


class Spacecraft(Section):
    """The mass at launch, and how much of it is propellant."""

    mass_kg: Positive
    propellant_kg: Positive

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.propellant_kg >= self.mass_kg:
            raise ValueError("propellant_kg must be less than mass_kg, which includes it")
        return self


class Launch(Section):
    """Departure dates, held as TDB Julian dates, and the speed that the launcher gives."""

    first: JulianDate
    last: JulianDate
    step_days: Positive = 10.0
    max_vinf_km_s: NonNegative
    coast_days: NonNegative = 0.0  # after launch, before the engine may run

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_in_ephemeris(self.first, "first")
        check_in_ephemeris(self.last, "last")
        if self.last < self.first:
            raise ValueError(f"last ({iso(self.last)}) is before first ({iso(self.first)})")
        if self.max_vinf_km_s > MAX_VINF_KM_S:
            raise ValueError(
                f"max_vinf_km_s is above the limit of {MAX_VINF_KM_S:g}; is it in m/s?"
            )
        return self


class Flight(Section):
    """Flight times, and the Sun limit."""

    min_days: Positive
    max_days: Positive
    step_days: Positive = 10.0
    min_sun_distance_au: NonNegative = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_days < self.min_days:
            raise ValueError("max_days is less than min_days")
        if self.max_days > MAX_FLIGHT_DAYS:
            raise ValueError(f"max_days is above the limit of {MAX_FLIGHT_DAYS}")
        if self.min_sun_distance_au >= EARTH_PERIHELION_AU:
            raise ValueError(
                f"min_sun_distance_au must be below the Earth's, {EARTH_PERIHELION_AU}"
            )
        return self


class Targets(Section):
    """How targets move from their epoch."""

    dynamics: Annotated[Literal["kepler", "perturbed"], BeforeValidator(_lower)] = "perturbed"


def _engine_kind(engine: Any) -> str:
    keys = set(engine) if isinstance(engine, dict) else set(getattr(engine, "__dict__", ()))
    telling = set(PowerLimitedEngine.model_fields) - set(ConstantEngine.model_fields)
    return "<power>" if keys & telling else "<constant>"


class Scenario(Section):
    """The contents of a scenario file: a spacecraft, and the grid of flights to survey.

    Attributes:
        spacecraft: `mass_kg` at launch, and the `propellant_kg` that it includes.
        engine: A constant `thrust_n` and `isp_s`, or the curves of a power-limited engine.
        launch: The departure dates (`first`, `last`, `step_days`), the launcher's `max_vinf_km_s`,
            and the `coast_days` before the engine may run.
        flight: The flight times (`min_days`, `max_days`, `step_days`) and `min_sun_distance_au`.
        targets: The `dynamics` that move targets from their epoch: `perturbed` or `kepler`.

    Example:
        >>> import chophouse
        >>> heavier = chophouse.load_scenario().changed(spacecraft={"mass_kg": 30})
        >>> heavier.spacecraft.mass_kg, heavier.shape
        (30.0, (110, 101))
    """

    spacecraft: Spacecraft
    engine: Annotated[
        Annotated[ConstantEngine, Tag("<constant>")]
        | Annotated[PowerLimitedEngine, Tag("<power>")],
        Discriminator(_engine_kind),
    ]
    launch: Launch
    flight: Flight
    targets: Targets = Targets()

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_in_ephemeris(self.launch.last + self.flight.max_days, "the last arrival")
        if self.launch.coast_days >= self.flight.max_days:
            raise ValueError("launch.coast_days must be less than flight.max_days")
        dates, times = self.shape
        if dates * times > MAX_GRID_CELLS:
            raise ValueError(
                f"the grid has {dates:,} x {times:,} cells, past the limit of {MAX_GRID_CELLS:,}; "
                "raise step_days in [launch] or [flight]"
            )
        return self

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of departure dates and of flight times."""
        launch, flight = self.launch, self.flight
        dates = _count(launch.first, launch.last, launch.step_days)
        return dates, _count(flight.min_days, flight.max_days, flight.step_days)

    @property
    def departures_jd(self) -> Floats:
        """The grid's departure dates."""
        return self.launch.first + self.launch.step_days * np.arange(float(self.shape[0]))

    @property
    def tofs_days(self) -> Floats:
        """The grid's flight times."""
        return np.round(self.flight.min_days + self.flight.step_days * np.arange(self.shape[1]), 9)

    @property
    def craft(self) -> LaunchedCraft:
        """The spacecraft, with the limits of its launch."""
        return self.leg.launched_craft

    @property
    def leg(self) -> Leg:
        """The way out, with no target yet."""
        return _leg(self)

    def leg_to(self, target: Target) -> Leg:
        """The way out to a target.

        Args:
            target: The body to meet.

        Returns:
            The spacecraft, its departure from the Earth and its arrival.
        """
        arrival = End(target, target.dynamics or self.targets.dynamics)
        return dataclasses.replace(self.leg, arrival=arrival)

    def changed(self, **sections: dict[str, Any]) -> "Scenario":
        """A checked copy with some keys replaced: `changed(spacecraft={"mass_kg": 24})`.

        Args:
            **sections: For each section of the file, the keys to replace.

        Returns:
            The new scenario.
        """
        return self.with_keys(sections)

    def with_keys(self, sections: dict[str, dict[str, Any]]) -> "Scenario":
        """As `changed`, from a mapping.

        Args:
            sections: For each section of the file, the keys to replace.

        Returns:
            The new scenario.
        """
        data = self.model_dump()
        for name, keys in sections.items():
            other_engine = name == "engine" and not set(keys) <= set(data[name])
            data[name] = keys if other_engine else data.get(name, {}) | keys
        return validated(Scenario, data, "scenario")


@functools.lru_cache(maxsize=64)
def _leg(scenario: Scenario) -> Leg:
    spacecraft, launch = scenario.spacecraft, scenario.launch
    craft = Craft(
        spacecraft.mass_kg,
        scenario.engine,
        spacecraft.propellant_kg,
        scenario.flight.min_sun_distance_au,
    )
    return Leg(
        craft, Departure(planet("Earth"), "ephemeris", launch.max_vinf_km_s, launch.coast_days)
    )


def load_scenario(path: PathLike | None = None) -> Scenario:
    """Read a scenario file.

    Args:
        path: A TOML file. Default: the bundled CubeSat.

    Returns:
        The checked scenario.

    Example:
        >>> import chophouse
        >>> chophouse.load_scenario().spacecraft.propellant_kg
        2.0
    """
    path = BUNDLED / "cubesat.toml" if path is None else path
    return parse_scenario(read_text(path), str(path))


def parse_scenario(text: str, source: str) -> Scenario:
    """The scenario in a TOML text."""
    return validated(Scenario, parse_toml(text, source), source, lambda keys: line_of(text, keys))

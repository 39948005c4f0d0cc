"""A scenario: the spacecraft, the launch window and the flight times to survey."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, cast

import numpy as np
from pydantic import model_validator

from astro.mission.craft import Craft, LaunchedCraft
from astro.mission.engine import Power
from astro.mission.examples import DEFAULT, example_named
from astro.mission.leg import Departure, End, Leg
from astro.mission.sections import (
    Arrival,
    EngineSection,
    Flight,
    Launch,
    Spacecraft,
    Targets,
    Thrusters,
    engine_kinds,
)
from astro.mission.throttle_tables import located
from astro.orbits.dates import check_in_ephemeris
from astro.orbits.motion import planet
from astro.orbits.target import Target
from core.arrays import Floats
from core.errors import InputError
from core.schema import Section
from core.text import PathLike, read_text
from core.toml import line_of, parse_toml, plain_key
from core.validation import validated

MAX_GRID_CELLS = 1_000_000
# With no dry mass to say where a launcher's curve stops making sense, it stops at this share of the
# spacecraft's mass.
_LIGHTEST = 0.2
_LAUNCHERS = ("vehicle", "mass_kg_from_c3")

Changes = Mapping[str, Mapping[str, Any] | None]


def _count(first: float, last: float, step: float) -> int:
    return math.floor(min((last - first) / step, 1e15) + 1e-6) + 1


class Scenario(Section):
    """The contents of a scenario file: a spacecraft, and the grid of flights to survey.

    Attributes:
        spacecraft: The most `mass_kg` at launch, with its `propellant_kg`, `dry_mass_kg` or both.
        engine: A constant `thrust_n` and `isp_s`, the curves of a power-limited engine, or a
            `thruster` (a name, or a throttle table as a file, text or columns) and its `count`.
        launch: The departure dates (`first`, `last`, `step_days`), the launcher (`max_vinf_km_s`,
            `vehicle` or `mass_kg_from_c3`, `margin`, `max_declination_deg`), and the `coast_days`
            before the engine may run.
        flight: The flight times (`min_days`, `max_days`, `step_days`) and `min_sun_distance_au`.
        targets: The `dynamics` that move targets from their epoch: `perturbed` or `kepler`.
        power: The solar array of a `thruster`: `array_kw`, `bus_kw` and `margin`.
        arrival: The `coast_days` at the end of the flight.

    Example:
        >>> import chophouse
        >>> heavier = chophouse.load_scenario().changed(spacecraft={"mass_kg": 30})
        >>> heavier.spacecraft.mass_kg, heavier.shape
        (30.0, (110, 101))
    """

    spacecraft: Spacecraft
    engine: EngineSection
    launch: Launch
    flight: Flight
    targets: Targets = Targets()
    power: Power | None = None
    arrival: Arrival = Arrival()

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            check_in_ephemeris(self.launch.last + self.flight.max_days, "the last arrival")
        except InputError as error:
            raise InputError(str(error), "launch.last") from None
        if self.launch.coast_days >= self.flight.max_days:
            raise ValueError("launch.coast_days must be less than flight.max_days")
        if self.launch.coast_days + self.arrival.coast_days >= self.flight.max_days:
            raise ValueError(
                "arrival.coast_days and launch.coast_days fill the whole of flight.max_days"
            )
        self._check_hardware()
        dates, times = self.shape
        if dates * times > MAX_GRID_CELLS:
            raise InputError(
                f"the grid has {dates:,} x {times:,} cells, past the limit of {MAX_GRID_CELLS:,}; "
                "raise step_days in [launch] or [flight]",
                "launch.step_days" if dates >= times else "flight.step_days",
            )
        return self

    def _check_hardware(self) -> None:
        if isinstance(self.engine, Thrusters):
            if self.power is None:
                raise ValueError("power.array_kw is missing; engine.thruster needs a solar array")
            engine = self.engine.on(self.power)
            offered_w, running = engine.operation(np.ones(1))
            if not running.item():
                raise ValueError(
                    "power.array_kw cannot light the thruster at 1 AU: after the bus and the "
                    f"margin it offers {offered_w.item() / 1e3:.3g} kW, and the thruster needs "
                    f"{engine.min_power_kw:g}"
                )
        elif self.power is not None:
            raise ValueError("power.array_kw feeds engine.thruster, and this engine names none")
        curve, dry_kg = self.launch.mass_curve, self.spacecraft.dry_mass_kg or 0.0
        if curve and dry_kg >= curve.kg_from_c3[0]:
            raise ValueError(
                f"spacecraft.dry_mass_kg is above the launch mass: less its margin, the launcher "
                f"throws at most {curve.kg_from_c3[0]:,.0f} kg"
            )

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
        arrival = dataclasses.replace(
            self.leg.arrival, body=target, dynamics=target.dynamics or self.targets.dynamics
        )
        return dataclasses.replace(self.leg, arrival=arrival)

    def changed(self, **sections: Mapping[str, Any] | None) -> "Scenario":
        """A checked copy with some keys replaced: `changed(spacecraft={"mass_kg": 24})`.

        `None` removes a key or a section. Another kind of engine or launcher replaces the old one.

        Args:
            **sections: For each section of the file, the keys to replace.

        Returns:
            The new scenario.
        """
        return self.with_keys(sections)

    def with_keys(self, sections: Changes) -> "Scenario":
        """As `changed`, from a mapping.

        Args:
            sections: For each section of the file, the keys to replace.

        Returns:
            The new scenario.
        """
        return overlaid(self, sections, Path())


def overlaid(scenario: Scenario, sections: Changes, folder: Path | None = None) -> Scenario:
    """A scenario with some keys replaced, less those that the new ones rule out.

    A throttle table's file is sought in `folder`. Without one, no file is read.
    """
    data = scenario.model_dump(exclude_none=True)
    changes = {plain_key(name): keys for name, keys in sections.items()}
    for name, given in changes.items():
        if isinstance(given, Mapping):
            keys = {plain_key(key): value for key, value in given.items()}
            merged = _still_valid(name, data.get(name, {}), keys) | keys
            data[name] = _stated(merged)
        else:
            data[name] = given
    # An array goes with the thrusters that it fed, and a form sends an unused section empty.
    unfed = "power" not in changes and "<thruster>" not in engine_kinds(data["engine"])
    if unfed or data.get("power") == {}:
        data["power"] = None
    return validated(Scenario, _with_files(_stated(data), folder), "scenario")


def _with_files(data: dict[str, Any], folder: Path | None) -> dict[str, Any]:
    engine = data.get("engine")
    if folder is None or not isinstance(engine, dict) or "thruster" not in engine:
        return data
    return data | {"engine": engine | {"thruster": located(engine["thruster"], folder)}}


def _stated(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _still_valid(section: str, old: dict[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a section that outlast a change of the kind of engine or launcher."""
    if section == "engine" and not set(engine_kinds(_stated(new))) <= set(engine_kinds(old)):
        return {}
    if section == "launch" and any(key in new for key in _LAUNCHERS):
        if any(new.get(key) for key in _LAUNCHERS):
            return old | dict.fromkeys(_LAUNCHERS)
        if not any((old | dict(new)).get(key) for key in _LAUNCHERS):
            return old | {"margin": None}
    return old


@functools.lru_cache(maxsize=64)
def _leg(scenario: Scenario) -> Leg:
    spacecraft, launch = scenario.spacecraft, scenario.launch
    curve, given = launch.mass_curve, scenario.engine
    engine = given.on(cast(Power, scenario.power)) if isinstance(given, Thrusters) else given
    mass_kg = min(spacecraft.mass_kg, curve.kg_from_c3[0] if curve else math.inf)
    dry_kg = spacecraft.dry_mass_kg or 0.0
    tank_kg = min(spacecraft.propellant_kg or math.inf, mass_kg - dry_kg)
    craft = Craft(mass_kg, engine, tank_kg, scenario.flight.min_sun_distance_au, dry_kg)
    departure = Departure(
        planet("Earth"),
        "ephemeris",
        launch.coast_days,
        launch.fastest_km_s(dry_kg or _LIGHTEST * mass_kg),
        curve,
        90.0 if launch.max_declination_deg is None else launch.max_declination_deg,
    )
    return Leg(craft, departure, End(coast_days=scenario.arrival.coast_days))


def load_scenario(path: PathLike | None = None) -> Scenario:
    """Read a scenario file.

    Args:
        path: A TOML file, or else a bundled scenario's name: `cubesat` (the default),
            `cubesat-constant`, `hall-orbiter`, `ion-probe` or `gtoc5`.

    Returns:
        The checked scenario.

    Example:
        >>> import chophouse
        >>> chophouse.load_scenario().spacecraft.propellant_kg
        2.0
    """
    path = DEFAULT if path is None else path
    # A folder of results may well be named after the scenario.
    if Path(path).name == str(path) and not _is_file(path):
        path = example_named(str(path), "cannot be read: no file or bundled scenario has this name")
    return parse_scenario(read_text(path), str(path), Path(path).parent)


def _is_file(path: PathLike) -> bool:
    try:
        return Path(path).exists() and not Path(path).is_dir()  # a pipe counts
    except OSError:
        return True  # reading it will say what is wrong


def parse_scenario(text: str, source: str, folder: Path | None = None) -> Scenario:
    """The scenario in a TOML text. It may name a throttle table's file only if given a folder."""
    data = _with_files(parse_toml(text, source), folder)
    return validated(Scenario, data, source, lambda keys: line_of(text, keys))

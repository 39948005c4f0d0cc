"""A scenario as the page needs it: as a request's keys, as a file, and in a few words."""

import functools
from typing import Any

import tomlkit

from astro.mission.engine import ConstantEngine
from astro.mission.examples import examples
from astro.mission.scenario import Scenario, load_scenario
from astro.mission.sections import Thrusters
from astro.orbits.dates import iso


@functools.cache
def presets() -> dict[str, Scenario]:
    """The bundled scenarios by name."""
    return {name: load_scenario(path) for name, path in examples().items()}


def as_keys(scenario: Scenario, exclude_none: bool = False) -> dict[str, Any]:
    """The keys by section, with ISO dates."""
    data = scenario.model_dump(exclude_none=exclude_none)
    data["launch"] |= {end: iso(data["launch"][end]) for end in ("first", "last")}
    return data


def as_toml(scenario: Scenario) -> str:
    """A scenario file that stands alone: it holds its throttle table."""
    # The reader takes any # for a comment, and here one can only be in a name.
    return tomlkit.dumps(as_keys(scenario, exclude_none=True)).replace("#", r"\u0023")


def _hardware(scenario: Scenario) -> tuple[object, ...]:
    return scenario.spacecraft, scenario.engine, scenario.power


def _engine(scenario: Scenario) -> str:
    engine = scenario.engine
    if isinstance(engine, Thrusters):
        name = engine.thruster if isinstance(engine.thruster, str) else "own thruster"
        return f"{engine.count} x {name}"
    if isinstance(engine, ConstantEngine):
        return f"{1e3 * engine.thrust_n:g} mN"
    return "solar-electric"


def spacecraft_name(scenario: Scenario) -> str:
    """The mass, engine, launcher and mission, after the name of a preset with that hardware."""
    leg, origin = scenario.leg, scenario.origin_name
    parts = (
        f"{scenario.spacecraft.mass_kg:,g} kg",
        _engine(scenario),
        scenario.launch.vehicle,
        "flyby" if leg.flyby else "round trip" if leg.back else "rendezvous",
        leg.assist and f"{' or '.join(leg.assist.bodies)} assist",
        origin != "Earth" and f"from {origin}",
    )
    words = ", ".join(part for part in parts if part)
    alike = (name for name, each in presets().items() if _hardware(each) == _hardware(scenario))
    return f"{preset} ({words})" if (preset := next(alike, None)) else words

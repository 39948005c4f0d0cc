"""Turning what a caller passes, a path or an object, into checked objects."""

import math
from collections.abc import Iterable

from astro.formats.catalogues import Catalogue, load_catalogue
from astro.mission.scenario import Scenario, load_scenario
from astro.mission.sections import MAX_FLIGHT_DAYS
from astro.orbits.dates import DateLike, check_in_ephemeris, tdb_jd
from astro.orbits.target import Target
from core.errors import InputError
from core.text import PathLike

ScenarioLike = Scenario | PathLike | None
CatalogueLike = Catalogue | PathLike | Iterable[Target] | None


def as_scenario(scenario: ScenarioLike) -> Scenario:
    """A scenario, a scenario file, or the bundled CubeSat."""
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def as_catalogue(catalogue: CatalogueLike) -> Catalogue:
    """A catalogue, a catalogue file, some targets, or the bundled ones."""
    if isinstance(catalogue, Catalogue):
        return catalogue
    if isinstance(catalogue, Iterable) and not isinstance(catalogue, str):
        return Catalogue.of(catalogue)
    return load_catalogue(catalogue)


def located(scenario: ScenarioLike, catalogue: CatalogueLike) -> Scenario:
    """A scenario whose origin is a known body. The catalogue is read only if that needs it."""
    scenario = as_scenario(scenario)
    return scenario if scenario.leg.departure.body else scenario.located_in(as_catalogue(catalogue))


def as_target(target: Target | str, catalogue: CatalogueLike) -> Target:
    """A target, or the one of that name."""
    return target if isinstance(target, Target) else as_catalogue(catalogue)[str(target)]


def checked_departure(depart: DateLike, tof_days: float) -> float:
    """The Julian date of a departure whose whole flight is within the ephemeris."""
    depart_jd = tdb_jd(depart)
    check_in_ephemeris(depart_jd, "the departure")
    if not (math.isfinite(tof_days) and 0 < tof_days <= MAX_FLIGHT_DAYS):
        raise InputError(
            f"the flight time must be above 0 and at most {MAX_FLIGHT_DAYS} days, not {tof_days:g}"
        )
    check_in_ephemeris(depart_jd + tof_days, "the arrival")
    return depart_jd

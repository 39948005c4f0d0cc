"""The kinds of spacecraft that the models cannot see, whatever they are trained on."""

import functools

from astro.mission import curves
from astro.mission.engine import SolarElectricEngine
from astro.mission.leg import Leg


def unmodelled(leg: Leg) -> str:
    """What a leg has that no model takes as an input, in words; empty if there is nothing."""
    origin = leg.departure.body
    elsewhere = "an origin other than the Earth" * bool(origin and origin.name != "Earth")
    return ", ".join(filter(None, [_unmodelled(leg.anywhere), elsewhere]))


@functools.lru_cache(maxsize=64)
def _unmodelled(leg: Leg) -> str:
    engine = leg.craft.engine
    found = {
        "thrusters on a solar array": isinstance(engine, SolarElectricEngine),
        "a launch mass that falls with C3": leg.trades_mass,
        "a limit on the launch's declination": leg.departure.max_declination_deg < 90,
        "a flyby": leg.flyby,
        "a return": leg.back is not None,
        "a coast before arrival": leg.arrival.coast_days > 0,
        # No flight meets a gap that lies inside the Sun limit.
        "a gap in the power curve": not engine.everywhere
        and curves.powered_span(leg.record)[0] > leg.craft.min_sun_distance_au,
    }
    return ", ".join(words for words, present in found.items() if present)

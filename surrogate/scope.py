"""The kinds of mission that models cannot see, whatever they are trained on."""

import functools

from astro.mission import curves
from astro.mission.engine import SolarElectricEngine
from astro.mission.leg import Leg


def _named(found: dict[str, bool]) -> str:
    return ", ".join(words for words, present in found.items() if present)


def unmodelled(leg: Leg) -> str:
    """What a mission has that no model takes as an input, in words; empty if there is nothing."""
    origin = leg.departure.body
    return _named(
        {
            "an origin other than the Earth": bool(origin and origin.name != "Earth"),
            "a gap in the power curve": _has_gap(leg.anywhere),
        }
    )


@functools.lru_cache(maxsize=64)
def _has_gap(leg: Leg) -> bool:
    """No flight meets a gap that lies inside the Sun limit."""
    craft = leg.craft
    return (
        not craft.engine.everywhere
        and curves.powered_span(leg.record)[0] > craft.min_sun_distance_au
    )


def beyond_first_figures(leg: Leg) -> str:
    """The same for the `small` expert and for chains, which see fewer of its figures."""
    return unmodelled(leg) or _named(
        {
            "thrusters on a solar array": isinstance(leg.craft.engine, SolarElectricEngine),
            "a launch mass that falls with C3": leg.trades_mass,
            "a limit on the launch's declination": leg.departure.max_declination_deg < 90,
            "a flyby": leg.flyby,
            "a return": leg.back is not None,
            "a coast before arrival": leg.arrival.coast_days > 0,
        }
    )

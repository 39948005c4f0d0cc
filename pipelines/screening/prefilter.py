"""The first stage of screening: dropping hopeless targets, and noting close passes by the Earth."""

import math
from typing import Any, NamedTuple

import numpy as np

from astro.formats.catalogues import Catalogue
from astro.mission.leg import Leg
from astro.mission.scenario import Scenario
from astro.orbits.dates import iso
from astro.orbits.elements import classical_from_state
from astro.orbits.motion import Approach, motion
from core.arrays import Floats
from pipelines.screening import bound

# A perturbed orbit is looked at this often, or daily if it comes this near to the Earth. The
# margin covers what it does in between.
_SAMPLE_DAYS, _NEAR_AU, _MARGIN_M_S = 100.0, 0.01, 50.0
# An orbit between these distances meets neither the Earth nor Jupiter, and so hardly changes.
_CALM_AU = 1.4, 4.0
# Bounds are worked out a little past what decides, and up to so many tanks, to tell "no flight"
# from "none within the tank". Going farther coarsens their steps.
_HEADROOM, _MOST_TANKS = 1.05, 3
_SATURATED = 0.99  # a bound above this share of the most is at the envelope's end


class Prefiltered(NamedTuple):
    """By position in the catalogue: why a target is dropped, and its close pass."""

    reasons: dict[int, str]
    approaches: dict[int, Approach]


def approach_columns(approach: Approach | None) -> dict[str, Any]:
    """A close pass by the Earth, as two columns."""
    return {
        "close_approach_au": approach and float(f"{approach.distance_au:.3g}"),
        "close_approach_date": approach and iso(approach.jd)[:10],
    }


def prefilter(scenario: Scenario, targets: Catalogue) -> Prefiltered:
    """Find the targets that no flight within the tank reaches, on any orbit that they take."""
    launch, flight, bands = scenario.launch, scenario.flight, bound.launch_bands(scenario.leg)
    tank = np.array([bound.tank_dv_m_s(band) for band in bands])
    engine = np.array([bound.engine_dv_m_s(band, flight.max_days) for band in bands])
    most = _HEADROOM * np.maximum(tank, np.minimum(engine, _MOST_TANKS * tank)) + 2 * _MARGIN_M_S

    def by_band(elements: Floats) -> Floats:
        each = zip(bands, most.tolist(), strict=True)
        return np.stack([bound.dv_bound_m_s(band, elements, top) for band, top in each], axis=-1)

    def ruled_out(bounds: Floats) -> np.ndarray:
        return np.asarray(np.all(bounds > np.minimum(tank, engine), axis=-1))

    bounds = by_band(targets.elements)
    saturated = np.all(bounds > _SATURATED * most, axis=-1)
    a, e = targets.numbers[:, 1:3].T
    calm = (a * (1 - e) > _CALM_AU[0]) & (a * (1 + e) < _CALM_AU[1]) & saturated
    kinds = {
        at: targets.dynamics.get(at, scenario.targets.dynamics)
        for at in np.flatnonzero(~calm).tolist()
    }
    moving = [at for at, kind in kinds.items() if kind == "perturbed"]
    span = launch.first + flight.min_days, launch.last + flight.max_days
    sparse, daily = (
        np.linspace(*span, 2 + int((span[1] - span[0]) / step)) for step in (_SAMPLE_DAYS, 1.0)
    )

    def least_bound(states: Floats) -> Floats:
        with np.errstate(invalid="ignore"):  # a hyperbola's bound is the highest
            lowest = by_band(classical_from_state(states)).min(axis=-2)
        return np.maximum(lowest - _MARGIN_M_S, 0.0)

    approaches: dict[int, Approach] = {}
    if moved := [motion(targets[at], "perturbed", sparse) for at in moving]:
        bounds[moving] = least_bound(np.array([each.states for each in moved]))
        approaches = {
            at: each.approach for at, each in zip(moving, moved, strict=True) if each.approach
        }
    for at, approach in approaches.items():
        if approach.distance_au < _NEAR_AU and ruled_out(bounds[at]):
            bounds[at] = least_bound(motion(targets[at], "perturbed", daily).states)
    reasons = {
        at: _reason(bands, bounds[at], tank, engine)
        for at in np.flatnonzero(ruled_out(bounds)).tolist()
    }
    # A real asteroid held to its Kepler orbit is flagged too, since a pass makes that orbit wrong.
    for at, kind in kinds.items():
        real = kind == "kepler" and at not in targets.dynamics and at not in reasons
        if real and (found := motion(targets[at], "perturbed", np.array(span)).approach):
            approaches[at] = found
    return Prefiltered(reasons, approaches)


def _reason(bands: list[Leg], bounds_m_s: Floats, tank_m_s: Floats, engine_m_s: Floats) -> str:
    """The figures of the band of launch speed that comes nearest to a flight."""
    flies = bounds_m_s <= engine_m_s
    short = (
        np.where(flies, bounds_m_s - tank_m_s, math.inf) if flies.any() else bounds_m_s - engine_m_s
    )
    at = int(short.argmin())
    needs = f"its orbit needs at least {math.floor(bounds_m_s[at])} m/s"
    if len(bands) > 1:
        slow, fast = bands[at].departure.min_vinf_km_s, bands[at].departure.max_vinf_km_s
        needs = f"after the likeliest launch, at {slow:.1f} to {fast:.1f} km/s, {needs}"
    if not flies[at]:
        return f"no flight: {needs}, and the engine gives at most {engine_m_s[at]:.0f} in the time"
    return f"no flight within the tank: {needs}, and the tank gives at most {tank_m_s[at]:.0f}"

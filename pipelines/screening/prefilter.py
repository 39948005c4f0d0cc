"""The first stage of screening: dropping hopeless targets, and noting close passes by the Earth."""

import math
from typing import Any, NamedTuple

import numpy as np

from astro.formats.catalogues import Catalogue
from astro.mission.scenario import Scenario
from astro.orbits.dates import day_of
from astro.orbits.elements import classical_from_state
from astro.orbits.motion import Approach, motion
from core.arrays import Floats
from pipelines.screening import bound
from pipelines.screening.envelope import Origin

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
        "close_approach_date": approach and day_of(approach.jd),
    }


class _Budget:
    """What a scenario's spacecraft can spend, and bounds on what orbits need of it.

    Bounds have a last axis: the way out after each band of launch speed, and then any way home.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._leg = leg = scenario.leg
        self._bands = bands = bound.launch_bands(leg)
        self._tank = tank = np.array([bound.tank_dv_m_s(band) for band in bands])
        self._engine = np.array(
            [bound.engine_dv_m_s(band, scenario.flight.max_days) for band in bands]
        )
        most = np.maximum(tank, np.minimum(self._engine, _MOST_TANKS * tank))
        origin = Origin.of(leg.departure, scenario.departures_jd)
        self._ways = [(band, origin) for band in bands]
        if leg.back:
            home = Origin.of(leg.departure, _every(1.0, _span(scenario)))
            self._ways.append((bound.home_reversed(leg), home))
            most = np.append(most, most.max())
        self.most = _HEADROOM * most + 2 * _MARGIN_M_S
        self._assists: dict[int, list[bound.Onward]] = {}
        if leg.assist:
            days = _every(
                1.0, (scenario.launch.first, scenario.launch.last + scenario.flight.max_days)
            )
            # Their bands of delta-v are coarse, so they go no farther than the tank.
            tops = _HEADROOM * tank + 2 * _MARGIN_M_S
            for at, band in enumerate(bands):
                self._assists[at] = bound.after_assists(band, tops.item(at), origin, days)

    def bounds(self, elements: Floats) -> Floats:
        each = zip(self._ways, self.most.tolist(), strict=True)
        found = [bound.dv_bound_m_s(way, elements, top, origin) for (way, origin), top in each]
        for at, cases in self._assists.items():
            assisted = bound.assisted_bound_m_s(cases, elements, self.most.item(at))
            found[at] = np.minimum(found[at], assisted)
        return np.stack(found, axis=-1)

    def _needs(self, bounds: Floats) -> tuple[Floats, Floats]:
        """For each band, what the way out needs of the engine, and the mission of the tank."""
        if not self._leg.back:
            return bounds, bounds
        whole = [
            bound.round_trip_m_s(band, bounds[..., at], bounds[..., -1])
            for at, band in enumerate(self._bands)
        ]
        return bounds[..., :-1], np.stack(whole, axis=-1)

    def rules_out(self, bounds: Floats) -> np.ndarray:
        out, whole = self._needs(bounds)
        return np.asarray(np.all((out > self._engine) | (whole > self._tank), axis=-1))

    def reason(self, bounds: Floats) -> str:
        """The figures of the band of launch speed that comes nearest to a flight."""
        (out, whole), tank, engine = self._needs(bounds), self._tank, self._engine
        flies = out <= engine
        at = int(
            (np.where(flies, whole - tank, math.inf) if flies.any() else out - engine).argmin()
        )
        aim = "a flyby" if self._leg.flyby else "its orbit"
        needs = f"{aim} needs at least {math.floor(out[at])} m/s"
        needs += ", with an assist or without" * bool(self._assists)
        if self._leg.back and flies[at]:
            needs += f" and the way home {math.floor(bounds[-1])}"
            if self._leg.back.mass_change_kg:
                needs += f", which with the change of mass burn as much as {math.floor(whole[at])}"
        if len(self._bands) > 1:
            launch = self._bands[at].departure
            slow, fast = launch.min_vinf_km_s, launch.max_vinf_km_s
            needs = f"after the likeliest launch, at {slow:.1f} to {fast:.1f} km/s, {needs}"
        if not flies[at]:
            return f"no flight: {needs}, and the engine gives at most {engine[at]:.0f} in the time"
        return f"no flight within the tank: {needs}, and the tank gives at most {tank[at]:.0f}"


def _span(scenario: Scenario) -> tuple[float, float]:
    """The first and the last date on which the target, or the origin again, may be met."""
    launch, flight, back = scenario.launch, scenario.flight, scenario.return_
    return launch.first + flight.min_days, launch.last + (
        back.max_mission_days if back else flight.max_days
    )


def _every(step_days: float, span: tuple[float, float]) -> Floats:
    return np.linspace(*span, 2 + int((span[1] - span[0]) / step_days))


def prefilter(scenario: Scenario, targets: Catalogue) -> Prefiltered:
    """Find the targets that no flight within the tank reaches, on any orbit that they take."""
    budget = _Budget(scenario)
    bounds = budget.bounds(targets.elements)
    saturated = np.all(bounds > _SATURATED * budget.most, axis=-1)
    a, e = targets.numbers[:, 1:3].T
    calm = (a * (1 - e) > _CALM_AU[0]) & (a * (1 + e) < _CALM_AU[1]) & saturated
    kinds = {
        at: targets.dynamics.get(at, scenario.targets.dynamics)
        for at in np.flatnonzero(~calm).tolist()
    }
    moving = [at for at, kind in kinds.items() if kind == "perturbed"]
    span = _span(scenario)
    sparse, daily = _every(_SAMPLE_DAYS, span), _every(1.0, span)

    def least_bound(states: Floats) -> Floats:
        with np.errstate(invalid="ignore"):  # a hyperbola's bound is the highest
            lowest = budget.bounds(classical_from_state(states)).min(axis=-2)
        return np.maximum(lowest - _MARGIN_M_S, 0.0)

    approaches: dict[int, Approach] = {}
    if moved := [motion(targets[at], "perturbed", sparse) for at in moving]:
        bounds[moving] = least_bound(np.array([each.states for each in moved]))
        approaches = {
            at: each.approach for at, each in zip(moving, moved, strict=True) if each.approach
        }
    for at, approach in approaches.items():
        if approach.distance_au < _NEAR_AU and budget.rules_out(bounds[at]):
            bounds[at] = least_bound(motion(targets[at], "perturbed", daily).states)
    hopeless = np.flatnonzero(budget.rules_out(bounds)).tolist()
    reasons = {at: budget.reason(bounds[at]) for at in hopeless}
    # A real asteroid held to its Kepler orbit is flagged too, since a pass makes that orbit wrong.
    for at, kind in kinds.items():
        real = kind == "kepler" and at not in targets.dynamics and at not in reasons
        if real and (found := motion(targets[at], "perturbed", np.array(span)).approach):
            approaches[at] = found
    return Prefiltered(reasons, approaches)

"""A spacecraft and its limits, and the record of them that kernels read."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from astro.mission.engine import MAX_TERMS, ConstantEngine, Engine
from astro.orbits.constants import (
    ACCELERATION_UNIT_M_S2,
    G0_M_S2,
    SPEED_UNIT_KM_S,
    SPEED_UNIT_M_S,
    TIME_UNIT_DAYS,
)
from core.jit import inlined

# Kernels count mass in initial masses, so a thrust is the acceleration that it gives at launch.
CraftRecord = Any
_POLYNOMIALS = ("power", "thrust", "exhaust")
_NUMBERS = ("min_power", "max_power", "cutoff", "sun_limit", "max_vinf", "coast")
_EXTREMES = ("max_thrust", "max_exhaust", "max_flow")
_LAYOUT = np.dtype(
    [(name, np.float64) for name in _NUMBERS + _EXTREMES]
    + [(name, np.float64, MAX_TERMS) for name in _POLYNOMIALS]
    + [(f"{name}_terms", np.int64) for name in _POLYNOMIALS]
    + [("variable", np.int64)]
)
NO_CUTOFF = 1e9


@dataclass(frozen=True)
class Craft:
    """All that a solver needs to know of a mission, other than where and when it flies."""

    mass_kg: float
    engine: Engine
    propellant_kg: float = math.inf
    max_vinf_km_s: float = 0.0
    min_sun_distance_au: float = 0.0
    coast_days: float = 0.0

    @property
    def thrust_unit_n(self) -> float:
        """The force that is 1 in kernels."""
        return self.mass_kg * ACCELERATION_UNIT_M_S2

    @property
    def constrained(self) -> bool:
        """Whether there is a cut-off or a Sun limit, either of which makes for local optima."""
        return math.isfinite(self.engine.cutoff_au) or self.min_sun_distance_au > 0

    @functools.cached_property
    def record(self) -> CraftRecord:
        """The craft in canonical units."""
        record, engine = np.zeros(1, _LAYOUT)[0], self.engine
        curves: tuple[tuple[float, ...], ...]
        if isinstance(engine, ConstantEngine):
            curves = (0.0,), (engine.thrust_n,), (engine.isp_s,)
        else:
            curves = (
                engine.power_w_from_sun_distance_au,
                engine.thrust_n_from_power_w,
                engine.isp_s_from_power_w,
            )
            record["variable"] = 1
            record["min_power"], record["max_power"] = engine.min_power_w, engine.max_power_w
        scales = 1.0, engine.duty_cycle / self.thrust_unit_n, G0_M_S2 / SPEED_UNIT_M_S
        for name, curve, scale in zip(_POLYNOMIALS, curves, scales, strict=True):
            record[name][: len(curve)] = np.multiply(curve, scale)
            record[f"{name}_terms"] = len(curve)
        thrust_n, isp_s = engine.envelope()
        thrust, exhaust = thrust_n / self.thrust_unit_n, isp_s * scales[2]
        for name, values in zip(_EXTREMES, (thrust, exhaust, thrust / exhaust), strict=True):
            record[name] = values.max()
        record["cutoff"] = min(engine.cutoff_au, NO_CUTOFF)
        record["sun_limit"] = self.min_sun_distance_au
        record["max_vinf"] = self.max_vinf_km_s / SPEED_UNIT_KM_S
        record["coast"] = self.coast_days / TIME_UNIT_DAYS
        return record


@inlined
def polynomial(coefficients: Any, terms: int, x: Any) -> tuple[Any, Any]:
    """A polynomial's value and slope, at a number or at lanes of them."""
    slope = 0.0 * x
    value = slope + coefficients[terms - 1]
    for index in range(terms - 2, -1, -1):
        slope = slope * x + value
        value = value * x + coefficients[index]
    return value, slope


@inlined
def engine_at(craft: CraftRecord, r: float) -> tuple[float, float]:
    """The greatest thrust and the exhaust speed at a Sun distance, ignoring the cut-off."""
    power = polynomial(craft.power, craft.power_terms, min(r, craft.cutoff))[0]
    power = min(max(power, craft.min_power), craft.max_power)
    thrust = polynomial(craft.thrust, craft.thrust_terms, power)[0]
    return thrust, polynomial(craft.exhaust, craft.exhaust_terms, power)[0]

"""An engine's thrust and exhaust speed over the Sun distance: the one formula that all code uses.

It runs on numbers and lanes inside kernels, and on arrays and CasADi's symbols outside them.
"""

from typing import Any

import numpy as np

from core.jit import generic
from core.lanes import maximum, minimum, rsqrt

MAX_TERMS = 8
NO_CUTOFF = 1e9
POLYNOMIALS = ("power", "thrust", "exhaust")
# The part of a record that holds an engine. `variable` is zero for a constant one.
FIELDS = [
    *((name, np.float64) for name in ("min_power", "max_power", "cutoff")),
    *((name, np.float64) for name in ("max_thrust", "max_exhaust", "max_flow")),
    *((name, np.float64, MAX_TERMS) for name in POLYNOMIALS),
    *((f"{name}_terms", np.int64) for name in POLYNOMIALS),
    ("variable", np.int64),
]


@generic
def _polynomial(coefficients: Any, terms: int, x: Any) -> tuple[Any, Any]:
    slope = 0.0 * x
    value = slope + coefficients[terms - 1]
    for index in range(terms - 2, -1, -1):
        slope = slope * x + value
        value = value * x + coefficients[index]
    return value, slope


@generic
def _smooth_clamp(x: Any, low: float, high: float, width_squared: Any) -> tuple[Any, Any]:
    above, below = x - low, x - high
    square_above, square_below = above * above + width_squared, below * below + width_squared
    over_above, over_below = rsqrt(square_above), rsqrt(square_below)
    value = low + high + square_above * over_above - square_below * over_below
    return 0.5 * value, 0.5 * (above * over_above - below * over_below)


@generic
def offered_power(record: Any, r: Any) -> tuple[Any, Any]:
    """The power that the arrays offer at a Sun distance, and its slope."""
    return _polynomial(record["power"], record["power_terms"], r)


@generic
def at_power(record: Any, power: Any) -> tuple[Any, Any, Any, Any]:
    """Thrust and exhaust speed at a power that the engine takes, each followed by its slope."""
    thrust, thrust_slope = _polynomial(record["thrust"], record["thrust_terms"], power)
    exhaust, exhaust_slope = _polynomial(record["exhaust"], record["exhaust_terms"], power)
    return thrust, thrust_slope, exhaust, exhaust_slope


@generic
def engine_at(record: Any, r: Any) -> tuple[Any, Any]:
    """The greatest thrust and the exhaust speed at a Sun distance, ignoring the cut-off."""
    power = offered_power(record, minimum(r, record["cutoff"]))[0]
    power = minimum(maximum(power, record["min_power"]), record["max_power"])
    thrust, _, exhaust, _ = at_power(record, power)
    return thrust, exhaust


@generic
def rounded_engine_at(
    record: Any, r: Any, least_share: float, knee_squared: Any
) -> tuple[Any, Any, Any, Any]:
    """The same with rounded corners, each followed by its slope in r.

    The lower corner is at `least_share` of the least power. That is beyond the cut-off, where it
    cannot add to the true engine's thrust.
    """
    power, power_slope = offered_power(record, r)
    least = least_share * record["min_power"]
    power, passed = _smooth_clamp(power, least, record["max_power"], knee_squared)
    power_slope = power_slope * passed
    thrust, thrust_slope, exhaust, exhaust_slope = at_power(record, power)
    return thrust, thrust_slope * power_slope, exhaust, exhaust_slope * power_slope

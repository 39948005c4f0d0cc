"""The rates of states and costates with true longitude, in eight lanes.

The cost is the propellant fraction times the best exhaust speed, so costates are in units of
delta-v. `price` is the cost multiplier less the mass costate: the engine runs where the primer
is worth more than that.
"""

import math

from astro.mission.craft import CraftRecord, polynomial
from core.arrays import Floats
from core.jit import inlined
from core.lanes import Lanes, load, maximum, minimum, rsqrt, spread, store
from indirect.rendezvous.equations import hamiltonian, primer_vector

# Rows of the integrated array.
P, F, G, H, K, TIME, MASS, COSTATE, PRICE, ROWS = 0, 1, 2, 3, 4, 5, 6, 7, 13, 14
# Rows of the smoothing array, which `indirect.rendezvous.launch` fills.
WIDTH_SQUARED, RAMP_END, OVER_RAMP, CUSHION_TOP, OVER_CUSHION, CUSHION_WEIGHT = range(6)
KNEE_SQUARED, IGNITION, OVER_IGNITION, SMOOTHING_ROWS = 6, 7, 8, 9

_Five = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]
_Six = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


@inlined
def smooth_clamp(x: Lanes, low: Lanes, high: Lanes, width_squared: Lanes) -> tuple[Lanes, Lanes]:
    """x held between two limits with rounded corners, and the slope of that."""
    above, below = x - low, x - high
    square_above, square_below = above * above + width_squared, below * below + width_squared
    over_above, over_below = rsqrt(square_above), rsqrt(square_below)
    value = low + high + square_above * over_above - square_below * over_below
    return 0.5 * value, 0.5 * (above * over_above - below * over_below)


@inlined
def smooth_step(x: Lanes) -> tuple[Lanes, Lanes]:
    """A rise from exactly 0 to exactly 1 as x goes from 0 to 1, and its slope."""
    x = minimum(maximum(x, 0.0), 1.0)
    return x * x * x * (10.0 + x * (6.0 * x - 15.0)), 30.0 * (x - x * x) * (x - x * x)


@inlined
def engine(
    craft: CraftRecord, smoothing: Floats, r: Lanes, time: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Thrust and exhaust speed (as a share of the best), each followed by its slope in r."""
    started = spread(1.0)
    if craft.coast > 0:
        started = smooth_step((time - load(smoothing, IGNITION)) * load(smoothing, OVER_IGNITION))[
            0
        ]
    if not craft.variable:
        return craft.max_thrust * started, spread(0.0), spread(1.0), spread(0.0)
    power, power_slope = polynomial(craft.power, craft.power_terms, r)
    # The lower corner sits beyond the cut-off, where it cannot add to the true engine's thrust.
    floor = 0.95 * craft.min_power
    power, passed = smooth_clamp(power, floor, craft.max_power, load(smoothing, KNEE_SQUARED))
    power_slope *= passed
    thrust, thrust_slope = polynomial(craft.thrust, craft.thrust_terms, power)
    exhaust, exhaust_slope = polynomial(craft.exhaust, craft.exhaust_terms, power)
    over_ramp = load(smoothing, OVER_RAMP)
    lit, lit_slope = smooth_step((load(smoothing, RAMP_END) - r) * over_ramp)
    lit, lit_slope = started * lit, -started * over_ramp * lit_slope
    share = 1.0 / craft.max_exhaust
    thrust_slope = lit * thrust_slope * power_slope + lit_slope * thrust
    return lit * thrust, thrust_slope, share * exhaust, share * exhaust_slope * power_slope


@inlined
def cushion(smoothing: Floats, r: Lanes) -> tuple[Lanes, Lanes]:
    """The running cost that keeps a flight outside the Sun limit, and its slope in r."""
    over_cushion = load(smoothing, OVER_CUSHION)
    depth = maximum((load(smoothing, CUSHION_TOP) - r) * over_cushion, 0.0)
    pressure = load(smoothing, CUSHION_WEIGHT) * depth * depth
    return pressure * depth, -3.0 * pressure * over_cushion


@inlined
def switch(worth: Lanes, price: Lanes, width_squared: Lanes) -> tuple[Lanes, Lanes]:
    """The smoothed max(worth - price, 0), and its slope, which is the throttle.

    The throttle is odd in the primer, so zero costates are a regular starting point.
    """
    positive = maximum(price, 0.0)
    gap, total = worth - positive, worth + positive
    square_gap, square_total = gap * gap + width_squared, total * total + width_squared
    square_price = positive * positive + width_squared
    over_gap, over_total = rsqrt(square_gap), rsqrt(square_total)
    gain = 0.5 * (square_gap * over_gap + square_total * over_total)
    gain += positive - price - square_price * rsqrt(square_price)
    return gain, 0.5 * (gap * over_gap + total * over_total)


@inlined
def elements_and_costates(y: Floats) -> tuple[_Five, _Six]:
    """The five slow elements and the six costates of an integrated array."""
    elements = load(y, P), load(y, F), load(y, G), load(y, H), load(y, K)
    first = load(y, COSTATE), load(y, COSTATE + 1), load(y, COSTATE + 2)
    return elements, (*first, load(y, COSTATE + 3), load(y, COSTATE + 4), load(y, COSTATE + 5))


@inlined
def rates(
    craft: CraftRecord, smoothing: Floats, longitude: float, y: Floats, out: Floats
) -> tuple[Lanes, Lanes]:
    """Write the rates of `y` to `out`. Return the Hamiltonian and the throttle."""
    cos, sin = spread(math.cos(longitude)), spread(math.sin(longitude))
    elements, costates = elements_and_costates(y)
    p, f, g, _, _ = elements
    r, mass = p * (1.0 / (cos * f + g * sin + 1.0)), load(y, MASS)
    thrust, thrust_slope, exhaust, exhaust_slope = engine(craft, smoothing, r, load(y, TIME))
    over_exhaust = 1.0 / exhaust
    flow = thrust * over_exhaust
    flow_slope = (thrust_slope - flow * exhaust_slope) * over_exhaust
    worth = exhaust * primer_vector(*elements, cos, sin, *costates)[0] * (1.0 / mass)
    gain, throttle = switch(worth, load(y, PRICE), load(smoothing, WIDTH_SQUARED))
    curves = flow, flow_slope, exhaust, exhaust_slope, *cushion(smoothing, r)
    slopes = hamiltonian(*elements, cos, sin, mass, *costates, *curves, gain, throttle)
    pace = 1.0 / slopes[6]
    for row in range(5):
        store(out, row, pace * slopes[1 + row])
    for row in range(6):
        store(out, COSTATE + row, -pace * slopes[7 + row])
    share = 1.0 / craft.max_exhaust
    store(out, TIME, pace)
    store(out, MASS, -share * pace * flow * throttle)
    store(out, PRICE, share * pace * slopes[13])
    return slopes[0], throttle

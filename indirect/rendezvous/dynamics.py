"""The rates of states and costates with true longitude, in eight lanes.

The cost is the propellant fraction times the best exhaust speed, so costates are in units of
delta-v. The mass costate is counted per unit of that cost, so that the switching function is the
primer term less the mass costate. docs/inner/formulation.md states the whole problem.
"""

from astro.mission.leg import LegRecord
from astro.mission.pieces import on_piece, piece_of, smooth_step
from astro.orbits.gauss import radius_ratio
from core.arrays import Floats
from core.jit import inlined
from core.lanes import Lanes, lane, load, maximum, rsqrt, spread, store
from indirect.rendezvous.equations import hamiltonian, primer_vector

# Rows of the integrated array.
P, F, G, H, K, TIME, MASS, COSTATE, MASS_COSTATE, ROWS = 0, 1, 2, 3, 4, 5, 6, 7, 13, 14
# Rows of the smoothing array, which `indirect.rendezvous.launch` fills.
WIDTH_SQUARED, CUTOFF_EDGE, OVER_CUTOFF_WIDTH, PENALTY_EDGE, OVER_PENALTY_DEPTH, PENALTY_WEIGHT = (
    range(6)
)
IGNITION, OVER_IGNITION, SHUTDOWN, SMOOTHING_ROWS = 6, 7, 8, 9

_Five = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]
_Six = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


@inlined
def engine(
    leg: LegRecord, smoothing: Floats, r: Lanes, time: Lanes, piece: int, close: bool
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The mass flow and the exhaust speed, each followed by its slope in r.

    The exhaust speed is a share of the best, and the flow is in the cost's units. If the lanes are
    `close`, lane 0 tells whether a limit is near, and most of the time none is.
    """
    started = spread(1.0)
    since = time - load(smoothing, IGNITION)
    if leg.coast > 0 and (not close or lane(since, 0) * smoothing[OVER_IGNITION, 0] < 1):
        started = smooth_step(since * load(smoothing, OVER_IGNITION))[0]
    if not leg.variable:
        return leg.max_thrust * started, spread(0.0), spread(1.0), spread(0.0)
    flow, flow_slope, exhaust, exhaust_slope = on_piece(leg, piece, r)
    started, share = leg.max_exhaust * started, 1.0 / leg.max_exhaust
    over_width = load(smoothing, OVER_CUTOFF_WIDTH)
    inside = (load(smoothing, CUTOFF_EDGE) - r) * over_width
    if close and lane(inside, 0) > 1:
        return started * flow, started * flow_slope, share * exhaust, share * exhaust_slope
    powered, powered_slope = smooth_step(inside)
    powered, powered_slope = started * powered, -started * over_width * powered_slope
    flow_slope = powered * flow_slope + powered_slope * flow
    return powered * flow, flow_slope, share * exhaust, share * exhaust_slope


@inlined
def sun_penalty(smoothing: Floats, r: Lanes) -> tuple[Lanes, Lanes]:
    """The running cost that keeps a flight outside the Sun limit, and its slope in r."""
    if lane(r, 0) > smoothing[PENALTY_EDGE, 0]:
        return spread(0.0), spread(0.0)
    over_depth = load(smoothing, OVER_PENALTY_DEPTH)
    depth = maximum((load(smoothing, PENALTY_EDGE) - r) * over_depth, 0.0)
    pressure = load(smoothing, PENALTY_WEIGHT) * depth * depth
    return pressure * depth, -3.0 * pressure * over_depth


@inlined
def switch(primer_term: Lanes, mass_costate: Lanes, width_squared: Lanes) -> tuple[Lanes, Lanes]:
    """The smoothed positive part of the switching function, and its slope, which is the throttle.

    The throttle is odd in the primer, so zero costates are a regular starting point.
    """
    positive = maximum(mass_costate, 0.0)
    gap, total = primer_term - positive, primer_term + positive
    square_gap, square_total = gap * gap + width_squared, total * total + width_squared
    square_costate = positive * positive + width_squared
    over_gap, over_total = rsqrt(square_gap), rsqrt(square_total)
    gain = 0.5 * (square_gap * over_gap + square_total * over_total)
    gain += positive - mass_costate - square_costate * rsqrt(square_costate)
    return gain, 0.5 * (gap * over_gap + total * over_total)


@inlined
def elements_and_costates(y: Floats) -> tuple[_Five, _Six]:
    """The five slow elements and the six costates of an integrated array."""
    elements = load(y, P), load(y, F), load(y, G), load(y, H), load(y, K)
    first = load(y, COSTATE), load(y, COSTATE + 1), load(y, COSTATE + 2)
    return elements, (*first, load(y, COSTATE + 3), load(y, COSTATE + 4), load(y, COSTATE + 5))


@inlined
def rates(
    leg: LegRecord, smoothing: Floats, angle: tuple[float, float], y: Floats, out: Floats
) -> tuple[Lanes, Lanes]:
    """Write the rates of `y` to `out`. Return the Hamiltonian and the throttle.

    `angle` is the cosine and the sine of the true longitude.
    """
    cos, sin = spread(angle[0]), spread(angle[1])
    elements, costates = elements_and_costates(y)
    p, f, g, _, _ = elements
    r, mass = p * (1.0 / radius_ratio(f, g, cos, sin)), load(y, MASS)
    piece = piece_of(leg, lane(r, 0)) if leg.variable else 0  # the lanes are at nearly one distance
    flow, flow_slope, exhaust, exhaust_slope = engine(leg, smoothing, r, load(y, TIME), piece, True)
    primer_term = exhaust * primer_vector(*elements, cos, sin, *costates)[0] * (1.0 / mass)
    gain, throttle = switch(primer_term, load(y, MASS_COSTATE), load(smoothing, WIDTH_SQUARED))
    curves = flow, flow_slope, exhaust, exhaust_slope, *sun_penalty(smoothing, r)
    partials = hamiltonian(*elements, cos, sin, mass, *costates, *curves, gain, throttle)
    pace = 1.0 / partials[6]
    for row in range(5):
        store(out, row, pace * partials[1 + row])
    for row in range(6):
        store(out, COSTATE + row, -pace * partials[7 + row])
    share = 1.0 / leg.max_exhaust
    store(out, TIME, pace)
    store(out, MASS, -share * pace * flow * throttle)
    store(out, MASS_COSTATE, share * pace * partials[13])
    return partials[0], throttle

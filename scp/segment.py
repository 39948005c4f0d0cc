"""The dynamics over each segment of the mesh, and their linearisation.

The state is p, f, g, h, k, the time and the logarithm of the mass. The control is the radial,
transverse and normal acceleration, and a bound on its length, in units of the greatest thrust
acceleration at launch. In those variables the thrust enters almost linearly.

A segment's inputs are its first state, the longitudes of its two ends, and its control
coefficients. Its outputs are the last state and constraints that must not be positive: the Sun
limit, that the engine may run throughout, and the thrust bound at each coefficient.
"""

import math

import numpy as np

from astro.mission.leg import LegRecord
from astro.mission.pieces import smooth_engine_at
from astro.orbits.gauss import gauss_rates, kepler_rate, radius_ratio
from core.arrays import Floats
from core.jit import inlined, kernel
from scp.scheme import Scheme

STATES, TIME, LOG_MASS, CONTROLS = 7, 5, 6, 4
BEGIN, END, FIRST_CONTROL = 7, 8, 9
SUN, PERMIT, FIRST_BOUND = 7, 8, 9

# The step of the finite differences, which trades their truncation against rounding.
_NUDGE = 1e-7
# Substitution stops at this change of the rates, far below the nudge, or after so many sweeps.
_SETTLED, _SWEEPS = 1e-13, 30
# Stands in for an engine without a cut-off, and keeps the convex program's numbers moderate.
_FAR_AU = 1e3
# Keeps the re-flight's small deviations from turning into a broken bound.
_THRUST_MARGIN = 1e-4


@inlined
def engine_of(leg: LegRecord, r: float) -> tuple[float, float]:
    """The smooth engine, levelled off over any gap: as at the cut-off, the mesh deals with that."""
    return smooth_engine_at(leg, max(r, leg.gap_end))


@inlined
def rates(leg: LegRecord, x: Floats, cos: float, sin: float, u: Floats, out: Floats) -> None:
    """The state's rates, for each unit of true longitude."""
    w, root = radius_ratio(x[1], x[2], cos, sin), math.sqrt(x[0])
    r, scale = x[0] / w, leg.max_thrust * root
    push = scale * u[0], scale * u[1], scale * u[2]
    added = gauss_rates((x[0], x[1], x[2], x[3], x[4]), cos, sin, 1 / w, push)
    pace = 1 / (kepler_rate(w, 1 / root) + added[5])
    for row in range(TIME):
        out[row] = pace * added[row]
    out[TIME] = pace
    out[LOG_MASS] = -pace * leg.max_thrust * u[3] / engine_of(leg, r)[1]


@inlined
def _advance(start: Floats, span: float, weights: Floats, point_rates: Floats, out: Floats) -> None:
    for row in range(STATES):
        rise = 0.0
        for point in range(len(weights)):
            rise += weights[point] * point_rates[point, row]
        out[row] = start[row] + span * rise


@kernel
def _evaluate(
    leg: LegRecord,
    limited: bool,
    scheme: Scheme,
    inputs: Floats,
    powered: float,
    angles: Floats,
    point_rates: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """Solve the collocation equations by substitution, from the rates already in `point_rates`."""
    span, count, points = inputs[END] - inputs[BEGIN], len(scheme.fit), len(scheme.points)
    x, u, rate, limits = work[0], work[1], work[2], work[3]
    for _ in range(_SWEEPS):
        change = 0.0
        for point in range(points):
            _advance(inputs, span, scheme.integrals[point], point_rates, x)
            for row in range(CONTROLS):
                u[row] = 0.0
                for index in range(count):
                    u[row] += (
                        powered
                        * scheme.controls[point, index]
                        * inputs[FIRST_CONTROL + CONTROLS * index + row]
                    )
            rates(leg, x, angles[point, 0], angles[point, 1], u, rate)
            for row in range(STATES):
                change = max(change, abs(rate[row] - point_rates[point, row]))
                point_rates[point, row] = rate[row]
        if not change > _SETTLED:
            break
    _advance(inputs, span, scheme.integrals[-1], point_rates, out)

    nearest, farthest = math.inf, 0.0
    for check in range(len(scheme.checks)):
        _advance(inputs, span, scheme.check_integrals[check], point_rates, x)
        r = x[0] / radius_ratio(x[1], x[2], angles[points + check, 0], angles[points + check, 1])
        nearest, farthest = min(nearest, r), max(farthest, r)
        limits[check] = engine_of(leg, r)[0] * math.exp(-x[LOG_MASS]) / leg.max_thrust
    out[SUN] = leg.sun_limit - nearest
    out[PERMIT] = farthest - min(leg.cutoff, _FAR_AU) if limited else -_FAR_AU
    if limited and leg.gap_end > 0:
        out[PERMIT] = max(out[PERMIT], leg.gap_end - nearest)
    if leg.coast > 0:
        out[PERMIT] = max(out[PERMIT], leg.coast - inputs[TIME])
    # The bound is a polynomial too: the best fit to the engine's limit, lowered to stay under it.
    overshoot = 0.0
    for index in range(count):
        u[index] = 0.0
        for check in range(len(scheme.checks)):
            u[index] += scheme.fit[index, check] * limits[check]
    for check in range(len(scheme.checks)):
        fitted = 0.0
        for index in range(count):
            fitted += scheme.check_controls[check, index] * u[index]
        overshoot = max(overshoot, fitted - limits[check])
    for index in range(count):
        bound = (1 - _THRUST_MARGIN) * u[index] - overshoot
        out[FIRST_BOUND + index] = inputs[FIRST_CONTROL + CONTROLS * index + 3] - bound


@inlined
def _set_angles(scheme: Scheme, inputs: Floats, angles: Floats) -> None:
    points = len(scheme.points)
    for index in range(len(angles)):
        share = scheme.points[index] if index < points else scheme.checks[index - points]
        longitude = inputs[BEGIN] + share * (inputs[END] - inputs[BEGIN])
        angles[index, 0], angles[index, 1] = math.cos(longitude), math.sin(longitude)


@kernel
def linearise(
    leg: LegRecord,
    limited: bool,
    scheme: Scheme,
    nodes: Floats,
    powered: Floats,
    controls: Floats,
    states: Floats,
    propagate: bool,
) -> tuple[Floats, Floats, Floats]:
    """Each segment's outputs, their Jacobian, and the rates at its points.

    With `propagate`, every state after the first is overwritten by the end of the one before.
    """
    segments, count, points = len(powered), len(scheme.fit), len(scheme.points)
    size, rows = FIRST_CONTROL + CONTROLS * count, FIRST_BOUND + count
    values, jacobians = np.empty((segments, rows)), np.empty((segments, rows, size))
    point_rates, trial = np.zeros((segments, points, STATES)), np.empty((points, STATES))
    angles, work = np.empty((points + len(scheme.checks), 2)), np.empty((4, len(scheme.checks)))
    inputs, out = np.empty(size), np.empty(rows)
    for segment in range(segments):
        for row in range(STATES):
            inputs[row] = states[segment, row]
        inputs[BEGIN], inputs[END] = nodes[segment], nodes[segment + 1]
        for entry in range(CONTROLS * count):
            inputs[FIRST_CONTROL + entry] = controls[
                segment * (count - 1) + entry // CONTROLS, entry % CONTROLS
            ]
        _set_angles(scheme, inputs, angles)
        _evaluate(
            leg,
            limited,
            scheme,
            inputs,
            powered[segment],
            angles,
            point_rates[segment],
            work,
            values[segment],
        )
        for column in range(size):
            for point in range(points):
                for row in range(STATES):
                    trial[point, row] = point_rates[segment, point, row]
            before = inputs[column]
            inputs[column] += _NUDGE
            if BEGIN <= column <= FIRST_CONTROL:
                _set_angles(scheme, inputs, angles)
            _evaluate(leg, limited, scheme, inputs, powered[segment], angles, trial, work, out)
            inputs[column] = before
            for row in range(rows):
                jacobians[segment, row, column] = (out[row] - values[segment, row]) / _NUDGE
        for row in range(STATES if propagate else 0):
            states[segment + 1, row] = values[segment, row]
    return values, jacobians, point_rates

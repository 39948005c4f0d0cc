"""The thrust along a converged flight, sampled from the log of its integration."""

import math

import numpy as np

from astro.mission import chords
from astro.mission.leg import LegRecord
from astro.mission.pieces import piece_of
from astro.orbits.equinoctial import plane_axes
from astro.orbits.gauss import radius_ratio
from core.arrays import Floats
from core.jit import inlined, kernel
from core.lanes import WIDTH, lane, load, store
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous.equations import primer_vector
from indirect.rendezvous.shoot import smoothing_for

# A step with a lower mean throttle than this needs no more rows than a coast.
_COASTING = 1e-3


@inlined
def _interpolate(log: Floats, step: int, shares: Floats, y: Floats) -> None:
    """Hermite's cubic through one step of the log, at the shares of it that the lanes hold."""
    x, span = load(shares, 0), log[step + 1, 0] - log[step, 0]
    for row in range(dyn.ROWS):
        first, rise = log[step, 1 + row], log[step + 1, 1 + row] - log[step, 1 + row]
        early = span * log[step, 1 + dyn.ROWS + row] - rise
        late = span * log[step + 1, 1 + dyn.ROWS + row] - rise
        store(y, row, first + x * (rise + (1.0 - x) * (early - x * (early + late))))


@inlined
def _control(leg: LegRecord, smoothing: Floats, y: Floats, angles: Floats, out: Floats) -> None:
    """The Sun distance, then the radial, transverse and normal thrust, in lanes."""
    cos, sin = load(angles, 0), load(angles, 1)
    elements, costates = dyn.elements_and_costates(y)
    r = elements[0] / radius_ratio(elements[1], elements[2], cos, sin)
    # These lanes are far apart, so each takes its own piece of the engine.
    for column in range(WIDTH):
        piece = piece_of(leg, lane(r, column)) if leg.variable else 0
        flow, _, exhaust, _ = dyn.engine(leg, smoothing, r, load(y, dyn.TIME), piece)
        out[1, column], out[2, column] = lane(flow * exhaust, column), lane(exhaust, column)
    thrust, exhaust = load(out, 1), load(out, 2)
    primer, radial, transverse, normal = primer_vector(*elements, cos, sin, *costates)
    primer_term = exhaust * primer / load(y, dyn.MASS)
    thrust *= -dyn.switch(
        primer_term, load(y, dyn.MASS_COSTATE), load(smoothing, dyn.WIDTH_SQUARED)
    )[1]
    store(out, 0, r)
    store(out, 1, thrust * radial)
    store(out, 2, thrust * transverse)
    store(out, 3, thrust * normal)


@kernel
def sample_thrust(leg: LegRecord, vector: Floats, log: Floats, spacing: float) -> Floats:
    """Samples for `chords.thrust_plan`, with burns given a row every `spacing` radians."""
    smoothing = smoothing_for(leg, vector, np.zeros_like(vector))[1]
    pieces = np.ones(len(log) - 1, np.int64)
    for step in range(len(pieces)):
        span = log[step + 1, 0] - log[step, 0]
        burnt = log[step, 1 + dyn.MASS] - log[step + 1, 1 + dyn.MASS]
        throttle = burnt / (leg.max_flow * (log[step + 1, 1 + dyn.TIME] - log[step, 1 + dyn.TIME]))
        if throttle > _COASTING:
            pieces[step] = math.ceil(2 * span / (WIDTH * spacing))
    samples, count = np.empty((WIDTH * pieces.sum() + 1, chords.COLUMNS)), 0
    y, shares = np.empty((dyn.ROWS, WIDTH)), np.empty((1, WIDTH))
    angles, control = np.empty((2, WIDTH)), np.empty((4, WIDTH))
    for step in range(len(pieces)):
        # One piece more at the very end gives the arrival.
        for piece in range(pieces[step] + (step == len(pieces) - 1)):
            for column in range(WIDTH):
                shares[0, column] = (piece + column / WIDTH) / pieces[step]
                longitude = log[step, 0] + shares[0, column] * (log[step + 1, 0] - log[step, 0])
                angles[0, column], angles[1, column] = math.cos(longitude), math.sin(longitude)
            _interpolate(log, step, shares, y)
            _control(leg, smoothing, y, angles, control)
            for column in range(min(WIDTH, len(samples) - count)):
                cos, sin = angles[0, column], angles[1, column]
                first, second, pole = plane_axes(y[dyn.H, column], y[dyn.K, column])
                along = control[1, column] * cos - control[2, column] * sin
                across = control[1, column] * sin + control[2, column] * cos
                samples[count, chords.TIME] = y[dyn.TIME, column]
                samples[count, chords.DISTANCE] = control[0, column]
                samples[count, chords.MASS] = y[dyn.MASS, column]
                for axis in range(3):
                    in_plane = along * first[axis] + across * second[axis]
                    samples[count, chords.THRUST + axis] = (
                        in_plane + control[3, column] * pole[axis]
                    )
                count += 1
    return samples

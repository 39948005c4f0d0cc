"""The thrust along a converged flight, sampled from the log of its integration."""

import math

import numpy as np
from numpy.typing import NDArray

from astro.mission import chords
from astro.mission.curves import NO_CUTOFF
from astro.mission.leg import LegRecord
from astro.mission.pieces import piece_of
from astro.orbits.equinoctial import plane_axes
from astro.orbits.gauss import radius_ratio
from core.arrays import Floats
from core.jit import inlined, kernel
from core.lanes import WIDTH, lane, load, store
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous.equations import primer_vector
from indirect.rendezvous.integrate import between
from indirect.rendezvous.shot import smoothing_for
from indirect.rendezvous.touches import stops_of

# A step with a lower mean throttle than this needs no more rows than a coast.
_COASTING = 1e-3


@inlined
def _control(leg: LegRecord, smoothing: Floats, y: Floats, angles: Floats, out: Floats) -> None:
    """The Sun distance, then the radial, transverse and normal thrust, in lanes."""
    cos, sin = load(angles, 0), load(angles, 1)
    elements, costates = dyn.elements_and_costates(y)
    r = elements[0] / radius_ratio(elements[1], elements[2], cos, sin)
    # These lanes are far apart, and may need several pieces of the engine.
    piece, flow, exhaust = -1, r, r
    for column in range(WIDTH):
        before, piece = piece, piece_of(leg, lane(r, column)) if leg.variable else 0
        if piece != before:
            flow, _, exhaust, _ = dyn.engine(leg, smoothing, r, load(y, dyn.TIME), piece, False)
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
def sample_thrust(
    leg: LegRecord, vector: Floats, log: Floats, spacing: float
) -> tuple[Floats, NDArray[np.int64]]:
    """Samples for `chords.thrust_plan`, with burns given a row every `spacing` radians.

    The thrust turns a little where the costates jump, so the samples come in runs, with counts.
    """
    smoothing = smoothing_for(leg, vector, np.zeros_like(vector))[1]
    stops = stops_of(vector)
    lifted = smoothing.copy()
    store(lifted, dyn.CUTOFF_EDGE, NO_CUTOFF)
    pieces = np.ones(len(log) - 1, np.int64)
    for step in range(len(pieces)):
        span = log[step + 1, 0] - log[step, 0]
        burnt = log[step, 1 + dyn.MASS] - log[step + 1, 1 + dyn.MASS]
        throttle = burnt / (leg.max_flow * (log[step + 1, 1 + dyn.TIME] - log[step, 1 + dyn.TIME]))
        if span == 0:
            pieces[step] = 0
        elif throttle > _COASTING:
            pieces[step] = math.ceil(2 * span / (WIDTH * spacing))
    samples, count = np.empty((WIDTH * pieces.sum() + len(stops), chords.COLUMNS)), 0
    counts, runs, begun = np.empty(len(stops), np.int64), 0, 0
    y, shares = np.empty((dyn.ROWS, WIDTH)), np.empty((1, WIDTH))
    angles, control = np.empty((2, WIDTH)), np.empty((4, WIDTH))
    stop = 0
    for step in range(len(pieces)):
        while stops[stop, 0] < log[step + 1, 0] and stop < len(stops) - 1:
            stop += 1
        # One piece more at the end of a run gives its last sample.
        ends = step == len(pieces) - 1 or pieces[step + 1] == 0
        for piece in range(pieces[step] + ends):
            for column in range(WIDTH):
                shares[0, column] = (piece + column / WIDTH) / pieces[step]
                longitude = log[step, 0] + shares[0, column] * (log[step + 1, 0] - log[step, 0])
                angles[0, column], angles[1, column] = math.cos(longitude), math.sin(longitude)
            for row in range(dyn.ROWS):
                store(y, row, between(log, step, row, load(shares, 0)))
            _control(leg, lifted if stops[stop, 2] else smoothing, y, angles, control)
            for column in range(WIDTH if piece < pieces[step] else 1):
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
        if ends:
            counts[runs], runs, begun = count - begun, runs + 1, count
    return samples[:count], counts[:runs]

"""From the six unknowns of shooting to the state and costates just after launch.

The unknowns are the position costate and a vector w, both in the departure frame.

- The part of w inside the unit ball sets the launch velocity, and the part outside it is the
  velocity costate. That covers a launch at the limit and below it.
- Costates and mass costate matter only up to a common factor, so the mass costate is tied to the
  unknowns: 1 - |z|^2 / SCALE^2. Like a stereographic chart, this reaches every ratio of the two
  with bounded unknowns, the negative mass costates of full-throttle flights included. The cost
  multiplier is then whatever the mass costate is at arrival, and needs no shooting.
"""

import math

import numpy as np

from astro.mission import boundary
from astro.mission.leg import LegRecord
from astro.mission.warm_start import AT_LAUNCH
from core.arrays import Floats
from core.jit import inlined
from core.lanes import WIDTH, lane, load, rsqrt, spread, sqrt, store
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous import settings as at
from indirect.rendezvous.equations import equinoctial_costates

# The length of z at which the mass costate is zero. Usual flights lie well inside, where the chart
# is nearly flat.
SCALE = 6.0
# The Sun limit's penalty can push as hard as the largest costates need within its depth.
PENALTY_STRENGTH = 5.0
# The time that the engine takes to fade in after a forced coast, for each AU of cut-off width.
IGNITION = 3.0


@inlined
def set_smoothing(leg: LegRecord, settings: Floats, smoothing: Floats) -> None:
    """Turn each lane's settings into the constants that the rates use."""
    for column in range(WIDTH):
        if 0 < column < WIDTH - 1:
            for row in range(dyn.SMOOTHING_ROWS):
                smoothing[row, column] = smoothing[row, 0]
            continue
        width, caution = math.exp(settings[at.THROTTLE, column]), settings[at.CAUTION, column]
        fade = math.exp(settings[at.CUTOFF_WIDTH, column])
        depth = math.exp(settings[at.PENALTY_DEPTH, column])
        top = leg.sun_limit + at.FINAL_PENALTY_DEPTH + caution * (depth - at.FINAL_PENALTY_DEPTH)
        smoothing[dyn.WIDTH_SQUARED, column] = width * width
        smoothing[dyn.CUTOFF_EDGE, column] = leg.cutoff + (1 - caution) * (
            fade - at.FINAL_CUTOFF_WIDTH
        )
        smoothing[dyn.OVER_CUTOFF_WIDTH, column] = 1 / fade
        smoothing[dyn.PENALTY_EDGE, column] = top if leg.sun_limit > 0 else 0.0
        smoothing[dyn.OVER_PENALTY_DEPTH, column] = 1 / depth
        smoothing[dyn.PENALTY_WEIGHT, column] = PENALTY_STRENGTH * math.sqrt(depth)
        smoothing[dyn.IGNITION, column] = leg.coast - IGNITION * (fade - at.FINAL_CUTOFF_WIDTH) / 2
        smoothing[dyn.OVER_IGNITION, column] = 1 / (IGNITION * fade)


@inlined
def set_start(leg: LegRecord, settings: Floats, smoothing: Floats, z: Floats, y: Floats) -> float:
    """Fill `y` for each lane's unknowns. Return the share of lane 0's w outside the ball."""
    position, w = (load(z, 0), load(z, 1), load(z, 2)), (load(z, 3), load(z, 4), load(z, 5))
    square = w[0] * w[0] + w[1] * w[1] + w[2] * w[2]
    inside = spread(0.0)
    if leg.max_vinf > 0:
        size, width_squared = sqrt(square), load(smoothing, dyn.WIDTH_SQUARED)
        outer = sqrt((size + 1.0) * (size + 1.0) + width_squared)
        inside = 2.0 / (outer + sqrt((size - 1.0) * (size - 1.0) + width_squared))
    push, r = leg.max_vinf * inside, load(settings, boundary.RADIUS)
    radial = load(settings, boundary.RADIAL_SPEED) - push * w[0]
    transverse, normal = load(settings, boundary.TRANSVERSE_SPEED) - push * w[1], -push * w[2]
    level = transverse * transverse + normal * normal
    speed = level * rsqrt(level)
    p, zero = r * r * level, spread(0.0)
    elements = p, p / r - 1.0, -r * speed * radial, normal / (speed + transverse), zero
    outside = 1.0 - inside
    velocity = outside * w[0], outside * w[1], outside * w[2]
    costates = equinoctial_costates(*elements, spread(1.0), zero, *position, *velocity)
    for row in range(5):
        store(y, row, elements[row])
    for row in range(6):
        store(y, dyn.COSTATE + row, costates[row])
    square += position[0] * position[0] + position[1] * position[1] + position[2] * position[2]
    store(y, dyn.TIME, 0.0)
    store(y, dyn.MASS, 1.0)
    store(y, dyn.MASS_COSTATE, 1.0 - square / SCALE**2)
    return float(lane(outside, 0))


def costates_from_unknowns(leg: LegRecord, z: Floats) -> Floats:
    """The solver-neutral form of sharp unknowns; see `WarmStart.costates`."""
    x, y, n, *w = z[:6].tolist()
    size, width = math.hypot(*w), at.SHARP.throttle
    inside = (
        2 / (math.hypot(size + 1, width) + math.hypot(size - 1, width)) if leg["max_vinf"] else 0.0
    )
    mass_costate = 1 - (x * x + y * y + n * n + size * size) / SCALE**2
    head = [
        x,
        y,
        n,
        *((1 - inside) * part for part in w),
        mass_costate,
        *(-inside * part for part in w),
    ]
    return np.concatenate([head, z[6:]])


def unknowns_from_costates(costates: Floats) -> Floats:
    """The unknowns whose costates and mass costates are in the same ratios as these."""
    direction, mass_costate = costates[:6], costates[6]
    offset = np.concatenate([np.zeros(3), -costates[7:10]])
    # |factor * direction + offset|^2 = SCALE^2 (1 - factor * mass_costate)
    linear, spare = direction @ offset + 0.5 * SCALE**2 * mass_costate, SCALE**2 - offset @ offset
    square = direction @ direction
    root = math.sqrt(linear**2 + spare * square)
    # Each form of the root is free of cancellation for one sign. Without a primer, a mass costate
    # that is not positive has no point on the chart, and only the launch is kept.
    factor = spare / (linear + root) if linear > 0 else (root - linear) / square if square else 0.0
    nodes = costates[AT_LAUNCH:].reshape(-1, dyn.ROWS).copy()
    nodes[:, dyn.COSTATE :] *= factor
    return np.concatenate([factor * direction + offset, nodes.ravel()])

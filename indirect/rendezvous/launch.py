"""From the six unknowns of shooting to the state and costates just after launch.

The unknowns are the position costate and a vector w, both in the departure frame.

- The part of w inside the unit ball sets the launch velocity, and the part outside it is the
  velocity costate. That covers a launch at the limit and below it.
- Costates and price matter only up to a common factor, so the price is tied to the unknowns:
  1 - |z|^2 / SCALE^2. Like a stereographic chart, this reaches every ratio of the two with
  bounded unknowns, the negative prices of full-throttle flights included. The cost multiplier
  is then whatever the price is at arrival, and needs no shooting.
"""

import math

import numpy as np

from astro.mission.craft import CraftRecord
from core.arrays import Floats
from core.jit import inlined
from core.lanes import WIDTH, lane, load, rsqrt, spread, sqrt, store
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous import settings as at
from indirect.rendezvous.equations import equinoctial_costates

SCALE = 6.0
# The cushion can push as hard as the largest costates need before it is fully compressed.
CUSHION_STRENGTH = 5.0
# The time that the engine takes to fade in after a forced coast, for each AU of the cut-off's ramp.
IGNITION = 3.0


@inlined
def set_smoothing(craft: CraftRecord, settings: Floats, smoothing: Floats) -> None:
    """Turn each lane's settings into the constants that the rates use."""
    for column in range(WIDTH):
        if 0 < column < WIDTH - 1:
            for row in range(dyn.SMOOTHING_ROWS):
                smoothing[row, column] = smoothing[row, 0]
            continue
        width, caution = math.exp(settings[at.THROTTLE, column]), settings[at.CAUTION, column]
        ramp, cushion = math.exp(settings[at.RAMP, column]), math.exp(settings[at.SUN, column])
        top = craft.sun_limit + at.FINAL_SUN + caution * (cushion - at.FINAL_SUN)
        smoothing[dyn.WIDTH_SQUARED, column] = width * width
        smoothing[dyn.RAMP_END, column] = craft.cutoff + (1 - caution) * (ramp - at.FINAL_RAMP)
        smoothing[dyn.OVER_RAMP, column] = 1 / ramp
        smoothing[dyn.CUSHION_TOP, column] = top if craft.sun_limit > 0 else 0.0
        smoothing[dyn.OVER_CUSHION, column] = 1 / cushion
        smoothing[dyn.CUSHION_WEIGHT, column] = CUSHION_STRENGTH * math.sqrt(cushion)
        smoothing[dyn.IGNITION, column] = craft.coast - IGNITION * (ramp - at.FINAL_RAMP) / 2
        smoothing[dyn.OVER_IGNITION, column] = 1 / (IGNITION * ramp)
        smoothing[dyn.KNEE_SQUARED, column] = 0.005 * width * craft.max_power**2


@inlined
def set_start(
    craft: CraftRecord, settings: Floats, smoothing: Floats, z: Floats, y: Floats
) -> float:
    """Fill `y` for each lane's unknowns. Return the share of lane 0's w outside the ball."""
    position, w = (load(z, 0), load(z, 1), load(z, 2)), (load(z, 3), load(z, 4), load(z, 5))
    square = w[0] * w[0] + w[1] * w[1] + w[2] * w[2]
    inside = spread(0.0)
    if craft.max_vinf > 0:
        size, width_squared = sqrt(square), load(smoothing, dyn.WIDTH_SQUARED)
        outer = sqrt((size + 1.0) * (size + 1.0) + width_squared)
        inside = 2.0 / (outer + sqrt((size - 1.0) * (size - 1.0) + width_squared))
    push, r = craft.max_vinf * inside, load(settings, at.RADIUS)
    radial = load(settings, at.RADIAL_SPEED) - push * w[0]
    transverse, normal = load(settings, at.TRANSVERSE_SPEED) - push * w[1], -push * w[2]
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
    store(y, dyn.PRICE, 1.0 - square / SCALE**2)
    return float(lane(outside, 0))


def costates_from_unknowns(craft: CraftRecord, z: Floats) -> Floats:
    """The solver-neutral form of sharp unknowns; see `Solution.costates`."""
    x, y, n, *w = z[:6].tolist()
    size, width = math.hypot(*w), at.SHARP.throttle
    inside = (
        2 / (math.hypot(size + 1, width) + math.hypot(size - 1, width))
        if craft["max_vinf"]
        else 0.0
    )
    price = 1 - (x * x + y * y + n * n + size * size) / SCALE**2
    head = [x, y, n, *((1 - inside) * part for part in w), price, *(-inside * part for part in w)]
    return np.concatenate([head, z[6:]])


def unknowns_from_costates(costates: Floats) -> Floats:
    """The unknowns whose costates and prices are in the same ratios as these."""
    direction, price = costates[:6], costates[6]
    offset = np.concatenate([np.zeros(3), -costates[7:10]])
    # |factor * direction + offset|^2 = SCALE^2 (1 - factor * price)
    linear, spare = direction @ offset + 0.5 * SCALE**2 * price, SCALE**2 - offset @ offset
    factor = spare / (linear + math.sqrt(linear**2 + spare * (direction @ direction)))
    checkpoints = costates[10:].reshape(-1, dyn.ROWS).copy()
    checkpoints[:, dyn.COSTATE :] *= factor
    return np.concatenate([factor * direction + offset, checkpoints.ravel()])

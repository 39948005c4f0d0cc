"""The six unknowns of shooting, and the launch and costates that they stand for.

The unknowns are the position costate and a vector w, both in the departure frame.

- w gives both the launch velocity and the velocity costate, in a way that meets the launch's
  transversality condition by construction. Within the unit ball it is a launch below the limit,
  with no costate. On a launcher's curve, the next unit of its length builds up the costate while
  the launch rests on the kink, and the third unit climbs the curve. Whatever is left is the costate
  of a launch at the limit. What w has beyond the declination's limit is costate too.
- Costates and mass costate matter only up to a common factor, so the mass costate is tied to the
  unknowns: 1 - |z|^2 / SCALE^2. Like a stereographic chart, this reaches every ratio of the two
  with bounded unknowns, the negative mass costates of full-throttle flights included. The cost
  multiplier is then whatever the mass costate is at arrival, and needs no shooting.
"""

import math

import numpy as np

from astro.mission.launcher import on_curve
from astro.mission.leg import LegRecord
from astro.mission.pieces import smooth_step
from astro.mission.warm_start import AT_LAUNCH
from core.arrays import Floats
from core.jit import inlined, kernel
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous import settings as at

# The length of z at which the mass costate is zero. Usual flights lie well inside, where the chart
# is nearly flat.
SCALE = 6.0
# At a throttle width of 1 the sine of the declination's limit is this, so that it is no limit and
# zero unknowns are a regular point. Its corner is rounded over at most the second figure.
_OPEN_SINE, _WIDEST_CORNER = 1.06, 0.05
# Where the launch speed is held, the velocity costate has either sign, and is zero at this length.
_HELD = 2.0
# A guess's launch within this share of the kink or of the limit is taken to be on it.
_NEARLY = 2e-3
_Vector = tuple[float, float, float]


@inlined
def capped(length: float, cap: float, width: float) -> float:
    """The lesser of two, with a rounded corner, and odd in the first."""
    return (
        2
        * length
        * cap
        / (math.sqrt((length + cap) ** 2 + width**2) + math.sqrt((length - cap) ** 2 + width**2))
    )


@inlined
def _direction(leg: LegRecord, w: _Vector, pole: _Vector, width: float) -> _Vector:
    """The unit vector nearest to w that is within the declination's limit."""
    size = math.sqrt(w[0] * w[0] + w[1] * w[1] + w[2] * w[2] + 1e-300)
    x, y, z = w[0] / size, w[1] / size, w[2] / size
    if leg.max_sine >= 1:
        return x, y, z
    scale = 1 / math.sqrt(pole[0] ** 2 + pole[1] ** 2 + pole[2] ** 2)
    sine = scale * (x * pole[0] + y * pole[1] + z * pole[2])
    limit = leg.max_sine + (_OPEN_SINE - leg.max_sine) * smooth_step(width)[0]
    corner = min(width / 2, _WIDEST_CORNER, limit)
    depth = abs(sine) - limit + corner
    if depth <= 0:
        return x, y, z
    held = limit if depth >= 2 * corner else abs(sine) - depth * depth / (4 * corner)
    level = math.sqrt((1 - held * held) / max(1 - sine * sine, 1e-30))
    up = scale * (math.copysign(held, sine) - level * sine)
    return level * x + up * pole[0], level * y + up * pole[1], level * z + up * pole[2]


@inlined
def launch_of(
    leg: LegRecord, w: _Vector, mass_costate: float, pole: _Vector, width: float
) -> tuple[_Vector, _Vector, float]:
    """The launch as a share of the greatest speed, the velocity costate and the launch mass."""
    if not leg.max_vinf > 0:
        return (0.0, 0.0, 0.0), w, 1.0
    x, y, z = _direction(leg, w, pole, width)
    length, mass = w[0] * x + w[1] * y + w[2] * z, 1.0
    share = used = capped(length, 1.0, width)
    if leg.min_vinf > 0:
        share, used, mass = leg.min_vinf / leg.max_vinf, _HELD, on_curve(leg, leg.min_vinf)[0]
    elif leg.free_vinf < leg.max_vinf:
        kink, slope_share, climbed = leg.free_vinf / leg.max_vinf, 1.0, share
        if kink > 0:
            used = capped(length, 3.0, width)
            slope_share = capped(length, 2.0, width) - share
            climbed = used - share - slope_share
        share = kink * share + (1 - kink) * climbed
        mass, slope = on_curve(leg, leg.max_vinf * (kink + (1 - kink) * climbed))
        used += slope_share * mass_costate * leg.max_exhaust * slope
    costate = w[0] - used * x, w[1] - used * y, w[2] - used * z
    return (-share * x, -share * y, -share * z), costate, mass


@inlined
def mass_costate_of(position: _Vector, w: _Vector) -> float:
    """The mass costate at launch."""
    square = position[0] ** 2 + position[1] ** 2 + position[2] ** 2
    return 1 - (square + w[0] ** 2 + w[1] ** 2 + w[2] ** 2) / SCALE**2


@kernel
def mass_costate_at(z: Floats) -> float:
    """The same, of all the unknowns."""
    return mass_costate_of((z[0], z[1], z[2]), (z[3], z[4], z[5]))


@kernel
def costates_from_unknowns(leg: LegRecord, z: Floats, vector: Floats) -> Floats:
    """The solver-neutral form of the unknowns at some settings; see `WarmStart.costates`."""
    position, w = (z[0], z[1], z[2]), (z[3], z[4], z[5])
    pole = vector[at.POLE], vector[at.POLE + 1], vector[at.POLE + 2]
    costates, mass_costate = np.empty(len(z) - 6 + AT_LAUNCH), mass_costate_of(position, w)
    launch, velocity, _ = launch_of(leg, w, mass_costate, pole, math.exp(vector[at.THROTTLE]))
    for axis in range(3):
        costates[axis], costates[3 + axis], costates[7 + axis] = (
            z[axis],
            velocity[axis],
            launch[axis],
        )
    costates[6] = mass_costate
    for entry in range(6, len(z)):
        costates[entry - 6 + AT_LAUNCH] = z[entry]
    return costates


def _on_a_launcher(leg: LegRecord, costates: Floats) -> tuple[Floats, Floats]:
    """The part of w that the launch and its curve account for, and the costate that is left."""
    velocity, launch = costates[3:6], costates[7:AT_LAUNCH]
    share = math.hypot(*launch.tolist())
    way = -launch / share if share else velocity / (np.linalg.norm(velocity) + 1e-300)
    if leg["min_vinf"] > 0:
        return _HELD * way, velocity
    kink, along = leg["free_vinf"] / leg["max_vinf"], float(velocity @ way)
    slope = on_curve(leg, leg["max_vinf"] * max(share, kink))[1]
    pull = -costates[6] * leg["max_exhaust"] * slope
    if share < kink * (1 - _NEARLY):
        return share / kink * way, velocity
    slope_share = 1.0 if share > kink + _NEARLY or not pull else min(max(along / pull, 0.0), 1.0)
    length = (1 + slope_share) * (kink > 0) + max(share - kink, 0.0) / (1 - kink)
    excess = max(along - pull, 0.0) * (share > 1 - _NEARLY)
    return length * way, velocity + (excess - along) * way


def unknowns_from_costates(leg: LegRecord, costates: Floats) -> Floats:
    """The unknowns whose costates and mass costates are in the same ratios as these."""
    direction, mass_costate, offset = costates[:6].copy(), costates[6], np.zeros(6)
    offset[3:] = -costates[7:AT_LAUNCH]
    if leg["free_vinf"] < leg["max_vinf"]:
        offset[3:], direction[3:] = _on_a_launcher(leg, costates)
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

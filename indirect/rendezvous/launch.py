"""What each integration starts with, in lanes: its smoothing, its state and its costates."""

import math

from astro.mission import boundary
from astro.mission.leg import LegRecord
from core.arrays import Floats
from core.jit import inlined
from core.lanes import WIDTH, load, rsqrt, spread, store
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous import settings as at
from indirect.rendezvous.chart import launch_of, mass_costate_of
from indirect.rendezvous.equations import equinoctial_costates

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
        shutdown = settings[boundary.TOF, column] - leg.flyby_coast
        smoothing[dyn.SHUTDOWN, column] = shutdown if leg.flyby_vinf > 0 else math.inf


@inlined
def set_start(leg: LegRecord, settings: Floats, smoothing: Floats, z: Floats, y: Floats) -> None:
    """Fill `y` for each lane's unknowns."""
    # For a moment the first rows hold the launch and the velocity costate.
    for column in range(WIDTH):
        w = z[3, column], z[4, column], z[5, column]
        mass_costate = mass_costate_of((z[0, column], z[1, column], z[2, column]), w)
        pole = (
            settings[at.POLE, column],
            settings[at.POLE + 1, column],
            settings[at.POLE + 2, column],
        )
        width = math.sqrt(smoothing[dyn.WIDTH_SQUARED, column])
        launch, costate, mass = launch_of(leg, w, mass_costate, pole, width)
        for axis in range(3):
            y[axis, column], y[3 + axis, column] = leg.max_vinf * launch[axis], costate[axis]
        y[dyn.MASS, column], y[dyn.MASS_COSTATE, column] = mass, mass_costate
    position, velocity = (load(z, 0), load(z, 1), load(z, 2)), (load(y, 3), load(y, 4), load(y, 5))
    r, radial = load(settings, boundary.RADIUS), load(settings, boundary.RADIAL_SPEED) + load(y, 0)
    transverse, normal = load(settings, boundary.TRANSVERSE_SPEED) + load(y, 1), load(y, 2)
    level = transverse * transverse + normal * normal
    speed = level * rsqrt(level)
    p, zero = r * r * level, spread(0.0)
    elements = p, p / r - 1.0, -r * speed * radial, normal / (speed + transverse), zero
    costates = equinoctial_costates(*elements, spread(1.0), zero, *position, *velocity)
    for row in range(5):
        store(y, row, elements[row])
    for row in range(6):
        store(y, dyn.COSTATE + row, costates[row])
    store(y, dyn.TIME, 0.0)

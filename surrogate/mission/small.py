"""The `small` expert: what it sees of a rendezvous by a spacecraft like the CubeSat."""

import math

import numpy as np

from astro.mission import boundary
from astro.orbits.equinoctial import mean_longitude
from core.arrays import Floats
from core.jit import kernel
from surrogate import samples

# The numbers within `features` are part of a trained model: to change one is to spoil stored ones.
_FEATURES = 53
ORBIT_QUANTITIES = "the semi-major axis", "the eccentricity", "the inclination"


@kernel
def features(rows: Floats) -> Floats:
    """The target's orbit as seen at departure and at arrival, its phase, and the spacecraft.

    Differences from the Earth are in units of what the engine can do, squashed by asinh. The orbit
    is mirrored if need be, so that k is positive.
    """
    out = np.empty((len(rows), _FEATURES), np.float32)
    for index in range(len(rows)):
        radius, radial, transverse, p, f, g, h, k, sweep, tof = rows[index, : samples.ACCELERATION]
        (
            thrust,
            exhaust,
            vinf,
            sun_limit,
            over_cutoff,
            coast,
            inner,
            outer,
            inner_exhaust,
            outer_exhaust,
        ) = rows[index, samples.ACCELERATION : samples.FAR_THRUST]
        h, k = -h if k < 0 else h, abs(k)
        e, tilt = min(math.hypot(f, g), 0.99), math.hypot(h, k)
        cos, sin = math.cos(sweep), math.sin(sweep)
        a, flat = p / (1 - e * e), math.sqrt(1 - e * e)
        e_cos, e_sin = f * cos + g * sin, f * sin - g * cos
        rate, burn, near, far = a**-1.5, thrust * tof, a * (1 - e), a * (1 + e)
        mean = mean_longitude(f, g, flat, sweep)
        # How far the target leads at departure, and the steady drift that would make that up.
        lead = mean - rate * tof - 2 * radial
        drift = rate + lead / tof
        speed, own = 1 / math.sqrt(a), 1 / math.sqrt(radius)
        # The launch that gives the target's shape, and the size that the same launch gives.
        along, across, up = (f + 1 - radius * transverse**2) / 2, -g - radial, 2 * h
        launch = math.sqrt(along * along + across * across + up * up)
        size = (1 - speed * speed) / 2 - (2 - 2 * own * own + transverse**2 - 1) / 2
        gaps = (
            along,
            across,
            up,
            2 * k,
            size,
            size - along,
            launch - vinf,
            math.hypot(launch, 2 * k) - vinf,
            lead / (3 * tof),
            (1 - drift) / 3,
            (1 - drift) / 3 - along,
            abs(1 - drift) / 3 - vinf,
            abs(size) - vinf,
            vinf,
        )
        for column in range(len(gaps)):
            out[index, column] = math.asinh(4 * gaps[column] / burn)
        rest = (
            math.log(a),
            f,
            g,
            h,
            k,
            e,
            tilt,
            e_cos,
            e_sin,
            h * cos + k * sin,
            h * sin - k * cos,
            ((f * h + g * k) ** 2 - (f * k - g * h) ** 2) / ((e * tilt) ** 2 + 1e-7),
            (f * h + g * k) * (f * k - g * h) / ((e * tilt) ** 2 + 1e-7),
            math.asinh((near - max(sun_limit, 0.5)) / 0.03),
            math.asinh((far * max(over_cutoff, 0.3) - 1) / 0.03),
            math.asinh((near * max(over_cutoff, 0.3) - 1) / 0.03),
            math.asinh((near - 1) / 0.05),
            math.asinh((far - 1) / 0.05),
            math.log(p / (1 + e_cos)),
            math.asinh(lead),
            math.log(tof),
            sweep,
            cos,
            sin,
            cos * cos - sin * sin,
            cos * sin,
            radius,
            radial,
            math.log(thrust),
            math.log(burn),
            math.log(exhaust),
            vinf,
            sun_limit,
            over_cutoff,
            coast,
            inner,
            outer,
            inner_exhaust,
            outer_exhaust,
        )
        for column in range(len(rest)):
            out[index, len(gaps) + column] = rest[column]
    return out


QUANTITIES = (
    *ORBIT_QUANTITIES,
    "the flight time",
    *["the spacecraft"] * (samples.FAR_THRUST - boundary.SIZE),
)


def orbit_extent(rows: Floats) -> Floats:
    """The target's a, e and tilt."""
    p, f, g, h, k = rows[:, boundary.END : boundary.SWEEP].T
    e = np.hypot(f, g)
    return np.column_stack([p / np.maximum(1 - e * e, 1e-6), e, np.hypot(h, k)])


def extent(rows: Floats) -> Floats:
    """The figures by which the training range is stated."""
    return np.column_stack([orbit_extent(rows), rows[:, boundary.TOF : samples.FAR_THRUST]])

"""The mission surrogate: what it sees of a flight from the Earth, and what it says of it.

Each revolution count is a problem of its own, so that the function to learn is smooth.
"""

import math
from typing import NamedTuple

import numpy as np

from astro.mission import boundary
from astro.orbits.constants import SPEED_UNIT_M_S
from astro.orbits.equinoctial import mean_longitude
from core.arrays import Floats
from core.jit import kernel
from surrogate import samples
from surrogate.names import MISSION
from surrogate.network import LEAST_LOG_SPREAD, SPREAD_OFFSET, Network

TASK = MISSION
# The outputs: a logit, log(dv + DV_OFFSET), the log of its spread, the propellant, and the
# unknowns.
LOGIT, LOG_DV, LOG_SPREAD, LOG_EXHAUST, UNKNOWNS, OUTPUTS = 0, 1, 2, 3, 4, 10
DV_OFFSET, TYPICAL_DV = 100 / SPEED_UNIT_M_S, 2000 / SPEED_UNIT_M_S
# Mirroring a flight in the Earth's orbital plane changes the sign of these unknowns.
MIRRORED = [2, 5]
# The numbers within `features` are part of a trained model: to change one is to spoil stored ones.
_FEATURES = 53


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
        ) = rows[index, samples.ACCELERATION : samples.PROBLEM]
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


def in_phase(rows: Floats) -> np.ndarray:
    """Whether the engine could possibly make up the target's lead. Most second counts fail this."""
    p, f, g, _, _, sweep, tof, thrust = rows[:, boundary.END : samples.EXHAUST].T
    e = np.minimum(np.hypot(f, g), 0.99)
    a = p / (1 - e * e)
    # Thrusting all the way gains 1.5 thrust tof^2 of longitude; true and mean differ by about 2 e.
    return np.abs(sweep - tof * a**-1.5) < 2.2 * e + 0.5 + 2.5 * thrust * tof * tof


def mirror(rows: Floats) -> Floats:
    """Factors that take the unknowns to the mirrored frame of the features, or back."""
    factors = np.ones((len(rows), 6), rows.dtype)
    factors[:, MIRRORED] = np.where(rows[:, boundary.END + 4, None] < 0, -1, 1)
    return factors


def extent(rows: Floats) -> Floats:
    """The figures by which the training range is stated: a, e, the tilt, the time and the craft."""
    p, f, g, h, k = rows[:, boundary.END : boundary.SWEEP].T
    e = np.hypot(f, g)
    return np.column_stack(
        [
            p / np.maximum(1 - e * e, 1e-6),
            e,
            np.hypot(h, k),
            rows[:, boundary.TOF : samples.PROBLEM],
        ]
    )


class Predicted(NamedTuple):
    """One entry for each problem. `sigma` is the standard deviation of the canonical delta-v."""

    logit: Floats  # above zero where a flight is likelier than not
    dv: Floats
    sigma: Floats
    burnt: Floats
    unknowns: Floats


def predict(network: Network, rows: Floats) -> Predicted:
    """What a model says of some problems."""
    out = network(features(np.ascontiguousarray(rows[:, : samples.PROBLEM], float)))
    shifted = TYPICAL_DV * np.exp(np.clip(out[:, LOG_DV], -4, 4))
    dv = np.maximum(shifted - DV_OFFSET, 0.0)
    spread = np.exp(np.clip(out[:, LOG_SPREAD] - SPREAD_OFFSET, LEAST_LOG_SPREAD, 1))
    burnt = -np.expm1(
        -dv / rows[:, samples.EXHAUST] * np.exp(-0.1 * np.clip(out[:, LOG_EXHAUST], -9, 9))
    )
    sigma = shifted * spread * network.card.get("calibration", 1.0)
    return Predicted(out[:, LOGIT], dv, sigma, burnt, out[:, UNKNOWNS:] * mirror(rows))


def scattered(rows: Floats, random: np.random.Generator) -> Floats:
    """Other problems, about as far from these as they are from one another."""
    moved = rows.copy()
    moved[:, boundary.END : boundary.TOF] += random.normal(size=(len(rows), 6)) * [
        0.03,
        0.025,
        0.025,
        0.008,
        0.008,
        0.3,
    ]
    moved[:, boundary.SWEEP : samples.ACCELERATION] *= random.uniform(0.9, 1.1, (len(rows), 1))
    return moved


def labels(rows: Floats) -> Floats:
    """What the outputs should be; NaN where that is not known."""
    wanted, dv = np.full((len(rows), OUTPUTS), np.nan, np.float32), rows[:, samples.DV]
    wanted[:, LOGIT] = rows[:, samples.REACHABLE]
    wanted[:, LOG_DV] = np.log((dv + DV_OFFSET) / TYPICAL_DV)
    spent = -np.log1p(-rows[:, samples.BURNT]) * rows[:, samples.EXHAUST]
    wanted[:, LOG_EXHAUST] = 10 * np.log((dv + 1e-5) / (spent + 1e-5))
    wanted[:, UNKNOWNS:] = rows[:, samples.UNKNOWNS : samples.GROUP] * mirror(rows)
    return wanted


def errors(network: Network, rows: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """For flights, the relative error and that over sigma; for all rows, the wrong verdicts."""
    said, flies = predict(network, rows), np.isfinite(rows[:, samples.DV])
    gap = (said.dv - rows[:, samples.DV])[flies]
    wrong = (said.logit > 0) != (rows[:, samples.REACHABLE] > 0)
    return gap / np.maximum(rows[flies, samples.DV], DV_OFFSET), gap / said.sigma[flies], wrong

"""What the leg networks see: the same for any orientation, scale and central body.

Lengths are in starting radii. Beside Lambert's arc there is the leg's linearised solution, which
costs a microsecond and is regular at half a turn, where Lambert's plane is not. The networks learn
only how the true answer differs from it.
"""

import math

import numpy as np

from astro.orbits.equinoctial import mean_longitude
from astro.orbits.gauss import gauss_rates, radius_ratio
from astro.orbits.lambert import planar
from core.arrays import Floats
from core.jit import inlined, kernel
from surrogate import samples

_NODES, _REWEIGHTINGS, _SECANTS = 16, 2, 3
LONGEST_SWEEP = 1.25 * math.tau
# The first columns describe the leg as a whole. The two logarithms are what the networks correct.
LOG_DV, LOG_TIME, SWEEP, START_E, END_E, TILT, LOG_THRUST, LOG_EXHAUST, BURNT = range(9)
WHOLE, FEATURES = 9, 64
# Rows of the work array: each node's influence on the six conditions, then three for each node's
# thrust and its duration; and below those the Gramian, the conditions and their multipliers.
_PUSH, _SPAN, _WEIGHT, _SIZE = 10, 13, 14, 15
_GRAM, _NEED, _WHITE, _MULTIPLIERS = _NODES, _NODES + 6, _NODES + 7, _NODES + 8


@inlined
def _kepler_time(p: float, f: float, g: float, longitude: float) -> float:
    """The time at a true longitude, from some fixed origin."""
    flat = math.sqrt(1 - f * f - g * g)
    return mean_longitude(f, g, flat, longitude) * (math.sqrt(p) / flat) ** 3


@inlined
def _linearise(leg: Floats, sweep: float, tof: float, work: Floats) -> None:
    """Gauss's equations along elements that pass straight from one orbit to the other."""
    p0, f0, g0 = leg[2] ** 2, leg[2] ** 2 - 1, -leg[1] * leg[2]
    dp, df, dg, step = leg[3] - p0, leg[4] - f0, leg[5] - g0, sweep / _NODES
    late = tof - _kepler_time(p0, f0, g0, sweep) + _kepler_time(p0, f0, g0, 0.0)
    cos, sin, turn_cos, turn_sin = (
        math.cos(sweep - step / 2),
        math.sin(sweep - step / 2),
        math.cos(step),
        math.sin(step),
    )
    by_p, by_f, by_g, root0 = 0.0, 0.0, 0.0, p0 * math.sqrt(p0)
    for node in range(_NODES - 1, -1, -1):
        share, row = (node + 0.5) / _NODES, work[node]
        p, f, g = p0 + share * dp, f0 + share * df, g0 + share * dg
        over_w, root = 1 / radius_ratio(f, g, cos, sin), math.sqrt(p)
        span = step * p * root * over_w * over_w
        partials = 1.5 * span / p, -2 * span * over_w * cos, -2 * span * over_w * sin
        late += (
            step * root0 / (1 + f0 * cos + g0 * sin) ** 2
            - span
            + share * (partials[0] * dp + partials[1] * df + partials[2] * dg)
        )
        # Radial thrust moves f, g and the time; transverse also p; and normal thrust h and k.
        orbit = p, f, g, 0.0, 0.0
        row[0], row[1], row[2] = gauss_rates(orbit, cos, sin, over_w, (root, 0.0, 0.0))[:3]
        row[4], row[5], row[6] = gauss_rates(orbit, cos, sin, over_w, (0.0, root, 0.0))[:3]
        row[8], row[9] = gauss_rates(orbit, cos, sin, over_w, (0.0, 0.0, root))[3:5]
        for first in (0, 4):
            row[first + 3] = (
                (by_p + partials[0] / 2) * row[first]
                + (by_f + partials[1] / 2) * row[first + 1]
                + (by_g + partials[2] / 2) * row[first + 2]
            )
        row[_SPAN], row[_WEIGHT] = span, 1.0
        by_p, by_f, by_g = by_p + partials[0], by_f + partials[1], by_g + partials[2]
        cos, sin = cos * turn_cos + sin * turn_sin, sin * turn_cos - cos * turn_sin
    need = work[_NEED]
    need[0], need[1], need[2], need[3], need[4], need[5] = dp, df, dg, late, leg[6], leg[7]


@inlined
def _least_squares(work: Floats) -> tuple[float, float]:
    """The thrust of least weighted energy. Return its delta-v and that energy."""
    for i in range(6):
        for j in range(i + 1):
            total = 0.0
            for node in range(_NODES if (i < 4) == (j < 4) else 0):
                row = work[node]
                pair = (
                    row[i] * row[j] + row[4 + i] * row[4 + j] if i < 4 else row[4 + i] * row[4 + j]
                )
                total += row[_SPAN] * row[_WEIGHT] * pair
            for k in range(j):
                total -= work[_GRAM + i, k] * work[_GRAM + j, k]
            work[_GRAM + i, j] = (
                math.sqrt(max(total, 1e-40)) if i == j else total / work[_GRAM + j, j]
            )
    white, multipliers, energy, dv = work[_WHITE], work[_MULTIPLIERS], 0.0, 0.0
    for i in range(6):
        white[i] = work[_NEED, i]
        for k in range(i):
            white[i] -= work[_GRAM + i, k] * white[k]
        white[i] /= work[_GRAM + i, i]
        energy += white[i] ** 2
    for i in range(5, -1, -1):
        multipliers[i] = white[i]
        for k in range(i + 1, 6):
            multipliers[i] -= work[_GRAM + k, i] * multipliers[k]
        multipliers[i] /= work[_GRAM + i, i]
    for node in range(_NODES):
        row = work[node]
        radial = row[1] * multipliers[1] + row[2] * multipliers[2] + row[3] * multipliers[3]
        transverse = (
            row[4] * multipliers[0]
            + row[5] * multipliers[1]
            + row[6] * multipliers[2]
            + row[7] * multipliers[3]
        )
        normal = row[8] * multipliers[4] + row[9] * multipliers[5]
        row[_PUSH], row[_PUSH + 1], row[_PUSH + 2] = radial, transverse, normal
        row[_SIZE] = row[_WEIGHT] * math.sqrt(
            radial * radial + transverse * transverse + normal * normal + 1e-24
        )
        dv += row[_SPAN] * row[_SIZE]
    return dv, energy + 1e-24


@inlined
def _scaled(row: Floats, leg: Floats) -> None:
    """A problem in units of its starting radius, mirrored if need be so that h is positive."""
    r, root, side = row[0], math.sqrt(row[0]), -1.0 if row[6] < 0 else 1.0
    leg[1] = row[1] * root
    leg[2] = row[2] * root
    leg[3] = row[3] / r
    leg[4] = row[4]
    leg[5] = row[5]
    leg[6], leg[7], leg[8], leg[9] = side * row[6], side * row[7], row[8], row[9] / (r * root)
    leg[10], leg[11] = row[samples.ACCELERATION] * r * r, row[samples.EXHAUST] * root


@inlined
def _capacity(leg: Floats, tof: float) -> float:
    """The mean acceleration of a full burn."""
    burnt = min(leg[10] * tof / leg[11], 0.9)
    return -leg[10] * math.log1p(-burnt) / burnt


@inlined
def _shortest(leg: Floats, work: Floats) -> tuple[float, float, float]:
    """About the least sweep and time, and the log of the excess thrust that they still need.

    The end moves along its orbit, so the flight time that was given does not matter.
    """
    p, f, g = leg[3], leg[4], leg[5]
    origin, least = _kepler_time(p, f, g, leg[8]) - leg[9], leg[8]
    least -= leg[9] * ((1 - f * f - g * g) / p) ** 1.5
    for _ in range(3):  # where the target is at the start
        pace = p * math.sqrt(p) / (1 + f * math.cos(least) + g * math.sin(least)) ** 2
        least -= min(max((_kepler_time(p, f, g, least) - origin) / pace, -1.0), 1.0)
    least = max(least, 0.0)
    top = math.log(max(LONGEST_SWEEP - least, 0.5))
    u, before, earlier, sweep, tof, excess = min(0.5, top), 0.0, 0.0, 0.0, 0.0, 0.0
    for turn in range(_SECANTS):
        sweep = least + math.exp(u)
        tof = max(_kepler_time(p, f, g, sweep) - origin, 1e-6)
        _linearise(leg, sweep, tof, work)
        dv, energy = _least_squares(work)
        excess = math.log(energy / dv / _capacity(leg, tof))
        slope = (
            min(max((excess - earlier) / (u - before), -2.5), -0.6)
            if turn and abs(u - before) > 1e-9
            else -1.5
        )
        before, earlier, u = u, excess, min(max(u - excess / slope, -5.0), top)
    return sweep, tof, excess


@kernel
def features(rows: Floats, shortest: bool) -> Floats:
    """Each leg as it is given, or else at about its least flight time."""
    table = np.empty((len(rows), FEATURES), np.float32)
    work = np.empty((_MULTIPLIERS + 1, 16))
    leg = np.empty(12)
    for index in range(len(rows)):
        _scaled(rows[index], leg)
        out = table[index]
        (sweep, tof, excess) = _shortest(leg, work) if shortest else (leg[8], leg[9], 0.0)
        if not shortest:
            _linearise(leg, sweep, tof, work)
        smooth, energy = _least_squares(work)
        mean, capacity, dv = smooth / tof, _capacity(leg, tof), smooth
        for place, node in enumerate((0, 3, 6, 9, 12, 15)):
            for axis in range(3):
                out[28 + 3 * place + axis] = work[node, _PUSH + axis] / mean
        # Weighing each node by its thrust leads from the least energy towards the least delta-v,
        # and dividing by it towards the least peak.
        for _ in range(1 if shortest else _REWEIGHTINGS):
            for node in range(_NODES):
                size = work[node, _SIZE] / mean + 0.02
                work[node, _WEIGHT] = work[node, _WEIGHT] / size if shortest else size
            dv = _least_squares(work)[0]
        for node in range(_NODES):
            out[46 + node] = math.sqrt(work[node, _SIZE] / mean)

        p, f, g, cos, sin = leg[3], leg[4], leg[5], math.cos(sweep), math.sin(sweep)
        w, root = 1 + f * cos + g * sin, math.sqrt(p)
        arc = planar(1.0, p / w, min(sweep, 0.995 * math.tau), tof)
        kicks = (
            arc[0] - leg[1],
            arc[1] - leg[2],
            (f * sin - g * cos) / root - arc[2],
            w / root - arc[3],
        )
        whole = (
            math.log(dv),
            math.log(tof) + excess / 1.5,
            sweep,
            math.hypot(leg[2] ** 2 - 1, leg[1] * leg[2]),
            math.hypot(f, g),
            math.hypot(leg[6], leg[7]),
            math.log(leg[10]),
            math.log(leg[11]),
            (leg[10] * tof if shortest else dv) / leg[11],
            dv,
            math.log(dv / smooth),
            math.log(energy / (mean * smooth)),
            math.asinh(3 * energy / (smooth * capacity)),
            math.asinh(3 * dv / (tof * capacity)),
            leg[1],
            leg[2],
            math.log(p),
            f,
            g,
            leg[6],
            leg[7],
            cos,
            sin,
            math.log(sweep),
            math.log(w),
            math.asinh((math.hypot(kicks[0], kicks[1]) + math.hypot(kicks[2], kicks[3])) / dv),
            math.asinh(kicks[0] / dv),
            math.asinh(kicks[1] / dv),
        )
        for column in range(len(whole)):
            out[column] = whole[column]
        out[62], out[63] = math.asinh(kicks[2] / dv), math.asinh(kicks[3] / dv)
    return table


@kernel
def residuals(rows: Floats) -> Floats:
    """Six numbers for each leg, smooth in its ends, whose length is about its delta-v."""
    table, work, leg = np.empty((len(rows), 6)), np.empty((_MULTIPLIERS + 1, 16)), np.empty(12)
    for index in range(len(rows)):
        _scaled(rows[index], leg)
        leg[6], leg[7] = rows[index, 6], rows[index, 7]
        _linearise(leg, leg[8], leg[9], work)
        _least_squares(work)
        for entry in range(6):
            table[index, entry] = work[_WHITE, entry] * math.sqrt(leg[9] / rows[index, 0])
    return table

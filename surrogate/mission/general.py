"""The general experts, `rendezvous` and `flyby`: what they see of any spacecraft's way out.

The numbers within the features are part of a trained model: to change one is to spoil stored ones.
"""

import math

import numpy as np

from astro.mission import boundary
from core.arrays import Floats
from core.jit import inlined, kernel
from surrogate import samples
from surrogate.mission import small

# The Sun distances at which a row gives the thrust, and its columns. At 1 AU it is 1.
_DISTANCES = np.array([0.7, 0.85, 1.0, 1.12, *samples.FAR_AU[1:]])
_COLUMNS = np.array(
    [samples.FAR_THRUST, samples.COAST + 1, -1, samples.COAST + 2]
    + [samples.FAR_THRUST + index for index in range(1, len(samples.FAR_AU))]
)
_COSINES = np.cos((np.arange(8) + 0.5) * math.pi / 8)  # of eccentric anomalies, for means
_SHARED, _OF_ORBIT, _OF_POINT = samples.KINK - samples.FAR_THRUST + 9, 30, 66


@inlined
def _thrust_at(row: Floats, r: float) -> float:
    """The thrust at a Sun distance, as a share of that at 1 AU."""
    at = 1
    while at < len(_DISTANCES) - 1 and _DISTANCES[at] < r:
        at += 1
    inner, outer = _COLUMNS[at - 1], _COLUMNS[at]
    first, second = row[inner] if inner >= 0 else 1.0, row[outer] if outer >= 0 else 1.0
    x = min(max((r - _DISTANCES[at - 1]) / (_DISTANCES[at] - _DISTANCES[at - 1]), 0.0), 1.0)
    return (first + x * (second - first)) * min(
        max(20 * (1 - r * row[samples.OVER_CUTOFF]), 0.0), 1.0
    )


@inlined
def _mean_thrust(row: Floats, near: float, far: float) -> float:
    """The same, over the time of an orbit."""
    a, e, total = (far + near) / 2, (far - near) / (far + near), 0.0
    for cos in _COSINES:
        total += (1 - e * cos) * _thrust_at(row, a * (1 - e * cos))
    return total / len(_COSINES)


@inlined
def _shared(row: Floats, mirror: float, out: Floats) -> None:
    """The engine farther out, the launcher, and the Earth's pole."""
    for column in range(samples.KINK + 4 - samples.FAR_THRUST):
        out[column] = row[samples.FAR_THRUST + column]
    sine, x, y = row[samples.MAX_SINE], row[samples.POLE], row[samples.POLE + 1]
    tail = sine, mirror * x, mirror * y, mirror * x * (1 - sine), mirror * y * (1 - sine)
    for column in range(len(tail)):
        out[_SHARED - len(tail) + column] = tail[column]


@inlined
def _steepness(row: Floats, mirror: float, radial: float, along: float, up: float) -> float:
    """How far the sine of a launch's declination is beyond its limit."""
    x, y = mirror * row[samples.POLE], mirror * row[samples.POLE + 1]
    sine = abs(x * radial + y * along + 0.917 * up) / math.sqrt(radial**2 + along**2 + up**2 + 1e-8)
    return sine - row[samples.MAX_SINE] if row[samples.MAX_SINE] < 1 else -0.6


@kernel
def _orbit_features(rows: Floats) -> Floats:
    """What the engine can do along the way, and the impulses that the target's orbit would take."""
    out = np.empty((len(rows), _SHARED + _OF_ORBIT), np.float32)
    for index, row in enumerate(rows):
        p, f, g, h, k, sweep, tof, thrust, exhaust = row[boundary.END : samples.VINF]
        mirror = -1.0 if k < 0 else 1.0
        _shared(row, mirror, out[index])
        h, k, vinf = mirror * h, mirror * k, row[samples.KINK]
        e, tilt = min(math.hypot(f, g), 0.97), math.hypot(h, k) + 1e-9
        near, far, a = p / (1 + e), p / (1 - e), p / (1 - e * e)
        time = max(tof - row[samples.COAST], 0.05)
        last, midway = (
            _mean_thrust(row, near, far),
            _mean_thrust(row, (1 + near) / 2, (1 + far) / 2),
        )
        burn = thrust * time * (0.02 + (last + 2 * midway) / 3)
        # The nodes' speeds, for the change of plane; and the burns of a Hohmann-like transfer.
        side = min(abs(f * h + g * k) / tilt, 0.97)
        slow, quick = 2 * tilt * (1 - side) / math.sqrt(p), 2 * tilt * (1 + side) / math.sqrt(p)
        out_and = math.sqrt(2 * far / (1 + far)) - 1
        round_off = math.sqrt(p) / far - math.sqrt(2 / (far * (1 + far)))
        down = math.sqrt(2 * near / (1 + near)) - 1
        tisserand = 3 - 1 / a - 2 * math.sqrt(p) * (1 - tilt**2) / (1 + tilt**2)
        crossing = math.sqrt(abs(tisserand))
        # The launch that would give the orbit's part in the departure's place.
        radial, along, up = -g / math.sqrt(p), (math.sqrt(p) - 1 + f / 2) / 2, 2 * h
        left = max(math.sqrt(radial**2 + along**2 + up**2) - vinf, 0.0)
        need = math.sqrt(left**2 + 4 * k * k + (math.sqrt(p) - 1 - f / 2) ** 2 / 4) + 0.002
        gap = sweep - tof * a**-1.5
        found = (
            *(last, midway, _thrust_at(row, near), _thrust_at(row, far)),
            _thrust_at(row, p / max(1 + f * math.cos(sweep) + g * math.sin(sweep), 0.03)),
            *(math.log(burn), min(burn / exhaust, 3.0), math.log(need), math.log(need / burn)),
            *(slow, quick, out_and, round_off, down, math.asinh(10 * tisserand)),
            *(math.asinh(20 * (crossing - vinf)), math.asinh(20 * (abs(out_and) - vinf))),
            *(math.asinh(30 * round_off), math.asinh(30 * left), math.asinh(60 * k)),
            *(math.asinh(4 * slow / burn), math.asinh(4 * round_off / burn)),
            *(math.asinh(2 * gap / (burn * tof)), math.asinh(10 * gap / tof)),
            math.asinh(10 * (sweep / tof - 1)),
            _steepness(row, mirror, radial, along, up),
            _steepness(row, mirror, radial, out_and, up),
            *(math.log(far), math.log(near), math.log(time * a**-1.5)),
        )
        for column in range(len(found)):
            out[index, _SHARED + column] = found[column]
    return out


def rendezvous_features(rows: Floats) -> Floats:
    """The small expert's, and more."""
    return np.hstack([small.features(rows), _orbit_features(rows)])


@kernel
def flyby_features(rows: Floats) -> Floats:
    """The encounter against the orbit of the right period, mirrored so that it is to the north."""
    out = np.empty((len(rows), _SHARED + _OF_POINT), np.float32)
    for index, row in enumerate(rows):
        radius, climb, _, r, latitude, radial, east, north, sweep, tof = row[: boundary.SIZE]
        thrust, exhaust, vinf, sun_limit, over_cutoff, coast = row[
            boundary.SIZE : samples.COAST + 1
        ]
        mirror = -1.0 if latitude < 0 else 1.0
        _shared(row, mirror, out[index])
        latitude, north, ball, free = (
            mirror * latitude,
            mirror * north,
            row[samples.FLYBY_VINF],
            row[samples.KINK],
        )
        cos, sin, time = (
            math.cos(sweep),
            math.sin(sweep),
            max(tof - coast - row[samples.FLYBY_COAST], 0.05),
        )
        # The conic through both points whose mean motion is right: a few rounds find its shape.
        a, f, g = (tof / max(sweep, 0.05)) ** (2 / 3), 0.0, 0.0
        for _ in range(3):
            f = min(max(a * (1 - f * f - g * g) / radius - 1, -0.6), 0.6)
            spare = a * (1 - f * f - g * g) / r - 1 - f * cos
            g = min(max(spare * sin / (sin * sin + 0.1), -0.5), 0.5)
            a = (tof / max(sweep - 2 * (f * sin + g * (1 - cos)), 0.3 * sweep, 0.05)) ** (2 / 3)
        near, far = min(r, 1.0), max(r, 1.0)
        midway = _mean_thrust(row, near, far)
        burn, hohmann = thrust * time * (0.02 + midway), math.sqrt(2 * r / (1 + r)) - 1
        speed, drift = math.sqrt(2 / r - 2 / (1 + r)), (1 - sweep / tof) / 3
        passing = math.sqrt(radial**2 + (east - speed) ** 2 + north**2)
        up = latitude * sin / (sin * sin + 0.02)
        launch = math.sqrt(f * f / 4 + g * g + up * up)
        gaps = (
            *(hohmann, abs(hohmann) - free, latitude, latitude - free * abs(sin), drift),
            *(abs(drift) - free, drift - hohmann / 2 * (1 - cos) / 2, passing - ball),
            *(spare - g * sin, launch - free, free, f / 2, g),
        )
        for column in range(len(gaps)):
            out[index, _SHARED + column] = math.asinh(4 * gaps[column] / burn)
            out[index, _SHARED + len(gaps) + column] = math.asinh(30 * gaps[column])
        rest = (
            *(radius, climb, math.log(r), latitude, radial, east - speed, north, sweep, cos, sin),
            *(cos * cos - sin * sin, cos * sin, math.log(tof), math.log(a), math.log(thrust)),
            *(math.log(burn), math.log(exhaust), vinf, sun_limit, over_cutoff, coast, midway),
            *(_thrust_at(row, r), math.log(ball), row[samples.FLYBY_COAST], latitude * cos),
            *(latitude * sin, math.asinh((r - max(sun_limit, 0.5)) / 0.03)),
            math.asinh((r * max(over_cutoff, 0.3) - 1) / 0.03),
            math.asinh((a * max(over_cutoff, 0.3) - 1) / 0.03),
            math.asinh((2 * a - far - max(sun_limit, 0.5)) / 0.05),
            *(
                min(ball / (passing + 1e-3), 2.0),
                math.asinh(radial / ball),
            ),
            *(math.asinh(north / ball), math.asinh((east - speed) / ball)),
            _steepness(row, mirror, -g, f / 2, up),
            *(
                row[samples.COAST + 1],
                row[samples.COAST + 2],
                row[samples.COAST + 3],
                row[samples.COAST + 4],
            ),
        )
        for column in range(len(rest)):
            out[index, _SHARED + 2 * len(gaps) + column] = rest[column]
    return out


_CRAFT_QUANTITIES = {
    "the flight time": boundary.TOF,
    "the acceleration at 1 AU": samples.ACCELERATION,
    "the specific impulse": samples.EXHAUST,
    "the launch speed": samples.VINF,
    "the Sun limit": samples.SUN_LIMIT,
    "the engine's cut-off": samples.OVER_CUTOFF,
    "the coast after launch": samples.COAST,
    "the thrust near the Sun": samples.FAR_THRUST,
    "the launcher's curve": samples.KINK + 2,
    "the limit on declination": samples.MAX_SINE,
    "the flyby's speed": samples.FLYBY_VINF,
    "the coast before the flyby": samples.FLYBY_COAST,
}
RENDEZVOUS_QUANTITIES = (*small.ORBIT_QUANTITIES, *_CRAFT_QUANTITIES)
FLYBY_QUANTITIES = (
    "the Sun distance at arrival",
    "the latitude at arrival",
    "the target's speed",
    *_CRAFT_QUANTITIES,
)


def rendezvous_extent(rows: Floats) -> Floats:
    """The figures of RENDEZVOUS_QUANTITIES."""
    return np.column_stack([small.orbit_extent(rows), rows[:, list(_CRAFT_QUANTITIES.values())]])


def flyby_extent(rows: Floats) -> Floats:
    """The figures of FLYBY_QUANTITIES."""
    r, latitude, radial, east, north = rows[:, boundary.END : boundary.SWEEP].T
    speed = np.sqrt(radial**2 + (east - r**-0.5) ** 2 + north**2)
    # Each is at least a little above its least, which no range can then exclude.
    point = np.maximum(np.column_stack([r, np.abs(latitude), speed]), [0.0, 0.01, 0.05])
    return np.column_stack([point, rows[:, list(_CRAFT_QUANTITIES.values())]])

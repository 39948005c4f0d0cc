"""The revolution counts of many transfers at once, and the choice between them."""

import math
from typing import NamedTuple

import numpy as np

from astro.orbits.equinoctial import equinoctial_from_state
from core.arrays import Floats
from core.jit import kernel
from surrogate import samples


@kernel
def boundary_between(start: Floats, end: Floats, tof: float, out: Floats) -> None:
    """Write `Transfer.boundary` of the shortest prograde arc."""
    x, y, z, vx, vy, vz = start
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    r, h = math.sqrt(x * x + y * y + z * z), math.sqrt(hx * hx + hy * hy + hz * hz)
    for first in (0, 3):
        a, b, c = end[first], end[first + 1], end[first + 2]
        out[first], out[first + 2] = (a * x + b * y + c * z) / r, (a * hx + b * hy + c * hz) / h
        out[first + 1] = (a * (hy * z - hz * y) + b * (hz * x - hx * z) + c * (hx * y - hy * x)) / (
            h * r
        )
    elements = equinoctial_from_state(out)
    out[0], out[1], out[2], out[samples.TOF] = r, (x * vx + y * vy + z * vz) / r, h / r, tof
    for entry in range(6):
        out[samples.END + entry] = elements[entry]


@kernel
def boundaries_between(starts: Floats, ends: Floats, tofs: Floats) -> Floats:
    """The same, a row for each transfer."""
    out = np.empty((len(starts), 10))
    for index in range(len(starts)):
        boundary_between(starts[index], ends[index], tofs[index], out[index])
    return out


def natural_boundaries(starts: Floats, ends: Floats, tofs: Floats) -> Floats:
    """For each transfer, the boundaries of its two natural counts. A sweep may be negative."""
    both = np.repeat(boundaries_between(starts, ends, tofs)[:, None], 2, axis=1)
    energies = (
        2 / np.linalg.norm(each[:, :3], axis=1) - np.sum(each[:, 3:] ** 2, axis=1)
        for each in (starts, ends)
    )
    drift = 0.5 * tofs * sum(np.maximum(energy, 0.0) ** 1.5 for energy in energies)
    both[..., samples.SWEEP] += math.tau * (
        (drift[:, None] - both[..., samples.SWEEP]) // math.tau + [0, 1]
    )
    return both


class Cells(NamedTuple):
    """Flat arrays, as in `mission.Predicted`. The figures hold also where no flight is expected."""

    logit: Floats
    dv: Floats
    sigma: Floats
    burnt: Floats
    revolutions: Floats
    in_domain: np.ndarray


def better_counts(logit: Floats, burnt: Floats) -> np.ndarray:
    """Of each pair of counts, the index of the cheaper that should fly, or else of the likelier."""
    pairs = np.where(logit > 0, burnt, 1 - logit).reshape(-1, 2)
    return 2 * np.arange(len(pairs)) + pairs.argmin(axis=1)

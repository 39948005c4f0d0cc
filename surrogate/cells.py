"""Predictions for many cells at once: each natural revolution count, and the best of them."""

import math
from typing import NamedTuple

import numpy as np

from astro.arrays import Floats
from astro.craft import Craft
from astro.equinoctial import equinoctial_from_state
from astro.jit import kernel
from surrogate import mission, samples
from surrogate.network import Network

_NO_FLIGHT = -30.0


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


def predict_families(
    network: Network, craft: Craft, starts: Floats, ends: Floats, tofs: Floats
) -> tuple[Floats, mission.Predicted]:
    """The problems of each transfer's two counts, and what the model says of them."""
    rows = samples.unlabelled(
        natural_boundaries(*map(np.ascontiguousarray, (starts, ends, tofs))).reshape(-1, 10), craft
    )
    outside = np.repeat(np.linalg.norm(ends[:, :3], axis=1) >= craft.min_sun_distance_au, 2)
    asked = outside & (rows[:, samples.SWEEP] > 0) & mission.in_phase(rows)
    dv, sigma, burnt = np.full((3, len(rows)), np.nan)
    said = mission.Predicted(
        np.full(len(rows), _NO_FLIGHT), dv, sigma, burnt, np.zeros((len(rows), 6))
    )
    for whole, part in zip(said, mission.predict(network, rows[asked]), strict=True):
        whole[asked] = part
    return rows, said


def better_counts(logit: Floats, burnt: Floats) -> np.ndarray:
    """Of each pair of counts, the index of the cheaper that should fly, or else of the likelier."""
    pairs = np.where(logit > 0, burnt, 1 - logit).reshape(-1, 2)
    return 2 * np.arange(len(pairs)) + pairs.argmin(axis=1)


def predict_cells(
    network: Network, craft: Craft, starts: Floats, ends: Floats, tofs: Floats
) -> Cells:
    """The cheaper count of each transfer that should fly, or else the likelier one."""
    rows, said = predict_families(network, craft, starts, ends, tofs)
    best = better_counts(said.logit, said.burnt)
    counts, inside = (
        rows[best, samples.SWEEP] // math.tau,
        mission.in_domain(network, mission.extent(rows[best])),
    )
    return Cells(
        said.logit[best], said.dv[best], said.sigma[best], said.burnt[best], counts, inside
    )

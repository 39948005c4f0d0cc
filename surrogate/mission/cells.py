"""Predictions for many cells at once: each natural revolution count, and the best of them."""

import math

import numpy as np

from astro.mission import boundary
from astro.mission.boundary import natural_boundaries
from astro.mission.leg import Leg
from core.arrays import Floats
from surrogate import samples
from surrogate.families import NO_FLIGHT_LOGIT, Cells, better_counts
from surrogate.mission import model as mission
from surrogate.network import Network


def predict_families(
    network: Network, leg: Leg, starts: Floats, ends: Floats, tofs: Floats
) -> tuple[Floats, mission.Predicted]:
    """The problems of each transfer's two counts, and what the model says of them."""
    boundaries = natural_boundaries(*map(np.ascontiguousarray, (starts, ends, tofs)))
    # The model sees an engine against its thrust at 1 AU. One with none there is not asked about.
    with np.errstate(divide="ignore", invalid="ignore"):
        rows = samples.unlabelled(boundaries.reshape(-1, boundary.SIZE), leg)
    outside = np.repeat(np.linalg.norm(ends[:, :3], axis=1) >= leg.craft.min_sun_distance_au, 2)
    asked = outside & (rows[:, boundary.SWEEP] > 0) & mission.in_phase(rows)
    asked &= rows[:, samples.ACCELERATION] > 0
    dv, sigma, burnt = np.full((3, len(rows)), np.nan)
    said = mission.Predicted(
        np.full(len(rows), NO_FLIGHT_LOGIT), dv, sigma, burnt, np.zeros((len(rows), 6))
    )
    for whole, part in zip(said, mission.predict(network, rows[asked]), strict=True):
        whole[asked] = part
    return rows, said


def predict_cells(network: Network, leg: Leg, starts: Floats, ends: Floats, tofs: Floats) -> Cells:
    """The cheaper count of each transfer that should fly, or else the likelier one."""
    rows, said = predict_families(network, leg, starts, ends, tofs)
    best = better_counts(said.logit, said.burnt)
    counts = rows[best, boundary.SWEEP] // math.tau
    inside = network.in_domain(mission.extent(rows[best]))
    return Cells(
        said.logit[best], said.dv[best], said.sigma[best], said.burnt[best], counts, inside
    )

"""Predictions for many ways out at once: each natural revolution count, and the best of them."""

import math
from collections.abc import Sequence

import numpy as np

from astro.mission import boundary
from astro.mission.boundary import natural_boundaries
from astro.mission.launcher import EARTH_POLE
from astro.mission.leg import Leg
from core.arrays import Floats
from surrogate import samples
from surrogate.families import NO_FLIGHT_LOGIT, Cells, better_counts
from surrogate.mission import model as mission
from surrogate.mission.experts import Expert

# A flight whose calibrated sigma is over this share of its delta-v is out of range too.
_MOST_SPREAD = 0.25
_UNSURE = "the uncertainty of the delta-v"


def _poles(starts: Floats) -> Floats:
    """The Earth's pole in each departure frame."""
    radial, normal = starts[:, :3], np.cross(starts[:, :3], starts[:, 3:])
    axes = np.stack([radial, np.cross(normal, radial), normal], 1)
    return np.asarray(axes @ EARTH_POLE / np.linalg.norm(axes, axis=2))


def problems(leg: Leg, starts: Floats, ends: Floats, tofs: Floats) -> tuple[Floats, np.ndarray]:
    """The rows of each transfer's two counts, and which of them have any chance."""
    record, limited = leg.record, leg.departure.max_declination_deg < 90
    starts, ends, tofs = map(np.ascontiguousarray, (starts, ends, tofs))
    boundaries = natural_boundaries(starts, ends, tofs, float(record["flyby_vinf"]))
    poles = np.repeat(_poles(starts), 2, axis=0) if limited else None
    # The model sees an engine against its thrust at 1 AU. One with none there is not asked about.
    with np.errstate(divide="ignore", invalid="ignore"):
        rows = samples.unlabelled(boundaries.reshape(-1, boundary.SIZE), leg, poles)
    possible = np.linalg.norm(ends[:, :3], axis=1) >= leg.craft.min_sun_distance_au
    possible &= tofs > record["coast"] + record["flyby_coast"]
    asked = np.repeat(possible, 2) & (rows[:, boundary.SWEEP] > 0)
    asked &= rows[:, samples.ACCELERATION] > 0
    return rows, asked if leg.flyby else asked & mission.in_phase(rows)


def predict_families(
    experts: Sequence[Expert], rows: Floats, asked: np.ndarray
) -> tuple[mission.Predicted, np.ndarray]:
    """What the first expert with a problem in its range says of it, and what is out of range."""
    dv, sigma, burnt, launched = np.full((4, len(rows)), np.nan)
    logit, unknowns = np.full(len(rows), NO_FLIGHT_LOGIT), np.zeros((len(rows), 6))
    said = mission.Predicted(logit, dv, sigma, burnt, launched, unknowns)
    doubt, left = np.full(len(rows), "", object), np.flatnonzero(asked)
    for expert in experts:
        outside = expert.outside(some := rows[left])
        if expert is experts[-1]:
            names = np.array([*expert.kind.quantities, ""], object)
            doubt[left] = names[outside] if expert.boxes else "its held-out error"
            taken = np.ones(len(left), bool)
        else:
            taken = outside < 0
        if taken.any():
            found = expert.kind.predict(expert.network, some if taken.all() else some[taken])
            for whole, part in zip(said, found, strict=True):
                whole[left[taken]] = part
        left = left[~taken]
    unsure = np.flatnonzero((logit > 0) & (sigma > _MOST_SPREAD * (dv + mission.DV_OFFSET)))
    doubt[unsure[doubt[unsure] == ""]] = _UNSURE
    return said, doubt


def predict_cells(
    experts: Sequence[Expert], leg: Leg, starts: Floats, ends: Floats, tofs: Floats
) -> Cells:
    """The cheaper count of each transfer that should fly, or else the likelier one."""
    rows, asked = problems(leg, starts, ends, tofs)
    said, doubt = predict_families(experts, rows, asked)
    best = better_counts(said.logit, said.burnt)
    counts = rows[best, boundary.SWEEP] // math.tau
    logit, dv, sigma, burnt, launched = (values[best] for values in said[:-1])
    return Cells(logit, dv, sigma, burnt, counts, launched, doubt[best])

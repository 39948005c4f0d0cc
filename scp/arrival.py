"""The arrival in a convex step: how far an iterate is from it, and how that changes.

A rendezvous has six gaps: the last elements and the time, less the target's. A flyby has those of
`encounter.gaps`, with the time of the encounter in the place of the coast's length. That length
comes seventh, and is what moves the last node.
"""

from typing import NamedTuple

import numpy as np

from astro.mission import encounter
from astro.mission.boundary import FLYBY_SCALES, arrival_scales, time_scale
from astro.mission.transfer import Transfer
from core.arrays import Floats
from scp.segment import END, SUN, TIME


class Arrival(NamedTuple):
    """The gaps, and a flyby's Jacobian for the last elements, time and longitude."""

    gaps: Floats
    scales: Floats  # how far a unit of delta-v moves each gap
    ball: float = 0.0
    jacobian: Floats | None = None

    @property
    def miss(self) -> float:
        """What is left to close, as a canonical delta-v."""
        left = self.gaps.copy()
        if self.ball:
            speeds = left[encounter.SPEEDS]
            speeds *= 1 - self.ball / max(float(np.linalg.norm(speeds)), self.ball)
        return float(np.linalg.norm(left / self.scales))

    def priced(self, multipliers: Floats) -> float:
        """The arrival's term of the Lagrangian, at the best point of the ball."""
        return float(
            multipliers @ self.gaps - self.ball * np.linalg.norm(multipliers[encounter.SPEEDS])
        )


def arrival_of(transfer: Transfer, state: Floats, longitude: float) -> Arrival:
    """The arrival as seen from the last node."""
    if not transfer.leg.flyby:
        gaps = state[:6] - np.append(transfer.end_elements[:5], transfer.tof)
        return Arrival(gaps, arrival_scales(transfer.tof))
    gaps, slopes = encounter.linearised(transfer, np.append(state[:TIME], longitude))
    rows = [*range(encounter.DIP), encounter.COAST]
    gaps, jacobian = gaps[rows], np.insert(slopes[rows, :6], TIME, 0.0, axis=1)
    gaps[TIME] += state[TIME] - transfer.shutdown
    jacobian[TIME, TIME] = 1.0
    scales = np.append(FLYBY_SCALES, [time_scale(transfer.tof)] * 2)
    return Arrival(gaps, scales, float(transfer.record["flyby_vinf"]), jacobian)


def guard_coast(transfer: Transfer, longitude: float, values: Floats, jacobian: Floats) -> None:
    """Make the last segment's Sun limit cover a flyby's forced coast too, in place."""
    gaps, slopes = encounter.linearised(transfer, np.append(values[:TIME], longitude))
    if gaps[encounter.DIP] > values[SUN]:
        values[SUN], slope = gaps[encounter.DIP], slopes[encounter.DIP]
        jacobian[SUN] = slope[:TIME] @ jacobian[:TIME]
        jacobian[SUN, END] += slope[TIME]

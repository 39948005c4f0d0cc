"""The rows that every model learns from: a problem in canonical units, and what is known of it."""

import functools

import numpy as np

from astro.mission import boundary
from astro.mission.leg import Leg
from astro.orbits.constants import G0_M_S2, SPEED_UNIT_M_S
from core.arrays import Floats

# A problem is `Transfer.boundary`, then these figures of the spacecraft. The engine is given at
# 1 AU, and as a share of that nearer to the Sun and farther out. Changing those distances, in
# `craft_figures`, invalidates stored models.
CRAFT = (
    "acceleration",
    "exhaust",
    "vinf",
    "sun_limit",
    "over_cutoff",
    "coast",
    "inner_thrust",
    "outer_thrust",
    "inner_exhaust",
    "outer_exhaust",
)
ACCELERATION, EXHAUST, VINF, SUN_LIMIT, OVER_CUTOFF = range(boundary.SIZE, boundary.SIZE + 5)
PROBLEM = boundary.SIZE + len(CRAFT)
# The labels are NaN where they are not known. UNKNOWNS are the six of shooting.
REACHABLE, DV, BURNT, UNKNOWNS = range(PROBLEM, PROBLEM + 4)
# Rows of one GROUP are near copies, and are never split between training and testing. A SOLVED row
# is a problem that was drawn and then solved; the others were made from their answers.
GROUP, SOLVED, WIDTH = UNKNOWNS + 6, UNKNOWNS + 7, UNKNOWNS + 8
COLUMNS = (
    *boundary.NAMES,
    *CRAFT,
    *("reachable", "dv", "burnt", *(f"unknown_{index}" for index in range(6)), "group", "solved"),
)
GROUPS = 2**24  # which float32 counts exactly


@functools.lru_cache(maxsize=256)
def craft_figures(leg: Leg) -> Floats:
    """A spacecraft's part of a problem."""
    record, craft = leg.record, leg.craft
    here, inner, outer = np.transpose(
        craft.engine.performance(np.minimum([1.0, 0.85, 1.12], 0.9999 * craft.engine.cutoff_au))
    ) / [craft.thrust_unit_n, SPEED_UNIT_M_S / G0_M_S2]
    limits = record["max_vinf"], record["sun_limit"], 1 / craft.engine.cutoff_au, record["coast"]
    return np.array([*here, *limits, *np.transpose([inner, outer] / here).ravel()])


def unlabelled(boundaries: Floats, leg: Leg) -> Floats:
    """Rows for some boundaries."""
    rows = np.full((len(boundaries), WIDTH), np.nan)
    rows[:, :ACCELERATION], rows[:, ACCELERATION:PROBLEM] = boundaries, craft_figures(leg.anywhere)
    return rows

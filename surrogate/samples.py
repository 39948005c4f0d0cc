"""The rows that every model learns from: a problem in canonical units, and what is known of it."""

import functools

import numpy as np

from astro.mission import boundary
from astro.mission.launcher import launch_mass
from astro.mission.leg import Leg
from astro.orbits.constants import G0_M_S2, SPEED_UNIT_M_S
from core.arrays import Floats

# A problem is `Transfer.boundary`, then these figures of the spacecraft. The engine is given at
# 1 AU, and as a share of that nearer to the Sun and farther out. Changing those distances
# invalidates stored models. The `small` expert and the models of legs see only the first figures.
_NEAR_AU = 1.0, 0.85, 1.12
FAR_AU = 0.7, 1.25, 1.4, 1.6, 1.9, 2.3, 3.0
# A launcher's curve is given at these canonical speeds beyond its kink.
_BEYOND_KINK = np.array([0.02, 0.06, 0.12])
_FIRST = (
    *("acceleration", "exhaust", "vinf", "sun_limit", "over_cutoff", "coast"),
    *("inner_thrust", "outer_thrust", "inner_exhaust", "outer_exhaust"),
)
CRAFT = (
    *_FIRST,
    *(f"{name}_{r}" for name in ("thrust", "exhaust") for r in FAR_AU),
    *("kink", *(f"forgone_{index}" for index in range(len(_BEYOND_KINK)))),
    *("max_sine", "flyby_vinf", "flyby_coast", "pole_x", "pole_y"),
)
FAR_THRUST = boundary.SIZE + len(_FIRST)
FAR_EXHAUST, KINK = FAR_THRUST + len(FAR_AU), FAR_THRUST + 2 * len(FAR_AU)
MAX_SINE, FLYBY_VINF, FLYBY_COAST, POLE = (
    boundary.SIZE + CRAFT.index(name)
    for name in ("max_sine", "flyby_vinf", "flyby_coast", "pole_x")
)
ACCELERATION, EXHAUST, VINF, SUN_LIMIT, OVER_CUTOFF, COAST = range(boundary.SIZE, boundary.SIZE + 6)
PROBLEM = boundary.SIZE + len(CRAFT)
# The labels are NaN where they are not known. BURNT is the share of the whole mass that is not
# delivered, and LAUNCHED the share that is launched. UNKNOWNS are the six of shooting.
REACHABLE, LAUNCHED, DV, BURNT, UNKNOWNS = range(PROBLEM, PROBLEM + 5)
# Rows of one GROUP are near copies, and are never split between training and testing. A SOLVED row
# is a problem that was drawn and then solved; the others were made from their answers.
GROUP, SOLVED, WIDTH = UNKNOWNS + 6, UNKNOWNS + 7, UNKNOWNS + 8
COLUMNS = (
    *boundary.NAMES,
    *CRAFT,
    *("reachable", "launched", "dv", "burnt"),
    *(*(f"unknown_{index}" for index in range(6)), "group", "solved"),
)
GROUPS = 2**24  # which float32 counts exactly


@functools.lru_cache(maxsize=256)
def craft_figures(leg: Leg) -> Floats:
    """A spacecraft's part of a problem."""
    record, craft = leg.record, leg.craft
    distances = np.minimum([*_NEAR_AU, *FAR_AU], 0.9999 * craft.cutoff_au)
    units = [[craft.thrust_unit_n], [SPEED_UNIT_M_S / G0_M_S2]]
    engine = np.array(craft.engine.performance(distances)) / units
    with np.errstate(divide="ignore", invalid="ignore"):  # an engine may be dark at 1 AU
        here, shares = engine[:, 0], engine[:, 1:] / engine[:, :1]
    limits = record["max_vinf"], record["sun_limit"], 1 / craft.cutoff_au, record["coast"]
    speeds = np.minimum(record["free_vinf"] + _BEYOND_KINK, record["max_vinf"])
    launcher = record["free_vinf"], *(1 - launch_mass(record, speeds))
    ends = (record[name] for name in ("max_sine", "flyby_vinf", "flyby_coast"))
    near, far = shares[:, :2].ravel(), shares[:, 2:].ravel()
    return np.array([*here, *limits, *near, *far, *launcher, *ends, 0.0, 0.0])


def unlabelled(boundaries: Floats, leg: Leg, poles: Floats | None = None) -> Floats:
    """Rows for some boundaries. A limit on declination needs the Earth's pole in their frames."""
    rows = np.full((len(boundaries), WIDTH), np.nan)
    rows[:, :ACCELERATION], rows[:, ACCELERATION:PROBLEM] = boundaries, craft_figures(leg.anywhere)
    if poles is not None and leg.departure.max_declination_deg < 90:
        rows[:, POLE:PROBLEM] = poles[..., :2] * np.sign(poles[..., 2:])
    return rows

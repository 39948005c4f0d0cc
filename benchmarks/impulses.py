"""A leg as a few impulses between Kepler arcs, which is Sims and Flanagan's approximation.

With few segments it gets more from its propellant than any engine can, since each impulse acts at
once. It shows how far a published figure rests on that.
"""

import math

import numpy as np
from scipy.optimize import minimize

from astro.mission.leg import LegRecord
from astro.mission.trajectory import Trajectory
from astro.mission.transfer import Transfer
from astro.orbits.elements import coasted
from core.arrays import Floats
from core.jit import kernel

_SAMPLES = 50  # of the true thrust in each segment, for the first guess


@kernel
def _flown(leg: LegRecord, start: Floats, tof: float, shares: Floats) -> tuple[Floats, float]:
    """The last state and mass. The first row of `shares` is the launch's, of its limit."""
    state, mass, span = start.copy().reshape(1, 6), 1.0, tof / (len(shares) - 1)
    state[0, 3:] += leg.max_vinf * shares[0]
    for share in shares[1:]:
        state, impulse = coasted(state, span / 2), leg.max_thrust * span / mass * share
        state[0, 3:] += impulse
        mass *= math.exp(-math.sqrt((impulse * impulse).sum() + 1e-12) / leg.max_exhaust)
        state = coasted(state, span / 2)
    return state[0], mass


def propellant_kg(transfer: Transfer, flight: Trajectory, segments: int) -> float:
    """The optimum that is reached from a true flight of a constant engine; NaN if none is."""
    leg, rows = transfer.record, flight.canonical
    times = np.linspace(0, transfer.tof, segments * _SAMPLES)
    thrusts = np.column_stack([np.interp(times, rows[:, 0], each) for each in rows[:, 8:].T])
    launch = (rows[0, 4:7] - transfer.start[3:]) / leg["max_vinf"]
    throttles = thrusts.reshape(segments, _SAMPLES, 3).mean(axis=1) / leg["max_thrust"] + 1e-3

    def end(x: Floats) -> tuple[Floats, float]:
        return _flown(leg, transfer.start, transfer.tof, x.reshape(-1, 3))

    found = minimize(
        lambda x: -10 * end(x)[1],
        np.append(launch, throttles),
        method="SLSQP",
        constraints=[
            {"type": "eq", "fun": lambda x: np.nan_to_num(end(x)[0] - transfer.end, nan=1.0)},
            {"type": "ineq", "fun": lambda x: 1 - (x.reshape(-1, 3) ** 2).sum(axis=1)},
        ],
        options={"maxiter": 400, "ftol": 1e-8},
    )
    return transfer.craft.mass_kg * (1 - end(found.x)[1]) if found.success else math.nan

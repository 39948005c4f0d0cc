"""Flights of least time, made backwards: any costates at full throttle end on the edge of reach."""

import math

import numpy as np

from astro.mission import boundary
from astro.mission.transfer import Transfer
from core.arrays import Floats
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous import settings as at
from indirect.rendezvous.chart import SCALE
from indirect.rendezvous.fuel import HOMOTOPIES
from indirect.rendezvous.homotopy import COLD_STEP
from indirect.rendezvous.integrate import LOG_COLUMNS
from indirect.rendezvous.shoot import new_mesh, shoot
from indirect.rendezvous.track import track

# A row is `Transfer.boundary`, the delta-v and the share of the mass burnt.
DV = boundary.SIZE
# An engine this much weaker is short of time, so its costates point to the edge of reachability.
_WEAKER = 0.8
# The aim need only be rough: its homotopy gets few shots, no nodes, and so many full burns.
_AIM_SHOTS, _NO_NODES, _AIM_BURNS = 40, 99, 4
# How far the costates' direction and the sweep are scattered about the aim.
_SCATTER, _SWEEPS = 0.2, (0.85, 1.15)


def full_burns(transfer: Transfer, random: np.random.Generator, count: int) -> Floats:
    """Rows for a constant engine, around the flight that a leg needs when time is just short.

    Costates drawn evenly would nearly all lead to the few corners of the reachable set.
    """
    leg, rows, log = transfer.record, [], np.empty((1000, LOG_COLUMNS))
    weaker = leg.copy()
    weaker["max_thrust"] *= _WEAKER
    path = np.array([at.settings(transfer, 0, smoothing) for smoothing in HOMOTOPIES[0]])
    aim = track(
        weaker,
        np.zeros(6),
        path,
        _AIM_BURNS * leg["max_thrust"] * transfer.tof,
        COLD_STEP,
        _AIM_SHOTS,
        _NO_NODES,
        True,
    ).z
    for _ in range(count if np.linalg.norm(aim) > 0 else 0):
        z = aim / np.linalg.norm(aim) + random.normal(size=6) * _SCATTER * random.random() ** 2
        vector = at.settings(transfer, 0, at.SHARP)
        vector[boundary.SWEEP] *= random.uniform(*_SWEEPS)
        # Costates of this length make propellant free.
        shot = shoot(
            leg,
            1.01 * SCALE * z / np.linalg.norm(z),
            vector,
            0 * vector,
            1e-9,
            new_mesh(6, vector),
            log,
        )
        if 0 < shot.steps < len(log):
            sweep, *end = log[shot.steps, : 1 + dyn.COSTATE].tolist()
            burn = -leg["max_exhaust"] * math.log(end[dyn.MASS]), 1 - end[dyn.MASS]
            rows.append([*vector[: boundary.END], *end[: dyn.TIME], sweep, end[dyn.TIME], *burn])
    return np.reshape(rows, (-1, DV + 2))

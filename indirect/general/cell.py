"""A survey's flight as a general problem, with its course as the guess.

The cut-off, the forced coast and the Sun limit are softened just as the survey softens them, so
that its costates fit. The throttle is truly bang-bang, and the objective is in kilograms.
"""

import math

import casadi as ca
import numpy as np
from scipy.interpolate import CubicHermiteSpline

from astro.mission.pieces import smooth_step
from astro.mission.solution import Solution
from astro.mission.transfer import Transfer
from core.arrays import Floats
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous.chart import unknowns_from_costates
from indirect.rendezvous.flight import logged_flight
from indirect.rendezvous.fuel import solve_cold, solve_warm
from indirect.rendezvous.homotopy import cost_of
from indirect.rendezvous.launch import IGNITION, PENALTY_STRENGTH
from indirect.rendezvous.settings import SHARP, settings
from ocp.flight import Softened, flight_problem
from ocp.history import History
from ocp.problem import Problem
from ocp.tape import Expression

# The course is interpolated linearly, so it needs many rows for each step of the integrator.
_ROWS_A_STEP = 12
# A flight that touches a limit is too sensitive for single shooting.
_SEGMENTS = 12


def _problem(transfer: Transfer, revolutions: int, multiplier: float, name: str) -> Problem:
    leg = transfer.record

    def powered(r: Expression, time: Expression) -> Expression:
        near = smooth_step((leg["cutoff"] - r) / SHARP.cutoff_width)[0] if leg["variable"] else 1.0
        late = (
            smooth_step((time - leg["coast"]) / (IGNITION * SHARP.cutoff_width))[0]
            if leg["coast"]
            else 1.0
        )
        return near * late

    def sun_penalty(r: Expression) -> Expression:
        depth = ca.fmax(1 + (leg["sun_limit"] - r) / SHARP.penalty_depth, 0)
        return PENALTY_STRENGTH * math.sqrt(SHARP.penalty_depth) / multiplier * depth**3

    problem = flight_problem(transfer, revolutions, Softened(powered, sun_penalty), name)
    assert problem.cost is not None
    problem.minimise(*(term / cost_of(transfer, 1.0) for term in problem.cost[1:]))
    return problem


def _course(transfer: Transfer, log: Floats, multiplier: float) -> History:
    log = log[np.diff(log[:, 0], prepend=-1.0) > 0]
    steps = np.arange(len(log))
    longitudes = np.interp(np.linspace(0, steps[-1], _ROWS_A_STEP * len(log)), steps, log[:, 0])
    rows = CubicHermiteSpline(log[:, 0], *np.split(log[:, 1:], 2, axis=1))(longitudes)
    states = np.column_stack([rows[:, : dyn.TIME], longitudes, rows[:, dyn.MASS]])
    of_mass = -transfer.record["max_exhaust"] * rows[:, dyn.MASS_COSTATE]
    costates = np.column_stack([rows[:, dyn.COSTATE : dyn.MASS_COSTATE], of_mass])
    costates /= multiplier * cost_of(transfer, 1.0)
    return History(rows[:, dyn.TIME], states, np.zeros((len(rows), 4)), costates)


def cell_problem(transfer: Transfer, flight: Solution, name: str) -> tuple[Problem, History | None]:
    """The problem of an answer's revolution count, and its course if shooting has flown it."""
    count = flight.revolutions
    count = transfer.natural_revolutions()[0] if count is None else count
    if flight.warm_start.passages is not None:
        # The general solver has penalties only, whose costates differ from those of touches.
        flight = solve_warm(transfer, flight.warm_start, touching=False)
        flight = flight if flight.flies else solve_cold(transfer, count, touching=False)
    if flight.flies and flight.warm_start.costates is not None:
        vector = settings(transfer, count, SHARP)
        log, shot = logged_flight(
            transfer, vector, unknowns_from_costates(transfer.record, flight.warm_start.costates)
        )
        if len(log) > 1 and shot.multiplier > 0:
            problem = _problem(transfer, count, shot.multiplier, name)
            if flight.touches_limits(transfer.craft):
                problem.shoot_with(segments=_SEGMENTS)
            return problem, _course(transfer, log, shot.multiplier)
    return _problem(transfer, count, 1.0, name), None

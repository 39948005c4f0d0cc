"""A survey cell, or a leg, as a general problem.

The states are equinoctial elements in the departure frame and the mass, in canonical units. The
cost is shooting's: the propellant fraction times the best exhaust speed.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from astro.mission import encounter
from astro.mission.curves import MAX_TERMS, polynomial
from astro.mission.leg import LegRecord
from astro.mission.pieces import summed
from astro.mission.transfer import Transfer
from astro.orbits.equinoctial import equinoctial_from_state
from astro.orbits.gauss import gauss_rates, kepler_rate, radius_ratio
from core.arrays import Floats, interpolated
from ocp.problem import Problem
from ocp.tape import Expression

ELEMENTS = ("p", "f", "g", "h", "k", "longitude")
LONGITUDE, MASS, THROTTLE = 5, 6, 0


class Softened(NamedTuple):
    """Stand-ins for the limits, as formulas of the Sun distance and the time.

    `powered` is the share of the engine that works, and `sun_penalty` a running cost for the Sun
    limit.
    """

    powered: Callable[[Expression, Expression], Expression]
    sun_penalty: Callable[[Expression], Expression]


def launch_velocity(transfer: Transfer, elements: Any) -> list[Any]:
    """The launch velocity, from the elements just after launch, where k and the longitude are 0."""
    p, f, g, h = (elements[index] for index in range(4))
    radial, level = -g / p**0.5, (1 + f) / p**0.5 / (1 + h * h)
    velocity = radial, level * (1 - h * h), level * 2 * h
    return [velocity[axis] - float(transfer.local_start[3 + axis]) for axis in range(3)]


def smooth_engine(leg: LegRecord, r: Expression) -> tuple[Expression, Expression]:
    """The greatest thrust and the exhaust speed, heedless of the cut-off."""
    if not leg["variable"]:
        return ca.SX(leg["max_thrust"]), ca.SX(leg["max_exhaust"])
    return summed(leg, r)


def _shape(transfer: Transfer, sweep: float) -> Floats:
    """Elements at even steps of time that pass smoothly from one orbit to the other."""
    shares = np.linspace(0, 1, 200)
    start = equinoctial_from_state(transfer.local_start)[:5]
    rows = start + np.outer(shares**2 * (3 - 2 * shares), encounter.last_orbit(transfer) - start)
    (p, f, g), angles = rows[:, :3].T, sweep * shares
    times = np.cumsum(1 / kepler_rate(radius_ratio(f, g, np.cos(angles), np.sin(angles)), p**-0.5))
    even = np.linspace(times[0], times[-1], 61)
    return interpolated(even, times, np.column_stack([rows, angles])).T


def _limit_launch(problem: Problem, transfer: Transfer, first: list[Expression]) -> None:
    """Add the launch's limits on the first p, f, g, h and mass."""
    leg, velocity = transfer.record, launch_velocity(transfer, first)
    square, unit = sum(part**2 for part in velocity), leg["max_vinf"] ** 2
    problem.boundary("launch radius", first[0] / (1 + first[1]), equals=transfer.local_start[0])
    problem.boundary("launch speed", square / unit, at_most=1)
    if leg["min_vinf"] > 0:
        problem.boundary("least launch speed", square / unit, at_least=leg["min_vinf"] ** 2 / unit)
    if transfer.leg.trades_mass:
        curve = polynomial(leg["mass_terms"], MAX_TERMS, square)[0]
        problem.boundary("launcher's mass", first[4] - curve, at_most=0)
        if leg["free_vinf"] > 0:
            problem.boundary("whole mass", first[4], at_most=1)
    if leg["max_sine"] < 1:
        up = sum(part * float(axis) for part, axis in zip(velocity, transfer.pole, strict=True))
        problem.boundary("declination", (up**2 - leg["max_sine"] ** 2 * square) / unit, at_most=0)


def _limit_encounter(
    problem: Problem, transfer: Transfer, revolutions: int, last: list[Expression]
) -> None:
    """Add a flyby's conditions on the elements at shutdown."""
    gaps = encounter.gaps(transfer, last, transfer.sweep(revolutions))
    for name, row in (("radius", 0), ("latitude", 1), ("time", encounter.COAST)):
        problem.boundary(f"encounter {name}", gaps[row], equals=0)
    if encounter.may_dip(transfer):
        problem.boundary("Sun distance in the coast", gaps[encounter.DIP], at_most=0)
    # The root keeps the slope near one however small the ball, and is smooth at its centre.
    limit = float(transfer.record["flyby_vinf"])
    rounded = ca.sqrt(limit**2 + sum(part**2 for part in gaps[encounter.SPEEDS]))
    problem.boundary("encounter speed", rounded - math.sqrt(2) * limit, at_most=0)


def flight_problem(
    transfer: Transfer, revolutions: int, softened: Softened | None = None, name: str = "flight"
) -> Problem:
    """The fuel-optimal flight of one revolution count."""
    problem, leg, orbit = Problem(name), transfer.record, encounter.last_orbit(transfer)
    sweep = encounter.last_longitude(transfer, revolutions, orbit)
    starts: list[float | None] = [*equinoctial_from_state(transfer.local_start)[:3], 0.0, 0.0, 0.0]
    if leg["max_vinf"] > 0:
        starts[:4] = [None] * 4
    ends: list[float | None] = [None] * 6 if transfer.leg.flyby else [*orbit, sweep]
    p, f, g, h, k, longitude = (
        problem.state(element, start, end, guess=guess, scale=0.3)
        for element, start, end, guess in zip(
            ELEMENTS, starts, ends, _shape(transfer, sweep), strict=True
        )
    )
    budget = min(float(leg["max_flow"]) * transfer.tof, 0.5)
    launched = None if transfer.leg.trades_mass else 1.0
    mass = problem.state(
        "mass", launched, bounds=(0.02, None), guess=[1, 1 - budget / 2], scale=0.3
    )
    throttle = problem.control("throttle", (0, 1))
    direction = problem.direction("radial", "transverse", "normal")
    if leg["max_vinf"] > 0:
        first = [problem.initial(state) for state in (p, f, g, h, mass)]
        _limit_launch(problem, transfer, first)
    if transfer.leg.flyby:
        _limit_encounter(problem, transfer, revolutions, [p, f, g, h, k, longitude])

    cos, sin = ca.cos(longitude), ca.sin(longitude)
    w = radius_ratio(f, g, cos, sin)
    r, powered, sun_penalty = p / w, 1.0, 0.0
    thrust, exhaust = smooth_engine(leg, r)
    if softened:
        thrust, sun_penalty = thrust * softened.powered(r, problem.time), softened.sun_penalty(r)
    else:
        # A throttle that is open while the engine cannot run only wastes propellant, so it closes.
        if math.isfinite(transfer.craft.engine.cutoff_au):
            powered *= problem.piecewise(-r, [-leg["cutoff"]], [0, 1])
        if leg["coast"] > 0:
            powered *= problem.piecewise(problem.time, [leg["coast"]], [0, 1])
    if leg["sun_limit"] > 0:
        problem.path("Sun distance", r, at_least=leg["sun_limit"])
    push = throttle * powered * thrust / mass * ca.sqrt(p)
    added = gauss_rates((p, f, g, h, k), cos, sin, 1 / w, tuple(push * part for part in direction))
    rates = dict(zip(ELEMENTS, added, strict=True))
    rates["longitude"] += kepler_rate(w, 1 / ca.sqrt(p))
    problem.dynamics(**rates, mass=-throttle * thrust / exhaust)
    problem.minimise(final=leg["max_exhaust"] * (1 - mass), running=sun_penalty)
    problem.ends(transfer.shutdown)
    return problem

"""From a converged iterate to a verified flight, with costates that can start shooting."""

import math

import numpy as np

from astro.mission import chords
from astro.mission.costates import neutral_costates, sensitivities
from astro.mission.leg import LegRecord
from astro.mission.pieces import smooth_engine_at
from astro.mission.reflight import ThrustPlan, verify
from astro.mission.solution import Solution
from astro.orbits.equinoctial import plane_axes
from astro.orbits.gauss import radius_ratio
from core.arrays import Floats
from core.jit import kernel
from scp.iterate import Iterate
from scp.segment import LOG_MASS, TIME

METHOD = "scp"
# The thrust table's rows in a segment: more follow the thrust better, and slow the re-flight.
_SPACING_RAD, _FEWEST_ROWS, _COAST_ROWS = 0.015, 8, 4
_IDLE_THROTTLE = 1e-4  # less is what the interior-point solver leaves on a coast


@kernel
def thrust_samples(leg: LegRecord, longitudes: Floats, states: Floats, controls: Floats) -> Floats:
    """The thrust that gives the planned acceleration.

    The mass is integrated anew, because the cone's bound can exceed the acceleration's length.
    """
    samples, log_mass, flow = np.empty((len(longitudes), chords.COLUMNS)), states[0, LOG_MASS], 0.0
    for row in range(len(longitudes)):
        x = states[row]
        u = controls[row]
        cos = math.cos(longitudes[row])
        sin = math.sin(longitudes[row])
        r = x[0] / radius_ratio(x[1], x[2], cos, sin)
        exhaust = smooth_engine_at(leg, r)[1]
        before = flow
        flow = leg.max_thrust * math.sqrt(u[0] ** 2 + u[1] ** 2 + u[2] ** 2) / exhaust
        log_mass -= (before + flow) / 2 * (x[TIME] - states[max(row - 1, 0), TIME])
        first, second, pole = plane_axes(x[3], x[4])
        along, across = u[0] * cos - u[1] * sin, u[0] * sin + u[1] * cos
        samples[row, chords.TIME], samples[row, chords.DISTANCE] = x[TIME], r
        samples[row, chords.MASS] = math.exp(log_mass)
        for axis in range(3):
            direction = along * first[axis] + across * second[axis] + u[2] * pole[axis]
            samples[row, chords.THRUST + axis] = leg.max_thrust * math.exp(log_mass) * direction
    return samples


def _plan(iterate: Iterate) -> ThrustPlan:
    leg = iterate.transfer.record
    throttles = iterate.powered * iterate.controls[iterate.coefficient_rows, 3].max(axis=1)
    rows = np.maximum(np.ceil(np.diff(iterate.nodes) / _SPACING_RAD), _FEWEST_ROWS)
    pieces = np.where(throttles > _IDLE_THROTTLE, rows, _COAST_ROWS)
    counts = 2 * pieces.astype(int) + 1
    shares = np.concatenate([np.linspace(0, 1, count) for count in counts])
    path = iterate.sample(np.repeat(np.arange(len(counts)), counts), shares)
    samples = thrust_samples(leg, path.longitudes, path.states, path.controls)
    return chords.thrust_plan(iterate.transfer, iterate.launch, samples, counts)


def shooting_costates(iterate: Iterate, multipliers: Floats) -> tuple[Floats, Floats | None]:
    """The multipliers of the dynamics, as `WarmStart.costates` and a flyby's `sensitivities`."""
    transfer, states = iterate.transfer, iterate.states
    leg, mass = transfer.record, np.exp(states[:, LOG_MASS])
    # With longitude as the clock, its costate is minus the Hamiltonian.
    node_rates = np.vstack([iterate.point_rates[:, 0], iterate.point_rates[-1, -1]])
    costates = np.column_stack([multipliers[:, :5], -np.sum(multipliers * node_rates, axis=1)])
    mass_costate = -multipliers[:, LOG_MASS] / (leg["max_exhaust"] * mass)

    rows = np.column_stack([states[:, :6], mass, costates, mass_costate])
    packed = neutral_costates(transfer, iterate.launch, iterate.nodes, rows)
    if not transfer.leg.flyby:
        return packed, None
    last = np.append(states[-1, :TIME], iterate.nodes[-1])
    gradient = sensitivities(transfer, packed, last, costates[-1], -multipliers[-1, TIME])
    # The steps minimise the logarithm of the mass, and the canonical cost is linear in it.
    return packed, None if gradient is None else mass[-1] * gradient


def flight_from(iterate: Iterate, costates: Floats | None, gradient: Floats | None) -> Solution:
    """Fly an iterate again."""
    plan = _plan(iterate)
    solution = verify(iterate.transfer, plan, METHOD, iterate.revolutions, costates, gradient)
    return solution.starting(controls=iterate.packed()) if solution.flies else solution

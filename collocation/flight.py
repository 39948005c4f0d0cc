"""From a collocated flight to a verified one, with costates that can start shooting."""

import math

import casadi as ca
import numpy as np

from astro.mission import chords
from astro.mission.costates import neutral_costates, sensitivities
from astro.mission.launcher import allowed_launch
from astro.mission.reflight import ThrustPlan, verify
from astro.mission.solution import Solution
from astro.mission.transfer import Transfer
from astro.orbits.equinoctial import plane_axes
from astro.orbits.gauss import radius_ratio
from collocation.course import Course
from collocation.solver import METHOD
from core.arrays import Floats
from ocp.flight import LONGITUDE, MASS, THROTTLE, launch_velocity, smooth_engine
from ocp.model import Model
from ocp.propagation import admissible
from ocp.tape import Tape

# The thrust table's rows in a segment: more follow the thrust better, and slow the re-flight.
_SPACING_RAD, _FEWEST_ROWS, _COAST_SPACING_RAD = 0.015, 6, 0.1


def _samples(engine: Tape, states: Floats, controls: Floats, times: Floats) -> Floats:
    """Rows for `chords.thrust_plan`."""
    p, f, g, h, k, longitude, mass = states.T
    cos, sin = np.cos(longitude), np.sin(longitude)
    r = p / radius_ratio(f, g, cos, sin)
    limit = engine(r[:, None])[:, 0]
    radial, transverse, normal = (controls[:, 1:] * (limit * controls[:, THROTTLE])[:, None]).T
    parts = np.column_stack(
        [radial * cos - transverse * sin, radial * sin + transverse * cos, normal]
    )
    axes = np.array([plane_axes(*pair) for pair in zip(h, k, strict=True)])
    return np.column_stack([times, r, mass, np.einsum("ij,ijk->ik", parts, axes)])


def _plan(transfer: Transfer, model: Model, course: Course) -> ThrustPlan:
    r = ca.SX.sym("r")
    engine = Tape([r], smooth_engine(transfer.record, r))
    tables, angles = [], np.diff(course.states[course.mesh.support[:, [0, -1]], LONGITUDE])[:, 0]
    for segment, angle in enumerate(angles):
        burning = course.controls[course.mesh.support[segment, :-1], THROTTLE].any()
        spacing, fewest = (_SPACING_RAD, _FEWEST_ROWS) if burning else (_COAST_SPACING_RAD, 1)
        rows = max(math.ceil(angle / spacing), fewest)
        found = course.sampled(np.linspace(-1, 1, 2 * rows + 1), segment)
        samples = _samples(engine, found.states, admissible(model, found.controls), found.times)
        tables.append(samples)
    leg = transfer.record
    launch = np.array(launch_velocity(transfer, course.states[0])) / (leg["max_vinf"] or np.inf)
    launch = allowed_launch(leg, transfer.pole, launch)
    return chords.thrust_plan(transfer, launch, np.vstack(tables), list(map(len, tables)))


def _costates(
    transfer: Transfer, model: Model, course: Course, launch: Floats
) -> tuple[Floats, Floats | None]:
    """`WarmStart.costates` and `WarmStart.sensitivities`."""
    leg, history = transfer.record, course.history
    states, costates = history.states, history.costates
    assert costates is not None
    mass_costate = -costates[:, MASS] / leg["max_exhaust"]
    rows = np.column_stack(
        [states[:, :5], history.times, states[:, MASS], costates[:, :6], mass_costate]
    )
    share = launch / max(leg["max_vinf"], 1e-300)
    packed = neutral_costates(transfer, share, states[:, LONGITUDE], rows)
    hamiltonian = model.along(history.points[-1])[0, : model.n] @ costates[-1]
    return packed, sensitivities(transfer, packed, states[-1, :6], costates[-1, :6], hamiltonian)


def flight_from(transfer: Transfer, revolutions: int, model: Model, course: Course) -> Solution:
    """Fly a course again. A flight keeps its plan as its `controls`."""
    plan = _plan(transfer, model, course)
    flown = verify(
        transfer, plan, METHOD, revolutions, *_costates(transfer, model, course, plan.launch)
    )
    packed = np.concatenate([plan.launch, np.column_stack([plan.times, plan.thrusts]).ravel()])
    return flown.starting(controls=packed) if flown.flies else flown

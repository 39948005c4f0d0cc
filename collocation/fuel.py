"""Fuel-optimal flights of one revolution count by collocation: cold, or from any solver's flight.

The cut-off is smoothed at first, to find where the burns are. Each burn and each coast then
becomes a phase, and the mesh is refined until the flight passes the re-flight.
"""

import math

import numpy as np

from astro.mission.encounter import last_longitude, revolutions_at
from astro.mission.reflight import ThrustPlan, verify
from astro.mission.solution import Solution, Status
from astro.mission.trajectory import before_coast
from astro.mission.transfer import Transfer
from astro.mission.warm_start import WarmStart
from astro.orbits.equinoctial import equinoctial_course
from astro.orbits.frames import orbit_frame
from collocation import structure
from collocation.flight import flight_from
from collocation.solver import METHOD, Collocator, Settings, one_phase
from core.errors import InputError
from ocp.flight import MASS, THROTTLE, flight_problem
from ocp.history import History
from ocp.model import Model
from ocp.scales import scales_of

# The widths in AU over which the cut-off is smoothed in turn. Each homotopy may find another
# optimum.
HOMOTOPIES = ((0.03, 0.004), (0.008, 0.003), (0.1, 0.02, 0.004))
_FROM_A_FLIGHT = (0.003,)  # narrow, so that a warm start keeps its burns
# The smooth mesh only has to find the burns. A finer one sees shorter burns, and is slower.
_SEGMENTS_A_RADIAN, _FEWEST_SEGMENTS, _SMOOTH_DEGREE = 3.0, 24, 3
# With knots on the switches, fewer segments of higher degree serve. Each refinement is a solve.
_PHASED_SHARE, _PHASED_DEGREE, _REFINEMENTS = 0.7, 5, 4
_SLACK = 4e-5  # the scaled excess over a limit that is borne; less cuts more segments
# Smoothing distorts the cost, so a count is dropped only when it is this much dearer than the best.
_HOPELESS = 1.3
_COST_SHARE = 0.1  # the cost's scale, as a share of a full burn; less makes IPOPT's test stricter
_INTERIOR = 0.9  # shrinks a warm start's controls off their bounds, as an interior method needs
# Looser than for a general problem, since the re-flight judges the answer.
_SETTINGS = Settings(max_iterations=200, optimality=1e-6)


def solve_cold(transfer: Transfer, revolutions: int, best_kg: float = math.inf) -> Solution:
    """Solve from a smooth shape between the orbits, by every homotopy if a limit makes for doubt.

    Collocation proves nothing unreachable: that status here means only dearer than `best_kg`.
    """
    answers = []
    for widths in HOMOTOPIES:
        answer, hopeful = _solve(transfer, revolutions, None, widths, best_kg)
        answers.append(answer)
        if not hopeful or (answer.flies and not answer.touches_limits(transfer.craft)):
            break
    return min(answers, key=lambda answer: answer.cost_kg)


def solve_warm(transfer: Transfer, start: WarmStart) -> Solution:
    """Start from a flight of this transfer or of a neighbour, staying in its family."""
    if start.trajectory is None:
        return solve_cold(transfer, start.revolutions)
    rows = before_coast(start.trajectory, transfer.leg.arrival.coast_days)
    elements, thrusts = equinoctial_course(rows, orbit_frame(start.trajectory.start))
    revolutions = max(revolutions_at(transfer, elements[-1, 5]), 0)
    elements[:, 5] *= last_longitude(transfer, revolutions, elements[-1]) / elements[-1, 5]
    sizes = np.linalg.norm(thrusts, axis=1, keepdims=True)
    controls = np.hstack([sizes / transfer.record["max_thrust"], thrusts / (sizes + 1e-6)])
    times = rows[:, 0] * transfer.shutdown / rows[-1, 0]
    guess = History(times, np.column_stack([elements, rows[:, 7]]), _INTERIOR * controls)
    return _solve(transfer, revolutions, guess, _FROM_A_FLIGHT, math.inf)[0]


def replay(transfer: Transfer, start: WarmStart) -> Solution:
    """Fly a stored flight again, for the trajectory that was not stored with it."""
    if start.controls is None:
        raise InputError("the warm start has no controls to fly again; solve from it instead")
    rows = start.controls[3:].reshape(-1, 4)
    plan = ThrustPlan(start.controls[:3], rows[:, 0], rows[:, 1:])
    again = verify(transfer, plan, METHOD, start.revolutions, start.costates, start.sensitivities)
    return again.starting(controls=start.controls)


def _solve(
    transfer: Transfer,
    revolutions: int,
    guess: History | None,
    widths: tuple[float, ...],
    best_kg: float,
) -> tuple[Solution, bool]:
    """The answer, and whether another homotopy may do better."""
    model, craft = Model(flight_problem(transfer, revolutions)), transfer.craft
    solver, count = Collocator(model, _SETTINGS), model.surfaces.numel()
    scales = scales_of(model)._replace(
        cost=_COST_SHARE * float(transfer.record["max_thrust"]) * transfer.tof
    )
    segments = max(_SEGMENTS_A_RADIAN * transfer.sweep(revolutions), _FEWEST_SEGMENTS)
    course = one_phase(model, guess or model.guess, int(segments), _SMOOTH_DEGREE)
    cell = METHOD, transfer.tof_days
    for stage, width in enumerate(widths if count else widths[:1]):
        course, _, fault = solver.solve(course, scales, np.full(count, width), stage > 0)
        if fault:
            # A wide smoothing takes thrust from just inside the cut-off, where it may be needed.
            again = stage > 0 or (count > 0 and widths == HOMOTOPIES[0] and math.isinf(best_kg))
            return Solution.unsolved(*cell, revolutions, fault), again
        if craft.mass_kg * (1 - course.states[-1, MASS]) > _HOPELESS * best_kg:
            reason = "this count is dearer than another"
            return Solution(
                Status.UNREACHABLE, *cell, revolutions=revolutions, reason=reason
            ), False

    burns = structure.bang_steps(model, course, THROTTLE, singular=False)
    # A burn must be where the engine can run, and a coast may be anywhere.
    sides = [structure.Steps(burns.times, [value or np.nan for value in burns.values])] * count
    course = structure.phased(
        model, course, {THROTTLE: burns}, sides, _PHASED_SHARE * segments, _PHASED_DEGREE
    )
    for _ in range(_REFINEMENTS + 1):
        course, _, fault = solver.solve(course, scales)
        # Where the cost is flat, IPOPT may run out of steps at a course that flies all the same.
        answer = flight_from(transfer, revolutions, model, course)
        if answer.flies or fault:
            break
        course = solver.refined(course, scales, _SLACK)
    if fault and not answer.flies:
        answer = Solution.unsolved(*cell, revolutions, fault)
    return answer, count > 0

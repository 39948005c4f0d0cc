"""Fuel-optimal flights of one revolution count by SCP: cold, or from any solver's flight."""

import dataclasses
import math

from astro.mission.solution import Solution, Status
from astro.mission.transfer import Transfer
from astro.mission.warm_start import WarmStart
from astro.orbits.constants import SPEED_UNIT_M_S
from core.errors import InputError
from scp import guesses, mesh
from scp.flight import METHOD, flight_from, shooting_costates
from scp.iterate import Iterate, Path
from scp.sequence import Outcome, converge, remeshed

DEFAULT_ORDER = 5  # a higher order needs fewer segments, each with a denser block of the program
GUESSES = {"shape": guesses.cubic_shape, "q-law": guesses.q_law}

# The share of the cost that a last step may still promise. The relaxed problem is only a start.
_TOLERANCE, _RELAXED_TOLERANCE = 3e-4, 5e-3
# A flight that still fails the re-flight after so many finer meshes seldom passes on another.
_REFINEMENTS = 2
# The first trust radius, in elements. The truer a start, the smaller: long steps leave its family.
_COLD_RADIUS, _WAYPOINTS_RADIUS, _FLIGHT_RADIUS = 0.15, 0.1, 0.05
_RELAXED_RADIUS, _REMESHED_RADIUS = 0.03, 0.003
# The relaxed cost is known only to its tolerance, so a count is dropped when it is this much
# dearer.
_CLEARLY_DEARER = 1.05


def solve_cold(
    transfer: Transfer,
    revolutions: int,
    best_kg: float = math.inf,
    guess: str = "shape",
    order: int = DEFAULT_ORDER,
) -> Solution:
    """Solve in two steps: without the cut-off and the Sun limit, then with them.

    `unreachable` here means: not with this count, for under `best_kg`, even without those limits.
    With them a miss may be a local optimum, so it is `unsolved`, with the miss attached.
    """
    constrained = transfer.craft.constrained
    start = _laid(transfer, GUESSES[guess](transfer, revolutions), order, not constrained)
    outcome = converge(start, _COLD_RADIUS, _RELAXED_TOLERANCE if constrained else _TOLERANCE)
    if not constrained or not outcome.converged or outcome.miss:
        return _conclude(outcome, revolutions, judge=True)
    burnt_kg = -transfer.craft.mass_kg * math.expm1(outcome.iterate.states[-1, -1])
    if burnt_kg > _CLEARLY_DEARER * best_kg:
        reason = "even without the limits, this count is dearer than another"
        return Solution(
            Status.UNREACHABLE, METHOD, transfer.tof_days, revolutions=revolutions, reason=reason
        )
    # A flight that strays beyond the cut-off can either coast out there or be pulled inside.
    free, segments = outcome.iterate, len(start.powered)
    starts = [remeshed(dataclasses.replace(free, limited=True), segments)]
    if not starts[0].powered.all():
        starts.append(dataclasses.replace(remeshed(free, segments), limited=True))
    answers = []
    for start in starts:
        answers.append(_conclude(converge(start, _RELAXED_RADIUS, _TOLERANCE), revolutions))
        if answers[-1].flies:
            break
    return min(answers, key=lambda answer: (answer.cost_kg, answer.closest_miss_m_s or math.inf))


def solve_warm(transfer: Transfer, start: WarmStart, order: int = DEFAULT_ORDER) -> Solution:
    """Start from a chain's waypoints, or from a flight of this transfer or of a neighbour."""
    if start.waypoints is not None:
        path, radius = guesses.through_waypoints(transfer, start.waypoints), _WAYPOINTS_RADIUS
    elif start.trajectory is not None:
        path, radius = guesses.from_flight(start.trajectory, transfer), _FLIGHT_RADIUS
    else:
        return solve_cold(transfer, start.revolutions, order=order)
    first = _laid(transfer, path, order, True)
    return _conclude(converge(first, radius, _TOLERANCE), first.revolutions)


def replay(transfer: Transfer, start: WarmStart) -> Solution:
    """Fly a stored flight again, for the trajectory that was not stored with it."""
    if start.controls is None:
        raise InputError("the warm start has no controls to fly again; solve from it instead")
    return flight_from(
        Iterate.unpacked(transfer, start.controls), start.costates, start.sensitivities
    )


def _laid(transfer: Transfer, path: Path, order: int, limited: bool) -> Iterate:
    segments = mesh.segment_count(path.longitudes[-1], order, 0)
    return mesh.lay(transfer, path, order, segments, limited, follow=True)


def _conclude(outcome: Outcome, revolutions: int, judge: bool = False) -> Solution:
    """Refine the mesh until the flight flies again."""
    transfer, order = outcome.iterate.transfer, outcome.iterate.order
    if outcome.converged and outcome.miss:
        missed = Solution.closest_miss(
            METHOD, transfer.tof_days, revolutions, outcome.miss * SPEED_UNIT_M_S
        )
        reason = f"{missed.reason}, which may be a local optimum"
        return (
            missed if judge else dataclasses.replace(missed, status=Status.UNSOLVED, reason=reason)
        )
    answer = Solution.unsolved(METHOD, transfer.tof_days, revolutions, "SCP did not converge")
    for refinement in range(_REFINEMENTS + 1):
        if refinement:
            segments = mesh.segment_count(outcome.iterate.nodes[-1], order, refinement)
            outcome = converge(remeshed(outcome.iterate, segments), _REMESHED_RADIUS, _TOLERANCE)
        if not outcome.converged or outcome.costates is None:
            break
        answer = flight_from(outcome.iterate, *shooting_costates(outcome.iterate, outcome.costates))
        if answer.flies:
            break
    return answer

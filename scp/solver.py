"""Fuel-optimal flights of one revolution count by SCP: cold, or from any solver's flight."""

import dataclasses
import math

from astro.mission.solution import Solution, Status
from astro.mission.transfer import Transfer
from astro.orbits.constants import SPEED_UNIT_M_S
from core.arrays import Floats
from scp import guesses, mesh
from scp.flight import METHOD, flight_from, shooting_costates
from scp.iterate import Iterate, Path
from scp.sequence import Outcome, converge, remeshed

DEFAULT_ORDER = 5
GUESSES = {"shape": guesses.cubic_shape, "q-law": guesses.q_law}

_TOLERANCE, _RELAXED_TOLERANCE = 3e-4, 5e-3
_REFINEMENTS = 2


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
    sweep, constrained = transfer.sweep(revolutions), transfer.craft.constrained
    start = _laid(transfer, GUESSES[guess](transfer, sweep), order, math.inf)
    outcome = converge(
        start, 0.15, not constrained, _RELAXED_TOLERANCE if constrained else _TOLERANCE
    )
    if not constrained or not outcome.converged or outcome.miss:
        return _conclude(outcome, revolutions, judge=True)
    burnt_kg = -transfer.craft.mass_kg * math.expm1(outcome.iterate.states[-1, -1])
    if burnt_kg > 1.05 * best_kg:
        reason = "even without the limits, this count is dearer than another"
        return Solution(
            Status.UNREACHABLE, METHOD, transfer.tof_days, revolutions=revolutions, reason=reason
        )
    # A flight that strays beyond the cut-off can either coast out there or be pulled inside.
    free, segments = outcome.iterate, len(start.lit)
    starts = [remeshed(free, segments, True)]
    if not starts[0].lit.all():
        starts.append(remeshed(free, segments, False))
    answers = []
    for start in starts:
        answers.append(_conclude(converge(start, 0.03, True, _TOLERANCE), revolutions))
        if answers[-1].flies:
            break
    return min(answers, key=lambda answer: (answer.cost_kg, answer.closest_miss_m_s or math.inf))


def solve_from_flight(transfer: Transfer, flight: Solution, order: int = DEFAULT_ORDER) -> Solution:
    """Start from a flight of this transfer or of a neighbour, staying in its family."""
    assert flight.revolutions is not None and flight.trajectory is not None
    rows = flight.trajectory.canonical
    source = Transfer(
        flight.trajectory.craft, flight.trajectory.start, rows[-1, 1:7].copy(), rows[-1, 0]
    )
    path = guesses.from_flight(source, flight.trajectory, transfer)
    start = _laid(transfer, path, order, transfer.craft.engine.cutoff_au)
    return _conclude(
        converge(start, 0.05, True, _TOLERANCE), transfer.revolutions_for(path.longitudes[-1])
    )


def solve_from_waypoints(
    transfer: Transfer, waypoints: Floats, order: int = DEFAULT_ORDER
) -> Solution:
    """Start from the waypoints of a chain, in the form of `Solution.waypoints`."""
    path = guesses.through_waypoints(transfer, waypoints)
    start = _laid(transfer, path, order, transfer.craft.engine.cutoff_au)
    return _conclude(
        converge(start, 0.1, True, _TOLERANCE), transfer.revolutions_for(path.longitudes[-1])
    )


def replay(transfer: Transfer, flight: Solution) -> Solution:
    """Fly a stored flight again, for the trajectory that was not stored with it."""
    assert flight.controls is not None
    return flight_from(Iterate.unpacked(transfer, flight.controls), flight.costates)


def _laid(transfer: Transfer, path: Path, order: int, cutoff: float) -> Iterate:
    segments = mesh.segment_count(path.longitudes[-1], order, 0)
    return mesh.lay(transfer, path, order, segments, cutoff, follow=True)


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
            outcome = converge(remeshed(outcome.iterate, segments, True), 0.003, True, _TOLERANCE)
        if not outcome.converged or outcome.costates is None:
            break
        answer = flight_from(outcome.iterate, shooting_costates(outcome.iterate, outcome.costates))
        if answer.flies:
            break
    return answer

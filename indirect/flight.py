"""From converged unknowns to a verified flight."""

import dataclasses

import numpy as np

from astro.arrays import Floats
from astro.chords import thrust_table
from astro.reflight import ThrustPlan, verify
from astro.solution import Solution
from astro.transfer import Transfer
from indirect.integrate import LOG_COLUMNS
from indirect.launch import costates_from_unknowns
from indirect.plan import sample_thrust
from indirect.shoot import shoot
from indirect.track import FINAL_RESIDUAL, FINAL_TOLERANCE, settle

METHOD = "indirect"

# Factors on the tolerances, with the spacing of the thrust table, for each try at the re-flight.
_TRIES = ((1.0, 0.03), (0.05, 0.015), (2e-3, 0.008))
_LOG_ROWS = 4000


def flight_from(
    transfer: Transfer, revolutions: int, vector: Floats, z: Floats, mesh: Floats | None
) -> Solution:
    """Verify the flight that converged on `mesh`, integrating more finely if need be."""
    craft, still = transfer.craft.record, np.zeros_like(vector)
    log = np.empty((_LOG_ROWS, LOG_COLUMNS))
    solution = Solution.unsolved(
        METHOD, transfer.tof_days, revolutions, "the integration broke down"
    )
    for precision, spacing in _TRIES:
        if precision < 1 or mesh is None:
            settled = settle(craft, z, 0.0, vector, still, precision, 0.1 * FINAL_RESIDUAL)
            z, mesh = settled.point[:-1], settled.mesh
        shot = shoot(craft, z, vector, still, precision * FINAL_TOLERANCE, mesh, log)
        if not 0 < shot.steps < _LOG_ROWS:
            break
        times, thrusts = thrust_table(sample_thrust(craft, vector, log[: shot.steps + 1], spacing))
        costates = costates_from_unknowns(craft, z)
        launch = costates[7:10] * craft["max_vinf"]
        plan = ThrustPlan(launch, times / times[-1] * transfer.tof, thrusts)
        solution = verify(transfer, plan, METHOD, revolutions, costates, shot.slopes)
        if solution.flies:
            break
    # Checkpoints double the work of every flight continued from this one.
    if solution.flies and len(z) > 6 and not solution.touches_limits(transfer.craft):
        return dataclasses.replace(solution, costates=costates[:10])
    return solution

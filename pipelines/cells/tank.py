"""Keeping within a tank by launching faster, and so lighter, than delivers the most mass."""

import dataclasses

from astro.mission.solution import Solution, Status
from astro.mission.warm_start import AT_LAUNCH
from pipelines.cells.cell import Cell
from pipelines.cells.methods import Method, with_trajectory

# Steps of launch speed. A long one can leave the flight's family, and a short one shows no trend.
_FIRST_KM_S, _LONGEST_KM_S, _SHORTEST_KM_S = 0.15, 0.5, 1e-4
_MOST_SOLVES = 24
# The search aims at half of this share under the tank, and ends once it is within it.
_SPARE = 1e-3


def fit_tank(method: Method, cell: Cell) -> None:
    """Where flights overdraw only the tank, find the slowest launch that does not."""
    craft = cell.transfer.craft
    for flight in list(cell.rivals()) if cell.transfer.leg.tank_binds else ():
        delivers = (flight.final_mass_kg or 0.0) > craft.dry_mass_kg
        hopeful = (False, flight.cost_kg) < cell.verdict().merit
        if delivers and hopeful and (found := _lightened(method, cell, flight)):
            cell.offer(found)


def at_speed(method: Method, cell: Cell, flight: Solution, vinf_km_s: float) -> Solution:
    """A flight solved again with a launch of some speed."""
    start = flight.warm_start
    if start.costates is not None:
        costates = start.costates.copy()
        costates[7:AT_LAUNCH] *= vinf_km_s / max(flight.vinf_km_s or 0.0, 1e-9)
        start = dataclasses.replace(start, costates=costates)
    return method.refine(Cell(cell.transfer.launched_at(vinf_km_s)), start)


def _lightened(method: Method, cell: Cell, flight: Solution) -> Solution | None:
    """The secant method on the propellant, which falls with the launch speed at first."""
    leg, craft = cell.transfer.leg, cell.transfer.craft
    assert leg.departure.mass_curve is not None
    goal_kg, fastest = (1 - _SPARE / 2) * craft.propellant_kg, leg.departure.max_vinf_km_s
    slow, fast = with_trajectory(cell.transfer, flight), None
    kink = leg.departure.mass_curve.speed_at(craft.mass_kg)
    step = max(kink - (flight.vinf_km_s or 0.0), 0.0) + _FIRST_KM_S
    for _ in range(_MOST_SOLVES):
        speed, burnt_kg = slow.vinf_km_s or 0.0, slow.propellant_kg or 0.0
        if (step := min(step, fastest - speed)) < _SHORTEST_KM_S or not slow.flies:
            break
        tried = at_speed(method, cell, slow, speed + step)
        if tried.propellant_kg is None:
            step /= 2
            continue
        if tried.propellant_kg <= craft.propellant_kg:
            fast = tried
            if tried.propellant_kg > (1 - _SPARE) * craft.propellant_kg:
                break
        elif (tried.final_mass_kg or 0.0) < craft.dry_mass_kg or (
            tried.propellant_kg >= burnt_kg and speed >= kink
        ):
            break
        else:
            slow = tried
        other = (fast.vinf_km_s or 0.0, fast.propellant_kg or 0.0) if fast else (speed, burnt_kg)
        fall = (other[1] - (slow.propellant_kg or 0.0)) / ((slow.vinf_km_s or 0.0) - other[0])
        over_kg = (slow.propellant_kg or 0.0) - goal_kg
        step = min(over_kg / fall, _LONGEST_KM_S) if fall > 0 else _FIRST_KM_S
    return fast if fast and fast.status is Status.OK else None

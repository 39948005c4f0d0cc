"""The one place that makes a cell's mission out of its legs."""

import dataclasses
import math
from collections.abc import Mapping

from astro.mission.earth_pull import with_earth_pull
from astro.mission.itinerary import figure, round_trip, unpacked
from astro.mission.leg import Leg
from astro.mission.solution import Solution, Status
from astro.mission.transfer import Transfer
from astro.mission.warm_start import WarmStart
from core.arrays import Floats
from pipelines.cells import single
from pipelines.cells.cell import Cell
from pipelines.cells.methods import Indirect, Method, with_trajectory
from pipelines.cells.tank import at_speed
from pipelines.missions.home import Way, WaysHome
from pipelines.runtime.interrupts import safe_interrupts

# A lighter launch is sought in steps of this speed, and then bisected down to the second.
_LIGHTER_KM_S, _FINEST_KM_S = 0.4, 0.015
_MASS_COSTATE = 6


class Planner:
    """Completes the missions of some cells of one target, the last of which leaves on some date."""

    def __init__(self, method: Method, leg: Leg, last_depart_jd: float, cells: int = 1) -> None:
        assert leg.back is not None
        self._method, self._leg, self._alone = method, leg, cells == 1
        self._ways = WaysHome(leg, last_depart_jd + leg.back.max_mission_days, cells > 1)

    def completed(self, depart_jd: float, cell: Cell) -> Solution:
        """The mission of a cell whose way out has been solved.

        More mass at the target is nearly always more mass at home, so the best way out is that of
        the best mission. Where it is not, or overdraws the tank, a launcher is asked for less.
        """
        out = min(cell.answers(), key=lambda answer: answer.cost_kg)
        if not out.flies:
            return cell.verdict()
        # A stored way out has no trajectory, and the Earth's pull is measured along the whole.
        out = dataclasses.replace(out, trajectory=with_trajectory(cell.transfer, out).trajectory)
        mission, too_heavy = self._returned(depart_jd, out)
        craft = self._leg.craft
        if not (too_heavy and self._leg.trades_mass and self._delivers(out)):
            return mission
        lightest_kg = craft.dry_mass_kg or craft.mass_kg - craft.propellant_kg
        if mission.flies or self._ways.hopeful(depart_jd, cell.transfer.tof_days, lightest_kg):
            return self._lightened(depart_jd, cell, out, mission)
        return mission

    def _delivers(self, out: Solution) -> bool:
        return (out.final_mass_kg or 0.0) > self._leg.craft.dry_mass_kg

    def _returned(self, depart_jd: float, out: Solution) -> tuple[Solution, bool]:
        """The mission of a way out, and whether one with less mass might be better."""
        way = self._ways.best(depart_jd, figure(out, "tof_days"), figure(out, "final_mass_kg"))
        if not isinstance(way, Way):
            return way, True
        if not (home := self._by_own_method(way)).flies:
            reason = f"on the way home, {home.reason}"
            return Solution.unsolved(home.method, out.tof_days, None, reason), False
        mission = round_trip(self._leg, depart_jd, out, way.leave_jd - depart_jd, home)
        # A negative mass costate says that less mass at the target would bring more home.
        costates = way.flight.warm_start.costates
        overdrawn = (mission.propellant_kg or 0.0) > self._leg.craft.propellant_kg
        heavy = costates is not None and costates[_MASS_COSTATE] < 0
        return mission, heavy or (overdrawn and self._leg.tank_binds)

    def _by_own_method(self, way: Way) -> Solution:
        """Shooting chooses the dates for every method, since the search takes a hundred solves."""
        cell = Cell(way.transfer)
        if not isinstance(self._method, Indirect):
            flight = self._method.refine(cell, way.flight.warm_start)
            count = way.flight.warm_start.revolutions
            return flight if flight.flies else self._method.cold(cell, count)
        cell.offer(way.flight)
        self._method.rescue(cell, thorough=self._alone)
        return cell.verdict()

    def _lightened(self, depart_jd: float, cell: Cell, out: Solution, best: Solution) -> Solution:
        """The best mission over the launch speed: where it is just no longer too heavy."""
        departure, craft = self._leg.departure, self._leg.craft
        assert departure.mass_curve is not None
        slow = max(departure.mass_curve.speed_at(craft.mass_kg), figure(out, "vinf_km_s"))
        fast, heavy = math.inf, with_trajectory(cell.transfer, out)
        while heavy.flies and min(fast, departure.max_vinf_km_s) - slow > _FINEST_KM_S:
            speed = min(slow + _LIGHTER_KM_S, (slow + fast) / 2, departure.max_vinf_km_s)
            if not (out := at_speed(self._method, cell, heavy, speed)).flies:
                lighter = Cell(cell.transfer.launched_at(speed))
                out = self._method.cold(lighter, heavy.warm_start.revolutions)
            mission, too_heavy = self._returned(depart_jd, out) if out.flies else (best, False)
            best = min(best, mission, key=lambda each: each.merit)
            if not too_heavy:
                fast = speed
            elif self._delivers(out):
                slow, heavy = speed, out
            else:
                break
        # With less than its dry mass at the target, a spacecraft is no longer the one asked about.
        if best.status is not Status.UNREACHABLE or (out.flies and math.isinf(fast)):
            return best
        reason = f"at the best launch mass there is {best.reason}; a lighter launch has no verdict"
        return dataclasses.replace(best, status=Status.UNSOLVED, reason=reason)


@safe_interrupts()
def solve_mission(
    method: Method,
    leg: Leg,
    depart_jd: float,
    tof_days: float,
    starts: list[WarmStart],
    hints: Mapping[int, Floats] | None = None,
) -> Solution:
    """Solve one cell of any kind of mission."""
    if leg.joined:
        cell = single.solved_cell(method, leg, depart_jd, tof_days, starts, hints)
        mission = Planner(method, leg, depart_jd).completed(depart_jd, cell)
    else:
        mission = single.solve_cell(method, leg, depart_jd, tof_days, starts, hints)
    return with_earth_pull(leg, depart_jd, mission)


@safe_interrupts()
def completed(method: Method, leg: Leg, depart_jd: float, out: Solution) -> Solution:
    """The mission of a given way out, such as the shortest."""
    if not (leg.joined and out.flies):
        return with_earth_pull(leg, depart_jd, out)
    cell = Cell(Transfer.on(leg, depart_jd, figure(out, "tof_days")))
    cell.offer(out)
    mission = Planner(method, leg, depart_jd).completed(depart_jd, cell)
    return with_earth_pull(leg, depart_jd, mission)


def replayed(leg: Leg, depart_jd: float, mission: Solution) -> Solution:
    """A stored mission with its trajectory, which is computed again leg by leg."""
    if mission.trajectory is not None:
        return mission
    flight = _flown(Transfer.on(leg, depart_jd, figure(mission, "tof_days")), mission)
    for day, tof_days, start in unpacked(mission.warm_start.later):
        if flight.flies:
            home = leg.homeward(figure(flight, "final_mass_kg"))
            stored = dataclasses.replace(mission, warm_start=start, forgone_kg=0.0)
            way = with_trajectory(Transfer.on(home, depart_jd + day, tof_days), stored)
            flight = round_trip(leg, depart_jd, flight, day, way) if way.flies else way
    return with_earth_pull(leg, depart_jd, flight)


def _flown(transfer: Transfer, mission: Solution) -> Solution:
    """The first leg. A whole mission may have asked for a lighter launch than that leg would."""
    if transfer.leg.joined and mission.forgone_kg > 0:
        transfer = transfer.launched_at(mission.vinf_km_s or 0.0)
    return with_trajectory(transfer, mission)

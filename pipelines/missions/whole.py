"""The one place that makes a cell's mission out of its legs."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence

from astro.mission.earth_pull import with_earth_pull
from astro.mission.itinerary import figure, round_trip, swung_by, unpacked, with_gain
from astro.mission.leg import Leg
from astro.mission.solution import Solution, Status
from astro.mission.swingby import Swingby, days_for
from astro.mission.transfer import Transfer
from astro.mission.warm_start import WarmStart
from core.arrays import Floats
from indirect.rendezvous.assist import Route
from pipelines.cells import single
from pipelines.cells.cell import BOUND, Cell
from pipelines.cells.methods import Method, as_launched, with_trajectory
from pipelines.cells.names import INDIRECT
from pipelines.cells.tank import at_speed, fit_tank
from pipelines.missions.assists import (
    ALONE,
    IN_A_GRID,
    NOT_FOUND,
    Assists,
    Effort,
    distinct,
    failure,
)
from pipelines.missions.home import Guide, Way, WaysHome
from pipelines.missions.legs import by_own_method
from pipelines.missions.spreading import shortest
from pipelines.runtime.interrupts import safe_interrupts

# A lighter launch is sought in steps of this speed, and then bisected down to the second.
_LIGHTER_KM_S, _FINEST_KM_S = 0.4, 0.015
_MASS_COSTATE = 6
# Solves a way out again, with a launch of some speed.
Relaunch = Callable[[Solution, float], Solution | None]


class Planner:
    """Completes the missions of some cells of one target, the last of which leaves on some date."""

    def __init__(
        self,
        method: Method,
        leg: Leg,
        last_depart_jd: float,
        cells: int = 1,
        guide: Guide | None = None,
    ) -> None:
        self._method, self._leg, self._alone = method, leg, cells == 1
        self._ways = leg.back and WaysHome(
            leg, last_depart_jd + leg.back.max_mission_days, cells > 1, guide
        )

    def completed(
        self, depart_jd: float, cell: Cell, routes: Sequence[Route] = (), effort: Effort = IN_A_GRID
    ) -> Solution:
        """The mission of a cell whose direct way out has been solved, and of some assists in it.

        A mission that the cell already has competes.
        """
        direct, known = self._direct(depart_jd, cell), cell.mission
        earlier = [known] if known and known.assist_body else []
        if known and not earlier:
            direct = min(direct, known, key=lambda each: each.merit) if known.flies else direct
        if not self._leg.assist:
            return direct
        assists = Assists(cell.transfer, depart_jd)
        out = assists.flight(self._method, list(routes), effort, bar_kg(cell))

        def relaunch(heavy: Solution, speed: float) -> Solution | None:
            lighter = Assists(cell.transfer.launched_at(speed), depart_jd)
            route = lighter.resumed(heavy.warm_start)
            return route and lighter.flight(self._method, [route], effort)

        found = [self.ended(depart_jd, out, relaunch)] if out else []
        return _chosen(
            cell, direct, min(found + earlier, key=lambda each: each.merit, default=None)
        )

    def _direct(self, depart_jd: float, cell: Cell) -> Solution:
        if not self._ways:
            fit_tank(self._method, cell)
            out = cell.verdict()
        else:
            out = min(cell.answers(), key=lambda answer: answer.cost_kg)
        if not out.flies:
            return cell.verdict()
        # A stored way out has no trajectory, and the Earth's pull is measured along the whole.
        out = dataclasses.replace(out, trajectory=with_trajectory(cell.transfer, out).trajectory)

        def relaunch(heavy: Solution, speed: float) -> Solution:
            lighter = Cell(cell.transfer.launched_at(speed))
            found = at_speed(self._method, cell, heavy, speed)
            return (
                found if found.flies else self._method.cold(lighter, heavy.warm_start.revolutions)
            )

        return self.ended(depart_jd, out, relaunch) if self._ways else out

    def ended(self, depart_jd: float, out: Solution, relaunch: Relaunch | None = None) -> Solution:
        """The mission of a way out.

        More mass at the target is nearly always more mass at home, so the best way out is that of
        the best mission. Where it is not, or overdraws the tank, a launcher is asked for less.
        """
        mission, too_heavy = self._returned(depart_jd, out)
        craft, tof_days = self._leg.craft, figure(out, "tof_days")
        if not (relaunch and too_heavy and self._leg.trades_mass and self._delivers(out)):
            return mission
        if mission.flies or (
            self._ways and self._ways.hopeful(depart_jd, tof_days, craft.empty_kg)
        ):
            return self._lightened(depart_jd, out, mission, relaunch)
        return mission

    def _delivers(self, out: Solution) -> bool:
        return (out.final_mass_kg or 0.0) > self._leg.craft.dry_mass_kg

    def _returned(self, depart_jd: float, out: Solution) -> tuple[Solution, bool]:
        """The mission of a way out, and whether one with less mass might be better."""
        if not self._ways:
            return out, self._overdrawn(out)
        way = self._ways.best(depart_jd, figure(out, "tof_days"), figure(out, "final_mass_kg"))
        if not isinstance(way, Way):
            return way, True
        if not (home := by_own_method(self._method, way.transfer, way.flight, self._alone)).flies:
            reason = f"on the way home, {home.reason}"
            return Solution.unsolved(home.method, out.tof_days, None, reason), False
        mission = round_trip(self._leg, depart_jd, out, way.leave_jd - depart_jd, home)
        # A negative mass costate says that less mass at the target would bring more home.
        costates = way.flight.warm_start.costates
        heavy = costates is not None and costates[_MASS_COSTATE] < 0
        return mission, heavy or self._overdrawn(mission)

    def _overdrawn(self, mission: Solution) -> bool:
        """Whether it burns more than a tank that a lighter launch may keep within."""
        leg = self._leg
        return leg.tank_binds and (mission.propellant_kg or 0.0) > leg.craft.propellant_kg

    def _lightened(
        self, depart_jd: float, heavy: Solution, best: Solution, relaunch: Relaunch
    ) -> Solution:
        """The best mission over the launch speed: where it is just no longer too heavy."""
        departure, craft = self._leg.departure, self._leg.craft
        assert departure.mass_curve is not None
        slow = max(departure.mass_curve.speed_at(craft.mass_kg), figure(heavy, "vinf_km_s"))
        fast = math.inf
        while min(fast, departure.max_vinf_km_s) - slow > _FINEST_KM_S:
            speed = min(slow + _LIGHTER_KM_S, (slow + fast) / 2, departure.max_vinf_km_s)
            if not ((out := relaunch(heavy, speed)) and out.flies):
                fast = speed
                continue
            mission, too_heavy = self._returned(depart_jd, out)
            best = min(best, mission, key=lambda each: each.merit)
            if not too_heavy:
                fast = speed
            elif self._delivers(out):
                slow, heavy = speed, out
            else:
                break
        # With less than its dry mass at the target, a spacecraft is no longer the one asked about.
        if best.status is not Status.UNREACHABLE or math.isinf(fast):
            return best
        reason = f"at the best launch mass there is {best.reason}; a lighter launch has no verdict"
        return dataclasses.replace(best, status=Status.UNSOLVED, reason=reason)


def bar_kg(cell: Cell) -> float:
    """The cost that a way out with an assist must undercut, to be of any use."""
    leg = cell.transfer.leg
    free = (leg.assist and leg.assist.required) or (
        leg.tank_binds and (leg.back or cell.verdict().status is not Status.OK)
    )
    return math.inf if free else cell.verdict().cost_kg


def _chosen(cell: Cell, direct: Solution, assisted: Solution | None) -> Solution:
    """The better of two missions. A search that finds no assist proves nothing."""
    leg, tof_days = cell.transfer.leg, cell.transfer.tof_days
    assert leg.assist is not None
    competes = direct.flies and not leg.assist.required
    if assisted and not (competes and direct.merit <= assisted.merit):
        return with_gain(assisted, direct)
    first, last = days_for(leg, tof_days)
    # What no count of revolutions could mend, such as the Sun limit at the target, no assist can.
    barred = direct.method == BOUND and bool(cell.transfer.barrier or cell.verdict().flies)
    if competes or barred:
        return direct
    if first > last and leg.assist.required:
        reason = "the flight is too short for a swing-by with assist.coast_days on each side"
        return Solution(Status.UNREACHABLE, BOUND, tof_days, reason=reason)
    if first > last:
        return direct
    return Solution.unsolved(INDIRECT, tof_days, None, failure(leg, direct.reason))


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
    direct = [start for start in starts if start.swingby is None]
    if not leg.joined:
        mission = single.solve_cell(method, leg, depart_jd, tof_days, direct, hints)
        return with_earth_pull(leg, depart_jd, mission)
    cell, routes = single.solved_cell(method, leg, depart_jd, tof_days, direct, hints), []
    if leg.assist:
        assists = Assists(cell.transfer, depart_jd)
        routes = distinct([*assists.searched(ALONE), *map(assists.resumed, starts)])
    mission = Planner(method, leg, depart_jd).completed(depart_jd, cell, routes, ALONE)
    return with_earth_pull(leg, depart_jd, mission)


@safe_interrupts()
def fastest_mission(
    method: Method, leg: Leg, depart_jd: float, out: Solution, longest_days: float
) -> Solution:
    """The mission of the shortest direct way out, or of a shorter one with an assist."""
    planner, assist = Planner(method, leg, depart_jd), leg.assist
    usable = out.flies and not (assist and assist.required)
    within_days = figure(out, "tof_days") if usable else longest_days
    if assist and (sooner := shortest(method, leg, depart_jd, within_days)):
        reason = "the least flight time among the assists that the search found"
        out = planner.ended(depart_jd, dataclasses.replace(sooner, reason=reason))
    elif assist and not usable:
        reason = f"{NOT_FOUND} within {longest_days:g} days"
        out = Solution.unsolved(INDIRECT, None, None, reason)
    elif leg.back and usable:
        cell = Cell(Transfer.on(leg.direct, depart_jd, within_days))
        cell.offer(out)
        out = Planner(method, leg.direct, depart_jd).completed(depart_jd, cell)
    return with_earth_pull(leg, depart_jd, out)


def replayed(leg: Leg, depart_jd: float, mission: Solution) -> Solution:
    """A stored mission with its trajectory, which is computed again leg by leg."""
    if mission.trajectory is not None:
        return mission
    later, tof_days = unpacked(mission.warm_start.later), figure(mission, "tof_days")

    def again(transfer: Transfer, start: WarmStart) -> Solution:
        return with_trajectory(
            transfer, dataclasses.replace(mission, warm_start=start, forgone_kg=0.0)
        )

    launched = as_launched(leg, mission)
    if mission.warm_start.swingby is None:
        flight = again(Transfer.on(launched, depart_jd, tof_days), mission.warm_start)
    else:
        swingby = Swingby.unpacked(mission.warm_start.swingby)
        if (flight := again(swingby.first(launched, depart_jd), mission.warm_start)).flies:
            onward = swingby.second(leg, depart_jd, tof_days, figure(flight, "final_mass_kg"))
            second = again(onward, next(later).start)
            flight = swung_by(leg, depart_jd, swingby, flight, second) if second.flies else second
            flight = dataclasses.replace(flight, assist_gain_kg=mission.assist_gain_kg)
    for day, home_days, start in later:
        if flight.flies:
            home = leg.homeward(figure(flight, "final_mass_kg"))
            way = again(Transfer.on(home, depart_jd + day, home_days), start)
            flight = round_trip(leg, depart_jd, flight, day, way) if way.flies else way
    return with_earth_pull(leg, depart_jd, flight)

"""A target's flights with an assist, once its direct ones are known.

The cheap test chooses the departures. Their best routes are then carried from date to date while
they gain, and down the flight times. Only the few cells that a ranking may show are flown.
"""

import math

import numpy as np

from astro.mission.solution import Status
from astro.orbits.constants import SPEED_UNIT_M_S
from astro.orbits.dates import tdb_jd
from core.arrays import Floats
from indirect.rendezvous.homotopy import ceiling_of
from pipelines.cells.methods import method_named
from pipelines.grids.grid import Grid
from pipelines.grids.packs import MemoryStore
from pipelines.grids.store import TileStore
from pipelines.missions.assists import IN_A_GRID, Assists
from pipelines.missions.spreading import Timed, shortening, shortest_of
from pipelines.missions.starts import chances
from pipelines.screening.bound import tank_dv_m_s
from pipelines.screening.forecast import spaced, valleys
from pipelines.screening.front import most_kg
from pipelines.screening.lone import solved_alone
from pipelines.screening.ranking import Evidence
from surrogate.network import Network

ASSIST = "assist"
# A departure is worth a search if its estimate is under this multiple of the delta-v to beat, plus
# some m/s. The estimate is seldom above 1.7 times the truth.
_DOUBT, _DOUBT_M_S = 1.5, 300.0
_DEPARTURE_DAYS = 10.0  # between the departures that are estimated
# The launch windows that are searched: in a brisk search, in a usual one and in a thorough one.
_WINDOWS = 3, 8, 16
_EFFORT = IN_A_GRID._replace(dates=2, kept=(6, 3, 3, 2, 2))
# So many of their routes climb, if within this multiple of the best, by steps of these days.
_CLIMBED, _RIVAL, _STEPS_DAYS, _MOST_STEPS = 3, 1.6, (16, 8, 4), 12
_TIME_DAYS = 20.0  # between the flight times that are tried
_LEVELS = 4  # flights between the best and the fastest, for a front or for a way home
_WAY_HOME_DAYS = 400.0  # that a return's first way out leaves


def _first_time(whole: Grid) -> float:
    back, times = whole.leg.back, whole.tofs_days
    longest = back.max_mission_days - back.min_stay_days - _WAY_HOME_DAYS if back else math.inf
    return times.item(max(int(np.searchsorted(times, longest, "right")) - 1, 0))


def departures_worth_trying(whole: Grid, bar_m_s: float = math.inf) -> Floats:
    """The cheap test: the best departure of each window that may beat the tank and a delta-v."""
    dates = whole.departures_jd[spaced(whole.departures_jd, _DEPARTURE_DAYS)]
    found = [each.dv.min(axis=1) for each in chances(whole.leg, dates, _first_time(whole))]
    dv_m_s = SPEED_UNIT_M_S * np.min([np.full(len(dates), math.inf), *found], axis=0)
    windows = valleys(dv_m_s)
    limit_m_s = _DOUBT * min(bar_m_s, tank_dv_m_s(whole.leg)) + _DOUBT_M_S
    return dates[windows[dv_m_s[windows] < limit_m_s]]


class AssistSearch:
    """Adds one target's flights with an assist to the evidence on it."""

    def __init__(
        self, store: TileStore | MemoryStore, network: Network | None, each: Evidence
    ) -> None:
        self._store, self._network, self._each = store, network, each
        self._whole, self._method = each.mission, method_named(each.mission.method)

    def run(self, thorough: bool) -> None:
        """A target that the cheap test rejects is left as it is."""
        each, leg = self._each, self._whole.leg
        each.allow_assists()
        # On a launcher an assist also wins by a slower and heavier launch, which no delta-v shows.
        comparable = each.best and each.fits and not leg.trades_mass
        bar_m_s = (each.best.dv_m_s or 0.0) if comparable and each.best else math.inf
        dates = departures_worth_trying(self._whole, bar_m_s) if bar_m_s else np.empty(0)
        cells = [
            self._first_cell(jd) for jd in dates[: _WINDOWS[2 if thorough else not each.brisk]]
        ]
        found = [(cell, route) for cell in cells for route in cell.searched(_EFFORT)[:2]]
        found.sort(key=lambda timed: timed[1].cost)
        rivals = [timed for timed in found[:_CLIMBED] if timed[1].cost <= _RIVAL * found[0][1].cost]
        each.assist_tried = bool(cells)
        for start in sorted(map(self._climbed, rivals), key=lambda timed: timed[1].cost):
            bar_kg = each.bar_kg
            if start[1].cost <= ceiling_of(start[0].transfer, bar_kg) and self._keep(start, bar_kg):
                self._shorten(start, thorough)

    def _first_cell(self, depart_jd: float) -> Assists:
        """A flyby is cheap on few dates, so it keeps the direct flight's if it can."""
        whole, direct, tof_days = self._whole, self._each.direct, _first_time(self._whole)
        if whole.leg.flyby and direct:
            days = tdb_jd(direct.depart or "") + (direct.tof_days or 0.0) - depart_jd
            tof_days = round(days) if tof_days / 2 < days < tof_days else tof_days
        return Assists.on(whole.leg, float(depart_jd), max(tof_days, whole.tofs_days.item(0)))

    def _climbed(self, best: Timed) -> Timed:
        """A pattern search over the dates. A flyby moves its launch and its arrival in turn."""
        whole = self._whole
        ways = ((1, -1), (-1, 1), (0, 1), (0, -1)) if whole.leg.flyby else ((1, 0), (-1, 0))
        low, high = ([whole.departures_jd[end], whole.tofs_days[end]] for end in (0, -1))
        for step in _STEPS_DAYS:
            for way in ways:
                for _ in range(_MOST_STEPS):
                    here = np.array([best[0].depart_jd, best[0].transfer.tof_days])
                    there = np.clip(here + step * np.array(way), low, high)
                    cell = Assists.on(whole.leg, *there.tolist())
                    route = None if (there == here).all() else cell.carried(best[1])
                    if not (route and route.cost < best[1].cost):
                        break
                    best = cell, route
        return best

    def _keep(self, timed: Timed, bar_kg: float = math.inf) -> bool:
        """Fly and store a cell. Say whether it has an assist that fits and costs under a bar."""
        (cell, route), whole = timed, self._whole
        dates = np.array([[cell.depart_jd], [cell.transfer.tof_days]])
        grid = Grid(whole.leg, whole.method, *dates)
        found = solved_alone(self._store, grid, self._network, routes=[route])
        if not (found.best and found.best.assist_body):
            return False
        self._each.add(found, ASSIST)
        return found.best.status is Status.OK and found.best.cost_kg < bar_kg

    def _shorten(self, start: Timed, thorough: bool) -> None:
        """Keep the shortest flight that is as good, the fastest, and perhaps some between."""
        leg, (cell, route) = self._whole.leg, start
        times = self._whole.tofs_days[spaced(self._whole.tofs_days, _TIME_DAYS)]
        falling = list(shortening(start, times[times < cell.transfer.tof_days][::-1].tolist()))
        if not (best := cell.flight(self._method, [route], IN_A_GRID)):
            return

        ends = [
            (shortest_of(self._method, falling, serves) or (0,))[0]
            for serves in (
                lambda flight: flight.cost_kg <= most_kg(best),
                lambda flight: flight.status is Status.OK,
            )
        ]
        levels = 2 + _LEVELS * bool(thorough or leg.back)
        for at in np.unique(np.linspace(ends[0], ends[1], levels).round().astype(int)).tolist():
            self._keep(falling[at])

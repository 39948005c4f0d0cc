"""The search for a reachable target's other flights: as good but shorter, fastest, and clear."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from astro.mission.earth_pull import with_earth_pull
from astro.mission.solution import Status
from astro.mission.transfer import Transfer
from pipelines.cells.cell import Cell
from pipelines.grids.grid import Grid
from pipelines.grids.packs import MemoryStore
from pipelines.grids.predicted import hints_for, predict_grid
from pipelines.grids.store import TileStore
from pipelines.screening.forecast import Judged, allowed_kg, runs, spaced, valleys
from pipelines.screening.front import most_kg
from pipelines.screening.hasten import hastened
from pipelines.screening.lone import solved_alone, stored_point
from pipelines.screening.polish import Point, Polisher
from pipelines.screening.ranking import Evidence


class Effort(NamedTuple):
    """How many solves each part of the search may take. More find shorter flights."""

    shortening: int  # steps from the best flight
    seeds: int  # launch windows in which the fastest flight is sought
    hastening: int  # steps in each of them
    clearing: int  # cells tried for a flight without a pass of the Earth
    levels: int = 0  # flight times at which the front is sought; with any, the search is thorough


BRISK, QUICK, THOROUGH = Effort(1, 1, 0, 1), Effort(2, 1, 1, 3), Effort(8, 4, 14, 16, 12)
# The least step worth a solve, in a thorough search and in another.
_FINE_DAYS, _ROUGH_DAYS = 2, 5
# The spacing of the predicted cells in a thorough search, for a return's times, and in another.
_CHART_DAYS, _RETURN_DAYS, _SKETCH_DAYS = 10.0, 40.0, 50.0
_SOONEST_DATES, _SOONEST_TIMES = 12, 12  # the most that a quick search predicts for the fastest
# A window is searched if its least time is predicted within this multiple of the fastest so far.
_RIVAL_TIME = 1.25
# Of a date's predicted flights by rising time, those tried until one flies. Later ones are surer.
_RETREATS = (0, 2, 6, 15)
# The logit and the sigmas that a cell must have in hand: a quick search cannot afford to fail.
_BOLD, _CAREFUL = (-1.0, -1.0), (1.5, 1.0)
# Cells within so many days of departure and of flight are taken to pass the Earth alike.
_ALIKE_DAYS = 25.0, 200.0
_SIGMAS = 1.0  # a count that is dearer by so many is not tried


class _Chart(NamedTuple):
    """Predicted cells. The cost is infinite where no flight within the tank is expected."""

    grid: Grid
    cost_kg: np.ndarray

    def dates(self, row: int, column: int) -> tuple[float, float]:
        return self.grid.departures_jd.item(row), self.grid.tofs_days.item(column)


class Trade:
    """Adds to the evidence on a target that has a flight within the tank."""

    def __init__(self, store: TileStore | MemoryStore, polisher: Polisher, each: Evidence) -> None:
        self._store, self._polisher, self._each = store, polisher, each
        self._leg, self._network = each.whole.leg, polisher.network

    def explore(self, effort: Effort) -> None:
        """A mission of several legs is slow to solve, so only a thorough search tries more."""
        each, chart = self._each, None
        if self._leg.joined and not effort.levels:
            return
        if effort.levels and self._network:
            chart = self._whole_chart()
        self._fastest(effort, chart or self._soonest_chart())
        if chart:
            self._levels(effort, chart)
        if not self._leg.joined:
            assert each.best is not None
            start = stored_point(self._store, *each.front.chosen)
            self._hasten(start, most_kg(each.best), effort.shortening, effort)
        if each.front.chosen.flight.earth_pass and self._network:
            self._clear(effort, chart)

    def _chart(self, grid: Grid, logit: float, sigmas: float) -> _Chart:
        assert self._network is not None
        return self._judged(
            grid, Judged(self._leg, predict_grid(self._network, grid)), logit, sigmas
        )

    @staticmethod
    def _judged(grid: Grid, said: Judged, logit: float, sigmas: float) -> _Chart:
        fits = said.cost * np.exp(sigmas * np.minimum(said.spread, 1.0)) <= said.allowed
        return _Chart(grid, np.where(fits & (said.logit > logit), said.score, math.inf))

    def _lattice(self, departure_days: float, flight_days: float) -> Grid:
        whole = self._each.whole
        flight_days = _RETURN_DAYS if self._leg.back else flight_days
        return whole.part(
            spaced(whole.departures_jd, departure_days), spaced(whole.tofs_days, flight_days)
        )

    def _whole_chart(self) -> _Chart:
        """It also gives the launch windows more exactly than the forecast's few times did."""
        each, grid = self._each, self._lattice(_CHART_DAYS, _CHART_DAYS)
        assert self._network is not None and each.forecast is not None
        said = Judged(self._leg, predict_grid(self._network, grid))
        within = said.within_tank
        each.forecast = each.forecast._replace(
            launch_windows=runs(grid.departures_jd, within.any(axis=1)),
            feasible_cells=round(float(within.mean()) * each.whole.size),
        )
        return self._judged(grid, said, *_BOLD)

    def _soonest_chart(self) -> _Chart | None:
        """The cells between the forecast's last time without a flight and its first with one."""
        whole, forecast = self._each.whole, self._each.forecast
        if not (self._network and forecast and forecast.soonest):
            return None
        first, last, *rows = forecast.soonest
        beyond = _thinned(np.arange(last, len(whole.tofs_days)), _SOONEST_TIMES // 3)
        columns = np.union1d(_thinned(np.arange(first, last + 1), _SOONEST_TIMES), beyond)
        return self._chart(whole.part(_thinned(np.array(rows), _SOONEST_DATES), columns), *_CAREFUL)

    def _fastest(self, effort: Effort, chart: _Chart | None) -> None:
        """From the windows whose flights are predicted to begin soonest, or the fastest known."""
        known, hastened_any = self._each.front.fastest, False
        for row, columns in _soonest(chart)[: effort.seeds] if chart else ():
            assert chart is not None
            bar_days = (self._each.front.fastest.flight.tof_days or 0.0) * (
                _RIVAL_TIME if effort.levels else 1.0
            )
            for column in columns:
                if chart.grid.tofs_days[column] >= bar_days:
                    break
                if seed := self._flown(*chart.dates(row, column), polish=bool(effort.levels)):
                    self._to_the_tank(seed, effort)
                    hastened_any = True
                    break
        unbeaten = self._each.front.fastest is known
        if unbeaten and not self._leg.joined and (effort.levels or not hastened_any):
            self._to_the_tank(stored_point(self._store, *known), effort)

    def _to_the_tank(self, start: Point, effort: Effort) -> None:
        limit_kg = float(allowed_kg(self._leg, start.answer.forgone_kg))
        if self._leg.joined or not self._hasten(start, limit_kg, effort.hastening, effort):
            self._keep(start)

    def _levels(self, effort: Effort, chart: _Chart) -> None:
        """The best flight within each of some times, which crowd where the front is steep."""
        front, times = self._each.front, chart.grid.tofs_days
        ends = (each.flight.tof_days or 0.0 for each in (front.fastest, front.chosen))
        levels = np.geomspace(next(ends), next(ends), effort.levels + 2)[1:-1]
        for column in np.unique(np.searchsorted(times, levels).clip(max=len(times) - 1)).tolist():
            costs = chart.cost_kg[:, column]
            if math.isfinite(costs.min()) and (
                point := self._flown(*chart.dates(int(costs.argmin()), column), polish=True)
            ):
                self._keep(point)

    def _clear(self, effort: Effort, chart: _Chart | None) -> None:
        """The cheapest predicted cells, unlike any that passes the Earth, until one does not."""
        front = self._each.front
        if not chart:
            times_days = _CHART_DAYS if self._leg.flyby else 2 * _SKETCH_DAYS
            chart = self._chart(self._lattice(_SKETCH_DAYS, times_days), *_CAREFUL)
        costs, near = chart.cost_kg.copy(), stored_point(self._store, *front.chosen).dates
        for _ in range(effort.clearing):
            axes = zip(
                (chart.grid.departures_jd, chart.grid.tofs_days), near, _ALIKE_DAYS, strict=True
            )
            costs[np.ix_(*(np.abs(axis - at) <= days for axis, at, days in axes))] = math.inf
            if costs.min() >= (front.clear.flight.cost_kg if front.clear else math.inf):
                return
            near = np.array(chart.dates(*divmod(int(costs.argmin()), costs.shape[1])))
            point = self._flown(near.item(0), near.item(1), polish=False)
            if point and not with_earth_pull(self._leg, point.depart_jd, point.answer).earth_pass:
                self._keep(point)

    def _hasten(self, start: Point, limit_kg: float, solves: int, effort: Effort) -> bool:
        thorough = bool(effort.levels)
        fine_days = _FINE_DAYS if thorough else _ROUGH_DAYS
        found = hastened(self._polisher, start, limit_kg, solves, fine_days, thorough)
        if found:
            self._keep(found[-1])
        return bool(found)

    def _flown(self, depart_jd: float, tof_days: float, polish: bool) -> Point | None:
        """A flight within the tank from the model's costates, in that cell or no longer one."""
        assert self._network is not None
        cell, method = Cell(Transfer.on(self._leg, depart_jd, tof_days)), self._polisher.method
        (cell.hints,) = hints_for(self._network, [cell.transfer], _SIGMAS)
        for count in cell.hints or cell.transfer.natural_revolutions():
            cell.answer(count, lambda count: method.cold(cell, count))
        points = (Point(depart_jd, cell.transfer, answer) for answer in cell.answers())
        point = min(points, key=lambda each: (not each.answer.flies, each.height))
        if polish and math.isfinite(point.height) and not self._leg.joined:
            capped = dataclasses.replace(self._polisher, longest_days=tof_days)
            point = capped.polished(point, allowed_kg(self._leg, point.answer.forgone_kg))
        if point.answer.status is not Status.OK:
            return None
        # A way out counts only once it has a way home.
        return point if not self._leg.joined or self._keep(point) else None

    def _keep(self, point: Point) -> bool:
        """Store a flight, and say whether its whole mission is within the tank."""
        each = self._each
        grid = Grid(self._leg, each.whole.method, *point.dates[:, None])
        each.add(porkchop := solved_alone(self._store, grid, None, point.answer), each.stage)
        return porkchop.count(Status.OK) > 0


def _thinned(values: np.ndarray, most: int) -> np.ndarray:
    return values[np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]


def _soonest(chart: _Chart) -> list[tuple[int, list[int]]]:
    """The valleys of the least predicted time, lowest first: each one's row and cells to try."""
    expected = np.isfinite(chart.cost_kg)
    first = expected.argmax(axis=1)
    cost_kg = chart.cost_kg[np.arange(len(first)), first]
    # Of the dates with the same least time, the cheapest has the most in hand.
    score = np.where(expected.any(axis=1), first + 1 - 1 / (1 + cost_kg), math.inf)
    found = ((row, np.flatnonzero(expected[row]).tolist()) for row in valleys(score).tolist())
    return [(row, [times[at] for at in _RETREATS if at < len(times)]) for row, times in found]

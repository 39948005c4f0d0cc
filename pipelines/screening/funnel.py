"""The screening funnel: a bound, the surrogate's forecast or a search, and exact solves."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from astro.formats.catalogues import Catalogue
from astro.mission.scenario import Scenario
from astro.mission.solution import Status
from astro.orbits.dates import tdb_jd
from core.arrays import Floats
from pipelines.grids.grid import Grid, positions
from pipelines.grids.porkchop import Porkchop
from pipelines.grids.predicted import surrogate_porkchop
from pipelines.grids.schedule import solve_grids
from pipelines.grids.store import TileStore
from pipelines.runtime.workers import Workers
from pipelines.screening.forecast import forecast_all, valleys
from pipelines.screening.prefilter import prefilter
from pipelines.screening.ranking import Evidence, Ranked, dropped, ranked
from surrogate.network import Network
from surrogate.scope import unmodelled

# Launch windows recur every half year, so coarse departures must be well within that.
_COARSE_DEPARTURE_DAYS, _COARSE_FLIGHT_DAYS, _COARSE_AT_LEAST = 40.0, 100.0, 4
# The launch windows refined, and the most rounds in which each follows its best cell over an edge.
# More miss fewer best cells, and each is a small grid to solve.
_WINDOWS, _CLIMBS = 3, 3
# A target without a coarse flight is still refined where it misses by less than this.
_NEAR_MISS_M_S = 300.0
# Where a predicted flight was not found, only a coarse one within this many tanks is refined.
_NEARLY = 1.1


@dataclass(frozen=True)
class Screened:
    """The outcome of a campaign."""

    ranking: list[Ranked]
    porkchops: list[Porkchop]


class Funnel:
    """One campaign's stages. Stored steps are reused, which is all that resuming takes."""

    def __init__(
        self,
        store: TileStore,
        workers: Workers,
        scenario: Scenario,
        method: str,
        network: Network | None,
    ) -> None:
        self._store = store
        self._workers = workers
        self._scenario = scenario
        self._method = method
        self._network = None if unmodelled(scenario.leg) else network

    def screen(self, targets: Catalogue, top: int, exact_porkchops: bool) -> Screened:
        """Rank the targets, and draw the porkchops of the `top` best."""
        reasons, approaches = prefilter(self._scenario, targets, self._workers.progress)
        rows = [
            dropped(targets[index], reason, approaches.get(index))
            for index, reason in reasons.items()
        ]
        field = [
            Evidence(Grid.of(self._scenario, targets[index], self._method), approaches.get(index))
            for index in range(len(targets))
            if index not in reasons
        ]
        if self._network and field:
            self._follow(self._network, field)
        self._search([each for each in field if each.needs_search])
        leaders = sorted((each for each in field if each.best), key=lambda each: each.merit)[:top]
        whole = [(each, each.whole) for each in leaders if exact_porkchops or not each.forecast]
        porkchops = dict(self._solved(whole, "full"))
        for each in leaders:
            if self._network and each not in porkchops:
                porkchops[each] = dataclasses.replace(
                    surrogate_porkchop(self._network, each.whole), best=each.best
                )
        leaders.sort(key=lambda each: each.merit)
        return Screened(
            ranked([*(each.row() for each in field), *rows]), [porkchops[each] for each in leaders]
        )

    def _solved(
        self, work: list[tuple[Evidence, Grid]], stage: str, network: Network | None = None
    ) -> Iterator[tuple[Evidence, Porkchop]]:
        solve_grids(self._store, [grid for _, grid in work], self._workers, stage, network)
        for evidence, grid in work:
            evidence.add(porkchop := Porkchop.load(self._store, grid), stage)
            yield evidence, porkchop

    def _follow(self, network: Network, field: list[Evidence]) -> None:
        """Solve the cells that the surrogate points to, with the dates on either side."""
        windows = []
        for each, found in zip(
            field, forecast_all(network, [each.whole for each in field], self._workers), strict=True
        ):
            each.forecast = found
            for row, column in found.cells if found else ():
                windows.append((each, each.whole.part(slice(max(row - 1, 0), row + 2), [column])))
        for _ in self._solved(windows, "verified", network):
            pass

    def _search(self, field: list[Evidence]) -> None:
        """Without a forecast: a coarse grid, and then every cell around its best windows."""
        scenario = self._scenario
        strides = (
            _stride(_COARSE_DEPARTURE_DAYS / scenario.launch.step_days, scenario.shape[0]),
            _stride(_COARSE_FLIGHT_DAYS / scenario.flight.step_days, scenario.shape[1]),
        )
        # The last date and the longest flight are always in, since the best cell is often there.
        axes = [
            np.unique([*range(0, count, stride), count - 1])
            for count, stride in zip(scenario.shape, strides, strict=True)
        ]
        windows = [
            (evidence, _window(evidence.whole, depart_jd, tof_days, strides))
            for evidence, coarse in self._solved(
                [(each, each.whole.part(*axes)) for each in field], "coarse"
            )
            for depart_jd, tof_days in _promising(coarse)
            if not evidence.forecast or evidence.cost_kg < _NEARLY * scenario.craft.propellant_kg
        ]
        for _ in range(_CLIMBS):
            windows = [
                (
                    evidence,
                    _window(
                        evidence.whole, tdb_jd(best.depart or ""), best.tof_days or 0.0, strides
                    ),
                )
                for evidence, window in self._solved(windows, "refined")
                if (best := window.best)
                and best is evidence.best
                and _on_open_edge(window, evidence.whole)
            ]


def _stride(wanted: float, count: int) -> int:
    return max(1, min(round(wanted), count // _COARSE_AT_LEAST))


def _merits(porkchop: Porkchop) -> Floats:
    """`Solution.merit` as one number for each cell; NaN where there is no flight."""
    mass_kg = porkchop.grid.leg.craft.mass_kg
    cost_kg = porkchop.propellant_kg + (mass_kg - porkchop.figures["launch_mass_kg"])
    return np.asarray(cost_kg + mass_kg * ~porkchop.where(Status.OK))


def _promising(coarse: Porkchop) -> list[tuple[float, float]]:
    """The best cells of the best few launch windows, or else the nearest miss."""
    if coarse.best:
        score, count = _merits(coarse), _WINDOWS
    else:
        misses = np.where(
            coarse.status == "unsolved", _NEAR_MISS_M_S, coarse.figures["closest_miss_m_s"]
        )
        score, count = np.where(misses <= _NEAR_MISS_M_S, misses, np.nan), 1
    score = np.nan_to_num(score, nan=math.inf, posinf=math.inf)
    chosen = valleys(score.min(axis=1))[:count]
    return [
        (coarse.departures_jd.item(row), coarse.tofs_days[score[row].argmin()]) for row in chosen
    ]


def _around(axis: Floats, value: float, half_width: int) -> slice:
    centre = int(positions(axis, np.array([value]))[0])
    return slice(max(centre - half_width, 0), centre + half_width + 1)


def _window(whole: Grid, depart_jd: float, tof_days: float, strides: tuple[int, int]) -> Grid:
    """The fine cells around one: up to the next coarse dates, and halfway to the next times."""
    rows = _around(whole.departures_jd, depart_jd, max(strides[0] - 1, 1))
    return whole.part(rows, _around(whole.tofs_days, tof_days, (strides[1] + 1) // 2))


def _on_open_edge(window: Porkchop, whole: Grid) -> bool:
    """Whether a window's best cell is on an edge beyond which the whole grid goes on."""
    row, column = np.unravel_index(np.nanargmin(_merits(window)), window.status.shape)
    axes = (
        (window.departures_jd, whole.departures_jd, row),
        (window.tofs_days, whole.tofs_days, column),
    )
    return any(
        index in (0, len(part) - 1) and full[0] < part[index] < full[-1]
        for part, full, index in axes
    )

"""The screening funnel: a bound, a coarse grid, refined windows, and the leaders' whole grids."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from astro.arrays import Floats
from astro.catalogues import Catalogue
from astro.dates import tdb_jd
from astro.scenario import Scenario
from pipelines.grid import Grid, positions
from pipelines.porkchop import Porkchop
from pipelines.ranking import Evidence, Ranked, dropped, ranked
from pipelines.schedule import solve_grids
from pipelines.sieve import sift
from pipelines.store import TileStore
from pipelines.workers import Workers

# Launch windows recur every half year, so coarse departures must be well within that.
_COARSE_DEPARTURE_DAYS, _COARSE_FLIGHT_DAYS, _COARSE_AT_LEAST = 40.0, 100.0, 4
_WINDOWS, _CLIMBS = 3, 3
# A target without a coarse flight is still refined where it misses by less than this.
_NEAR_MISS_M_S = 300.0


@dataclass(frozen=True)
class Screened:
    """The outcome of a campaign."""

    ranking: list[Ranked]
    porkchops: list[Porkchop]


def screen(
    store: TileStore,
    workers: Workers,
    scenario: Scenario,
    targets: Catalogue,
    method: str,
    top: int,
) -> Screened:
    """Rank the targets. Steps found in the store are reused, which is all that resuming takes."""
    reasons, approaches = sift(scenario, targets, workers.progress)
    rows = [
        dropped(targets[index], reason, approaches.get(index)) for index, reason in reasons.items()
    ]
    field = [
        Evidence(Grid.of(scenario, target, method), approaches.get(index))
        for index, target in enumerate(targets)
        if index not in reasons
    ]
    strides = (
        _stride(_COARSE_DEPARTURE_DAYS / scenario.launch.step_days, scenario.shape[0]),
        _stride(_COARSE_FLIGHT_DAYS / scenario.flight.step_days, scenario.shape[1]),
    )

    def solved(
        work: list[tuple[Evidence, Grid]], stage: str
    ) -> Iterator[tuple[Evidence, Porkchop]]:
        solve_grids(store, [grid for _, grid in work], workers, stage)
        for evidence, grid in work:
            evidence.add(porkchop := Porkchop.load(store, grid), stage)
            yield evidence, porkchop

    # The last date and the longest flight are always in, since the best cell is often there.
    axes = [
        np.unique([*range(0, count, stride), count - 1])
        for count, stride in zip(scenario.shape, strides, strict=True)
    ]
    windows = [
        (evidence, _window(evidence.whole, depart_jd, tof_days, strides))
        for evidence, coarse in solved([(each, each.whole.part(*axes)) for each in field], "coarse")
        for depart_jd, tof_days in _promising(coarse)
    ]
    for _ in range(_CLIMBS):
        windows = [
            (
                evidence,
                _window(evidence.whole, tdb_jd(best.depart or ""), best.tof_days or 0.0, strides),
            )
            for evidence, window in solved(windows, "refined")
            if (best := window.best)
            and best is evidence.best
            and _on_open_edge(window, evidence.whole)
        ]
    leaders = sorted((each for each in field if each.best), key=lambda each: each.cost_kg)[:top]
    porkchops = [chop for _, chop in solved([(each, each.whole) for each in leaders], "full")]
    porkchops.sort(key=lambda chop: chop.best.cost_kg if chop.best else math.inf)
    return Screened(ranked([*(evidence.row() for evidence in field), *rows]), porkchops)


def _stride(wanted: float, count: int) -> int:
    return max(1, min(round(wanted), count // _COARSE_AT_LEAST))


def _promising(coarse: Porkchop) -> list[tuple[float, float]]:
    """The best cells of the best few launch windows, or else the nearest miss."""
    if coarse.best:
        score, count = coarse.propellant_kg, _WINDOWS
    else:
        misses = np.where(
            coarse.status == "unsolved", _NEAR_MISS_M_S, coarse.figures["closest_miss_m_s"]
        )
        score, count = np.where(misses <= _NEAR_MISS_M_S, misses, np.nan), 1
    score = np.nan_to_num(score, nan=math.inf, posinf=math.inf)
    by_date = np.pad(score.min(axis=1), 1, constant_values=math.inf)
    valleys = np.flatnonzero((by_date[1:-1] < by_date[:-2]) & (by_date[1:-1] <= by_date[2:]))
    chosen = valleys[np.argsort(by_date[valleys + 1], kind="stable")[:count]]
    return [(coarse.departures_jd[row], coarse.tofs_days[score[row].argmin()]) for row in chosen]


def _around(axis: Floats, value: float, reach: int) -> slice:
    centre = int(positions(axis, np.array([value]))[0])
    return slice(max(centre - reach, 0), centre + reach + 1)


def _window(whole: Grid, depart_jd: float, tof_days: float, strides: tuple[int, int]) -> Grid:
    """The fine cells around one: up to the next coarse dates, and halfway to the next times."""
    rows = _around(whole.departures_jd, depart_jd, max(strides[0] - 1, 1))
    return whole.part(rows, _around(whole.tofs_days, tof_days, (strides[1] + 1) // 2))


def _on_open_edge(window: Porkchop, whole: Grid) -> bool:
    """Whether a window's best cell is on an edge beyond which the whole grid goes on."""
    row, column = np.unravel_index(np.nanargmin(window.propellant_kg), window.propellant_kg.shape)
    axes = (
        (window.departures_jd, whole.departures_jd, row),
        (window.tofs_days, whole.tofs_days, column),
    )
    return any(
        index in (0, len(part) - 1) and full[0] < part[index] < full[-1]
        for part, full, index in axes
    )

"""The surrogate's stage of screening: which targets are worth solving, and in which cells."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from astro.mission.solution import Solution
from core.arrays import Floats
from pipelines.grids.grid import Grid
from pipelines.grids.predicted import SURROGATE, as_porkchop, predict_grid
from pipelines.runtime.workers import Workers
from surrogate.mission.model import DV_OFFSET
from surrogate.network import Network

# Cost hardly rises with flight time, so few times are needed, and the longest is among them.
# They crowd towards it by this power.
_TIMES, _CROWDING = 7, 1.5
# Closer dates and more launch windows miss fewer best cells, for more predictions and solves.
_DEPARTURE_DAYS, _WINDOWS = 10.0, 3
_BATCH = 50  # targets in a job: less overhead, against an even share among workers
# A cell is kept while it could be the best at this many sigma, and has this logit of a flight.
_SIGMAS, _LEAST_LOGIT = 3.0, -3.0
_MOST_LOG_MARGIN = 1.0  # caps that margin, or a very unsure cell would always be kept
_TANK_MARGIN = 1.01  # a flight predicted just over the tank may prove to be within it
_DOUBT_PENALTY = 0.3  # the most by which doubt of a flight raises a cell's score, as a share


class Forecast(NamedTuple):
    """What is predicted of one target. `cells` are the rows and columns worth solving."""

    model: str
    best: Solution | None
    feasible_cells: int
    dates_jd: Floats
    feasible: np.ndarray
    cells: list[tuple[int, int]]


def valleys(by_date: Floats) -> np.ndarray:
    """The positions of a curve's finite local minima, lowest first."""
    padded = np.pad(by_date, 1, constant_values=math.inf)
    found = np.flatnonzero((by_date < padded[:-2]) & (by_date <= padded[2:]))
    return found[np.argsort(by_date[found], kind="stable")]


def forecast(network: Network, whole: Grid) -> Forecast | None:
    """A target's forecast, or None if any of its cells is outside the training range."""
    dates, times = len(whole.departures_jd), len(whole.tofs_days)
    wanted = min(dates, 2 + int(np.ptp(whole.departures_jd) / _DEPARTURE_DAYS))
    rows = np.unique(np.linspace(0, dates - 1, wanted).round().astype(int))
    places = 1 - np.linspace(0, 1, _TIMES) ** _CROWDING
    columns = np.unique(((times - 1) * places).round().astype(int))
    cells = predict_grid(network, grid := whole.part(rows, columns))
    if not cells.in_domain.all():
        return None
    craft, porkchop = grid.leg.craft, as_porkchop(grid, cells, SURROGATE, network.name)
    cost = craft.mass_kg * cells.burnt
    margin = np.exp(np.minimum(_SIGMAS * cells.sigma / (cells.dv + DV_OFFSET), _MOST_LOG_MARGIN))
    ceiling = np.min(
        cost * margin, where=cells.logit > -_LEAST_LOGIT, initial=_TANK_MARGIN * craft.propellant_kg
    )
    # A doubtful flight gives way to a sure one that costs about the same.
    score = np.where(
        (cells.logit > _LEAST_LOGIT) & (cost / margin <= ceiling),
        cost * (1 + _DOUBT_PENALTY / (1 + np.exp(np.minimum(cells.logit, 30)))),
        math.inf,
    )
    # Of the times that the model cannot tell apart, the longest is the cheapest.
    tied = (
        score <= np.min(score * margin, axis=1, where=np.isfinite(score), initial=math.inf)[:, None]
    )
    chosen = [
        (int(rows[row]), int(columns[tied[row]][-1]))
        for row in valleys(score.min(axis=1))[:_WINDOWS]
    ]
    within = porkchop.status == "ok"
    shares = (
        np.gradient(columns.astype(float))
        * np.where((columns == 0) | (columns == times - 1), 0.5, 1)
        if times > 1
        else np.ones(1)
    )
    count = round(float(within.mean(axis=0) @ shares / shares.sum()) * whole.size)
    return Forecast(
        network.name, porkchop.best, count, grid.departures_jd, within.any(axis=1), chosen
    )


def _batch(job: tuple[Network, Sequence[Grid]]) -> list[Forecast | None]:
    return [forecast(job[0], grid) for grid in job[1]]


def forecast_all(
    network: Network, grids: Sequence[Grid], workers: Workers
) -> list[Forecast | None]:
    """Each grid's forecast, in order."""
    workers.progress.stage(SURROGATE, sum(grid.size for grid in grids))
    jobs = (
        (begin, _batch, (network, grids[begin : begin + _BATCH]))
        for begin in range(0, len(grids), _BATCH)
    )
    found: list[Forecast | None] = [None] * len(grids)
    for begin, batch in workers.run(lambda: next(jobs, None)):
        found[begin : begin + _BATCH] = batch
        workers.progress.advance(len(batch) * grids[0].size)
    return found

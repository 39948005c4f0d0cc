"""The surrogate's stage of screening: which targets are worth solving, and in which cells."""

import math
from typing import Any, NamedTuple

import numpy as np

from astro.orbits.dates import iso
from core.arrays import Floats
from pipelines.grids.grid import Grid
from pipelines.grids.predicted import SURROGATE, as_porkchop, cell_dates
from surrogate.families import Cells
from surrogate.mission.dates import predict_dates
from surrogate.mission.model import DV_OFFSET
from surrogate.network import Network

# Cost hardly rises with flight time, so few times are needed, and the longest is among them.
# They crowd towards it by this power.
_TIMES, _CROWDING = 7, 1.5
# Closer dates and more launch windows miss fewer best cells, for more predictions and solves.
_DEPARTURE_DAYS, _WINDOWS = 10.0, 3
# The first look takes dates this far apart, at so many of the longest times. Dates next to none
# with this logit are not predicted. docs/inner/screening.md has what that loses.
_LOOK_DAYS, _LOOK_TIMES, _LOOK_LOGIT = 30.0, 3, -20.0
# A cell is kept while it could be the best at this many sigma, and has this logit of a flight.
_SIGMAS, _LEAST_LOGIT = 3.0, -3.0
_MOST_LOG_MARGIN = 1.0  # caps that margin, or a very unsure cell would always be kept
_TANK_MARGIN = 1.01  # a flight predicted just over the tank may prove to be within it
_DOUBT_PENALTY = 0.3  # the most by which doubt of a flight raises a cell's score, as a share
# A flight is likely enough to insist on at this logit, a chance of about a quarter.
_LIKELY_LOGIT = -1.0
# What a ranking's row takes from its best cell, be that flown or predicted.
FIGURES = (
    *("depart", "tof_days", "dv_m_s", "dv_sigma_m_s", "propellant_kg", "final_mass_kg"),
    *("launch_mass_kg", "vinf_km_s", "c3_km2_s2", "declination_deg", "right_ascension_deg"),
)


class Pick(NamedTuple):
    """A cell to solve."""

    row: int
    column: int
    beside: int  # the row before or after, whichever is predicted to be cheaper
    least_kg: float  # its cost at the most sigma below the prediction
    hope_kg: float  # and at one sigma, or infinite if a flight is unlikely


class Forecast(NamedTuple):
    """What is predicted of one target, in values that JSON can hold."""

    model: str
    best: dict[str, Any] | None  # the FIGURES of the cheapest flight
    feasible_cells: int
    launch_windows: str
    cells: list[Pick]  # those worth solving
    spares: list[Pick]  # those to try if the first come to nothing

    @staticmethod
    def of(values: list[Any]) -> "Forecast":
        """The forecast that JSON gives back as lists."""
        model, best, count, windows, *picks = values
        cells, spares = ([Pick(*pick) for pick in some] for some in picks)
        return Forecast(model, best, count, windows, cells, spares)


def runs(dates_jd: Floats, feasible: np.ndarray) -> str:
    """The runs of feasible dates, as `FIRST/LAST`."""
    if not feasible.any():
        return ""
    edges = np.flatnonzero(np.diff(feasible, prepend=False, append=False)).reshape(-1, 2)
    return " ".join(f"{iso(dates_jd[first])}/{iso(dates_jd[after - 1])}" for first, after in edges)


def valleys(by_date: Floats) -> np.ndarray:
    """The positions of a curve's finite local minima, lowest first."""
    padded = np.pad(by_date, 1, constant_values=math.inf)
    found = np.flatnonzero((by_date < padded[:-2]) & (by_date <= padded[2:]))
    return found[np.argsort(by_date[found], kind="stable")]


def _predicted(network: Network, grid: Grid) -> Cells:
    """The cells of the dates on which a first look finds any chance. The rest have no flight."""
    shape, dates = (len(grid.departures_jd), len(grid.tofs_days)), cell_dates(grid)
    cells = Cells.without_flights(shape)

    def predict(asked: np.ndarray) -> None:
        cells.put(asked, predict_dates(network, grid.leg, *(each[asked.ravel()] for each in dates)))

    step_days = np.ptp(grid.departures_jd) / (shape[0] - 1) if shape[0] > 1 else math.inf
    stride, first = max(1, int(_LOOK_DAYS / step_days)), np.zeros(shape, bool)
    first[::stride, -_LOOK_TIMES:] = first[-1, -_LOOK_TIMES:] = True
    first[0, 0] = True  # shows whether the shortest time is in the training range
    predict(first)
    hopeful = np.flatnonzero((cells.logit > _LOOK_LOGIT).any(axis=1))
    near = (np.abs(np.arange(shape[0])[:, None] - hopeful) <= stride).any(axis=1)
    if (rest := near[:, None] & ~first).any():
        predict(rest)
    return cells


def forecast(network: Network, whole: Grid) -> Forecast | None:
    """A target's forecast, or None if any of its cells is outside the training range."""
    dates, times = len(whole.departures_jd), len(whole.tofs_days)
    wanted = min(dates, 2 + int(np.ptp(whole.departures_jd) / _DEPARTURE_DAYS))
    rows = np.unique(np.linspace(0, dates - 1, wanted).round().astype(int))
    places = 1 - np.linspace(0, 1, _TIMES) ** _CROWDING
    columns = np.unique(((times - 1) * places).round().astype(int))
    cells = _predicted(network, grid := whole.part(rows, columns))
    if not cells.in_domain.all():
        return None
    if not (cells.logit > _LEAST_LOGIT).any():
        return Forecast(network.name, None, 0, "", [], [])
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
    hope = np.where(cells.logit > _LIKELY_LOGIT, cost / margin ** (1 / _SIGMAS), math.inf)
    around = np.pad(np.nan_to_num(cost, nan=math.inf), ((1, 1), (0, 0)), constant_values=math.inf)

    def pick(row: np.intp, column: np.intp) -> Pick:
        at, (before, _, after) = int(rows[row]), around[row : row + 3, column]
        beside = max(at - 1, 0) if before < after or at == dates - 1 else at + 1
        figures = cost[row, column] / margin[row, column], hope[row, column]
        return Pick(at, int(columns[column]), beside, *map(float, figures))

    found = valleys(score.min(axis=1))[:_WINDOWS]
    longest = [np.flatnonzero(tied[row])[-1] for row in found]
    chosen = list(map(pick, found, longest))
    # The spares are the best of the other flights within the tank, at any time.
    others = np.where((hope <= craft.propellant_kg) & (cells.logit > 0), cost, math.inf)
    for row, column in zip(found, longest, strict=True):
        others[max(row - 1, 0) : row + 2, column] = math.inf
    spares = [pick(row, others[row].argmin()) for row in valleys(others.min(axis=1))[:_WINDOWS]]
    within = porkchop.status == "ok"
    shares = (
        np.gradient(columns.astype(float))
        * np.where((columns == 0) | (columns == times - 1), 0.5, 1)
        if times > 1
        else np.ones(1)
    )
    count = round(float(within.mean(axis=0) @ shares / shares.sum()) * whole.size)
    best = {name: getattr(porkchop.best, name) for name in FIGURES} if porkchop.best else None
    windows = runs(grid.departures_jd, within.any(axis=1))
    return Forecast(network.name, best, count, windows, chosen, spares)

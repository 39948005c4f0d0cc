"""A campaign's ranking, and the evidence about each target that it is drawn from."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from astro.mission.solution import Solution, Status
from astro.orbits.dates import iso
from astro.orbits.motion import Approach
from astro.orbits.target import Target
from core.arrays import Floats
from pipelines.grids.grid import Grid, positions
from pipelines.grids.porkchop import Porkchop
from pipelines.screening.forecast import Forecast
from pipelines.screening.prefilter import approach_columns

# The geometric albedo usually assumed for a near-Earth asteroid of unknown kind.
_ALBEDO = 0.14
_CLEARLY = 0.95
# What a row takes from its best cell, be that flown or predicted.
_FIGURES = (
    *("depart", "tof_days", "dv_m_s", "dv_sigma_m_s", "propellant_kg", "final_mass_kg"),
    *("launch_mass_kg", "vinf_km_s", "c3_km2_s2", "declination_deg", "right_ascension_deg"),
)


@dataclass(frozen=True)
class Ranked:
    """One row of a ranking. The fields are the columns of ranking.csv.

    Attributes:
        rank: The place, from 1 for the most mass delivered within the tank.
        target: The target's name.
        status: The verdict on its best cell.
        depart: That cell's departure, as an ISO date in TDB.
        tof_days: Its flight time.
        dv_m_s: Its delta-v.
        propellant_kg: Its propellant.
        method: The solver that gave the verdict, or `surrogate` or `bound`.
        vinf_km_s: The launch speed relative to the Earth.
        h_mag: The target's absolute magnitude.
        diameter_m: Its size, from H and an assumed albedo.
        feasible_cells: The solved cells that have a flight within the tank.
        unsolved_cells: The cells tried that have no verdict.
        cells_tried: The cells given to a solver.
        launch_windows: The runs of dates tried that have a flight within the tank, as `FIRST/LAST`.
        stage: The last stage of the funnel that the target reached.
        reason: The evidence for a verdict other than `ok`.
        close_approach_au: The distance of a close pass by the Earth, which makes the orbit less
            certain.
        close_approach_date: The date of that pass.
        model: The surrogate that forecast the target's grid.
        dv_sigma_m_s: The standard deviation of a predicted delta-v.
        predicted_feasible_cells: The cells of the whole grid predicted to be within the tank.
        predicted_launch_windows: The runs of dates that have such a cell.
        final_mass_kg: The mass that the best cell delivers.
        launch_mass_kg: Its mass at launch.
        c3_km2_s2: Its launch energy.
        declination_deg: The declination of its v-infinity, against the equator of J2000.
        right_ascension_deg: The right ascension of its v-infinity.

    Example:
        >>> import chophouse
        >>> (row,) = chophouse.screen(["P-2012LA"], top=0, workers=1).ranking
        >>> row.rank, row.target, row.status.value
        (1, 'P-2012LA', 'ok')
    """

    rank: int
    target: str
    status: Status
    depart: str | None = None
    tof_days: float | None = None
    dv_m_s: float | None = None
    propellant_kg: float | None = None
    method: str | None = None
    vinf_km_s: float | None = None
    h_mag: float | None = None
    diameter_m: float | None = None
    feasible_cells: int = 0
    unsolved_cells: int = 0
    cells_tried: int = 0
    launch_windows: str = ""
    stage: str = ""
    reason: str = ""
    close_approach_au: float | None = None
    close_approach_date: str | None = None
    model: str | None = None
    dv_sigma_m_s: float | None = None
    predicted_feasible_cells: int | None = None
    predicted_launch_windows: str | None = None
    final_mass_kg: float | None = None
    launch_mass_kg: float | None = None
    c3_km2_s2: float | None = None
    declination_deg: float | None = None
    right_ascension_deg: float | None = None


def restored(stored: dict[str, Any], mass_kg: float) -> Ranked:
    """A stored row. Before format 3 it held no masses, and every launch was of `mass_kg`."""
    row = dataclasses.replace(Ranked(**stored), status=Status(stored["status"]))
    if "final_mass_kg" in stored or row.propellant_kg is None:
        return row
    return dataclasses.replace(
        row,
        final_mass_kg=mass_kg - row.propellant_kg,
        launch_mass_kg=mass_kg,
        c3_km2_s2=None if row.vinf_km_s is None else row.vinf_km_s**2,
    )


def _row(
    target: Target, approach: Approach | None, status: Status, stage: str, reason: str = ""
) -> Ranked:
    size = None if target.h_mag is None else 1329e3 / math.sqrt(_ALBEDO) * 10 ** (-target.h_mag / 5)
    size = size and float(f"{size:.2g}")
    return Ranked(
        0,
        target.name,
        status,
        h_mag=target.h_mag,
        diameter_m=size,
        stage=stage,
        reason=reason,
        **approach_columns(approach),
    )


def dropped(target: Target, reason: str, approach: Approach | None) -> Ranked:
    """The row of a target that the bound rules out."""
    return dataclasses.replace(
        _row(target, approach, Status.UNREACHABLE, "bound", reason), method="bound"
    )


class Evidence:
    """What the grids solved so far say about one target."""

    def __init__(self, whole: Grid, approach: Approach | None) -> None:
        self.whole, self.stage, self._approach = whole, "", approach
        self.best: Solution | None = None
        self.forecast: Forecast | None = None
        self._closest_m_s, self._method = math.inf, whole.method
        self._seen = np.zeros((len(whole.departures_jd), len(whole.tofs_days)), np.int8)

    @property
    def cost_kg(self) -> float:
        """The mass that the best flight so far does not deliver."""
        return self.best.cost_kg if self.best else math.inf

    @property
    def merit(self) -> tuple[bool, float]:
        """The key to sort targets by, as `Solution.merit`."""
        return self.best.merit if self.best else (True, math.inf)

    @property
    def needs_search(self) -> bool:
        """Whether there is no forecast, or its promise of a flight in the tank came to nothing."""
        if self.forecast is None:
            return True
        promised, tank_kg = self.forecast.best, self.whole.leg.craft.propellant_kg
        return (
            promised is not None and promised.cost_kg < _CLEARLY * tank_kg < _CLEARLY * self.cost_kg
        )

    def add(self, porkchop: Porkchop, stage: str) -> None:
        """Take in a solved part of the whole grid."""
        rows = positions(self.whole.departures_jd, porkchop.departures_jd)
        where = np.ix_(rows, positions(self.whole.tofs_days, porkchop.tofs_days))
        news = sum(code * porkchop.where(status) for status, code in _CODES.items())
        self._seen[where] = np.maximum(self._seen[where], news)
        misses = np.nan_to_num(porkchop.figures["closest_miss_m_s"], nan=math.inf)
        self._closest_m_s, self.stage = min(self._closest_m_s, float(misses.min())), stage
        if porkchop.best and porkchop.best.merit < self.merit:
            self.best = porkchop.best

    def row(self) -> Ranked:
        """The target's row, still without its rank."""
        counts = {status: int((self._seen == code).sum()) for status, code in _CODES.items()}
        tried = sum(counts.values())
        unsolved = counts[Status.UNSOLVED]
        target = self.whole.leg.target
        if self.best:
            figures = {name: getattr(self.best, name) for name in (*_FIGURES, "method")}
            over = (
                ""
                if counts[Status.OK]
                else "the cheapest flight found needs more than the tank holds"
            )
            row = dataclasses.replace(
                _row(target, self._approach, self.best.status, self.stage, over), **figures
            )
        elif self.forecast and self.stage in ("", "verified") and not unsolved:
            row = self._predicted_row(self.forecast)
        else:
            reason = f"no flight in the {tried:,} cells tried, of {self.whole.size:,}; "
            if unsolved:
                status, reason = Status.UNSOLVED, reason + f"{unsolved:,} of them have no verdict"
            else:
                status = Status.UNREACHABLE
                size = f"about {self._closest_m_s:.0f} m/s of delta-v"
                reason += f"the closest miss is {size if self._closest_m_s < math.inf else 'wide'}"
            row = dataclasses.replace(
                _row(target, self._approach, status, self.stage, reason), method=self._method
            )
        if forecast := self.forecast:
            row = dataclasses.replace(
                row,
                model=forecast.model,
                predicted_feasible_cells=forecast.feasible_cells,
                predicted_launch_windows=_runs(forecast.dates_jd, forecast.feasible),
            )
        return dataclasses.replace(
            row,
            feasible_cells=counts[Status.OK],
            unsolved_cells=unsolved,
            cells_tried=tried,
            launch_windows=self._windows(),
        )

    def _predicted_row(self, forecast: Forecast) -> Ranked:
        """A target that the surrogate drops. It is never `ok`, since nothing was flown."""
        target, best = self.whole.leg.target, None if forecast.cells else forecast.best
        status = Status.OVER_PROPELLANT if best else Status.UNREACHABLE
        reason = f"a prediction: no flight {'within the tank' if best else 'in any cell'}"
        if forecast.cells:
            reason = "a prediction: no flight within the tank; the likeliest cells were solved"
        figures: dict[str, Any] = {name: getattr(best, name, None) for name in _FIGURES}
        return dataclasses.replace(
            _row(target, self._approach, status, "surrogate", reason), method="surrogate", **figures
        )

    def _windows(self) -> str:
        """The runs of departure dates, among those tried, that have a flight within the tank."""
        tried = self._seen.any(axis=1) | (self.stage == "verified")
        return _runs(
            self.whole.departures_jd[tried], (self._seen[tried] == _CODES[Status.OK]).any(axis=1)
        )


def _runs(dates_jd: Floats, feasible: np.ndarray) -> str:
    edges = np.flatnonzero(np.diff(feasible, prepend=False, append=False)).reshape(-1, 2)
    return " ".join(f"{iso(dates_jd[first])}/{iso(dates_jd[after - 1])}" for first, after in edges)


# Where two grids share a cell, the higher code stands. Zero is a cell that was not tried.
_CODES = {Status.UNSOLVED: 1, Status.UNREACHABLE: 2, Status.OVER_PROPELLANT: 3, Status.OK: 4}


def ranked(rows: Iterable[Ranked]) -> list[Ranked]:
    """Flights by delivered mass, those within the tank first; then doubt, misses and drops."""

    def order(row: Ranked) -> tuple[bool, float, bool, bool]:
        cost = math.inf if row.final_mass_kg is None else -row.final_mass_kg
        return (
            row.status is not Status.OK,
            cost,
            row.status is Status.UNREACHABLE,
            row.stage == "bound",
        )

    return [
        dataclasses.replace(row, rank=rank) for rank, row in enumerate(sorted(rows, key=order), 1)
    ]

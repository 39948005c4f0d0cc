"""A solved grid: the verdict and the figures of every cell."""

import dataclasses
import functools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from astro.arrays import Floats
from astro.dates import iso
from astro.solution import Solution, Status
from astro.target import Target
from pipelines import records
from pipelines.cell import verdict
from pipelines.continuation import Index
from pipelines.grid import Grid
from pipelines.shortest import shortest_days
from pipelines.store import TileStore

_FIGURES = (
    *("dv_m_s", "propellant_kg", "final_mass_kg", "vinf_km_s", "revolutions"),
    *("min_sun_distance_au", "max_sun_distance_au", "miss_km", "closest_miss_m_s"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Porkchop:
    """Arrays are indexed [departure, flight time]. A figure is NaN where there is no flight."""

    grid: Grid
    status: NDArray[np.object_]
    method: NDArray[np.object_]
    reason: NDArray[np.object_]
    figures: dict[str, Floats]
    best: Solution | None  # the cheapest flight, with its costates but no trajectory
    firsts: dict[int, Solution]  # by row, the shortest flight of each date that has one

    @staticmethod
    def load(store: TileStore, grid: Grid) -> "Porkchop":
        """Read a complete grid from the store."""
        shape = len(grid.departures_jd), len(grid.tofs_days)
        status, method, reason = (np.empty(shape, object) for _ in range(3))
        figures: dict[str, Floats] = {name: np.empty(shape) for name in _FIGURES}
        best: Solution | None = None
        firsts: dict[int, Solution] = {}
        words: dict[str, str] = {}  # equal texts share their memory
        for table in store.tables(grid):
            cells: dict[Index, list[Solution]] = defaultdict(list)
            for index, _, answer in records.from_table(grid, table):
                cells[index].append(answer)
            for index, families in cells.items():
                answer = verdict(families)
                status[index] = answer.status
                method[index] = words.setdefault(answer.method, answer.method)
                reason[index] = words.setdefault(answer.reason, answer.reason)
                for name, values in figures.items():
                    values[index] = getattr(answer, name)
                if answer.flies and (answer.tof_days or 0.0) <= (
                    firsts.get(index[0], answer).tof_days or 0.0
                ):
                    firsts[index[0]] = answer
                if answer.flies and (best is None or answer.cost_kg < best.cost_kg):
                    depart = iso(grid.departures_jd[index[0]])
                    best = dataclasses.replace(
                        answer, target=grid.rendezvous.target.name, depart=depart
                    )
        return Porkchop(grid, status, method, reason, figures, best, firsts)

    def __repr__(self) -> str:
        counts = ", ".join(f"{self.count(status):,} {status}" for status in Status)
        return f"<Porkchop of {self.target.name}: {counts}>"

    @property
    def target(self) -> Target:
        """The body flown to."""
        return self.grid.rendezvous.target

    @property
    def departures_jd(self) -> Floats:
        """The first axis, as TDB Julian dates."""
        return self.grid.departures_jd

    @property
    def tofs_days(self) -> Floats:
        """The second axis."""
        return self.grid.tofs_days

    @property
    def dv_m_s(self) -> Floats:
        """Each cell's delta-v."""
        return self.figures["dv_m_s"]

    @property
    def propellant_kg(self) -> Floats:
        """Each cell's propellant."""
        return self.figures["propellant_kg"]

    @functools.cached_property
    def min_tof_days(self) -> Floats:
        """Each date's least flight time; NaN where it is not within the grid."""
        return shortest_days(self.grid, self.firsts)

    def where(self, status: Status) -> NDArray[np.bool_]:
        """The cells with a status."""
        return np.asarray(self.status == status.value)

    def count(self, status: Status) -> int:
        """The number of cells with a status."""
        return int(self.where(status).sum())

    def cells(self) -> Iterator[Solution]:
        """Every cell, by departure and then by flight time."""
        for row, depart in enumerate(map(iso, self.departures_jd.tolist())):
            columns = zip(*(values[row].tolist() for values in self.figures.values()), strict=True)
            for column, values in enumerate(columns):
                known = {name: x for name, x in zip(self.figures, values, strict=True) if x == x}
                if "revolutions" in known:
                    known["revolutions"] = int(known["revolutions"])
                index, tof_days = (row, column), float(self.tofs_days[column])
                labels = {
                    "reason": self.reason[index],
                    "target": self.target.name,
                    "depart": depart,
                }
                yield Solution(self.status[index], self.method[index], tof_days, **known, **labels)

"""A solved grid: the verdict and the figures of every cell."""

import dataclasses
import functools
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from astro.mission import solution
from astro.mission.solution import Solution, Status
from astro.mission.warm_start import WarmStart
from astro.orbits.dates import iso
from astro.orbits.target import Target
from core.arrays import Floats
from pipelines.grids.grid import Grid
from pipelines.grids.shortest import brackets, has_edge, shortest_days
from pipelines.runtime.progress import Progress

if TYPE_CHECKING:
    from pipelines.grids.packs import MemoryStore
    from pipelines.grids.store import TileStore

FIGURES = (*solution.FIGURES, "revolutions")


@dataclass(frozen=True, eq=False, repr=False)
class Porkchop:
    """A target's grid of departure dates and flight times, solved or predicted.

    Arrays are indexed [departure, flight time]. A figure is NaN where there is no flight.

    Attributes:
        grid: The leg, the method and the two axes.
        status: Each cell's `Status`.
        method: The solver or model that answered each cell.
        reason: The evidence for each verdict that is not a flight.
        figures: An array for each figure of a `Solution`, such as `vinf_km_s`.
        best: The flight that delivers most, within the tank if any is. It has its costates but no
            trajectory.
        firsts: By row, the shortest flight of each date that has one.
        model: For predictions, the model's name.
        in_domain: For predictions, whether each cell is within the model's training range.
        predicted_min_tof_days: For predictions, each date's least flight time.
        assist_body: For a solved grid that allows an assist, the planet that each cell's flight
            swings by, or None where it is direct.

    Example:
        >>> import chophouse
        >>> chop = chophouse.porkchop("P-2012LA", method="surrogate")
        >>> chop.dv_m_s.shape, chop.cell(0, 0).status.value
        ((110, 101), 'unreachable')
    """

    grid: Grid
    status: NDArray[np.object_]
    method: NDArray[np.object_]
    reason: NDArray[np.object_]
    figures: dict[str, Floats]
    best: Solution | None
    firsts: dict[int, Solution]
    model: str | None = None
    in_domain: NDArray[np.bool_] | None = None
    predicted_min_tof_days: Floats | None = None
    assist_body: NDArray[np.object_] | None = None

    @staticmethod
    def load(store: "TileStore | MemoryStore", grid: Grid) -> "Porkchop":
        """Read a complete grid from the store.

        Args:
            store: A workspace's tiles.
            grid: A grid that has been solved there.

        Returns:
            Its porkchop.
        """
        # Late, since a prediction can do without pyarrow.
        from pipelines.grids import records
        from pipelines.grids.verdicts import verdicts

        shape = len(grid.departures_jd), len(grid.tofs_days)
        status, method, reason = (np.empty(shape, object) for _ in range(3))
        figures: dict[str, Floats] = {name: np.empty(shape) for name in FIGURES}
        bodies = np.empty(shape, object) if grid.leg.assist else None
        best: Solution | None = None
        firsts: dict[int, Solution] = {}
        words: dict[str, str] = {}  # equal texts share their memory
        for table in store.tables(grid):
            answers = records.split(records.joined([table]))[grid.leg.joined]
            found = verdicts(grid, answers, FIGURES)
            status[found.places] = found.status
            method[found.places] = [words.setdefault(text, text) for text in found.method]
            reason[found.places] = [words.setdefault(text, text) for text in found.reason]
            if bodies is not None:
                bodies[found.places] = answers["assist_body"].take(found.chosen).to_pylist()
            for name, values in figures.items():
                values[found.places] = found.figures[name]
            if not len(flying := np.flatnonzero(found.flies)):
                continue
            # Only the tile's best flight and each date's first become objects.
            over = found.status[flying] != Status.OK.value
            cheapest = flying[np.lexsort((found.cost_kg[flying], over))[0]]
            shortest = flying[np.diff(found.places[0][flying], prepend=-1) != 0]
            rows = answers.take(found.chosen[[cheapest, *shortest]])
            ((row, _), _, answer), *others = records.from_table(grid, rows)
            if best is None or answer.merit < best.merit:
                depart = iso(grid.departures_jd[row])
                best = dataclasses.replace(answer, target=grid.leg.target.name, depart=depart)
            for (row, _), _, answer in others:
                if (answer.tof_days or 0.0) <= (firsts.get(row, answer).tof_days or 0.0):
                    firsts[row] = answer
        return Porkchop(grid, status, method, reason, figures, best, firsts, assist_body=bodies)

    @staticmethod
    def predicted(
        grid: Grid,
        status: NDArray[np.object_],
        method: str,
        reason: NDArray[np.object_],
        figures: dict[str, Floats],
        model: str,
        in_domain: NDArray[np.bool_],
        min_tof_days: Floats,
    ) -> "Porkchop":
        """A grid of a model's predictions.

        Args:
            grid: The grid.
            status: Each cell's verdict.
            method: The method that predicted them.
            reason: Each cell's reason.
            figures: An array for each figure.
            model: The model's name.
            in_domain: Whether each cell is within its training range.
            min_tof_days: Each date's least flight time.

        Returns:
            The porkchop, with its best cell.
        """
        chop = Porkchop(
            grid,
            status,
            np.full(status.shape, method, object),
            reason,
            figures,
            None,
            {},
            model,
            in_domain,
            min_tof_days,
        )
        if np.isnan(chop.propellant_kg).all():
            return chop
        row, column = divmod(int(np.nanargmin(chop.merits)), status.shape[1])
        return dataclasses.replace(chop, best=chop.cell(row, column))

    def __repr__(self) -> str:
        counts = ", ".join(f"{self.count(status):,} {status}" for status in Status)
        return f"<Porkchop of {self.target.name}: {counts}{', predicted' * bool(self.model)}>"

    @property
    def target(self) -> Target:
        """The body flown to."""
        return self.grid.leg.target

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

    @property
    def final_mass_kg(self) -> Floats:
        """Each cell's delivered mass."""
        return self.figures["final_mass_kg"]

    @property
    def earth_passes(self) -> NDArray[np.bool_]:
        """`Solution.earth_pass` for each cell. A prediction has none."""
        pull_m_s = self.figures.get("earth_pull_m_s", np.nan)
        return np.asarray(pull_m_s > solution.EARTH_PASS_SHARE * self.dv_m_s)

    @property
    def merits(self) -> Floats:
        """`Solution.merit` as one number for each cell; NaN where there is no flight."""
        mass_kg = self.grid.leg.craft.mass_kg
        cost_kg = self.propellant_kg + (mass_kg - self.figures.get("launch_mass_kg", mass_kg))
        return np.asarray(cost_kg + mass_kg * ~self.where(Status.OK))

    def find_min_tof_days(self, progress: Progress | None = None) -> Floats:
        """Find each date's least flight time. A solved grid takes seconds of shooting, once.

        Args:
            progress: Is told of each date that is done.

        Returns:
            Days for each departure date; NaN where the least flight time is not within the grid.
            A flyby's or a return's grid is all NaN: its flights come and go with the flight time.
        """
        if not has_edge(self.grid):
            return np.full(len(self.departures_jd), np.nan)
        if self.predicted_min_tof_days is not None:
            return self.predicted_min_tof_days
        known = vars(self)  # where `min_tof_days` is cached
        if "min_tof_days" not in known:
            known["min_tof_days"] = shortest_days(self.grid, self.firsts, progress or Progress())
        return known["min_tof_days"]

    @functools.cached_property
    def min_tof_days(self) -> Floats:
        """Each date's least flight time; NaN where it is not within the grid.

        On a solved grid the first reading takes seconds of shooting, and says so in a line to the
        logger `chophouse`. `find_min_tof_days` does the same work explicitly, with progress.
        """
        if self.predicted_min_tof_days is None and (dates := brackets(self.grid, self.firsts)):
            # At this level the line is shown even where logging has not been set up.
            logging.getLogger("chophouse").warning(
                "Porkchop.min_tof_days is shooting for %d departure dates, which can take seconds; "
                "find_min_tof_days() does so explicitly",
                len(dates),
            )
        return self.find_min_tof_days()

    def where(self, status: Status) -> NDArray[np.bool_]:
        """The cells with a status.

        Args:
            status: The verdict to look for.

        Returns:
            A mask of the grid's shape.
        """
        return np.asarray(self.status == status.value)

    def count(self, status: Status) -> int:
        """The number of cells with a status.

        Args:
            status: The verdict to count.

        Returns:
            The number.
        """
        return int(self.where(status).sum())

    def cell(self, row: int, column: int) -> Solution:
        """One cell.

        Args:
            row: The index of the departure date.
            column: The index of the flight time.

        Returns:
            Its verdict and figures, without a trajectory.
        """
        index = row, column
        known: dict[str, Any] = {
            name: x for name, values in self.figures.items() if (x := values.item(index)) == x
        }
        if "launch_mass_kg" in known:
            known["forgone_kg"] = self.grid.leg.craft.mass_kg - known["launch_mass_kg"]
        if "revolutions" in known:
            known["revolutions"] = int(known["revolutions"])
            known["warm_start"] = WarmStart(known["revolutions"])
        if self.assist_body is not None:
            known["assist_body"] = self.assist_body[index]
        if self.in_domain is not None:
            known |= {"model": self.model, "in_domain": self.in_domain.item(index)}
        labels = {
            "reason": self.reason[index],
            "target": self.target.name,
            "depart": self._dates[row],
        }
        return Solution(
            self.status[index], self.method[index], self.tofs_days.item(column), **known, **labels
        )

    @functools.cached_property
    def _dates(self) -> list[str]:
        return list(map(iso, self.departures_jd.tolist()))

    def cells(self) -> Iterator[Solution]:
        """Every cell, by departure and then by flight time."""
        return (self.cell(row, column) for row, column in np.ndindex(self.status.shape))

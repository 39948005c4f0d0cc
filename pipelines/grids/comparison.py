"""Two porkchops of one grid, cell by cell."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from astro.mission.solution import MISSION_FIGURES, Status
from core.arrays import Floats
from pipelines.grids.porkchop import Porkchop

_SIDE_COLUMNS = ("status", "dv_m_s", "propellant_kg", "method")
COLUMNS = (
    *("target", "depart", "tof_days"),
    *(f"{name}_{side}" for side in "ab" for name in _SIDE_COLUMNS),
    "dv_difference_percent",
    *("final_mass_kg_a", "final_mass_kg_b", "final_mass_difference_percent"),
    *(f"{name}_{side}" for name in MISSION_FIGURES for side in "ab"),
)
# Differences below this are within the solvers' own tolerances.
SAME_PERCENT = 0.5
# The least delta-v that a difference is a share of, since a flight may need none.
_LEAST_DV_M_S = 1.0


@dataclass(frozen=True, eq=False)
class Comparison:
    """Porkchop `b` measured against porkchop `a`.

    Attributes:
        a: The reference.
        b: The porkchop that is measured, on the same grid.
        labels: What each of the two is called.

    Example:
        >>> import chophouse
        >>> small = chophouse.load_scenario().changed(
        ...     launch={"step_days": 200}, flight={"step_days": 250}
        ... )
        >>> both = chophouse.compare(
        ...     "P-2012LA", methods=["exact", "surrogate"], scenarios=[small], workers=1
        ... )
        >>> both.dv_difference_percent.shape, both.summary()[0][0]
        ((6, 5), 'ok cells')
    """

    a: Porkchop
    b: Porkchop
    labels: tuple[str, str]

    @property
    def dv_difference_percent(self) -> Floats:
        """How much dearer `b` is in each cell; NaN unless both have a flight."""
        return 100 * (self.b.dv_m_s - self.a.dv_m_s) / np.maximum(self.a.dv_m_s, _LEAST_DV_M_S)

    @property
    def final_mass_difference_percent(self) -> Floats:
        """How much more `b` delivers in each cell; NaN unless both have a flight."""
        return 100 * (self.b.final_mass_kg / self.a.final_mass_kg - 1)

    @property
    def trades_mass(self) -> bool:
        """Whether either is on a launcher's curve, so that they compare by delivered mass."""
        return self.a.grid.leg.trades_mass or self.b.grid.leg.trades_mass

    def only(self, porkchop: Porkchop) -> np.ndarray:
        """The cells in which this one of the two alone has a flight.

        Args:
            porkchop: `a` or `b`.

        Returns:
            A mask of the grid's shape.
        """
        return np.isfinite(porkchop.dv_m_s) & np.isnan(self.dv_difference_percent)

    def summary(self) -> list[tuple[str, Any, Any]]:
        """A table: what is counted or measured, and its value for `a` and for `b`."""
        sides = self.a, self.b
        if self.trades_mass:
            loss, measure = -self.final_mass_difference_percent, "delivered mass"
            better, best, figure = "delivers more", "most delivered mass", "final_mass_kg"
        else:
            loss, measure = self.dv_difference_percent, "delta-v"
            better, best, figure = "cheaper", "least propellant", "propellant_kg"
        both = np.abs(loss[np.isfinite(loss)])
        rows: list[tuple[Any, ...]] = [
            *((f"{status} cells", *(side.count(status) for side in sides)) for status in Status),
            ("flights that the other lacks", *(int(self.only(side).sum()) for side in sides)),
            (
                f"{better} by over {SAME_PERCENT:g} %",
                *(int((way * loss > SAME_PERCENT).sum()) for way in (1, -1)),
            ),
            (f"{best} (kg)", *(side.best and getattr(side.best, figure) for side in sides)),
        ]
        for name in MISSION_FIGURES:
            values = [side.best and getattr(side.best, name) for side in sides]
            if values != [None, None]:
                rows.append((f"{name} of the best", *values))
        for name, share in (("median", 50), ("95th percentile", 95)) if len(both) else ():
            rows.append(
                (f"{name} {measure} difference (%)", None, float(np.percentile(both, share)))
            )
        return rows

    def rows(self) -> Iterator[list[Any]]:
        """A row of COLUMNS for each cell."""
        differences = self.dv_difference_percent.ravel().tolist()
        gains = self.final_mass_difference_percent.ravel().tolist()
        cells = zip(self.a.cells(), self.b.cells(), differences, gains, strict=True)
        for a, b, difference, gain in cells:
            sides = (getattr(side, name) for side in (a, b) for name in _SIDE_COLUMNS)
            yield [
                a.target,
                a.depart,
                a.tof_days,
                *sides,
                None if np.isnan(difference) else difference,
                a.final_mass_kg,
                b.final_mass_kg,
                None if np.isnan(gain) else gain,
                *(getattr(side, name) for name in MISSION_FIGURES for side in (a, b)),
            ]

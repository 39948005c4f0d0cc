"""Two porkchops of one grid, cell by cell."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from astro.mission.solution import Status
from core.arrays import Floats
from pipelines.grids.porkchop import Porkchop

_SIDE_COLUMNS = ("status", "dv_m_s", "propellant_kg", "method")
COLUMNS = (
    *("target", "depart", "tof_days"),
    *(f"{name}_{side}" for side in "ab" for name in _SIDE_COLUMNS),
    "dv_difference_percent",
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
        sides, difference = (self.a, self.b), self.dv_difference_percent
        both = np.abs(difference[np.isfinite(difference)])
        rows: list[tuple[Any, ...]] = [
            *((f"{status} cells", *(side.count(status) for side in sides)) for status in Status),
            ("flights that the other lacks", *(int(self.only(side).sum()) for side in sides)),
            (
                f"cheaper by over {SAME_PERCENT:g} %",
                *(int((way * difference > SAME_PERCENT).sum()) for way in (1, -1)),
            ),
            ("least propellant (kg)", *(side.best and side.best.propellant_kg for side in sides)),
        ]
        for name, share in (("median", 50), ("95th percentile", 95)) if len(both) else ():
            rows.append((f"{name} delta-v difference (%)", None, float(np.percentile(both, share))))
        return rows

    def rows(self) -> Iterator[list[Any]]:
        """A row of COLUMNS for each cell."""
        differences = self.dv_difference_percent.ravel().tolist()
        for a, b, difference in zip(self.a.cells(), self.b.cells(), differences, strict=True):
            sides = (getattr(side, name) for side in (a, b) for name in _SIDE_COLUMNS)
            yield [
                a.target,
                a.depart,
                a.tof_days,
                *sides,
                None if np.isnan(difference) else difference,
            ]

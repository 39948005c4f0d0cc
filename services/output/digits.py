"""How many digits a figure carries in a CSV file. Parquet and JSON keep them all."""

import decimal
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from astro.mission.solution import Status

# Significant digits. A figure's are well past the solvers' tolerances, so that close cells still
# sort as they were ranked. Those of a table to be flown again move its end by a few km.
FIGURE, FLOWN = 7, 10
_POSITION = 13  # of a target in AU, which is to a tenth of a metre
# These name a cell, so they must find it again, or are rough by nature.
_BY_COLUMN = {
    **dict.fromkeys(("tof_days", "fastest_tof_days", "clear_tof_days"), 12),
    **dict.fromkeys(("miss_km", "dv_sigma_m_s", "closest_earth_au", "earth_pull_m_s"), 4),
}
# In a row that is `ok`, the way in which each mass that decides its status is rounded. It is the
# other way in one that is `over_propellant`, so that the figures never contradict the status.
_TOWARDS = {"propellant_kg": -1, "launch_mass_kg": 1}
_SIDES = {Status.OK: 1, Status.OVER_PROPELLANT: -1}
_DIRECTED = {-1: decimal.ROUND_FLOOR, 1: decimal.ROUND_CEILING}


def rounded(value: Any, digits: int, towards: int = 0) -> Any:
    """A float to some significant digits: the nearest, or up for 1 or down for -1."""
    if not isinstance(value, float):
        return value
    nearest = float(f"{value:.{digits}g}")
    if (nearest - value) * towards < 0:
        return float(decimal.Context(digits, _DIRECTED[towards]).create_decimal(value))
    return nearest


Rounding = Callable[[Sequence[str], Iterable[Iterable[Any]]], Iterable[Iterable[Any]]]


def of_figures(columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> Iterator[list[Any]]:
    """Rows of cells or of a ranking, rounded."""
    digits = [_BY_COLUMN.get(column, FIGURE) for column in columns]
    ways = [_TOWARDS.get(column, 0) for column in columns]
    status_at = columns.index("status") if "status" in columns else None
    for row in map(tuple, rows):
        side = 0 if status_at is None else _SIDES.get(row[status_at], 0)
        yield [
            rounded(value, count, way * side) if isinstance(value, float) else value
            for value, count, way in zip(row, digits, ways, strict=True)
        ]


def of_flight(_: Sequence[str], rows: Iterable[Iterable[Any]]) -> Iterator[list[Any]]:
    """Rows of a trajectory or a history, rounded."""
    return ([rounded(value, FLOWN) for value in row] for row in rows)


def of_orbits(columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> Iterator[list[Any]]:
    """Rows of targets. Their elements stay whole, since a changed digit is another orbit."""
    derived = [column in ("x_au", "y_au", "z_au") for column in columns]
    for row in rows:
        yield [rounded(x, _POSITION) if cut else x for x, cut in zip(row, derived, strict=True)]

"""Cells as Arrow tables, the form in which they travel and are stored: a row for each family.

Where a mission may have several legs, the families are those of the direct way out. Each cell then
has one more row, marked `whole`, which is its answer.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from astro.mission.earth_pull import earth_pull
from astro.mission.solution import EARTH_FIGURES, FIGURES, Solution, Status
from astro.mission.warm_start import WarmStart
from pipelines.cells.cell import Cell
from pipelines.cells.continuation import Index
from pipelines.grids.grid import Grid, positions

# Stored columns keep their names. These hold the dual bound, and the arrays of the warm start.
_DUAL_BOUND = "floor_kg"
_ARRAYS = {
    "costates": "costates",
    "slopes": "sensitivities",
    "controls": "controls",
    "passages": "passages",
    "later": "later",
    "swingby": "swingby",
}
_PLAIN = ("method", "reason", "revolutions", "assist_body", *FIGURES)
# Mostly the tank is no part of the physics, so a flight is stored as such and judged when it is
# read.
FLIGHT = "flight"

SCHEMA = pa.schema(
    [
        ("depart_jd", pa.float64()),
        ("tof_days", pa.float64()),
        ("revision", pa.int16()),
        ("outcome", pa.string()),
        ("method", pa.string()),
        ("reason", pa.string()),
        ("revolutions", pa.int32()),
        ("whole", pa.bool_()),
        ("assist_body", pa.string()),
        *((name, pa.float64()) for name in (*FIGURES, _DUAL_BOUND)),
        *((name, pa.list_(pa.float64())) for name in _ARRAYS),
    ]
)
_EMPTY = SCHEMA.empty_table()


def joined(tables: Iterable[pa.Table]) -> pa.Table:
    """Any number of tables as one. The columns that an older format lacks are null."""
    return pa.concat_tables([_EMPTY, *tables], promote_options="default")


def within(table: pa.Table, grid: Grid) -> pa.Table:
    """The rows whose cells are in a grid."""
    rows, columns = places(grid, table)
    inside = (rows >= 0) & (columns >= 0)
    return table.filter(pa.array(inside)) if inside.any() else _EMPTY


def split(table: pa.Table) -> tuple[pa.Table, pa.Table]:
    """The rows of families, and those of whole missions."""
    if table["whole"].null_count == len(table):
        return table, _EMPTY
    return table.filter(table["whole"].is_null()), table.filter(table["whole"].is_valid())


def places(grid: Grid, table: pa.Table) -> tuple[np.ndarray, np.ndarray]:
    """Each row's date and flight time, as positions on a grid's axes; -1 if it is not on one."""
    return (
        positions(grid.departures_jd, table["depart_jd"].to_numpy()),
        positions(grid.tofs_days, table["tof_days"].to_numpy()),
    )


def to_table(grid: Grid, cells: Mapping[Index, Cell]) -> pa.Table:
    """The table of some cells of a grid."""
    rows = [(index, cell, answer) for index, cell in cells.items() for answer in cell.answers()]
    wholes = [(index, cell, cell.mission) for index, cell in cells.items() if cell.mission]
    columns: dict[str, list[Any]] = {"whole": [None] * len(rows) + [True] * len(wholes)}
    rows += wholes
    columns |= {name: [getattr(answer, name) for *_, answer in rows] for name in _PLAIN}
    columns[_DUAL_BOUND] = [answer.dual_bound_kg for *_, answer in rows]
    for column, part in _ARRAYS.items():
        columns[column] = [getattr(answer.warm_start, part) for *_, answer in rows]
    columns["depart_jd"] = [grid.departures_jd[index[0]] for index, *_ in rows]
    columns["tof_days"] = [grid.tofs_days[index[1]] for index, *_ in rows]
    places = zip(rows, columns["depart_jd"], columns["whole"], strict=True)
    pulls = [
        earth_pull(grid.leg, depart_jd, answer) if whole or not grid.leg.joined else (None, None)
        for (*_, answer), depart_jd, whole in places
    ]
    columns |= {name: [pull[at] for pull in pulls] for at, name in enumerate(EARTH_FIGURES)}
    columns["revision"] = [cell.revision for _, cell, _ in rows]
    columns["outcome"] = [FLIGHT if answer.flies else answer.status.value for *_, answer in rows]
    return pa.Table.from_pydict(columns, SCHEMA)


def from_table(grid: Grid, table: pa.Table) -> Iterable[tuple[Index, int, Solution]]:
    """Each row's cell in a grid that holds them all, its revision, and its answer."""
    if not len(table):
        return
    rows, columns = (axis.tolist() for axis in places(grid, table))
    craft = grid.leg.craft
    for row, column, fields in zip(rows, columns, table.to_pylist(), strict=True):
        outcome, revision, _ = (fields.pop(name) for name in ("outcome", "revision", "depart_jd"))
        fields.pop("whole", None)
        if outcome == FLIGHT:
            launch_kg = fields["launch_mass_kg"] = fields.get("launch_mass_kg") or craft.mass_kg
            fields["forgone_kg"] = craft.mass_kg - launch_kg
            outcome = Status.of_flight(fields["propellant_kg"], craft.aboard_kg(launch_kg))
        lists = {part: fields.pop(name, None) for name, part in _ARRAYS.items()}
        arrays: dict[str, Any] = {part: np.array(x) for part, x in lists.items() if x is not None}
        fields["warm_start"] = WarmStart(fields["revolutions"] or 0, **arrays)
        fields["dual_bound_kg"] = fields.pop(_DUAL_BOUND)
        yield (row, column), revision, Solution(Status(outcome), **fields)

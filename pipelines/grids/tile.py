"""The unit of work: one pass over one tile. It is a pure function, so it is safe to run twice."""

from collections.abc import Mapping
from dataclasses import dataclass

import pyarrow as pa

from astro.mission.transfer import transfers
from core.arrays import Floats
from pipelines.cells.cell import Cell
from pipelines.cells.continuation import Patch
from pipelines.cells.methods import method_named
from pipelines.cells.tank import fit_tank
from pipelines.grids import records
from pipelines.grids.grid import Grid


@dataclass(frozen=True)
class TileJob:
    """All that a worker needs; it reads no disk."""

    grid: Grid  # the tile and the ring of cells around it
    rows: range  # of the tile, within `grid`
    columns: range
    revision: int  # the number of this pass
    first: bool
    known: pa.Table  # the tile's cells so far, and the ring's that are new since the last pass
    hints: Mapping[tuple[int, int], Mapping[int, Floats]]  # by cell, as `Cell.hints`


def run_tile(job: TileJob) -> pa.Table | None:
    """Return the tile's cells, or None if a later pass improved none."""
    grid = job.grid
    found = transfers(grid.leg, grid.departures_jd, grid.tofs_days)
    cells = {
        (row, column): Cell(found[row, column], hints=job.hints.get((row, column), {}))
        for row in job.rows
        for column in job.columns
    }
    halo: dict[tuple[int, int], Cell] = {}
    for index, revision, answer in records.from_table(grid, job.known):
        cell = cells[index] if index in cells else halo.setdefault(index, Cell(found[index]))
        cell.offer(answer)
        cell.revision = -1 if job.first else revision
    patch = Patch(method := method_named(grid.method), cells, halo, job.revision)
    if job.first and job.hints:
        patch.sample()
    elif job.first:
        patch.solve()
    else:
        patch.repair()
    for cell in cells.values():
        if cell.revision == job.revision:
            fit_tank(method, cell)
    changed = job.first or any(cell.revision == job.revision for cell in cells.values())
    return records.to_table(grid, cells) if changed else None

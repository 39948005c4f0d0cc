"""The unit of work: one pass over one tile. It is a pure function, so it is safe to run twice."""

from dataclasses import dataclass

import pyarrow as pa

from astro.mission.transfer import transfers
from pipelines.cells.cell import Cell
from pipelines.cells.continuation import Patch
from pipelines.cells.methods import method_named
from pipelines.cells.tank import fit_tank
from pipelines.grids import records
from pipelines.grids.grid import Grid
from pipelines.grids.predicted import hints_for
from surrogate.network import Network


@dataclass(frozen=True)
class TileJob:
    """All that a worker needs; it reads no disk."""

    grid: Grid  # the tile and the ring of cells around it
    rows: range  # of the tile, within `grid`
    columns: range
    revision: int  # the number of this pass
    first: bool
    known: pa.Table  # the tile's cells so far, and the ring's that are new since the last pass
    # It warm-starts a window, which gets no second attempts unless it is a lone cell.
    network: Network | None


def run_tile(job: TileJob) -> pa.Table | None:
    """Return the tile's cells, or None if a later pass improved none."""
    grid = job.grid
    found = transfers(grid.leg, grid.departures_jd, grid.tofs_days)
    cells = {(row, column): Cell(found[row, column]) for row in job.rows for column in job.columns}
    if job.first and job.network:
        predicted = hints_for(job.network, [cell.transfer for cell in cells.values()])
        for cell, hints in zip(cells.values(), predicted, strict=True):
            cell.hints = hints
    halo: dict[tuple[int, int], Cell] = {}
    for index, revision, answer in records.from_table(grid, job.known):
        cell = cells[index] if index in cells else halo.setdefault(index, Cell(found[index]))
        cell.offer(answer)
        cell.revision = -1 if job.first else revision
    patch = Patch(method := method_named(grid.method), cells, halo, job.revision)
    if job.first and job.network and len(cells) > 1:
        patch.solve(rescue=False)
    elif job.first and job.network:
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

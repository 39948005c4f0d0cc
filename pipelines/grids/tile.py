"""The unit of work: one pass over one tile. It is a pure function, so it is safe to run twice."""

from dataclasses import dataclass

import pyarrow as pa

from astro.mission.transfer import transfers
from pipelines.cells.cell import Cell
from pipelines.cells.continuation import Index, Patch
from pipelines.cells.methods import Method, method_named
from pipelines.cells.tank import fit_tank
from pipelines.grids import records
from pipelines.grids.grid import Grid
from pipelines.grids.predicted import hints_for
from pipelines.missions.assists import Assists
from pipelines.missions.spreading import spread
from pipelines.missions.whole import Planner, bar_kg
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
    families, missions = records.split(job.known)
    for index, _, mission in records.from_table(grid, missions):
        if index in cells:
            cells[index].mission = mission
    for index, revision, answer in records.from_table(grid, families):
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
    if grid.leg.joined:
        _complete(method, job, cells)
    else:
        for cell in cells.values():
            if cell.revision == job.revision:
                fit_tank(method, cell)
    changed = job.first or any(cell.revision == job.revision for cell in cells.values())
    return records.to_table(grid, cells) if changed else None


def _complete(method: Method, job: TileJob, cells: dict[Index, Cell]) -> None:
    """Give a mission to each cell that has none, or whose way out has just improved."""
    grid, revision = job.grid, job.revision
    dates, times = grid.departures_jd.tolist(), grid.tofs_days.tolist()
    wanted = [at for at, cell in cells.items() if cell.revision == revision or not cell.mission]
    if not wanted:
        return
    planner = Planner(method, grid.leg, dates[max(wanted)[0]], len(wanted))
    # Assists are sought once, in the cells that have not inherited one.
    sought = wanted if grid.leg.assist and job.first else []
    fresh = [at for at in sought if not ((known := cells[at].mission) and known.assist_body)]
    routes = spread(
        {at: Assists(cells[at].transfer, dates[at[0]]) for at in fresh},
        {at: bar_kg(cells[at]) for at in fresh},
    )
    # In the order of arrival, each way home is near the last.
    for at in sorted(wanted, key=lambda at: dates[at[0]] + times[at[1]]):
        cells[at].mission = planner.completed(dates[at[0]], cells[at], routes.get(at, ()))

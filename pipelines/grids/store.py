"""Grids and tiles in a workspace. Only the driver writes, and writing twice does no harm."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import pyarrow as pa
from filelock import BaseFileLock, FileLock

from pipelines.cells.continuation import Index
from pipelines.grids import records
from pipelines.grids.grid import SAME_DAYS, Grid, describe
from pipelines.store import parquet
from pipelines.store.workspace import Workspace


class TileStore:
    """A tile counts as stored once its row is committed, which is after its file is whole."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def register(self, grids: Iterable[Grid]) -> list[Grid]:
        """Record grids, and return those that still need work, each once.

        A new grid takes over the cells of its sources: the complete grids of the same physics.
        They are fixed now, so that an interruption cannot change what the grid starts from.
        """
        unfinished = {}
        with self._workspace.transaction() as database:
            for grid in grids:
                query = "SELECT key FROM grids WHERE physics = ? AND complete ORDER BY key"
                sources = [key for (key,) in database.execute(query, (grid.physics,))]
                if grid.key not in sources:
                    unfinished[grid.key] = grid
                    description = json.dumps(describe(grid.leg, grid.method))
                    database.execute(
                        "INSERT OR IGNORE INTO grids VALUES (?, ?, ?, ?, ?, 0)",
                        (
                            grid.key,
                            grid.physics,
                            grid.leg.target.name,
                            description,
                            json.dumps(sources),
                        ),
                    )
        return list(unfinished.values())

    def lock(self, grid: Grid) -> BaseFileLock:
        """The lock to hold while solving a grid, so that two runs do not both do it."""
        return FileLock(self._workspace.folder / "locks" / f"grid-{grid.key}")

    def finish(self, grid: Grid) -> None:
        """Mark a grid complete, and clear away what an interrupted write left behind."""
        with self._workspace.transaction() as database:
            database.execute("UPDATE grids SET complete = 1 WHERE key = ?", (grid.key,))
            query = "SELECT across, up, revision FROM tiles WHERE grid = ?"
            kept = {self._path(grid.key, *row) for row in database.execute(query, (grid.key,))}
            for path in set(self._path(grid.key, 0, 0, 0).parent.iterdir()) - kept:
                path.unlink()

    def revisions(self, grid: Grid) -> dict[Index, int]:
        """The pass in which each stored tile last changed."""
        with self._workspace.transaction() as database:
            query = "SELECT across, up, revision FROM tiles WHERE grid = ?"
            return {(row[0], row[1]): row[2] for row in database.execute(query, (grid.key,))}

    def save(self, grid: Grid, tile: Index, revision: int, table: pa.Table) -> None:
        """Store a tile, unless it is already there from this pass or a later one."""
        dates, times = table["depart_jd"].to_numpy(), table["tof_days"].to_numpy()
        with self._workspace.transaction() as database:
            query = "SELECT revision FROM tiles WHERE grid = ? AND across = ? AND up = ?"
            stored = database.execute(query, (grid.key, *tile)).fetchone()
            if stored is None or stored[0] < revision:
                parquet.write(self._path(grid.key, *tile, revision), table)
                extent = dates.min(), dates.max(), times.min(), times.max()
                row = grid.key, *tile, revision, *extent
                database.execute("REPLACE INTO tiles VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)

    def tile(self, grid: Grid, tile: Index, revision: int) -> pa.Table:
        """A tile as one pass left it."""
        return parquet.read(self._path(grid.key, *tile, revision))

    def tables(self, grid: Grid) -> Iterator[pa.Table]:
        """A complete grid's tiles, one at a time."""
        for tile, revision in sorted(self.revisions(grid).items()):
            yield parquet.read(self._path(grid.key, *tile, revision))

    def complete_grids(self) -> list[tuple[str, str, str]]:
        """The key, the target's name and the description of each complete grid, oldest first."""
        with self._workspace.transaction() as database:
            query = "SELECT key, target, description FROM grids WHERE complete ORDER BY rowid"
            return [tuple(row) for row in database.execute(query)]

    def all_cells(self, key: str) -> pa.Table:
        """Every row of the complete grid with a key."""
        with self._workspace.transaction() as database:
            query = "SELECT across, up, revision FROM tiles WHERE grid = ? ORDER BY across, up"
            tiles = database.execute(query, (key,)).fetchall()
        return records.joined(parquet.read(self._path(key, *tile)) for tile in tiles)

    def inherited(self, grid: Grid, part: Grid) -> pa.Table:
        """The cells of a part of a grid that its sources hold."""
        with self._workspace.transaction() as database:
            query = "SELECT donors FROM grids WHERE key = ?"
            sources = json.loads(database.execute(query, (grid.key,)).fetchone()[0])
        return self.cells(part, sources)

    def cells(self, part: Grid, sources: list[str] | None = None) -> pa.Table:
        """What complete grids of the same physics hold of some cells; all such grids by default."""
        dates, times = part.departures_jd, part.tofs_days
        with self._workspace.transaction() as database:
            rows = database.execute(
                "SELECT grid, across, up, revision FROM tiles JOIN grids ON grid = key "
                "WHERE physics = ? AND complete AND last_jd >= ? AND first_jd <= ? "
                "AND max_days >= ? AND min_days <= ? ORDER BY grid, across, up",
                (
                    part.physics,
                    dates[0] - SAME_DAYS,
                    dates[-1] + SAME_DAYS,
                    times[0] - SAME_DAYS,
                    times[-1] + SAME_DAYS,
                ),
            ).fetchall()
        paths = (self._path(*row) for row in rows if sources is None or row[0] in sources)
        return records.joined(records.within(parquet.read(path), part) for path in paths)

    def _path(self, key: str, across: int, up: int, revision: int) -> Path:
        return self._workspace.folder / "grids" / key / f"{across}-{up}-pass{revision}.parquet"

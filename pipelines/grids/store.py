"""Grids and tiles in a workspace. Only the driver writes, and writing twice does no harm."""

import functools
import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from filelock import BaseFileLock, FileLock

from pipelines.cells.continuation import Index
from pipelines.grids import records
from pipelines.grids.grid import SAME_DAYS, Grid
from pipelines.grids.packs import Entry, Holdings, Pack
from pipelines.store import parquet
from pipelines.store.workspace import DATABASE, Workspace

_ENTER = "INSERT OR IGNORE INTO grids VALUES (?, ?, ?, ?, ?, 0)"
_COMPLETE = "UPDATE grids SET complete = 1 WHERE key = ?"


class TileStore:
    """A tile counts as stored once its row is committed, which is after its file is whole.

    A grid that a worker solved whole has no tiles. It is a run of rows in a pack.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._pack = functools.lru_cache(maxsize=8)(self._read_pack)

    def register(self, grids: Iterable[Grid]) -> list[Grid]:
        """Record grids, and return those that still need work, each once.

        A new grid takes over the cells of its sources: the complete grids of the same physics.
        They are fixed now, so that an interruption cannot change what the grid starts from.
        """
        unfinished = {}
        with self._workspace.transaction() as database:
            for grid in grids:
                if grid.key not in (sources := self._keys(grid.physics)):
                    unfinished[grid.key] = grid
                    database.execute(_ENTER, Entry.of(grid, sources))
        return list(unfinished.values())

    def holds(self, grid: Grid) -> bool:
        """Whether a grid is complete."""
        return grid.key in self._keys(grid.physics)

    def lock(self, grid: Grid) -> BaseFileLock:
        """The lock to hold while solving a grid, so that two runs do not both do it."""
        return FileLock(self._workspace.folder / "locks" / f"grid-{grid.key}")

    def finish(self, grid: Grid) -> None:
        """Mark a grid complete, and clear away what an interrupted write left behind."""
        with self._workspace.transaction() as database:
            database.execute(_COMPLETE, (grid.key,))
            query = "SELECT across, up, revision FROM tiles WHERE grid = ?"
            kept = {self._path(grid.key, *row) for row in database.execute(query, (grid.key,))}
            for path in set(self._path(grid.key, 0, 0, 0).parent.iterdir()) - kept:
                path.unlink()

    def revisions(self, grid: Grid) -> dict[Index, int]:
        """The pass in which each stored tile last changed."""
        with self._workspace.reading() as database:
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

    def save_pack(self, pack: Pack) -> None:
        """Store complete grids. One that another run has completed meanwhile stays as it is."""
        with self._workspace.transaction() as database:
            new = [each for each in pack.grids if each[0].key not in self._keys(each[0].physics)]
            if not new:
                return
            number = database.execute("INSERT INTO packs VALUES (NULL, ?)", (pack.cells,)).lastrowid
            database.executemany(_ENTER, [entry for entry, *_ in new])
            database.executemany(_COMPLETE, [(entry.key,) for entry, *_ in new])
            database.executemany(
                "INSERT INTO packed VALUES (?, ?, ?, ?)",
                [(entry.key, number, start, count) for entry, start, count in new],
            )

    def holdings(self, physics: Iterable[str]) -> Holdings:
        """All the complete grids of some physics, for a worker to start from."""
        return {each: {key: self.all_cells(key) for key in self._keys(each)} for each in physics}

    def tables(self, grid: Grid) -> Iterator[pa.Table]:
        """A complete grid's cells, a tile at a time."""
        return self._tables(grid.key)

    def complete_grids(self) -> list[tuple[str, str, str]]:
        """The key, the target's name and the description of each complete grid, oldest first."""
        with self._workspace.reading() as database:
            query = "SELECT key, target, description FROM grids WHERE complete ORDER BY rowid"
            return [tuple(row) for row in database.execute(query)]

    def all_cells(self, key: str) -> pa.Table:
        """Every row of the complete grid with a key."""
        return records.joined(self._tables(key))

    def inherited(self, grid: Grid, part: Grid) -> pa.Table:
        """The cells of a part of a grid that its sources hold."""
        with self._workspace.reading() as database:
            query = "SELECT donors FROM grids WHERE key = ?"
            sources = json.loads(database.execute(query, (grid.key,)).fetchone()[0])
        return self.cells(part, sources)

    def cells(self, part: Grid, sources: list[str] | None = None) -> pa.Table:
        """What complete grids of the same physics hold of some cells; all such grids by default."""
        dates, times = part.departures_jd, part.tofs_days
        extent = (
            *(dates[0] - SAME_DAYS, dates[-1] + SAME_DAYS),
            *(times[0] - SAME_DAYS, times[-1] + SAME_DAYS),
        )
        return records.joined(
            records.within(table, part)
            for key in (self._keys(part.physics) if sources is None else sources)
            for table in self._tables(key, extent)
        )

    def _keys(self, physics: str) -> list[str]:
        with self._workspace.reading() as database:
            query = "SELECT key FROM grids WHERE physics = ? AND complete ORDER BY key"
            return [key for (key,) in database.execute(query, (physics,))]

    def _tables(
        self, key: str, extent: tuple[float, ...] = (-np.inf, np.inf) * 2
    ) -> Iterator[pa.Table]:
        """A complete grid's rows, less the tiles outside some dates and flight times."""
        with self._workspace.reading() as database:
            query = "SELECT pack, start, count FROM packed WHERE grid = ?"
            packed = database.execute(query, (key,)).fetchone()
            tiles = database.execute(
                "SELECT across, up, revision FROM tiles WHERE grid = ? AND last_jd >= ? "
                "AND first_jd <= ? AND max_days >= ? AND min_days <= ? ORDER BY across, up",
                (key, *extent),
            ).fetchall()
        if packed:
            number, start, count = packed
            # A copy, since a slice would travel to a worker with the whole pack behind it.
            yield self._pack(number).take(np.arange(start, start + count))
        else:
            yield from (parquet.read(self._path(key, *tile)) for tile in tiles)

    def _read_pack(self, number: int) -> pa.Table:
        with self._workspace.reading() as database:
            query = "SELECT cells FROM packs WHERE id = ?"
            (content,) = database.execute(query, (number,)).fetchone()
        return parquet.decode(content, f"{self._workspace.folder / DATABASE}, pack {number}")

    def _path(self, key: str, across: int, up: int, revision: int) -> Path:
        return self._workspace.folder / "grids" / key / f"{across}-{up}-pass{revision}.parquet"

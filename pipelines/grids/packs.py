"""Small grids that a worker solves whole and in memory, and hands back as one pack."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import pyarrow as pa

from pipelines.cells.continuation import Index
from pipelines.grids import records
from pipelines.grids.grid import Grid, describe
from pipelines.store import parquet

# The cells of complete grids, by physics and then by the grid's key.
Holdings = Mapping[str, Mapping[str, pa.Table]]


class Entry(NamedTuple):
    """A grid's row in the workspace's index."""

    key: str
    physics: str
    target: str
    description: str
    sources: str

    @staticmethod
    def of(grid: Grid, sources: list[str]) -> "Entry":
        """The entry of a grid that takes over the cells of some others."""
        description = json.dumps(describe(grid.leg, grid.method))
        return Entry(grid.key, grid.physics, grid.leg.target.name, description, json.dumps(sources))


class Pack(NamedTuple):
    """Complete grids, each with its first row and its number of rows in one Parquet record."""

    grids: list[tuple[Entry, int, int]]
    cells: bytes


class MemoryStore:
    """Does for one job what a `TileStore` does, and so gives the same cells."""

    def __init__(self, holdings: Holdings) -> None:
        self._complete = {physics: dict(grids) for physics, grids in holdings.items()}
        self._sources: dict[str, list[str]] = {}
        self._tiles: dict[str, dict[tuple[Index, int], pa.Table]] = {}
        self._new: list[Grid] = []

    def register(self, grids: Iterable[Grid]) -> list[Grid]:
        """Return the grids that still need work, each once, and fix their sources."""
        unfinished = {}
        for grid in grids:
            if grid.key not in (complete := self._complete.setdefault(grid.physics, {})):
                unfinished[grid.key] = grid
                self._sources[grid.key], self._tiles[grid.key] = sorted(complete), {}
        return list(unfinished.values())

    def holds(self, grid: Grid) -> bool:
        """Whether a grid is complete."""
        return grid.key in self._complete.get(grid.physics, {})

    def revisions(self, grid: Grid) -> dict[Index, int]:
        """The pass in which each tile last changed."""
        return dict(sorted(self._tiles[grid.key]))

    def save(self, grid: Grid, tile: Index, revision: int, table: pa.Table) -> None:
        """Keep a tile."""
        self._tiles[grid.key][tile, revision] = table

    def tile(self, grid: Grid, tile: Index, revision: int) -> pa.Table:
        """A tile as one pass left it."""
        return self._tiles[grid.key][tile, revision]

    def inherited(self, grid: Grid, part: Grid) -> pa.Table:
        """The cells of a part of a grid that its sources hold."""
        complete = self._complete[grid.physics]
        return records.joined(
            records.within(complete[key], part) for key in self._sources[grid.key]
        )

    def finish(self, grid: Grid) -> None:
        """Mark a grid complete."""
        latest = (self.tile(grid, *each) for each in self.revisions(grid).items())
        self._complete[grid.physics][grid.key] = records.joined(latest)
        self._new.append(grid)

    def tables(self, grid: Grid) -> Iterator[pa.Table]:
        """A complete grid's cells."""
        yield self._complete[grid.physics][grid.key]

    def pack(self) -> Pack | None:
        """The grids that were solved here, if there are any."""
        tables = [self._complete[grid.physics][grid.key] for grid in self._new]
        places, start = [], 0
        for grid, table in zip(self._new, tables, strict=True):
            places.append((Entry.of(grid, self._sources[grid.key]), start, len(table)))
            start += len(table)
        return Pack(places, parquet.encode(records.joined(tables))) if places else None

"""The order in which tiles are solved, which makes the result independent of the workers.

Tiles are coloured like a chessboard. Even passes work on one colour and odd passes on the other,
and a tile's pass waits for its four neighbours' previous one. What it reads of them is therefore
always the same, however many workers there are and wherever a run was interrupted. A tile's first
pass solves it; later ones run only if a neighbour has just changed, and repair it from that edge.
"""

import heapq
from collections import deque
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc
from filelock import BaseFileLock, Timeout

from pipelines.cells.continuation import SIDES, Index
from pipelines.grids import records
from pipelines.grids.grid import Grid
from pipelines.grids.packs import MemoryStore
from pipelines.grids.store import TileStore
from pipelines.grids.tile import TileJob, run_tile
from pipelines.runtime.workers import Job, Workers
from surrogate.network import Network

_PASSES = 24  # a gain spreads one tile in each pass, so this bounds both its range and the work


class _GridRun:
    def __init__(
        self, store: TileStore | MemoryStore, grid: Grid, network: Network | None = None
    ) -> None:
        self._network = network
        self.grid, self._store, self._tiles = grid, store, grid.tiles()
        self._changed = store.revisions(grid)
        self._next = {tile: self._changed.get(tile, sum(tile) % 2 - 2) + 2 for tile in self._tiles}
        self._claimed: set[Index] = set()
        self._ready: list[tuple[int, int, Index]] = []
        self._release(list(self._tiles))

    @property
    def finished(self) -> bool:
        return not self._claimed

    @property
    def cells_done(self) -> int:
        return sum(self._size(tile) for tile in self._changed)

    def take(self) -> tuple[Index, TileJob] | None:
        """A job that can run now."""
        if not self._ready:
            return None
        revision, _, tile = heapq.heappop(self._ready)
        rows, columns = self._tiles[tile]
        top, left = max(rows.start - 1, 0), max(columns.start - 1, 0)
        ringed = self.grid.part(slice(top, rows.stop + 1), slice(left, columns.stop + 1))
        first = tile not in self._changed
        if first:
            tables = [self._store.inherited(self.grid, self.grid.part(rows, columns))]
        else:
            tables = [self._store.tile(self.grid, tile, self._changed[tile])]
        for other in self._news(tile):
            edge = records.within(self._store.tile(self.grid, other, revision - 1), ringed)
            tables.append(edge.filter(pc.equal(edge["revision"], revision - 1)))
        inner = (
            range(rows.start - top, rows.stop - top),
            range(columns.start - left, columns.stop - left),
        )
        known = records.joined(tables)
        return tile, TileJob(ringed, *inner, revision, first, known, self._network)

    def give(self, tile: Index, table: pa.Table | None) -> int:
        """Store a job's result. Return the number of cells that it solved for the first time."""
        cells = 0 if tile in self._changed else self._size(tile)
        if table is not None:
            self._store.save(self.grid, tile, self._next[tile], table)
            self._changed[tile] = self._next[tile]
        self._next[tile] += 2
        self._claimed.remove(tile)
        self._release([tile, *self._neighbours(tile)])
        return cells

    def _release(self, candidates: list[Index]) -> None:
        while candidates:
            tile = candidates.pop()
            turn, neighbours = self._next[tile], self._neighbours(tile)
            if (
                tile in self._claimed
                or turn >= _PASSES
                or any(self._next[n] < turn for n in neighbours)
            ):
                continue
            if tile not in self._changed or self._news(tile):
                self._claimed.add(tile)
                # Long flights take longest to solve, so they go first and the run ends evenly.
                heapq.heappush(self._ready, (turn, -tile[1], tile))
            else:
                self._next[tile] += 2
                candidates += [tile, *neighbours]

    def _neighbours(self, tile: Index) -> list[Index]:
        around = ((tile[0] + across, tile[1] + up) for across, up in SIDES)
        return [other for other in around if other in self._tiles]

    def _news(self, tile: Index) -> list[Index]:
        return [n for n in self._neighbours(tile) if self._changed.get(n) == self._next[tile] - 1]

    def _size(self, tile: Index) -> int:
        rows, columns = self._tiles[tile]
        return len(rows) * len(columns)


def solve_here(store: MemoryStore, grids: Sequence[Grid], network: Network | None) -> None:
    """Complete some grids in this process. With a model they are windows, and it warm-starts."""
    for grid in store.register(grids):
        run = _GridRun(store, grid, network)
        while taken := run.take():
            run.give(taken[0], run_tile(taken[1]))
        store.finish(grid)


def solve_grids(store: TileStore, grids: Sequence[Grid], workers: Workers, stage: str) -> None:
    """Complete some grids in the store, doing only the work that it lacks."""
    unfinished = store.register(grids)
    if unfinished:
        workers.progress.stage(stage, sum(grid.size for grid in unfinished))
    while unfinished := _solve_free(store, unfinished, workers):
        workers.progress.notice("Waiting for another run that is solving the same grid.")
        with store.lock(unfinished[0]):
            unfinished = store.register(unfinished)


def _solve_free(store: TileStore, grids: list[Grid], workers: Workers) -> list[Grid]:
    """Solve the grids that no other run holds, and return the rest."""
    waiting, held = deque(grids), []
    active: dict[_GridRun, BaseFileLock] = {}

    def next_job() -> Job | None:
        while True:
            for run in list(active):
                if taken := run.take():
                    return (run, taken[0]), run_tile, taken[1]
                if run.finished:
                    store.finish(run.grid)
                    active.pop(run).release()
            if not waiting:
                return None
            grid = waiting.popleft()
            try:
                (lock := store.lock(grid)).acquire(blocking=False)
            except Timeout:
                held.append(grid)
            else:
                active[run := _GridRun(store, grid)] = lock
                workers.progress.advance(run.cells_done)

    try:
        for (run, tile), table in workers.run(next_job):
            workers.progress.advance(run.give(tile, table))
    finally:
        for lock in active.values():
            lock.release()
    return held

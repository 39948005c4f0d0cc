"""The cells that a workspace's grids hold, as rows to learn from."""

import json
from collections import defaultdict

import numpy as np

from astro.mission.leg import Leg
from astro.mission.solution import Solution
from astro.mission.transfer import transfers
from core.arrays import Floats
from pipelines.grids import records
from pipelines.grids.grid import Grid, described_leg
from pipelines.grids.store import TileStore
from pipelines.learning.datasets import digest
from pipelines.learning.labels import labelled
from pipelines.store.workspace import Workspace
from surrogate import samples
from surrogate.scope import unmodelled

# Neighbouring cells are near copies, so a grid gives about this many at most.
_CELLS_A_GRID = 2000


def stored_rows(workspace: Workspace) -> tuple[Floats, dict[Leg, tuple[float, float]]]:
    """The rows, grouped by target; and each spacecraft flown, with its span of flight times."""
    store, random = TileStore(workspace), np.random.default_rng(0)
    parts: list[Floats] = [np.empty((0, samples.WIDTH))]
    legs: dict[Leg, tuple[float, float]] = {}
    for key, name, description in store.complete_grids():
        leg = described_leg(name, json.loads(description))
        # Its rows would pass for those of a plainer spacecraft, and teach wrong answers for that.
        if unmodelled(leg):
            continue
        table = store.all_cells(key)
        grid = Grid(
            leg,
            "",
            *(np.unique(table[axis].to_numpy()) for axis in ("depart_jd", "tof_days")),
        )
        cells: dict[tuple[int, int], list[Solution]] = defaultdict(list)
        for index, _, answer in records.from_table(grid, table):
            cells[index].append(answer)
        found = transfers(leg, grid.departures_jd, grid.tofs_days)
        kept = [index for index in cells if random.random() * len(cells) < _CELLS_A_GRID]
        parts.append(
            np.concatenate([parts[0], *(labelled(found[index], cells[index]) for index in kept)])
        )
        parts[-1][:, samples.GROUP] = int(digest(leg.target.elements.tolist()), 16) % samples.GROUPS
        low, high = legs.get(leg.anywhere, (np.inf, 0.0))
        legs[leg.anywhere] = (
            min(low, float(grid.tofs_days[0])),
            max(high, float(grid.tofs_days[-1])),
        )
    return np.concatenate(parts).astype(np.float32), legs

"""The cells that a workspace's grids hold, as rows to learn from."""

import json
from collections import defaultdict
from typing import Any

import numpy as np

from astro.mission.craft import Craft
from astro.mission.engine import ConstantEngine, PowerLimitedEngine
from astro.mission.leg import Rendezvous
from astro.mission.solution import Solution
from astro.orbits.target import Target
from core.arrays import Floats
from pipelines.grids import records
from pipelines.grids.grid import Grid
from pipelines.grids.store import TileStore
from pipelines.learning.datasets import digest
from pipelines.learning.labels import labelled
from pipelines.store.workspace import Workspace
from surrogate import samples

# Neighbouring cells are near copies, so a grid gives about this many at most.
_CELLS_A_GRID = 2000


def _rendezvous(name: str, description: dict[str, Any]) -> Rendezvous:
    engine = description["craft"]["engine"]
    kind = ConstantEngine if "thrust_n" in engine else PowerLimitedEngine
    craft = Craft(**description["craft"] | {"engine": kind.model_validate(engine)})
    return Rendezvous(craft, Target(name, **description["target"]), description["dynamics"])


def stored_rows(workspace: Workspace) -> tuple[Floats, dict[Craft, tuple[float, float]]]:
    """The rows, grouped by target; and each spacecraft flown, with its span of flight times."""
    store, random = TileStore(workspace), np.random.default_rng(0)
    parts: list[Floats] = [np.empty((0, samples.WIDTH))]
    crafts: dict[Craft, tuple[float, float]] = {}
    for key, name, description in store.complete_grids():
        rendezvous, table = _rendezvous(name, json.loads(description)), store.all_cells(key)
        grid = Grid(
            rendezvous,
            "",
            *(np.unique(table[axis].to_numpy()) for axis in ("depart_jd", "tof_days")),
        )
        cells: dict[tuple[int, int], list[Solution]] = defaultdict(list)
        for index, _, answer in records.from_table(grid, table):
            cells[index].append(answer)
        transfers = rendezvous.transfers(grid.departures_jd, grid.tofs_days)
        kept = [index for index in cells if random.random() * len(cells) < _CELLS_A_GRID]
        parts.append(
            np.concatenate(
                [parts[0], *(labelled(transfers[index], cells[index]) for index in kept)]
            )
        )
        parts[-1][:, samples.GROUP] = (
            int(digest(rendezvous.target.elements.tolist()), 16) % samples.GROUPS
        )
        low, high = crafts.get(rendezvous.craft, (np.inf, 0.0))
        crafts[rendezvous.craft] = (
            min(low, float(grid.tofs_days[0])),
            max(high, float(grid.tofs_days[-1])),
        )
    return np.concatenate(parts).astype(np.float32), crafts

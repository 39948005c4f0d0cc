"""The cells that a workspace's grids hold, as rows to learn from."""

import itertools
import json
import math
from collections import defaultdict
from collections.abc import Iterator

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
from surrogate.mission.experts import adapted_name
from surrogate.scope import unmodelled

# Neighbouring cells are near copies, so a grid gives about this many at most.
_CELLS_A_GRID = 400
_GRIDS_SPANNED = 50  # read for their flight times; a campaign's last ones are narrow


def _grids(store: TileStore) -> Iterator[tuple[str, Leg]]:
    """The keys and legs of the complete grids, latest first."""
    for key, name, description in reversed(store.complete_grids()):
        # Its rows would pass for those of a plainer mission, and teach wrong answers for that.
        if not unmodelled(leg := described_leg(name, json.loads(description))):
            yield key, leg


def latest_spacecraft(workspace: Workspace) -> tuple[Leg, Floats] | None:
    """The spacecraft that was last solved for, with the flight times of its latest grids."""
    grids = _grids(store := TileStore(workspace))
    if not (latest := next(grids, None)):
        return None
    name = adapted_name(latest[1])
    same = (key for key, leg in grids if adapted_name(leg) == name)
    keys = latest[0], *itertools.islice(same, _GRIDS_SPANNED)
    return latest[1], np.concatenate([store.all_cells(key)["tof_days"].to_numpy() for key in keys])


def stored_rows(workspace: Workspace, spacecraft: Leg, most: float = math.inf) -> Floats:
    """A spacecraft's ways out, grouped by target, from its latest grids until `most` are found."""
    store, random, name = TileStore(workspace), np.random.default_rng(0), adapted_name(spacecraft)
    parts: list[Floats] = [np.empty((0, samples.WIDTH))]
    for key, leg in _grids(store):
        if sum(map(len, parts)) >= most:
            break
        if adapted_name(leg) != name or not len(table := records.split(store.all_cells(key))[0]):
            continue
        axes = (np.unique(table[axis].to_numpy()) for axis in ("depart_jd", "tof_days"))
        grid = Grid(leg, "", *axes)
        cells: dict[tuple[int, int], list[Solution]] = defaultdict(list)
        for index, _, answer in records.from_table(grid, table):
            cells[index].append(answer)
        found = transfers(leg, grid.departures_jd, grid.tofs_days)
        kept = [
            index
            for index, answers in cells.items()
            if random.random() * len(cells) < _CELLS_A_GRID
            and not any(_held_by_tank(leg, each) for each in answers)
        ]
        parts.append(
            np.concatenate([parts[0], *(labelled(found[index], cells[index]) for index in kept)])
        )
        parts[-1][:, samples.GROUP] = int(digest(leg.target.elements.tolist()), 16) % samples.GROUPS
    return np.concatenate(parts).astype(np.float32)


def _held_by_tank(leg: Leg, answer: Solution) -> bool:
    """Whether a flight may have launched lighter to spare a tank, of which no model knows."""
    full_kg = leg.craft.propellant_kg
    return leg.tank_binds and math.isclose(answer.propellant_kg or 0.0, full_kg, rel_tol=0.01)

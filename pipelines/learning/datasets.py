"""Datasets in a workspace: shards of rows, each made once from its seed and then kept."""

import hashlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from core.arrays import Floats
from pipelines.runtime.workers import Workers
from pipelines.store import parquet
from pipelines.store.workspace import Workspace
from surrogate import samples

# Raise this when the generators change, so that old shards are not taken for new ones.
GENERATOR_REVISION = 2


def digest(*parts: object) -> str:
    """A short name for some values."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _read(path: Path) -> Floats:
    table = parquet.read(path)
    return np.column_stack([table[name].to_numpy() for name in samples.COLUMNS])


def generate(
    workspace: Workspace,
    workers: Workers,
    kind: str,
    recipe: object,
    seeds: Iterable[int],
    draw: Callable[[int], Any],
    solve: Callable[[Any], Floats],
) -> Floats:
    """The rows of a shard for each seed. `draw` runs here, and `solve` on a worker."""
    folder = workspace.folder / "datasets" / f"{kind}-{digest(GENERATOR_REVISION, recipe)}"
    paths = {seed: folder / f"{seed}.parquet" for seed in seeds}
    missing = [seed for seed, path in paths.items() if not path.exists()]
    if missing:
        workers.progress.stage(f"{kind} shards", len(missing))
    jobs = ((seed, solve, draw(seed)) for seed in missing)
    for seed, rows in workers.run(lambda: next(jobs, None)):
        parquet.write(paths[seed], pa.table(dict(zip(samples.COLUMNS, rows.T, strict=True))))
        workers.progress.advance(1)
    return np.concatenate([np.empty((0, samples.WIDTH), np.float32), *map(_read, paths.values())])

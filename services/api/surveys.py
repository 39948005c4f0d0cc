"""The API for porkchops, and for comparing them."""

import os
from collections.abc import Sequence
from pathlib import Path

from astro.orbits.target import Target
from core.errors import InputError
from core.text import PathLike
from pipelines.cells.names import EXACT, PREDICTING, check_method
from pipelines.grids.comparison import Comparison
from pipelines.grids.grid import Grid
from pipelines.grids.porkchop import Porkchop
from pipelines.grids.schedule import solve_grids
from pipelines.grids.store import TileStore
from pipelines.runtime.progress import Progress
from pipelines.runtime.workers import Workers
from pipelines.store.workspace import Workspace
from services.api.inputs import (
    CatalogueLike,
    ScenarioLike,
    as_catalogue,
    as_scenario,
    as_target,
    located,
)
from services.api.predictions import predict_porkchop
from services.output import declination
from services.output.export import (
    COMPARISON_FORMATS,
    PORKCHOP_FORMATS,
    checked_outputs,
    is_picture,
    write_comparison,
    write_porkchop,
)


def porkchop(
    target: Target | str,
    *,
    method: str = EXACT,
    out: PathLike | Sequence[PathLike] = (),
    scenario: ScenarioLike = None,
    catalogue: CatalogueLike = None,
    workspace: PathLike | None = None,
    workers: int | None = None,
    ray: str | None = None,
    progress: Progress | None = None,
) -> Porkchop:
    """Solve a target's whole grid, and write it to each file in `out`.

    Whatever the workspace holds of the grid is reused, so an interrupted call can be repeated.

    Args:
        target: A target, or its name in the catalogue.
        method: A solver (`exact`, `indirect`, `scp`, `scp3` to `scp9`, `radau`), or `surrogate` or
            `chain` for a prediction.
        out: One file or several: .csv, .parquet, .png, .svg or .pdf.
        scenario: A scenario or its file. Default: the bundled CubeSat.
        catalogue: A catalogue, its file or some targets. Default: the bundled targets.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        workers: The number of worker processes. Default: one a core. 1 runs in this process.
        ray: The address of a Ray cluster to use, or `local` for the embedded Ray.
        progress: Is told how the work advances.

    Returns:
        The verdict and the figures of every cell.

    Example:
        >>> import chophouse
        >>> small = chophouse.load_scenario().changed(
        ...     launch={"step_days": 200}, flight={"step_days": 250}
        ... )
        >>> chop = chophouse.porkchop("P-2012LA", scenario=small, out="grid.csv", workers=1)
        >>> chop.dv_m_s.shape, chop.best.status.value
        ((6, 5), 'ok')
    """
    check_method(method)
    catalogue = as_catalogue(catalogue)
    grid = Grid.of(located(scenario, catalogue), as_target(target, catalogue), method)
    paths = checked_outputs(out, PORKCHOP_FORMATS)
    (result,) = _solved([grid], workspace, Workers(workers, ray, progress or Progress()))
    if any(map(is_picture, paths)):
        result.find_min_tof_days(progress)  # the picture draws them
    for path in paths:
        write_porkchop(result, path)
    declination.warn(declination.of_porkchop(result))
    return result


def _solved(grids: list[Grid], workspace: PathLike | None, pool: Workers) -> list[Porkchop]:
    found = {
        grid: predict_porkchop(grid, workspace, pool.progress)
        for grid in grids
        if grid.method in PREDICTING
    }
    if exact := [grid for grid in grids if grid not in found]:
        with pool, Workspace(workspace) as opened:
            solve_grids(store := TileStore(opened), exact, pool, "porkchop")
            found |= {grid: Porkchop.load(store, grid) for grid in exact}
    return [found[grid] for grid in grids]


def compare(
    target: Target | str,
    *,
    methods: Sequence[str] = (EXACT,),
    scenarios: Sequence[ScenarioLike] = (None,),
    out: PathLike | Sequence[PathLike] = (),
    catalogue: CatalogueLike = None,
    workspace: PathLike | None = None,
    workers: int | None = None,
    ray: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Set two methods, two scenarios or two of both against each other on the first's grid.

    Args:
        target: A target, or its name in the catalogue.
        methods: One method or two, as for `porkchop`.
        scenarios: One scenario or two, or their files. None is the bundled CubeSat.
        out: One file or several: .csv, .png, .svg or .pdf.
        catalogue: A catalogue, its file or some targets. Default: the bundled targets.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        workers: The number of worker processes. Default: one a core. 1 runs in this process.
        ray: The address of a Ray cluster to use, or `local` for the embedded Ray.
        progress: Is told how the work advances.

    Returns:
        Both porkchops, and their differences.

    Example:
        >>> import chophouse
        >>> small = chophouse.load_scenario().changed(
        ...     launch={"step_days": 200}, flight={"step_days": 250}
        ... )
        >>> both = chophouse.compare(
        ...     "P-2012LA", methods=["exact", "surrogate"], scenarios=[small], workers=1
        ... )
        >>> both.labels
        ('exact', 'surrogate')
    """
    if (
        isinstance(methods, str)
        or max(len(methods), len(scenarios)) != 2
        or not (methods and scenarios)
    ):
        raise InputError(
            "a comparison needs two methods (--method twice) or two scenarios (--scenario twice)"
        )
    catalogue = as_catalogue(catalogue)
    paths, body = checked_outputs(out, COMPARISON_FORMATS), as_target(target, catalogue)
    axes, grids, labels = as_scenario(scenarios[0]), [], []
    for side in (0, -1):
        check_method(methods[side])
        leg = located(source := scenarios[side], catalogue).leg_to(body)
        grids.append(Grid(leg, methods[side], axes.departures_jd, axes.tofs_days))
        name = (
            Path(source).name if isinstance(source, str | os.PathLike) else f"scenario {len(grids)}"
        )
        labels.append(f"{methods[side]} with {name}" if len(scenarios) > 1 else methods[side])
    a, b = _solved(grids, workspace, Workers(workers, ray, progress or Progress()))
    comparison = Comparison(a, b, (labels[0], labels[1]))
    if any(map(is_picture, paths)):
        for chop in (a, b):
            chop.find_min_tof_days(progress)
    for path in paths:
        write_comparison(comparison, path)
    for label, chop in zip(labels, (a, b), strict=True):
        declination.warn(f"{label}: {note}" for note in declination.of_porkchop(chop))
    return comparison

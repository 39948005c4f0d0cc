"""The API for grids and campaigns."""

import os
from collections.abc import Sequence
from pathlib import Path

from astro.orbits.target import Target
from core.errors import InputError
from core.text import PathLike
from pipelines.cells.methods import PREDICTING, method_named
from pipelines.grids.comparison import Comparison
from pipelines.grids.grid import Grid
from pipelines.grids.porkchop import Porkchop
from pipelines.grids.schedule import solve_grids
from pipelines.grids.store import TileStore
from pipelines.runtime.progress import Progress
from pipelines.runtime.workers import Workers
from pipelines.screening.campaigns import Campaign, CampaignStore
from pipelines.screening.selection import select
from pipelines.store.workspace import Workspace
from services.api.client import Client
from services.api.inputs import CatalogueLike, ScenarioLike, as_catalogue, as_scenario, as_target
from services.api.predictions import check_method, predict_porkchop
from services.output.export import (
    COMPARISON_FORMATS,
    PORKCHOP_FORMATS,
    check_folder,
    checked_outputs,
    write_comparison,
    write_porkchop,
)
from services.output.report import write_report
from surrogate.mission import model as mission
from surrogate.registry import champion


def porkchop(
    target: Target | str,
    *,
    method: str = "exact",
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
    """
    check_method(method)
    grid = Grid.of(as_scenario(scenario), as_target(target, catalogue), method)
    paths = checked_outputs(out, PORKCHOP_FORMATS)
    (result,) = _solved([grid], workspace, Workers(workers, ray, progress or Progress()))
    for path in paths:
        write_porkchop(result, path)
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
    methods: Sequence[str] = ("exact",),
    scenarios: Sequence[ScenarioLike] = (None,),
    out: PathLike | Sequence[PathLike] = (),
    catalogue: CatalogueLike = None,
    workspace: PathLike | None = None,
    workers: int | None = None,
    ray: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Set two methods, two scenarios or two of both against each other on the first's grid."""
    if (
        isinstance(methods, str)
        or max(len(methods), len(scenarios)) != 2
        or not (methods and scenarios)
    ):
        raise InputError(
            "a comparison needs two methods (--method twice) or two scenarios (--scenario twice)"
        )
    paths, body = checked_outputs(out, COMPARISON_FORMATS), as_target(target, catalogue)
    axes, grids, labels = as_scenario(scenarios[0]), [], []
    for side in (0, -1):
        check_method(methods[side])
        leg = as_scenario(source := scenarios[side]).leg_to(body)
        grids.append(Grid(leg, methods[side], axes.departures_jd, axes.tofs_days))
        name = (
            Path(source).name if isinstance(source, str | os.PathLike) else f"scenario {len(grids)}"
        )
        labels.append(f"{methods[side]} with {name}" if len(scenarios) > 1 else methods[side])
    a, b = _solved(grids, workspace, Workers(workers, ray, progress or Progress()))
    comparison = Comparison(a, b, (labels[0], labels[1]))
    for path in paths:
        write_comparison(comparison, path)
    return comparison


def screen(
    targets: Sequence[str] = (),
    *,
    top: int = 5,
    out: PathLike | None = None,
    min_h: float | None = None,
    max_h: float | None = None,
    most_accessible: int | None = None,
    method: str = "exact",
    surrogate: bool = True,
    exact_porkchops: bool = False,
    scenario: ScenarioLike = None,
    catalogue: CatalogueLike = None,
    workspace: PathLike | None = None,
    workers: int | None = None,
    ray: str | None = None,
    progress: Progress | None = None,
    server: str | None = None,
) -> Campaign:
    """Rank a catalogue's targets, or the named ones, and draw whole porkchops of the `top` best.

    The surrogate chooses the cells to solve, and draws those porkchops unless `exact_porkchops`.
    With `out`, write the ranking, the report, the porkchops and the best flights to that folder.
    """
    method_named(method)
    if top < 0:
        raise InputError(f"top must be 0 or more, not {top}")
    scenario = as_scenario(scenario)
    chosen = select(as_catalogue(catalogue), targets, min_h, max_h, most_accessible)
    folder = None if out is None else check_folder(out)
    if server:
        options = {
            "top": top,
            "method": method,
            "surrogate": surrogate,
            "exact_porkchops": exact_porkchops,
        }
        return Client(server, progress).screen(scenario, chosen, options, folder)
    with Workers(workers, ray, progress or Progress()) as pool, Workspace(workspace) as opened:
        network = champion(opened.folder, mission.TASK) if surrogate else None
        number = (campaigns := CampaignStore(opened)).create(
            scenario, chosen, method, top, folder, network, exact_porkchops
        )
        pool.progress.notice(
            f"Campaign {number}: {len(chosen):,} targets. "
            f"If it is interrupted, `chophouse campaigns resume {number}` goes on."
        )
        return _run(campaigns, number, pool, folder)


def _run(campaigns: CampaignStore, number: int, pool: Workers, folder: Path | None) -> Campaign:
    return campaigns.run(number, pool, lambda done: write_report(done, folder) if folder else None)


def list_campaigns(
    *, workspace: PathLike | None = None, server: str | None = None
) -> list[Campaign]:
    """The stored campaigns, oldest first, without their rankings."""
    if server:
        return Client(server).campaigns()
    with Workspace(workspace) as opened:
        campaigns = CampaignStore(opened)
        return [campaigns.get(number, with_ranking=False) for number in campaigns.ids()]


def _or_latest(campaigns: CampaignStore, number: int | None, unfinished: bool) -> int:
    if number is not None:
        return number
    if not (numbers := campaigns.ids()):
        raise InputError("the workspace has no campaigns")
    open_ones = [
        each for each in numbers if unfinished and campaigns.get(each, False).state != "finished"
    ]
    return (open_ones or numbers)[-1]


def show_campaign(
    campaign: int | None = None, *, workspace: PathLike | None = None, server: str | None = None
) -> Campaign:
    """A stored campaign with its ranking; by default the latest."""
    if server:
        return Client(server).campaign(campaign)
    with Workspace(workspace) as opened:
        campaigns = CampaignStore(opened)
        return campaigns.get(_or_latest(campaigns, campaign, unfinished=False))


def cancel_campaign(
    campaign: int | None = None, *, workspace: PathLike | None = None, server: str | None = None
) -> Campaign:
    """Stop a campaign, by default the latest unfinished one. It can be resumed later."""
    if server:
        return Client(server).campaign(campaign, "cancel")
    with Workspace(workspace) as opened:
        campaigns = CampaignStore(opened)
        return campaigns.cancel(_or_latest(campaigns, campaign, unfinished=True))


def resume_campaign(
    campaign: int | None = None,
    *,
    out: PathLike | None = None,
    workspace: PathLike | None = None,
    workers: int | None = None,
    ray: str | None = None,
    progress: Progress | None = None,
    server: str | None = None,
) -> Campaign:
    """Go on with a campaign, by default the latest unfinished one, and write its files.

    They go to `out`, or else where the campaign first asked for them.
    """
    if server:
        client = Client(server, progress)
        return client.collect(
            client.campaign(campaign, "resume").id, None if out is None else check_folder(out)
        )
    with Workers(workers, ray, progress or Progress()) as pool, Workspace(workspace) as opened:
        campaigns = CampaignStore(opened)
        number = _or_latest(campaigns, campaign, unfinished=True)
        folder = out or campaigns.get(number, with_ranking=False).out
        return _run(campaigns, number, pool, None if folder is None else check_folder(folder))

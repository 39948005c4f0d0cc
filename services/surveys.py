"""The API for grids and campaigns."""

from collections.abc import Sequence
from pathlib import Path

from astro.errors import InputError
from astro.target import Target
from astro.text import PathLike
from pipelines.campaigns import Campaign, CampaignStore
from pipelines.grid import Grid
from pipelines.methods import method_named
from pipelines.porkchop import Porkchop
from pipelines.progress import Progress
from pipelines.schedule import solve_grids
from pipelines.selection import select
from pipelines.store import TileStore
from pipelines.workers import Workers
from pipelines.workspace import Workspace
from services.export import PORKCHOP_FORMATS, check_folder, check_output, write_porkchop
from services.inputs import CatalogueLike, ScenarioLike, as_catalogue, as_scenario, as_target
from services.report import write_report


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
    method_named(method)
    grid = Grid.of(as_scenario(scenario), as_target(target, catalogue), method)
    paths = out if isinstance(out, Sequence) and not isinstance(out, str) else [out]
    for path in paths:
        check_output(path, PORKCHOP_FORMATS)
    with Workers(workers, ray, progress or Progress()) as pool, Workspace(workspace) as opened:
        solve_grids(store := TileStore(opened), [grid], pool, "porkchop")
        result = Porkchop.load(store, grid)
    for path in paths:
        write_porkchop(result, path)
    return result


def screen(
    targets: Sequence[str] = (),
    *,
    top: int = 5,
    out: PathLike | None = None,
    min_h: float | None = None,
    max_h: float | None = None,
    most_accessible: int | None = None,
    method: str = "exact",
    scenario: ScenarioLike = None,
    catalogue: CatalogueLike = None,
    workspace: PathLike | None = None,
    workers: int | None = None,
    ray: str | None = None,
    progress: Progress | None = None,
) -> Campaign:
    """Rank a catalogue's targets, or the named ones, and solve whole porkchops of the `top` best.

    With `out`, write the ranking, the report, the porkchops and the best flights to that folder.
    """
    method_named(method)
    if top < 0:
        raise InputError(f"top must be 0 or more, not {top}")
    scenario = as_scenario(scenario)
    chosen = select(as_catalogue(catalogue), targets, min_h, max_h, most_accessible)
    folder = None if out is None else check_folder(out)
    with Workers(workers, ray, progress or Progress()) as pool, Workspace(workspace) as opened:
        number = (campaigns := CampaignStore(opened)).create(scenario, chosen, method, top, folder)
        pool.progress.notice(
            f"Campaign {number}: {len(chosen):,} targets. "
            f"If it is interrupted, `chophouse campaigns resume {number}` goes on."
        )
        return _run(campaigns, number, pool, folder)


def _run(campaigns: CampaignStore, number: int, pool: Workers, folder: Path | None) -> Campaign:
    return campaigns.run(number, pool, lambda done: write_report(done, folder) if folder else None)


def list_campaigns(*, workspace: PathLike | None = None) -> list[Campaign]:
    """The stored campaigns, oldest first, without their rankings."""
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


def show_campaign(campaign: int | None = None, *, workspace: PathLike | None = None) -> Campaign:
    """A stored campaign with its ranking; by default the latest."""
    with Workspace(workspace) as opened:
        campaigns = CampaignStore(opened)
        return campaigns.get(_or_latest(campaigns, campaign, unfinished=False))


def cancel_campaign(campaign: int | None = None, *, workspace: PathLike | None = None) -> Campaign:
    """Stop a campaign, by default the latest unfinished one. It can be resumed later."""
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
) -> Campaign:
    """Go on with a campaign, by default the latest unfinished one, and write its files.

    They go to `out`, or else where the campaign first asked for them.
    """
    with Workers(workers, ray, progress or Progress()) as pool, Workspace(workspace) as opened:
        campaigns = CampaignStore(opened)
        number = _or_latest(campaigns, campaign, unfinished=True)
        folder = out or campaigns.get(number, with_ranking=False).out
        return _run(campaigns, number, pool, None if folder is None else check_folder(folder))

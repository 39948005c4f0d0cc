"""The API for screening campaigns."""

from collections.abc import Sequence
from pathlib import Path

from astro.mission.scenario import Scenario
from core.errors import InputError
from core.text import PathLike
from pipelines.runtime.progress import Progress
from pipelines.runtime.workers import Workers
from pipelines.screening.campaigns import Campaign, CampaignStore
from pipelines.screening.request import ScreeningRequest
from pipelines.screening.selection import campaign_targets
from pipelines.store.jobs import State
from pipelines.store.workspace import Workspace
from services.api.client import Client
from services.api.inputs import CatalogueLike, ScenarioLike, as_catalogue, as_scenario
from services.output import declination
from services.output.export import (
    check_folder,
)
from services.output.report import write_report
from surrogate.mission import model as mission
from surrogate.network import Network
from surrogate.registry import champion


def screen(
    targets: Sequence[str] = ScreeningRequest.targets,
    *,
    top: int = ScreeningRequest.top,
    out: PathLike | None = None,
    min_h: float | None = ScreeningRequest.min_h,
    max_h: float | None = ScreeningRequest.max_h,
    most_accessible: int | None = ScreeningRequest.most_accessible,
    method: str = ScreeningRequest.method,
    surrogate: bool = ScreeningRequest.surrogate,
    exact_porkchops: bool = ScreeningRequest.exact_porkchops,
    rank_by: str = ScreeningRequest.rank_by,
    scenario: ScenarioLike = None,
    catalogue: CatalogueLike = None,
    workspace: PathLike | None = None,
    workers: int | None = None,
    ray: str | None = None,
    progress: Progress | None = None,
    server: str | None = None,
) -> Campaign:
    """Rank a catalogue's targets by the mass delivered, or by the fastest flight.

    Args:
        targets: Only the targets with these names. Default: the whole catalogue.
        top: Draw whole porkchops of this many of the best.
        out: A folder for the ranking, the report, the porkchops and the best flights.
        min_h: Only targets at least this faint (small).
        max_h: Only targets at least this bright (large).
        most_accessible: Only this many orbits, those nearest the origin's in delta-v.
        method: The solver, as for `solve`. It cannot be a method that only predicts.
        surrogate: Let the surrogate choose the cells to solve.
        exact_porkchops: Solve the best targets' porkchops instead of predicting them.
        rank_by: `mass` puts the most mass delivered first, and `time` the fastest flight.
        scenario: A scenario or its file. Default: the bundled CubeSat.
        catalogue: A catalogue, its file or some targets. Default: the bundled targets.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        workers: The number of worker processes. Default: one a core. 1 runs in this process.
        ray: The address of a Ray cluster to use, or `local` for the embedded Ray.
        progress: Is told how the work advances.
        server: The URL of a server to do it on. Its token is $CHOPHOUSE_TOKEN.

    Returns:
        The finished campaign, with its ranking.

    Raises:
        CancelledError: The campaign was cancelled while it ran.

    Example:
        >>> import chophouse
        >>> campaign = chophouse.screen(["P-2012LA"], top=1, workers=1)
        >>> campaign.ranking[0].status.value, len(campaign.porkchops)
        ('ok', 1)
    """
    request = ScreeningRequest.among(locals())
    scenario, chosen = campaign_targets(as_scenario(scenario), as_catalogue(catalogue), request)
    folder = None if out is None else check_folder(out)
    if server:
        return _warned(Client(server, progress).screen(scenario, chosen, request, folder))
    with Workers(workers, ray, progress or Progress()) as pool, Workspace(workspace) as opened:
        network = champion(opened.folder, mission.TASK) if request.surrogate else None
        number = (campaigns := _teaching(opened)).create(scenario, chosen, request, folder, network)
        pool.progress.notice(
            f"Campaign {number}: {len(chosen):,} targets. "
            f"If it is interrupted, `chophouse campaigns resume {number}` goes on."
        )
        return _warned(_run(campaigns, number, pool, folder))


def _teaching(opened: Workspace) -> CampaignStore:
    """A store whose campaigns can adapt their model. They go on without, if that is refused."""

    def teach(scenario: Scenario, pool: Workers) -> Network | None:
        from pipelines.learning.adapt import adapt  # late, since it loads PyTorch

        try:
            trained = adapt(opened, pool, scenario, quick=True)
        except InputError as error:
            pool.progress.notice(f"The surrogate was not adapted: {error}.")
            return None
        return champion(opened.folder, mission.TASK) if trained.promoted else None

    return CampaignStore(opened, teach)


def _warned(campaign: Campaign) -> Campaign:
    declination.warn(declination.of_campaign(campaign), depth=2)
    return campaign


def _run(campaigns: CampaignStore, number: int, pool: Workers, folder: Path | None) -> Campaign:
    return campaigns.run(number, pool, lambda done: write_report(done, folder) if folder else None)


def list_campaigns(
    *, workspace: PathLike | None = None, server: str | None = None
) -> list[Campaign]:
    """List the stored campaigns.

    Args:
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        server: The URL of a server to do it on. Its token is $CHOPHOUSE_TOKEN.

    Returns:
        The campaigns, oldest first, without their rankings.

    Example:
        >>> import chophouse
        >>> campaign = chophouse.screen(["P-2012LA"], top=0, workers=1)
        >>> chophouse.list_campaigns()[-1].id == campaign.id
        True
    """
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
        each
        for each in numbers
        if unfinished and campaigns.get(each, False).state != State.FINISHED
    ]
    return (open_ones or numbers)[-1]


def show_campaign(
    campaign: int | None = None, *, workspace: PathLike | None = None, server: str | None = None
) -> Campaign:
    """Read a stored campaign.

    Args:
        campaign: Its id. Default: the latest.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        server: The URL of a server to do it on. Its token is $CHOPHOUSE_TOKEN.

    Returns:
        The campaign, with its ranking if it has finished.

    Example:
        >>> import chophouse
        >>> campaign = chophouse.screen(["P-2012LA"], top=0, workers=1)
        >>> chophouse.show_campaign(campaign.id).ranking == campaign.ranking
        True
    """
    if server:
        return Client(server).campaign(campaign)
    with Workspace(workspace) as opened:
        campaigns = CampaignStore(opened)
        return campaigns.get(_or_latest(campaigns, campaign, unfinished=False))


def cancel_campaign(
    campaign: int | None = None, *, workspace: PathLike | None = None, server: str | None = None
) -> Campaign:
    """Stop a campaign, in whichever process it runs. It can be resumed later.

    Args:
        campaign: Its id. Default: the latest unfinished one.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        server: The URL of a server to do it on. Its token is $CHOPHOUSE_TOKEN.

    Returns:
        The cancelled campaign.

    Example:
        >>> import chophouse
        >>> class Impatient(chophouse.Progress):
        ...     def stage(self, name, cells):
        ...         chophouse.cancel_campaign()
        >>> try:
        ...     chophouse.screen(workers=1, progress=Impatient())
        ... except chophouse.CancelledError:
        ...     print(chophouse.show_campaign().state)
        cancelled
    """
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
    """Go on with a campaign, and write its files. What it has already solved is reused.

    Args:
        campaign: Its id. Default: the latest unfinished one.
        out: A folder for its files. Default: where the campaign first asked for them.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        workers: The number of worker processes. Default: one a core. 1 runs in this process.
        ray: The address of a Ray cluster to use, or `local` for the embedded Ray.
        progress: Is told how the work advances.
        server: The URL of a server to do it on. Its token is $CHOPHOUSE_TOKEN.

    Returns:
        The finished campaign, with its ranking.

    Example:
        >>> import chophouse
        >>> campaign = chophouse.screen(["P-2012LA"], top=0, workers=1)
        >>> chophouse.resume_campaign(campaign.id, out="report", workers=1).state
        'finished'
    """
    if server:
        client = Client(server, progress)
        number = client.campaign(campaign, "resume").id
        return _warned(client.collect(number, None if out is None else check_folder(out)))
    with Workers(workers, ray, progress or Progress()) as pool, Workspace(workspace) as opened:
        campaigns = _teaching(opened)
        number = _or_latest(campaigns, campaign, unfinished=True)
        folder = out or campaigns.get(number, with_ranking=False).out
        folder = None if folder is None else check_folder(folder)
        return _warned(_run(campaigns, number, pool, folder))

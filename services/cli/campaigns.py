"""The commands under `campaigns`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from services.cli import options
from services.cli.display import TerminalProgress, print_ranking, print_table

if TYPE_CHECKING:
    from pipelines.screening.campaigns import Campaign

app = typer.Typer(help="List, show, resume or cancel stored campaigns.", no_args_is_help=True)

Id = Annotated[
    int | None, typer.Argument(metavar="[ID]", help="From `campaigns list`. Default: the latest.")
]
_COLUMNS = ("id", "created", "state", "targets", "stage", "cells_done", "cells", "out")
_DETAILS = ("model", "model_version", "adapted", "audited", "wrongly_dropped", "looked_again")


def _summary(campaign: "Campaign") -> dict[str, Any]:
    return {column: getattr(campaign, column) for column in _COLUMNS}


@app.command("list")
def list_all(
    as_json: options.Json = False,
    workspace: options.Workspace = None,
    server: options.Server = None,
) -> None:
    """List the campaigns of a workspace."""
    from services.api import campaigns

    summaries = [
        _summary(campaign)
        for campaign in campaigns.list_campaigns(workspace=workspace, server=server)
    ]
    if as_json:
        print(json.dumps(summaries, indent=2, default=str))
    else:
        print_table(_COLUMNS, (summary.values() for summary in summaries))


@app.command()
def show(
    number: Id = None,
    as_json: options.Json = False,
    workspace: options.Workspace = None,
    server: options.Server = None,
) -> None:
    """Show a campaign's state and its ranking."""
    from services.api import campaigns
    from services.output import verdicts

    campaign = campaigns.show_campaign(number, workspace=workspace, server=server)
    if as_json:
        details = {
            "scenario": campaign.scenario.model_dump(),
            **{name: getattr(campaign, name) for name in _DETAILS},
            "verdicts": verdicts.counts(campaign),
            "ranking": [vars(row) for row in campaign.ranking],
        }
        print(json.dumps(_summary(campaign) | details, indent=2, default=str))
        return
    print_table(_COLUMNS, [_summary(campaign).values()])
    if campaign.ranking:
        print()
        print_ranking(campaign)


@app.command()
def resume(
    number: Id = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: the campaign's own folder.")
    ] = None,
    workspace: options.Workspace = None,
    server: options.Server = None,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Go on with a campaign, and write its ranking and report."""
    from services.api import campaigns

    with TerminalProgress() as progress:
        campaign = campaigns.resume_campaign(
            number,
            out=out,
            workspace=workspace,
            server=server,
            workers=workers,
            ray=ray,
            progress=progress,
        )
    print_ranking(campaign)
    if folder := out or campaign.out:
        print(f"Ranking: {folder / 'ranking.csv'}\nReport:  {folder / 'report.html'}")


@app.command()
def cancel(
    number: Id = None, workspace: options.Workspace = None, server: options.Server = None
) -> None:
    """Stop a campaign. Its finished tiles stay, and it can be resumed."""
    from services.api import campaigns

    print(
        f"Campaign {campaigns.cancel_campaign(number, workspace=workspace, server=server).id} is "
        "cancelled."
    )

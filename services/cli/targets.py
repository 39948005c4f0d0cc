"""The command `targets`."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option, Typer

from pipelines.screening.request import Selection
from services.cli import options
from services.cli.display import TerminalProgress

app = Typer()


@app.callback(invoke_without_command=True)
@options.with_request
def targets(
    context: Context,
    request: Selection,
    at: Annotated[
        str | None, Option(metavar="DATE_OR_JD", help="Propagate to this time, and add positions.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .csv file. Default: stdout.")
    ] = None,
    scenario: options.Scenario = None,
    catalogue: options.Catalogue = None,
    workspace: Annotated[Path | None, Option(hidden=True)] = None,
    workers: Annotated[int | None, Option(hidden=True)] = None,
) -> None:
    """Write a catalogue as it is read, or download one."""
    if context.invoked_subcommand:
        return
    from services.api import targets
    from services.output import export

    filters = request.filters
    targets.targets(
        filters.pop("targets"),
        at=at,
        out=out or export.STDOUT,
        **filters,
        scenario=scenario,
        catalogue=catalogue,
    )


@app.command()
def download(
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Also write it as .csv or .json.")
    ] = None,
    refresh: Annotated[
        bool, Option("--refresh", help="Fetch even if the cached copy is under a day old.")
    ] = False,
    url: Annotated[
        str | None, Option(help="A mirror of the API. Default: $CHOPHOUSE_SBDB_URL, or JPL.")
    ] = None,
    workspace: Annotated[Path | None, Option(hidden=True)] = None,
) -> None:
    """Fetch JPL's near-Earth asteroids at full precision, and print the cached file's path."""
    from services.api.targets import download_targets

    print(download_targets(out=out, refresh=refresh, url=url, progress=TerminalProgress()))

"""The commands `screen`, `porkchop` and `compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pipelines.cells.names import EXACT
from pipelines.screening.request import ScreeningRequest
from services.cli import options
from services.cli.display import TerminalProgress, print_ranking, print_table


@options.with_request
def screen(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the ranking and the report.")],
    request: ScreeningRequest,
    scenario: options.Scenario = None,
    catalogue: options.Catalogue = None,
    workspace: options.Workspace = None,
    workers: options.Workers = None,
    ray: options.Ray = None,
    server: options.Server = None,
) -> None:
    """Rank a catalogue's targets by the propellant that they need, or the mass delivered."""
    from services.api import campaigns

    with TerminalProgress() as progress:
        campaign = campaigns.screen(
            **vars(request),
            out=out,
            scenario=scenario,
            catalogue=catalogue,
            workspace=workspace,
            workers=workers,
            ray=ray,
            server=server,
            progress=progress,
        )
    print_ranking(campaign)
    print(f"Ranking: {out / 'ranking.csv'}\nReport:  {out / 'report.html'}")


def porkchop(
    target: Annotated[str, Argument(help="A name in the catalogue.")],
    out: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help=".csv, .parquet, .png, .svg or .pdf; may repeat. Default: CSV on stdout.",
        ),
    ] = None,
    method: options.Method = EXACT,
    scenario: options.Scenario = None,
    catalogue: options.Catalogue = None,
    workspace: options.Workspace = None,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Solve one target's grid of departure dates and flight times."""
    from astro.mission.solution import Status
    from services.api import surveys
    from services.output import export

    with TerminalProgress() as progress:
        result = surveys.porkchop(
            target,
            method=method,
            out=out or export.STDOUT,
            scenario=scenario,
            catalogue=catalogue,
            workspace=workspace,
            workers=workers,
            ray=ray,
            progress=progress,
        )
    if result.model:
        progress.notice(f"These are predictions, by {result.model}.")
    progress.notice(", ".join(f"{result.count(status):,} {status}" for status in Status))
    if best := result.best:
        line = export.in_brief(best, by_mass := result.grid.leg.trades_mass)
        if by_mass and best.c3_km2_s2 is not None:
            line += f" of {best.launch_mass_kg:,.1f} kg launched at C3 {best.c3_km2_s2:.2f} km2/s2"
        progress.notice(f"Best: depart {line}")


def compare(
    target: Annotated[str, Argument(help="A name in the catalogue.")],
    methods: Annotated[
        list[str] | None, Option("--method", metavar="M", help="Give it twice to compare methods.")
    ] = None,
    scenarios: Annotated[
        list[Path] | None,
        Option("--scenario", metavar="FILE", help="Give it twice to compare scenarios."),
    ] = None,
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help=".csv, .png, .svg or .pdf; may repeat.")
    ] = None,
    catalogue: options.Catalogue = None,
    workspace: options.Workspace = None,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Set two methods or two scenarios against each other on one grid."""
    from services.api import surveys

    with TerminalProgress() as progress:
        comparison = surveys.compare(
            target,
            methods=methods or [EXACT],
            scenarios=scenarios or [None],
            out=out or (),
            catalogue=catalogue,
            workspace=workspace,
            workers=workers,
            ray=ray,
            progress=progress,
        )
    print_table(
        ["", *(f"{side}: {label}" for side, label in zip("AB", comparison.labels, strict=True))],
        comparison.summary(),
    )

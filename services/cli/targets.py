"""The command `targets`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from services.cli import options


def targets(
    names: options.Names = None,
    at: Annotated[
        str | None, Option(metavar="DATE_OR_JD", help="Propagate to this time, and add positions.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .csv file. Default: stdout.")
    ] = None,
    min_h: options.MinH = None,
    max_h: options.MaxH = None,
    most_accessible: options.MostAccessible = None,
    scenario: options.Scenario = None,
    catalogue: options.Catalogue = None,
    workspace: Annotated[Path | None, Option(hidden=True)] = None,
    workers: Annotated[int | None, Option(hidden=True)] = None,
) -> None:
    """Write a catalogue as it is read."""
    from services import export, targets

    targets.targets(
        names or (),
        at=at,
        out=out or export.STDOUT,
        min_h=min_h,
        max_h=max_h,
        most_accessible=most_accessible,
        scenario=scenario,
        catalogue=catalogue,
    )

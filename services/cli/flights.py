"""The commands `solve` and `leg`."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from core.errors import InputError
from pipelines.cells.names import EXACT
from services.cli import options
from services.cli.display import TerminalProgress, print_answer

if TYPE_CHECKING:
    from astro.mission.solution import Solution


def solve(
    target: Annotated[str | None, Argument(help="A name in the catalogue.")] = None,
    depart: Annotated[str | None, Option(metavar="DATE", help="Such as 2030-06-15 (TDB).")] = None,
    tof: Annotated[float | None, Option(metavar="DAYS", help="The flight time.")] = None,
    min_time: options.MinTime = False,
    method: options.Method = EXACT,
    as_json: options.Json = False,
    trajectory: options.Trajectory = None,
    cells: Annotated[
        Path | None, Option(metavar="FILE", help="Solve each row of a CSV: target,depart,tof_days.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the answers as .csv or .parquet.")
    ] = None,
    trajectories: Annotated[
        Path | None, Option(metavar="DIR", help="With --cells: write row k's flight to DIR/k.csv.")
    ] = None,
    scenario: options.Scenario = None,
    catalogue: options.Catalogue = None,
    workspace: options.Workspace = None,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Solve one cell, or each cell of a file."""
    from services.api import flights
    from services.output import export

    export.check_output(out or export.STDOUT, export.TABLES)
    if cells is not None:
        if target or depart or tof is not None or min_time or trajectory or as_json:
            raise InputError(
                "--cells takes no TARGET, --depart, --tof, --min-time, --trajectory or --json"
            )
        folder = trajectories and export.check_folder(trajectories)
        with TerminalProgress() as progress:
            answers = flights.solve_cells(
                cells,
                method=method,
                scenario=scenario,
                catalogue=catalogue,
                workspace=workspace,
                workers=workers,
                ray=ray,
                progress=progress,
            )
            export.write_cells(_saving_flights(answers, folder), out or export.STDOUT)
        return
    if target is None or depart is None:
        raise InputError("give a TARGET and --depart, or else --cells FILE")
    if trajectories:
        raise InputError("--trajectories goes with --cells; for one cell use --trajectory FILE")
    _check_trajectories(trajectory)
    answer = flights.solve(
        target,
        depart,
        tof,
        min_time=min_time,
        method=method,
        scenario=scenario,
        catalogue=catalogue,
        workspace=workspace,
        progress=TerminalProgress(),
    )
    if out:
        export.write_cells([answer], out)
    _show(answer, as_json, trajectory)


def leg(
    file: Annotated[
        Path, Argument(help="JSON with start, end, tof_days, mass_kg, thrust_n and isp_s.")
    ],
    min_time: options.MinTime = False,
    method: options.Method = EXACT,
    as_json: options.Json = False,
    trajectory: options.Trajectory = None,
    workspace: options.Workspace = None,
    workers: Annotated[int | None, Option(hidden=True)] = None,
) -> None:
    """Solve a flight from one state to another."""
    from services.api import flights

    _check_trajectories(trajectory)
    _show(
        flights.leg(
            file, min_time=min_time, method=method, workspace=workspace, progress=TerminalProgress()
        ),
        as_json,
        trajectory,
    )


def _check_trajectories(paths: list[Path] | None) -> None:
    from services.output import export

    for path in paths or ():
        export.check_output(path, export.TRAJECTORY_FORMATS)


def _show(answer: "Solution", as_json: bool, paths: list[Path] | None) -> None:
    from services.output.export import write_trajectory

    print_answer(answer, as_json)
    for path in paths or ():
        if answer.trajectory:
            write_trajectory(answer, path)
        else:
            print(f"No flight was flown, so {path} was not written.", file=sys.stderr)


def _saving_flights(answers: Iterable["Solution"], folder: Path | None) -> Iterator["Solution"]:
    from services.output.export import write_trajectory

    for row, answer in enumerate(answers, 1):
        if folder and answer.trajectory:
            write_trajectory(answer, folder / f"{row}.csv")
        yield answer

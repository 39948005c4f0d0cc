"""The command `ocp`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from core.errors import InputError
from services.cli import options
from services.cli.display import TerminalProgress, print_fields


def _pairs(flag: str, texts: list[str] | None) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts or ()]
    for name, equals, _ in pairs:
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not {name!r}")
    return {name.strip(): value.strip() for name, _, value in pairs}


def ocp(
    problem: Annotated[
        str, Argument(help="A Python file, or car, car-paper, orbit-raising, shuttle or escape.")
    ],
    method: Annotated[str, Option(metavar="M", help="radau or indirect.")] = "radau",
    as_json: options.Json = False,
    parameters: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="Change a parameter; may repeat."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option("--option", metavar="NAME=VALUE", help="An option of the method; may repeat."),
    ] = None,
    nodes: Annotated[
        int | None, Option(metavar="N", help="radau: a fixed mesh. Default: refine as needed.")
    ] = None,
    segments: Annotated[
        int | None, Option(metavar="N", help="Segments of the mesh, or of multiple shooting.")
    ] = None,
    start: Annotated[
        str, Option(metavar="S", help="auto, guess, nearest, interpolated or radau.")
    ] = "auto",
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Write the history as .csv, .png, .svg or .pdf; may repeat."),
    ] = None,
    workspace: options.Workspace = None,
    workers: Annotated[int | None, Option(hidden=True)] = None,
) -> None:
    """Solve a general optimal control problem."""
    from services.api import problems
    from services.output import export

    export.checked_outputs(out or [], export.HISTORY_FORMATS)
    given = {"nodes": nodes, "segments": segments}
    chosen: dict[str, object] = {key: value for key, value in given.items() if value is not None}
    chosen |= {key.replace("-", "_"): text for key, text in _pairs("--option", settings).items()}
    changes = _pairs("--set", parameters)
    answer = problems.solve_with(
        problem, method, changes, start, workspace, TerminalProgress(), chosen
    )
    for path in out or ():
        if answer.status.flies:
            export.write_history(answer, path)
        else:
            print(f"The problem is unsolved, so {path} was not written.", file=sys.stderr)
    print_fields(problems.fields_of(answer), as_json, digits=9)

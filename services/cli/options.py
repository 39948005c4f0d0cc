"""The options that commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from pipelines.cells.names import ALL_METHODS
from pipelines.screening.request import Selection


def one_of(names: Sequence[str]) -> str:
    """Two or more choices, in words."""
    return f"{', '.join(names[:-1])} or {names[-1]}"


def _flags(kind: type[Selection]) -> list[inspect.Parameter]:
    flags = []
    for option, about in kind.options():
        flag = about.flag or f"--{option.name.replace('_', '-')}"
        if option.default is True:
            flag += f"/--no-{flag[2:]}"
        text = f"{about.help} One of {one_of(about.choices)}." if about.choices else about.help
        # Typer knows an option that may repeat by its being a list.
        repeats = option.type == Sequence[str]
        holds: Any = list[str] | None if repeats else option.type
        flags.append(
            inspect.Parameter(
                option.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None if repeats else option.default,
                annotation=Annotated[holds, Option(flag, metavar=about.metavar, help=text)],
            )
        )
    return flags


def with_request(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each option of its parameter `request`, which gathers them."""
    signature = inspect.signature(command)
    kind: type[Selection] = signature.parameters["request"].annotation
    flags, parameters = _flags(kind), []
    for name, parameter in signature.parameters.items():
        parameters += (
            flags if name == "request" else [parameter.replace(kind=parameter.KEYWORD_ONLY)]
        )

    @functools.wraps(command)
    def gathering(**values: Any) -> None:
        request = kind(**{flag.name: values.pop(flag.name) for flag in flags})
        command(request=request, **values)

    gathering.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathering


Scenario = Annotated[
    Path | None,
    Option(
        "--scenario",
        metavar="FILE|NAME",
        help="Scenario (TOML), or a bundled one: cubesat (the default), cubesat-constant, "
        "hall-orbiter, ion-probe, gtoc5, flyby-cubesat, sample-return, emtg-bennu-return or "
        "extended-mission.",
    ),
]
Catalogue = Annotated[
    Path | None,
    Option(
        "--catalogue",
        metavar="FILE",
        help="Catalogue of targets, or `accessible` for the bundled asteroids. Default: three "
        "published targets, and those asteroids by name.",
    ),
]
Workspace = Annotated[
    Path | None,
    Option(
        "--workspace",
        metavar="DIR",
        help="Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.",
    ),
]
Workers = Annotated[
    int | None,
    Option(
        "--workers",
        metavar="N",
        help="Worker processes, or Ray actors. Default: one a core. 1 runs in this process.",
    ),
]
Ray = Annotated[
    str | None,
    Option(
        "--ray",
        metavar="ADDRESS",
        help="Use this Ray cluster, or `local` for the embedded Ray. Default: local processes, and "
        "the embedded Ray for long work.",
    ),
]
Server = Annotated[
    str | None,
    Option("--server", metavar="URL", help="Do it on this server. Its token is $CHOPHOUSE_TOKEN."),
]
Method = Annotated[str, Option("--method", metavar="M", help=f"{one_of(ALL_METHODS)}.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
MinTime = Annotated[bool, Option("--min-time", help="Find the shortest flight.")]
Trajectory = Annotated[
    list[Path] | None,
    Option(
        "--trajectory",
        metavar="FILE",
        help="Write the flight as .csv, .oem, .png, .svg or .pdf; may repeat.",
    ),
]

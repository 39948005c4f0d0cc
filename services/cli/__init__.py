"""The command line. Commands import what they need when they run, so that --help is quick."""

import atexit
import functools
import gc
import os
import sys
import warnings
from collections.abc import Callable
from typing import Any

import typer

from core.errors import ChophouseError, InputError
from services.cli import campaigns, flights, hardware, models, problems, server, surveys, targets

# Loading the libraries makes much garbage to scan and none to free, and so does unloading them.
_OBJECTS_A_COLLECTION = 200_000


class _NoPandas:
    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name=name)


def _sparing_pandas(command: Callable[..., None]) -> Callable[..., None]:
    """Keep pyarrow from loading pandas just to learn that a list is not one of its series.

    It looks only once, so pandas is hidden for that moment and stays importable for others.
    """

    @functools.wraps(command)
    def sparing(**values: Any) -> None:
        import pyarrow as pa

        sys.meta_path.insert(0, hiding := _NoPandas())
        try:
            pa.array([0])
        finally:
            sys.meta_path.remove(hiding)
        command(**values)

    return sparing


app = typer.Typer(
    help="Low-thrust asteroid missions: porkchops, screening, and flights that you can check.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    surveys.screen,
    _sparing_pandas(surveys.porkchop),
    surveys.compare,
    flights.solve,
    flights.leg,
    hardware.hardware,
    problems.ocp,
    models.train,
    server.serve,
):
    app.command()(_command)
app.add_typer(targets.app, name="targets")
app.add_typer(models.app, name="models")
app.add_typer(campaigns.app, name="campaigns")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"chophouse {version('chophouse')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, help="Show the version."
    ),
) -> None:
    pass


def main() -> None:
    """Run a command. The exit status is 2 for bad input and 1 for any other failure."""
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)
    try:
        app(prog_name="chophouse")
    except ChophouseError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except SystemExit as stop:
        if stop.code != 130:  # typer's status for Ctrl-C
            raise
        sys.exit("Interrupted. Finished tiles are kept in the workspace.")

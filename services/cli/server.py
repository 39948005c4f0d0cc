"""The command `serve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from services.cli import options


def serve(
    host: Annotated[str, Option(help="Any address but loopback needs a token.")] = "127.0.0.1",
    port: int = 8000,
    token: Annotated[str | None, Option(help="Default: $CHOPHOUSE_TOKEN, which is safer.")] = None,
    allow_hosts: Annotated[
        list[str] | None,
        Option("--allow-host", metavar="NAME", help="Answer to this name too; may repeat."),
    ] = None,
    problems: Annotated[
        list[Path] | None,
        Option("--problem", metavar="FILE", help="Offer it in the workbench too; may repeat."),
    ] = None,
    workspace: options.Workspace = None,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Serve the HTTP API and the web page."""
    from services import server

    server.serve(
        host,
        port,
        token=token,
        allow_hosts=allow_hosts or (),
        workspace=workspace,
        workers=workers,
        ray=ray,
        problems=problems or (),
    )

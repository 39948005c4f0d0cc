"""The HTTP API and the web page."""

import contextlib
import socket
from collections.abc import Sequence
from typing import TYPE_CHECKING

from core.errors import ChophouseError, InputError
from core.text import PathLike

if TYPE_CHECKING:
    from ocp.problem import Problem

# Requests get this long to finish after Ctrl-C. Queued work is stored, and goes on at a restart.
_SHUTDOWN_S = 5


def serve(
    host: str = "127.0.0.1",
    port: int = 8000,
    *,
    token: str | None = None,
    allow_hosts: Sequence[str] = (),
    workspace: PathLike | None = None,
    workers: int | None = None,
    ray: str | None = None,
    problems: Sequence["Problem | PathLike"] = (),
) -> None:
    """Serve the HTTP API and the web page until interrupted.

    Args:
        host: The address to listen on. Any but loopback needs a token.
        port: The port, or 0 for a free one.
        token: What clients must send. Default: $CHOPHOUSE_TOKEN.
        allow_hosts: Further host names to answer to.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        workers: The number of worker processes. Default: one a core. 1 runs in this process.
        ray: The address of a Ray cluster to use, or `local` for the embedded Ray.
        problems: Problems or their files, which the workbench offers beside the bundled ones.

    Example:
        >>> import chophouse
        >>> chophouse.serve(port=8000)  # doctest: +SKIP
    """
    import uvicorn
    from threadpoolctl import threadpool_limits

    from services.server.app import create_app
    from services.server.guard import Access
    from services.server.telemetry import log, start_logging

    if not 0 <= port <= 65535:
        raise InputError(f"the port must be from 0 to 65535, not {port}")
    app = create_app(Access.of(host, token, allow_hosts), workspace, workers, ray, problems)
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise ChophouseError(f"cannot listen on {host}:{port}: {error.strerror}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    start_logging()
    log(
        "serving", url=f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
    )
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_SHUTDOWN_S,
        ws="none",
    )
    # Threads of BLAS wait on one another, which is ruinous while a job has the other cores.
    with listener, threadpool_limits(1, "blas"), contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])

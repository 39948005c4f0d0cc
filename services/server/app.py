"""The application: its routes, its page, and how errors become answers."""

import contextlib
import importlib.metadata
import importlib.util
import json
import warnings
from collections import Counter
from collections.abc import AsyncIterator, Sequence
from pathlib import Path
from typing import Any

import anyio.to_thread
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from filelock import FileLock, Timeout
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from core.errors import (
    ChophouseError,
    ConflictError,
    InputError,
    InputWarning,
    LimitError,
    NotFoundError,
)
from core.text import PathLike
from ocp.problem import Problem
from pipelines.problems.workbench import Subject
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress
from pipelines.runtime.workers import Workers
from pipelines.store.jobs import JOB_STATES, JobStore
from pipelines.store.workspace import Workspace
from services.api.problems import named_problems
from services.server import flight_routes, job_routes, library_routes, workbench_routes
from services.server.context import Served, Service
from services.server.guard import Access, Guard
from services.server.runner import Runner
from services.server.telemetry import JOBS, METRICS, log

_PAGE = Path(__file__).with_name("page")
_STATUSES = {NotFoundError: 404, ConflictError: 409, LimitError: 429, InputError: 422}
# More than the lanes admit together, so that a thread is always left for quick requests.
_THREADS = 120
# Gives a server that is just stopping the time to free the workspace.
_LOCK_WAIT_S = 2
# What a client is told to wait when a lane or the queue is full: time for some work to end.
_RETRY_AFTER_S = 5


class _Notices(Progress):
    def notice(self, message: str) -> None:
        log(message)


def _refusal(status: int, detail: str, field: str | None) -> Response:
    headers = {"Retry-After": str(_RETRY_AFTER_S)} if status == 429 else {}
    return Response(
        json.dumps({"detail": detail, "field": field}), status, headers, "application/json"
    )


async def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        fault = error.errors()[0]
        field = ".".join(map(str, fault["loc"][1:2])) or "body"
        return _refusal(422, f"{field}: {fault['msg']}", field)
    detail = str(error).replace(str(request.app.state.service.workspace), "the workspace")
    full = "No space left" in detail or "disk is full" in detail
    status = next((code for kind, code in _STATUSES.items() if isinstance(error, kind)), 503)
    return _refusal(507 if full else status, detail, getattr(error, "field", None))


def create_app(
    access: Access,
    workspace: PathLike | None,
    workers: int | None,
    ray: str | None,
    problems: Sequence[Problem | PathLike] = (),
) -> FastAPI:
    """The service of a workspace, which may have only one."""
    Workers(workers, ray, Progress())  # checks the count now, and starts nothing
    subjects = {name: Subject(each) for name, each in named_problems(problems).items()}
    with Workspace(workspace) as opened:
        service = Service(opened.folder, Runner(opened.folder, workers, ray), subjects)
    try:
        (lock := FileLock(service.workspace / "locks" / "server", thread_local=False)).acquire(
            timeout=_LOCK_WAIT_S
        )
    except Timeout:
        raise ConflictError(
            f"{service.workspace}: another server is using this workspace"
        ) from None

    @contextlib.asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        warnings.simplefilter("ignore", InputWarning)  # the answers carry them
        anyio.to_thread.current_default_thread_limiter().total_tokens = _THREADS
        ensure_compiled(_Notices())
        service.runner.start()
        log("ready")
        yield
        service.runner.stopping.set()
        service.runner.join()
        lock.release()

    refused: dict[int | str, dict[str, Any]] = {
        "4XX": {"description": "Refused: `detail` says why, and `field` where."}
    }
    app = FastAPI(
        title="Chophouse",
        version=importlib.metadata.version("chophouse"),
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        responses=refused,
    )
    app.state.service = service
    app.add_middleware(Guard, access=access)
    for kind in (ChophouseError, RequestValidationError, OSError):
        app.add_exception_handler(kind, _explain)
    for routes in (flight_routes, job_routes, library_routes, workbench_routes):
        app.include_router(routes.router)
    for path, endpoint in (("/healthz", health), ("/metrics", metrics)):
        app.get(path)(endpoint)
    for path, file in (("/", _PAGE / "index.html"), ("/page/plotly.js", _plotly())):
        app.add_route(path, _sender(file), include_in_schema=False)
    app.mount("/page", StaticFiles(directory=_PAGE))
    return app


def _sender(file: Path) -> Any:
    async def send(_: Request) -> Response:
        return FileResponse(file)

    return send


def _plotly() -> Path:
    spec = importlib.util.find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).with_name("package_data") / "plotly.min.js"


async def health() -> dict[str, str]:
    """Whether the server is up."""
    return {"status": "ok"}


def metrics(service: Served) -> Response:
    """Metrics for Prometheus."""
    with Workspace(service.workspace) as opened:
        counts = Counter(job.state for job in JobStore(opened).all())
    for state in JOB_STATES:
        JOBS.labels(state).set(counts[state])
    return Response(generate_latest(METRICS), media_type=CONTENT_TYPE_LATEST)

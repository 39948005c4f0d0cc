"""Starting or joining Ray. An embedded Ray listens on loopback and contacts nothing else.

Ray's defaults listen on every interface, and ask cloud metadata addresses which cloud they are
in even with usage statistics off. It skips that question if it finds a cluster configuration in
the home folder, so its processes get a home of their own that holds an empty one.
"""

import contextlib
import logging
import os
import secrets
import site
import socket
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

from filelock import FileLock

from core.errors import ChophouseError
from core.files import replacing
from core.jit import cache_root
from pipelines.runtime.progress import Progress

_QUIET = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9"}
# Ray reads this as "never form a cluster" on every system, and then binds to loopback.
_LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
_OBJECT_STORE_BYTES = 100 * 2**20
_OBITUARY = "A worker died or was killed"
# A head that starts along with its driver, as in a pod, is up well within this.
_HEAD_WAIT_S, _KNOCK_EVERY_S = 120.0, 1.0


@contextlib.contextmanager
def _environment(values: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def _private_home() -> dict[str, str]:
    home = cache_root().absolute() / "ray-home"
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    # The token keeps other users of the machine from running code on the actors.
    files = {"ray_bootstrap_config.yaml": "{}\n", ".ray/auth_token": secrets.token_hex(32)}
    with FileLock(home / "lock"):
        for name, text in files.items():
            if not (home / name).exists():
                (home / name).parent.mkdir(mode=0o700, exist_ok=True)
                with replacing(home / name) as scratch:
                    scratch.touch(0o600)
                    scratch.write_text(text)
    # What is normally found through the home folder must still be found.
    kept = {"CHOPHOUSE_CACHE": str(home.parent), "PYTHONUSERBASE": site.getuserbase()}
    return {"HOME": str(home), "USERPROFILE": str(home), **kept}


@contextlib.contextmanager
def _without_obituaries(ray: Any) -> Iterator[None]:
    """Drop Ray's paragraph on a dead worker, which no setting does. Its other warnings stay."""
    worker = ray._private.worker
    theirs = worker.print_to_stdstream

    def ours(data: dict[str, Any], ignore_prefix: bool) -> None:
        if not any(_OBITUARY in line for line in data["lines"]):
            theirs(data, ignore_prefix)

    worker.print_to_stdstream = ours
    try:
        yield
    finally:
        worker.print_to_stdstream = theirs


def is_running() -> bool:
    """Whether this process is already connected to a Ray."""
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


@contextlib.contextmanager
def ray_session(address: str | None, cpus: int, progress: Progress | None = None) -> Iterator[Any]:
    """Yield the `ray` module, connected. A Ray that the caller started is used and left running."""
    if is_running():
        yield sys.modules["ray"]
        return
    with _environment(_QUIET if address else _QUIET | _LOOPBACK), contextlib.ExitStack() as stack:
        import ray

        stack.enter_context(_without_obituaries(ray))
        options: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FutureWarning)
                if address:
                    _join(ray, address, options, progress or Progress())
                else:
                    _embed(ray, cpus, options)
            yield ray
        finally:
            ray.shutdown()


def _knock(address: str) -> None:
    """Raise OSError at once if nothing listens there. Ray would try in silence for minutes."""
    parts = urlsplit(address if "://" in address else f"//{address}")
    # Ray reads a loopback address as this machine's own, which may be all that a head listens on.
    if parts.hostname and parts.port:
        hosts = [parts.hostname]
        if parts.hostname in ("localhost", "127.0.0.1", "::1"):
            hosts.append(sys.modules["ray"]._private.services.resolve_ip_for_localhost(hosts[0]))
        for host in hosts[:-1]:
            with contextlib.suppress(OSError), socket.create_connection((host, parts.port), 5):
                return
        socket.create_connection((hosts[-1], parts.port), 5).close()


def _join(ray: Any, address: str, options: dict[str, Any], progress: Progress) -> None:
    deadline, told = time.monotonic() + _HEAD_WAIT_S, False
    while True:
        reached = False
        try:
            _knock(address)
            reached = address != "auto"
            ray.init(address=address, **options)
            return
        except (OSError, ValueError, RuntimeError, ray.exceptions.RayError) as error:
            # A head that answers and refuses, as for a wrong token, will not change its mind.
            if reached or not isinstance(error, OSError) or time.monotonic() >= deadline:
                raise ChophouseError(f"cannot join the Ray cluster at {address}: {error}") from None
        if not told:
            progress.notice(f"No Ray head answers at {address}. Waiting up to {_HEAD_WAIT_S:g} s.")
            told = True
        ray.shutdown()
        time.sleep(_KNOCK_EVERY_S)


def _embed(ray: Any, cpus: int, options: dict[str, Any]) -> None:
    if ray._private.ray_constants.ENABLE_RAY_CLUSTER:
        raise ChophouseError(
            "Ray was imported before Chophouse, and would listen on the network. Set "
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0 before importing it, or call ray.init yourself."
        )
    with _environment(_private_home()):
        ray.init(
            address="local",
            num_cpus=cpus,
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=_OBJECT_STORE_BYTES,
            **options,
        )

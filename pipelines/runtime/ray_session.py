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
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from filelock import FileLock

from core.errors import ChophouseError
from core.files import replacing
from core.jit import cache_root

_QUIET = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9"}
# Ray reads this as "never form a cluster" on every system, and then binds to loopback.
_LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
_OBJECT_STORE_BYTES = 100 * 2**20
_OBITUARY = "A worker died or was killed"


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
def ray_session(address: str | None, cpus: int) -> Iterator[Any]:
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
                    _join(ray, address, options)
                else:
                    _embed(ray, cpus, options)
            yield ray
        finally:
            ray.shutdown()


def _join(ray: Any, address: str, options: dict[str, Any]) -> None:
    try:
        ray.init(address=address, **options)
    except (OSError, ValueError, RuntimeError, ray.exceptions.RayError) as error:
        raise ChophouseError(f"cannot join the Ray cluster at {address}: {error}") from None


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

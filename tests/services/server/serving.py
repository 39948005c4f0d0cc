"""A real server, in a process of its own on a free loopback port."""

import contextlib
import json
import subprocess
import time

import httpx

from tests.support import command

SMALL = {
    "launch": {"last": "2029-12-31", "step_days": 25},
    "flight": {"min_days": 500, "max_days": 1020, "step_days": 40},
}


def until(read, timeout=180):
    deadline = time.monotonic() + timeout
    while not (value := read()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.1)
    return value


@contextlib.contextmanager
def serving(workspace, *options, launch=None, **popen):
    """Yield a client, with the server's `process` and `log` as attributes."""
    log = workspace.parent / f"server-{time.time_ns()}.log"
    arguments = ["serve", "--port", "0", "--workspace", str(workspace), "--workers", "1", *options]
    with (
        log.open("w") as file,
        subprocess.Popen(
            [*launch, *arguments] if launch else command(*arguments), stderr=file, **popen
        ) as process,
    ):
        try:
            until(lambda: '"ready"' in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            url = json.loads(log.read_text().splitlines()[0])["url"]
            with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
                client.process, client.log = process, log
                yield client
        finally:
            process.terminate()


def ended(client, path):
    return until(
        lambda: (view := client.get(path).json())["state"] not in ("queued", "running") and view
    )

"""The thread that takes jobs from the queue, one at a time, and runs each in a process."""

import contextlib
import json
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from core.errors import ChophouseError
from pipelines.runtime.processes import own_group
from pipelines.store.jobs import OPEN, Job, JobStore, State
from pipelines.store.workspace import Workspace
from services.server.telemetry import log

# How soon a new or cancelled job is noticed. Each look is a query.
_POLL_S = 0.3
# A process may be killed by chance, but one that always dies must not block the queue.
_TRIES = 3
# A longer pause after a fault, such as a full disk, keeps it from flooding the log.
_STALLED_S = 2.0
# For a stopped job to take back what it asked of a cluster's autoscaler.
_GRACE_S = 2.0


class Runner(threading.Thread):
    """A job's process ends when its stdin closes, so it cannot outlive the server."""

    def __init__(self, workspace: Path, workers: int | None, ray: str | None) -> None:
        super().__init__(daemon=True)
        self._workspace = workspace
        self._settings = {"workspace": str(workspace), "workers": workers, "ray": ray}
        self.stopping = threading.Event()
        # Outcomes that are not yet in the database, which a full disk can delay.
        self.unrecorded: dict[int, dict[str, Any]] = {}

    def run(self) -> None:
        """Work until told to stop."""
        with Workspace(self._workspace) as opened:
            while not self.stopping.wait(_POLL_S):
                try:
                    self._turn(JobStore(opened))
                except (ChophouseError, OSError) as error:
                    log("queue stalled", error=str(error))
                    self.stopping.wait(_STALLED_S)

    def _turn(self, jobs: JobStore) -> None:
        for number, outcome in list(self.unrecorded.items()):
            jobs.update(number, **outcome)
            del self.unrecorded[number]
        if (job := jobs.next()) and jobs.update(job.id, state=State.RUNNING):
            log("job started", job=job.id, kind=job.kind)
            for _ in range(_TRIES):
                if outcome := self._attempt(jobs, job):
                    break
            if not self.stopping.is_set():
                self.unrecorded[job.id] = outcome or {
                    "state": State.FAILED,
                    "error": f"its process died {_TRIES} times; see the server's log",
                }
                log(
                    "job ended",
                    job=job.id,
                    state=self.unrecorded[job.id]["state"],
                    error=self.unrecorded[job.id].get("error"),
                )

    def _attempt(self, jobs: JobStore, job: Job) -> dict[str, Any]:
        """The outcome, or nothing if the process died."""
        # -P keeps packages in the server's folder from hiding ours.
        command = [
            sys.executable,
            "-P",
            "-m",
            f"{__package__}.job",  # an installed wheel keeps this package under another name
            json.dumps(self._settings | {"number": job.id}),
        ]
        with subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            **own_group(),
        ) as process:
            while process.poll() is None:
                if self.stopping.wait(_POLL_S) or jobs.get(job.id).state not in OPEN:
                    assert process.stdin is not None
                    process.stdin.close()
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        process.wait(_GRACE_S)
                    process.kill()
                    return {"state": State.CANCELLED}
            assert process.stdout is not None
            with contextlib.suppress(ValueError):
                if process.returncode == 0:
                    outcome = json.loads(process.stdout.readline())
                    return outcome | {"state": State(outcome["state"])}
        return {}

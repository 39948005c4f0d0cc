"""One job, in a process of its own: `python -m services.server.job SETTINGS`."""

import contextlib
import json
import os
import sys
import threading
import time
from pathlib import Path
from typing import Any

from core.errors import ChophouseError
from pipelines.learning.tasks import task_named
from pipelines.runtime import autoscaler
from pipelines.runtime.processes import WAITING_THREAD
from pipelines.runtime.progress import Progress
from pipelines.runtime.workers import Workers
from pipelines.screening.campaigns import CancelledError
from pipelines.store.jobs import Job, JobStore, State
from pipelines.store.workspace import Workspace
from services.api.campaigns import resume_campaign
from surrogate.names import DEFAULT_SHAPE

# As often as a client polls. Each note costs a transaction.
_NOTE_EVERY_S = 0.5
# A job yields the processor, so that the server still answers quickly.
_NICENESS = 15
# A request to the autoscaler would outlive the job, and keep its nodes.
_WITHDRAW_S = 1.0


def report_folder(workspace: Path, campaign: int) -> Path:
    """Where a served campaign's files are."""
    return workspace / "campaigns" / str(campaign) / "report"


class _Recorded(Progress):
    def __init__(self, jobs: JobStore, number: int) -> None:
        self._jobs, self._number, self._done, self._due = jobs, number, 0, 0.0

    def _note(self, **changes: Any) -> None:
        if not self._jobs.update(self._number, **changes):
            raise CancelledError("the job was cancelled")

    def stage(self, name: str, cells: int) -> None:
        self._done = 0
        self._note(stage=name, done=0, total=cells)

    def advance(self, cells: int) -> None:
        self._done += cells
        if time.monotonic() > self._due:
            self._due = time.monotonic() + _NOTE_EVERY_S
            self._note(done=self._done)


def _work(
    opened: Workspace, job: Job, progress: Progress, workers: int | None, ray: str | None
) -> dict[str, Any]:
    if job.campaign is not None:
        out = report_folder(opened.folder, job.campaign)
        resume_campaign(
            job.campaign,
            out=out,
            workspace=opened.folder,
            workers=workers,
            ray=ray,
            progress=progress,
        )
        return {}
    from pipelines.learning.retrain import retrain
    from services.server.bodies import TrainingRequest

    asked = TrainingRequest(**job.request)
    with Workers(workers, ray, progress) as pool:
        return vars(
            retrain(
                opened,
                pool,
                task_named(asked.model),
                asked.fresh,
                asked.steps,
                asked.shards,
                DEFAULT_SHAPE,
                job.id,
                job.token,
                asked.checked_scenario(),
            )
        )


def _end_with_the_server() -> None:
    # On Windows, a read that waits on stdin blocks whatever else touches it, such as a library
    # being loaded. So the server's pipe is moved aside.
    pipe = os.dup(0)
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def wait() -> None:
        os.read(pipe, 1)
        # In a thread, since the head may no longer answer.
        (withdrawal := threading.Thread(target=autoscaler.ask, args=[0], daemon=True)).start()
        withdrawal.join(_WITHDRAW_S)
        os._exit(1)

    threading.Thread(target=wait, name=WAITING_THREAD, daemon=True).start()


def main(workspace: str, number: int, workers: int | None, ray: str | None) -> None:
    """Run a job. The last line on stdout is its outcome, which the server records."""
    _end_with_the_server()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    try:
        with contextlib.redirect_stdout(sys.stderr), Workspace(workspace) as opened:
            jobs = JobStore(opened)
            outcome = {
                "state": State.FINISHED,
                "result": _work(opened, jobs.get(number), _Recorded(jobs, number), workers, ray),
            }
    except CancelledError:
        outcome = {"state": State.CANCELLED}
    except (ChophouseError, OSError) as error:
        outcome = {"state": State.FAILED, "error": str(error).replace(workspace, "the workspace")}
    print(json.dumps(outcome), flush=True)


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))

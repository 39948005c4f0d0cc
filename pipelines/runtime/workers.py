"""Where jobs run: on Ray actors, or in this process when one worker is asked for."""

import contextlib
import re
import sys
import threading
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from core.errors import ChophouseError, InputError
from pipelines.runtime import install
from pipelines.runtime.actor import OtherInstallError, Solver
from pipelines.runtime.cpus import usable_cpus
from pipelines.runtime.interrupts import safe_interrupts
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress
from pipelines.runtime.ray_session import is_running, ray_session

MAX_WORKERS, _MOST_LOSSES = 10_000, 4
# A ticket that comes back with the result, a function, and its argument.
Job = tuple[Hashable, Callable[[Any], Any], Any]


class Pool(Protocol):
    """Runs jobs and hands back their results in any order."""

    @property
    def idle(self) -> bool:
        """Whether another job can start now."""

    def submit(self, ticket: Hashable, function: Callable[[Any], Any], job: Any) -> None:
        """Start `function(job)`."""

    def collect(self) -> tuple[Any, Any]:
        """Wait for a job. Return its ticket and its result."""


class _InProcess:
    def __init__(self) -> None:
        self._waiting: list[Job] = []

    @property
    def idle(self) -> bool:
        return not self._waiting

    def submit(self, ticket: Hashable, function: Callable[[Any], Any], job: Any) -> None:
        self._waiting.append((ticket, function, job))

    def collect(self) -> tuple[Any, Any]:
        ticket, function, job = self._waiting.pop()
        with safe_interrupts():
            return ticket, function(job)


def _refuse_other_install(death: Exception) -> None:
    # Ray hands on an error from an actor's constructor as the text of its traceback.
    if found := re.search(rf"{OtherInstallError.__name__}: (.*)", str(death)):
        raise ChophouseError(
            f"{found[1]}, but this process has {install.description()}. Install the same "
            "Chophouse on every node, and in the same way: from a wheel, or as a checkout."
        ) from None


def _cause(death: Exception) -> str:
    """In one line. Ray's own account of a killed process is a paragraph of guesses."""
    if getattr(death, "actor_init_failed", False):
        return str(death).strip().splitlines()[-1]
    return "it is killed or crashes; if memory is short, use fewer workers"


class _Actors:
    """A lost job goes to whichever actor is free. Its own may have no node left to restart on."""

    def __init__(self, ray: Any, count: int, progress: Progress) -> None:
        self._progress = progress
        ray.cloudpickle.register_pickle_by_value(sys.modules[Solver.__module__])
        actor = ray.remote(num_cpus=1, max_restarts=-1)(Solver)
        users_folders = () if Path.cwd() == install.ROOT else (str(Path.cwd()), "")
        arguments = users_folders, install.fingerprint()
        self._ray, self._actors = ray, [actor.remote(*arguments) for _ in range(count)]
        self._free: list[Any] = []
        self._running: dict[Any, tuple[Any, Job | None, int]] = {}
        self._lost: list[tuple[Job, int]] = []
        for each in self._actors:
            self._greet(each)

    def _greet(self, actor: Any) -> None:
        """An actor gets work only once it answers, so that one without a CPU holds none up."""
        self._running[actor.run.options(max_task_retries=-1).remote(bool, None)] = actor, None, 0

    @property
    def idle(self) -> bool:
        return bool(self._free)

    def wait_for_one(self) -> None:
        self._ray.wait(list(self._running))

    def submit(
        self, ticket: Any, function: Callable[[Any], Any], job: Any, losses: int = 0
    ) -> None:
        actor = self._free.pop()
        self._running[actor.run.remote(function, job)] = actor, (ticket, function, job), losses

    def collect(self) -> tuple[Any, Any]:
        (done,), _ = self._ray.wait(list(self._running))
        (actor, job, losses), faults = self._running.pop(done), self._ray.exceptions
        try:
            answer = job and job[0], self._ray.get(done)
            self._free.append(actor)
        except (faults.RayActorError, faults.ObjectLostError, faults.OutOfMemoryError) as error:
            _refuse_other_install(error)
            if job is None or losses == _MOST_LOSSES:
                raise ChophouseError(
                    f"a Ray actor keeps dying ({_cause(error)}); finished work is kept"
                ) from None
            self._progress.notice("A Ray actor died. Its work will be done again.")
            answer = None, None
            self._lost.append((job, losses + 1))
            self._greet(actor)
        while self._lost and self._free:
            job, losses = self._lost.pop()
            self.submit(*job, losses)
        return answer

    def close(self) -> None:
        for actor in self._actors:
            self._ray.kill(actor)


@contextlib.contextmanager
def _ray_actors(address: str | None, count: int | None, progress: Progress) -> Iterator[_Actors]:
    with ray_session(address, count or usable_cpus()) as ray:
        count = count or max(1, int(ray.cluster_resources().get("CPU", 1)))
        with contextlib.closing(_Actors(ray, count, progress)) as actors:
            yield actors


class _Embedded:
    """Ray takes seconds to start. It does so in a thread, while jobs run in this process."""

    def __init__(self, count: int | None, progress: Progress) -> None:
        self._local, self._pool = _InProcess(), Future[_Actors]()
        self._chosen: Pool = self._local
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._host, args=(count, progress), daemon=True)
        self._thread.start()

    def _host(self, count: int | None, progress: Progress) -> None:
        """Ray's processes end with the thread that started them, so this one stays."""
        try:
            with _ray_actors(None, count, progress) as actors:
                if not self._done.is_set():
                    actors.wait_for_one()
                self._pool.set_result(actors)
                self._done.wait()
        except Exception as error:
            if not self._pool.done():
                self._pool.set_exception(error)

    def _current(self) -> Pool:
        return self._pool.result() if self._local.idle and self._pool.done() else self._local

    @property
    def idle(self) -> bool:
        self._chosen = self._current()
        return self._chosen.idle

    def submit(self, ticket: Hashable, function: Callable[[Any], Any], job: Any) -> None:
        self._chosen.submit(ticket, function, job)

    def collect(self) -> tuple[Any, Any]:
        return self._current().collect()

    def close(self) -> None:
        self._done.set()
        self._thread.join()


class Workers(contextlib.ExitStack):
    """Workers that start when the first job comes, and stop when the `with` block ends."""

    def __init__(self, count: int | None, address: str | None, progress: Progress) -> None:
        super().__init__()
        if count is not None and not 1 <= count <= MAX_WORKERS:
            raise InputError(f"workers must be from 1 to {MAX_WORKERS:,}, not {count}")
        self._count, self._address, self.progress = count, address, progress
        self._pool: Pool | None = None

    def run(self, next_job: Callable[[], Job | None]) -> Iterator[tuple[Any, Any]]:
        """Yield tickets and results until none is running and `next_job` has no more."""
        job, running = next_job(), 0
        while job is not None or running:
            pool = self._pool = self._pool or self._start()
            if job is not None and pool.idle:
                pool.submit(*job)
                job, running = None, running + 1
            else:
                ticket, result = pool.collect()
                # The worker gets its next job before the result is dealt with.
                if job is not None and pool.idle:
                    pool.submit(*job)
                    job, running = None, running + 1
                if ticket is not None:
                    running -= 1
                    yield ticket, result
            job = job or next_job()

    def _start(self) -> Pool:
        ensure_compiled(self.progress)
        if self._count == 1 and not self._address:
            return _InProcess()
        if self._address or is_running():
            return self.enter_context(_ray_actors(self._address, self._count, self.progress))
        # Ray forks while it starts, which hangs a threaded BLAS that is at work in this process.
        self.enter_context(threadpool_limits(1, "blas"))
        return self.enter_context(contextlib.closing(_Embedded(self._count, self.progress)))

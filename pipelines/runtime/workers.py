"""Where jobs run: in this process, on local worker processes, or on Ray's actors."""

import contextlib
import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator
from queue import Empty, SimpleQueue
from typing import Any

from threadpoolctl import threadpool_limits

from core.errors import InputError
from pipelines.runtime.cpus import usable_cpus
from pipelines.runtime.interrupts import safe_interrupts
from pipelines.runtime.jobs import Backlog, Done, Task, Usage, timed
from pipelines.runtime.jobs import Job as Job
from pipelines.runtime.kernels import ensure_compiled, load_common
from pipelines.runtime.local import LocalPool
from pipelines.runtime.pace import Pace
from pipelines.runtime.processes import can_fork
from pipelines.runtime.progress import Progress
from pipelines.runtime.ray_pool import RayPool
from pipelines.runtime.ray_session import is_running, ray_session

MAX_WORKERS = 10_000
EMBEDDED = "local"  # the address that asks for the embedded Ray
# Ray costs about 12 core-seconds to start, which is 1 % of ten minutes on two cores. A stage's
# first jobs are often its dearest, so its pace is trusted only after a while.
_WORTH_RAY_S, _PACE_KNOWN_S = 600.0, 30.0
# A new interpreter takes about this long to load the kernels, so less work stays in the driver.
_WORTH_INTERPRETERS_S = 1.0
# How soon a pool's notice or fault is seen while no job ends.
_WAKE_S = 0.5


class Workers(contextlib.ExitStack):
    """Workers that start when jobs come for them, and stop when the `with` block ends."""

    def __init__(self, count: int | None, address: str | None, progress: Progress) -> None:
        super().__init__()
        if count is not None and not 1 <= count <= MAX_WORKERS:
            raise InputError(f"workers must be from 1 to {MAX_WORKERS:,}, not {count}")
        self._count, self._address, self._cpus = count, address, count or usable_cpus()
        self._pace, self._backlog, self.usage = Pace(progress), Backlog(), Usage()
        self.progress: Progress = self._pace
        self._pool: LocalPool | RayPool | None = None
        self._local: LocalPool | None = None
        self._coming: RayPool | None = None  # an embedded Ray that is to relieve the local pool
        self._ray_tried = self._compiled = False

    def run(self, next_job: Callable[[], Job | None]) -> Iterator[tuple[Any, Any]]:
        """Yield tickets and results until none is running and `next_job` has no more.

        `next_job` is called ahead of need, and again after each result even if it had no job.
        """
        drawn: deque[Job] = deque()
        while self._pool is None:
            if not drawn:
                drawn.extend(itertools.islice(iter(next_job, None), 1))
            if not drawn:
                return
            with self._starting():
                if not self._compiled:
                    ensure_compiled(self.progress)
                    self._compiled = True
                if self._address or (self._count != 1 and is_running()):
                    self._pool = self._ray()
                    break
            if self._worth_sharing() and (second := next_job()):
                drawn.append(second)
                with self._starting():
                    self._pool = self._local = self._local_pool()
                break
            ticket, function, argument = drawn.pop()
            with safe_interrupts():
                done = timed(function, argument)
            self.usage.in_driver_cpu_s += done.cpu_s
            yield ticket, self._counted(done, "driver")
        yield from self._share(lambda: drawn.popleft() if drawn else next_job())

    def _share(self, next_job: Callable[[], Job | None]) -> Iterator[tuple[Any, Any]]:
        replies: SimpleQueue[tuple[Task, str, Callable[[], Done]] | None] = SimpleQueue()
        backlog, running = self._backlog, 0
        try:
            while True:
                assert self._pool
                while running < self._pool.room and (job := next_job()):
                    running, backlog.open = running + 1, backlog.open + 1
                    self._pool.submit(Task(job, replies))
                    self._pool.tend()
                if not running:
                    return
                reply = None
                while reply is None:
                    with contextlib.suppress(Empty):
                        reply = replies.get(timeout=_WAKE_S)
                    self._tend()
                task, place, outcome = reply
                running, backlog.open = running - 1, backlog.open - 1
                yield task.job[0], self._counted(outcome(), place)
        finally:
            backlog.open -= running
            backlog.withdraw(replies)

    def _counted(self, done: Done, place: str) -> Any:
        self.usage.jobs[place] += 1
        self.usage.jobs_cpu_s += done.cpu_s
        self._pace.spend(done.cpu_s)
        return done.result

    @contextlib.contextmanager
    def _starting(self) -> Iterator[None]:
        began = time.process_time()
        yield
        self.usage.start_cpu_s += time.process_time() - began

    def _worth_sharing(self) -> bool:
        return self._cpus > 1 and (
            self._count is not None or can_fork() or self.usage.jobs_cpu_s > _WORTH_INTERPRETERS_S
        )

    def _local_pool(self) -> LocalPool:
        if can_fork():
            load_common()
        # Forks inherit this. Ray too forks while it starts, which hangs a threaded BLAS at work.
        self.enter_context(threadpool_limits(1, "blas"))
        return self.enter_context(contextlib.closing(LocalPool(self._backlog, self._cpus)))

    def _ray(self) -> RayPool:
        if self._address in (None, EMBEDDED) and not is_running():
            self.enter_context(threadpool_limits(1, "blas"))
            session: contextlib.AbstractContextManager[Any] = ray_session(None, self._cpus)
        else:
            # Joined in this thread, so that Ctrl-C ends the wait for a head.
            joined = ray_session(self._address, self._cpus, self.progress)
            session = contextlib.nullcontext(self.enter_context(joined))
        pool = RayPool(session, self._backlog, self._pace, self._count or MAX_WORKERS)
        return self.enter_context(contextlib.closing(pool))

    def _tend(self) -> None:
        while self._backlog.notices:
            self.progress.notice(self._backlog.notices.popleft())
        if self._backlog.fault:
            raise self._backlog.fault
        if self._local and self._pool is self._local:
            self._move_to_ray(self._local)
        for pool in {self._pool, self._local}:
            if pool:
                pool.tend()

    def _move_to_ray(self, local: LocalPool) -> None:
        """Long work goes to the embedded Ray. The local workers go on until it answers."""
        if not self._ray_tried:
            spent_s, ahead_s = self._pace.spent_s, self._pace.ahead_s(self._backlog.open)
            if spent_s >= _PACE_KNOWN_S * self._cpus and ahead_s >= _WORTH_RAY_S * self._cpus:
                self._ray_tried, self._coming = True, self._ray()
        elif self._coming and self._coming.ready:
            local.retire()
            self._pool, self._coming = self._coming, None
        elif self._coming and (fault := self._coming.fault):
            self.progress.notice(f"The local workers go on, since Ray did not start: {fault}")
            self._coming = None

"""A pool of worker processes on this machine.

Each has a thread in the driver that passes it the next queued job the moment it answers. So no
worker waits for the driver to store a result, and no job waits behind another's long one.
"""

import contextlib
import functools
import pickle
import threading

from core.errors import ChophouseError
from pipelines.runtime import child
from pipelines.runtime.jobs import Backlog, Task
from pipelines.runtime.processes import WAITING_THREAD, Process, start_worker


class LocalPool:
    """Up to `count` processes, which start as there are jobs for them."""

    def __init__(self, backlog: Backlog, count: int) -> None:
        self._backlog, self._count, self._retired = backlog, count, False
        self._workers: dict[Process, threading.Thread] = {}
        self._ended: list[Process] = []

    @property
    def room(self) -> int:
        """How many tasks to keep open: one running and one queued for each worker."""
        return 2 * self._count

    def submit(self, task: Task) -> None:
        """Queue a task, ready to send."""
        task.packed = pickle.dumps(task.job[1:], pickle.HIGHEST_PROTOCOL)
        self._backlog.put(task)

    def tend(self) -> None:
        """Reap the workers that have ended, and start those that are lacking."""
        while self._ended:
            self._reap(self._ended.pop())
        while not self._retired and len(self._workers) < min(self._count, self._backlog.open):
            try:
                process = start_worker()
            except OSError as error:
                raise ChophouseError(
                    f"cannot start a worker process: {error.strerror}; use fewer workers"
                ) from None
            thread = threading.Thread(None, self._feed, WAITING_THREAD, [process], daemon=True)
            thread.start()
            self._workers[process] = thread

    def retire(self) -> None:
        """Let each worker finish its job, and take no other."""
        with self._backlog.changed:
            self._retired = True
            self._backlog.changed.notify_all()

    def close(self) -> None:
        """End the workers now."""
        self.retire()
        for process in list(self._workers):
            self._reap(process)

    def _reap(self, process: Process) -> None:
        process.kill()
        self._workers.pop(process).join()
        process.wait()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()

    def _next(self) -> Task | None:
        with self._backlog.changed:
            self._backlog.changed.wait_for(lambda: self._retired or self._backlog.waiting)
            return None if self._retired else self._backlog.take()

    def _feed(self, process: Process) -> None:
        assert process.stdin and process.stdout
        while task := self._next():
            try:
                child.send(process.stdin, task.packed)
                outcome = child.receive(process.stdout)
            except (OSError, EOFError):
                break
            task.replies.put((task, "local", functools.partial(child.unpack, outcome)))
        self._ended.append(process)
        if task:
            self._backlog.lost(task, "worker process")

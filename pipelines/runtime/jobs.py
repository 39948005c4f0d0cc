"""Jobs, what they cost, and the queue through which the driver hands them to a pool's threads."""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import Any, NamedTuple

from core.errors import ChophouseError

# A ticket that comes back with the result, a function, and its argument.
Job = tuple[Hashable, Callable[[Any], Any], Any]
MOST_LOSSES = 4
KILLED = "it is killed or crashes; if memory is short, use fewer workers"


class Done(NamedTuple):
    """A job's result, and the CPU time that it took."""

    result: Any
    cpu_s: float


def timed(function: Callable[[Any], Any], argument: Any) -> Done:
    """Run a job."""
    began = time.process_time()
    return Done(function(argument), time.process_time() - began)


@dataclass
class Usage:
    """Totals for benchmarks. The driver's own CPU time is its process's, less the last two."""

    jobs: Counter[str] = field(default_factory=Counter)  # by place: `driver`, `local` or a node
    jobs_cpu_s: float = 0.0  # wherever they ran
    in_driver_cpu_s: float = 0.0  # the part of that which ran in the driver's process
    start_cpu_s: float = 0.0  # the driver's, in loading kernels and starting a pool


@dataclass(eq=False)
class Task:
    """A job on its way through a pool."""

    job: Job
    # Gets the task, where it ran, and a call that returns its `Done` or raises its error.
    # A None only wakes the driver.
    replies: "SimpleQueue[tuple[Task, str, Callable[[], Done]] | None]"
    packed: bytes = b""
    losses: int = 0


class Backlog:
    """The tasks that no worker has begun. Pools talk to the user only through this."""

    def __init__(self) -> None:
        self.waiting: deque[Task] = deque()
        self.changed = threading.Condition()
        self.notices: deque[str] = deque()
        self.fault: Exception | None = None
        self.open = 0  # tasks that the driver has handed out and not yet taken back

    def put(self, task: Task, first: bool = False) -> None:
        """Queue a task."""
        with self.changed:
            (self.waiting.appendleft if first else self.waiting.append)(task)
            self.changed.notify()

    def take(self) -> Task | None:
        """The next task, if there is one."""
        with self.changed:
            return self.waiting.popleft() if self.waiting else None

    def withdraw(self, replies: object) -> None:
        """Drop the tasks of a run that has ended early."""
        with self.changed:
            self.waiting = deque(task for task in self.waiting if task.replies is not replies)

    def lost(self, task: Task, worker: str) -> None:
        """A task's worker has died. Another gets it, unless it seems to be what kills them."""
        if task.losses == MOST_LOSSES:
            self.fault = keeps_dying(worker, KILLED)
        else:
            task.losses += 1
            self.notices.append(f"A {worker} died. Its work will be done again.")
            self.put(task, first=True)
        task.replies.put(None)


def keeps_dying(worker: str, cause: str) -> ChophouseError:
    """The error for a pool that cannot go on."""
    return ChophouseError(f"a {worker} keeps dying ({cause}); finished work is kept")

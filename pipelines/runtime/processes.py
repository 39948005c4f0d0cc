"""Starting a local worker: as a fork, with all that is loaded, or else as a new interpreter.

multiprocessing is not used, since its new interpreters run the user's script again, and its forks
keep the driver's locks and outlive it.
"""

import contextlib
import gc
import json
import os
import signal
import subprocess
import sys
import threading
import warnings
from pathlib import Path
from typing import IO, Any, NoReturn, Protocol

from pipelines.runtime import child

# The name for a thread that only waits on pipes and queues of its own, and so allows a fork.
WAITING_THREAD = "chophouse-waiting"
_OPEN_FILES = Path("/proc/self/fd")
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_START = (
    "import importlib, json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "importlib.import_module(sys.argv[2]).main()"
)


class Process(Protocol):
    """What a fork shares with `subprocess.Popen`."""

    stdin: IO[bytes] | None
    stdout: IO[bytes] | None

    def kill(self) -> None:
        """End it."""

    def wait(self) -> object:
        """Reap it."""


def own_group() -> dict[str, Any]:
    """Popen's options that keep the terminal's Ctrl-C from a process, which its parent stops."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"process_group": 0}


def can_fork() -> bool:
    """Whether no other thread can hold a lock that a fork would need.

    macOS's own libraries do not survive a fork, and Ray has threads that Python does not list.
    The progress bar's thread holds only the console, which a fork lets go of.
    """
    return (
        sys.platform == "linux"
        and _OPEN_FILES.is_dir()
        and "ray" not in sys.modules
        and all(
            thread is threading.current_thread()
            or thread.name == WAITING_THREAD
            or type(thread).__module__ == "rich.live"
            for thread in threading.enumerate()
        )
    )


def start_worker() -> Process:
    """A process that serves jobs on its `stdin` and `stdout`."""
    if can_fork():
        return _Fork()
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START, json.dumps(list(map(str, sys.path))), child.__name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | dict.fromkeys((*_ONE_THREAD, "VECLIB_MAXIMUM_THREADS"), "1"),
        **own_group(),
    )


class _Fork:
    def __init__(self) -> None:
        (jobs, to_worker), (from_worker, outcomes) = os.pipe(), os.pipe()
        self.stdin: IO[bytes] | None = os.fdopen(to_worker, "wb")
        self.stdout: IO[bytes] | None = os.fdopen(from_worker, "rb")
        # A Ctrl-C must not send the fork up the driver's stack. It stays blocked there.
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
                self._pid = os.fork()
                if not self._pid:
                    _become_worker(jobs, outcomes)
        finally:
            os.close(jobs)
            os.close(outcomes)
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.kill(self._pid, signal.SIGKILL)

    def wait(self) -> None:
        with contextlib.suppress(ChildProcessError):
            os.waitpid(self._pid, 0)


def _become_worker(jobs: int, outcomes: int) -> NoReturn:
    try:
        gc.freeze()  # the driver's objects are neither copied by a scan nor finalised here
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        for number in signal.valid_signals():
            if callable(signal.getsignal(number)):
                signal.signal(number, signal.SIG_DFL)
        # The driver's locks and pipes must close with it. Their numbers stay taken, since
        # objects here still hold them.
        nothing = os.open(os.devnull, os.O_RDWR)
        for held in {int(path.name) for path in _OPEN_FILES.iterdir()} - {2, jobs, outcomes}:
            os.dup2(nothing, held)
        _drivers = sys.stdout, sys.stderr  # kept, so that their buffers are not written twice
        sys.stdout = sys.stderr = os.fdopen(2, "w", buffering=1, closefd=False)
        child.serve(jobs, outcomes)
    finally:
        os._exit(1)

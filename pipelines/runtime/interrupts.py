"""Ctrl-C while kernels run.

Python sees the signal at its next instruction, which is often in the code that numba calls to
build a kernel's result. An exception there crashes the process, so the signal is sent again later.
"""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType


def _interrupt(number: int, frame: FrameType | None) -> None:
    inner = frame
    while inner is not None:
        if inner.f_code.co_name == "_numba_unpickle" or inner.f_globals.get(
            "__name__", ""
        ).startswith("namedtuple_"):
            threading.Timer(0.002, signal.raise_signal, [number]).start()
            return
        inner = inner.f_back
    raise KeyboardInterrupt


@contextlib.contextmanager
def safe_interrupts() -> Iterator[None]:
    """Stand in for Python's own handler, if that is the one in place."""
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, _interrupt)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)

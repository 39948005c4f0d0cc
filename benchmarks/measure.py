"""Timing a whole command, with the memory of every process that it starts."""

import contextlib
import subprocess
import sys
import time
from typing import NamedTuple

import psutil


class Measured(NamedTuple):
    """Wall-clock seconds, and the peak of the summed proportional set sizes."""

    seconds: float
    megabytes: float


def chophouse(*arguments: object, watch_memory: bool = True) -> Measured:
    """Run a command to its end."""
    command = [sys.executable, "-m", "chophouse", *map(str, arguments)]
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while True:
        try:
            status = process.wait(1.0 if watch_memory else None)
            break
        except psutil.TimeoutExpired:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_full_info().pss for member in family))
    if status:
        raise RuntimeError(f"{' '.join(command)} ended with status {status}")
    return Measured(time.perf_counter() - began, peak / 1e6)

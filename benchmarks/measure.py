"""Timing a whole command, with the memory of every process that it starts."""

import contextlib
import subprocess
import sys
import tempfile
import time
from typing import Any, NamedTuple

import psutil


class Measured(NamedTuple):
    """Wall-clock seconds, and the peak of the summed proportional set sizes."""

    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"


def chophouse(
    *arguments: object, watch_memory: bool = True, module: str = "chophouse", **popen: Any
) -> Measured:
    """Run a command to its end."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    began, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log, **popen)
        while True:
            try:
                status = process.wait(1.0 if watch_memory else None)
                break
            except psutil.TimeoutExpired:
                with contextlib.suppress(psutil.Error):
                    family = [process, *process.children(recursive=True)]
                    peak = max(peak, sum(member.memory_full_info().pss for member in family))
        if status:
            log.seek(0)
            raise RuntimeError(f"{' '.join(command)} ended with {status}:\n{log.read()[-2000:]}")
    return Measured(time.perf_counter() - began, peak / 1e6)

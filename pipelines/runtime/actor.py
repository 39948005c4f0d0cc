"""The Ray actor. It travels by value and imports nothing of ours until its path is put right."""

import gc
import sys
from collections.abc import Callable
from typing import Any


class Solver:
    """Keeps the compiled kernels loaded between jobs, and no other state."""

    def __init__(self, folder: str) -> None:
        # Ray puts the driver's folder first, where a user's own `pipelines` would hide ours.
        sys.path.sort(key=lambda entry: entry in (folder, ""))
        gc.set_threshold(200_000)  # solving makes many objects and no cycles
        from pipelines.runtime.kernels import ensure_compiled
        from pipelines.runtime.progress import Progress

        ensure_compiled(Progress())

    def run(self, function: Callable[[Any], Any], job: Any) -> Any:
        """Run one job."""
        return function(job)

"""How many processors this process may keep busy.

A container sees all of its host's, and is held to its share by a quota on its control group or on
one above that.
"""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def usable_cpus(root: Path = Path("/")) -> int:
    """The processors that it may run on, or its quota rounded up if that is less."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([allowed or 1, *filter(None, map(_quota, _groups(root)))])


def _groups(root: Path) -> Iterator[Path]:
    """The folders that may hold a quota. A container may have its own group mounted as the top."""
    try:
        lines = os.fsdecode((root / "proc/self/cgroup").read_bytes()).splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        # Version 2 has one hierarchy, which names no controllers.
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            for mount in {controllers, controllers and "cpu"}:
                for each in (group, *group.parents):
                    yield root / "sys/fs/cgroup" / mount / each


def _quota(group: Path) -> int | None:
    """In processors. Version 2 writes `max` for no quota, and version 1 writes -1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError):
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
            if quota > 0 and period > 0:
                return math.ceil(quota / period)
    return None

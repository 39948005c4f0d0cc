"""How whole processes scale with workers and with cells, and what one `solve` takes."""

import re
import statistics
import tempfile
from pathlib import Path

from astro import BUNDLED
from benchmarks import measure
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress


def _porkchop(step_days: float, workers: int) -> measure.Measured:
    with tempfile.TemporaryDirectory() as folder:
        scenario, text = Path(folder) / "scenario.toml", (BUNDLED / "cubesat.toml").read_text()
        scenario.write_text(re.sub(r"step_days = 10", f"step_days = {step_days}", text))
        out = "--out", Path(folder) / "cells.csv", "--workspace", folder
        took = measure.chophouse(
            "porkchop", "P-2022OC3", "--scenario", scenario, "--workers", workers, *out
        )
    print(
        f"every {step_days} days, {workers} workers: {took.seconds:.1f} s, {took.megabytes:.0f} MB",
        flush=True,
    )
    return took


def main() -> None:
    """A grid of 11,110 cells and one of 109,999, with one worker and with two."""
    ensure_compiled(Progress())
    for target, days in (("P-2012LA", 710), ("P-2022OC3", 910), ("P-2008ST", 1150)):
        arguments = "solve", target, "--depart", "2030-04-06", "--tof", days
        runs = [measure.chophouse(*arguments, watch_memory=False).seconds for _ in range(3)]
        print(f"one solve of {target}: {statistics.median(runs):.2f} s")
    small, large = ([_porkchop(step, workers) for workers in (1, 2)] for step in (10, 3.16))
    for name, (one, two) in (("small", small), ("large", large)):
        print(f"{name} grid: two workers are {one.seconds / two.seconds:.2f} times as fast as one")
    print(
        f"ten times the cells: {large[1].seconds / small[1].seconds:.1f} times the time, "
        f"{large[1].megabytes / small[1].megabytes:.2f} times the memory"
    )


if __name__ == "__main__":
    main()

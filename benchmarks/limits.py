"""What a cell costs where its flight touches a limit, and what a real spacecraft's cells cost."""

import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import chophouse
from astro.mission.solution import Solution, Status
from benchmarks import measure
from benchmarks.cases import REFERENCE, TARGETS, read_csv
from pipelines.cells import continuation
from pipelines.cells.cell import Cell
from pipelines.runtime.kernels import ensure_compiled

_REAL = [
    (scenario, target)
    for scenario in ("hall-orbiter", "ion-probe")
    for target in ("Bennu", "Didymos")
]


def _kind(cell: Cell) -> str:
    answer: Solution = cell.verdict()
    if not answer.flies:
        return "no flight"
    return "touches a limit" if answer.touches_limits(cell.transfer.craft) else "touches none"


def by_kind() -> None:
    """Charge each visit of a cell, failed tries included, to what the cell is afterwards."""
    seconds: dict[str, float] = defaultdict(float)
    visit, cells = continuation.Patch._visit, Counter[str]()

    def timed(patch: Any, index: continuation.Index) -> None:
        cell, begun = patch._cells[index], time.process_time()
        fresh = not cell.families
        visit(patch, index)
        seconds[_kind(cell)] += time.process_time() - begun
        cells[_kind(cell)] += fresh

    continuation.Patch._visit = timed  # type: ignore[method-assign, assignment]
    for target in TARGETS:
        with tempfile.TemporaryDirectory() as workspace:
            chophouse.porkchop(target, workspace=workspace, workers=1)
        print(
            target,
            {
                kind: f"{cells[kind]:,} at {1e3 * seconds[kind] / cells[kind]:.2f} ms"
                for kind in sorted(+cells)
            },
            "so far",
            flush=True,
        )
    touching, free = (seconds[kind] / cells[kind] for kind in ("touches a limit", "touches none"))
    print(f"a touch costs {touching / free:.1f} times as much")


def real_spacecraft() -> None:
    """Whole processes with two workers, beside the CubeSat's grid of P-2012LA."""
    catalogue = "--catalogue", f"{REFERENCE}/mission_targets.csv"
    for scenario, target in [("cubesat", TARGETS[0]), *_REAL]:
        with tempfile.TemporaryDirectory() as folder:
            options = "--scenario", scenario, "--workspace", folder, "--out", f"{folder}/cells.csv"
            took = measure.chophouse(
                "porkchop", target, *options, *catalogue * (scenario != "cubesat"), "--workers", 2
            )
            statuses = Counter(row["status"] for row in read_csv(Path(folder) / "cells.csv"))
        size, unsolved = statuses.total(), statuses[Status.UNSOLVED]
        each = f"{1e3 * took.seconds / size:.2f} ms a cell"
        print(f"{scenario} {target}: {took}, {each}, {unsolved} of {size:,} unsolved", flush=True)


if __name__ == "__main__":
    ensure_compiled(chophouse.Progress())
    real_spacecraft()
    by_kind()

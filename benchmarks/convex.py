"""SCP's time for a CubeSat cell, cold and from a neighbour, and where that time goes."""

import itertools
import statistics
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import ecos

from astro.mission.transfer import Transfer
from benchmarks.cases import random_cells
from pipelines.cells.cell import Cell
from pipelines.cells.methods import METHODS
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress
from scp import subproblem

CELLS = 30


def _clock(owner: Any, name: str, spent: Counter[str], label: str) -> None:
    original = getattr(owner, name)

    def timed(*arguments: Any, **options: Any) -> Any:
        began = time.perf_counter()
        try:
            return original(*arguments, **options)
        finally:
            spent[label] += time.perf_counter() - began  # type: ignore[assignment]

    setattr(owner, name, timed)


def _surveyed(cell: Cell, method: str) -> Cell:
    cell.survey(lambda count: METHODS[method].cold(cell, count))
    METHODS[method].rescue(cell, thorough=False)
    return cell


def _report(label: str, runs: list[Callable[[], float]], spent: Counter[str]) -> None:
    """Each run returns its cost over shooting's. The first pass compiles the programs."""
    for _ in range(2):
        spent.clear()
        seconds, ratios = [], []
        for run in runs:
            began = time.perf_counter()
            ratios.append(run())
            seconds.append(time.perf_counter() - began)
    total = sum(seconds)
    print(
        f"{label}: median {statistics.median(seconds):.2f} s; ECOS {spent['ecos'] / total:.0%}, "
        f"cvxpy's compiled map and Clarabel {(spent['program'] - spent['ecos']) / total:.0%}, "
        f"ours {1 - spent['program'] / total:.0%}; "
        f"{sum(ratio < 1.005 for ratio in ratios)} of {len(runs)} within 0.5 % of shooting"
    )


def main() -> None:
    """Time cells that shooting can fly, as can the cell ten days longer."""
    ensure_compiled(Progress())
    spent: Counter[str] = Counter()
    _clock(ecos, "solve", spent, "ecos")
    _clock(subproblem, "solve", spent, "program")
    solved = (
        [_surveyed(Cell(Transfer.on(leg, jd, days + more)), "indirect") for more in (0, 10)]
        for leg, jd, days in random_cells(seed=1)
    )
    pairs = list(itertools.islice((p for p in solved if all(c.verdict().flies for c in p)), CELLS))

    def cold(known: Cell) -> Callable[[], float]:
        return lambda: _surveyed(Cell(known.transfer), "scp").cost_kg / known.cost_kg

    def warm(known: Cell, near: Cell) -> Callable[[], float]:
        lead = near.transfer, near.verdict()
        return lambda: METHODS["scp"].carry(Cell(known.transfer), *lead).cost_kg / known.cost_kg

    _report("from a neighbour", [warm(*pair) for pair in pairs], spent)
    _report("cold, all revolution counts", [cold(known) for known, _ in pairs], spent)


if __name__ == "__main__":
    main()

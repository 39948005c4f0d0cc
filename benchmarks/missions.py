"""Screening for flybys and returns, and how the ranking's flights meet the whole grids' best."""

import argparse
import tempfile
import time
from collections import Counter
from pathlib import Path

import chophouse
from benchmarks.cases import REFERENCE
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress
from pipelines.screening.selection import select

SCENARIOS = "flyby-cubesat", "sample-return"
_WITHIN = 1.02
_FREE_KG = 1e-6  # many flybys burn nothing, and two such flights differ only by rounding


def measure(name: str, count: int, checked: int, workers: int) -> None:
    """Run a campaign, and solve the whole grids of its most accessible targets apart from it."""
    scenario = chophouse.load_scenario(REFERENCE.parent / "scenarios" / f"{name}.toml")
    catalogue = chophouse.load_catalogue(REFERENCE / "neodys_2022.csv")
    chosen = select(catalogue, most_accessible=count)
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        ranking = chophouse.screen(
            catalogue=chosen,
            scenario=scenario,
            top=0,
            workers=workers,
            workspace=Path(folder, "screen"),
        ).ranking
        statuses = Counter(row.status.value for row in ranking)
        print(
            f"{name}: {len(ranking)} targets in {time.perf_counter() - began:.0f} s, "
            f"{sum(row.cells_tried for row in ranking) / len(ranking):.0f} cells each, "
            f"{statuses['unsolved'] / len(ranking):.1%} unsolved, {dict(statuses)}",
            flush=True,
        )
        rows, met, some = {row.target: row for row in ranking}, 0, list(chosen)[:checked]
        for target in some:
            began, row = time.perf_counter(), rows[target.name]
            best = chophouse.porkchop(
                target, scenario=scenario, workers=workers, workspace=Path(folder, "whole")
            ).best
            least_kg, found_kg = best and best.propellant_kg, row.propellant_kg
            met += least_kg is None or (
                found_kg is not None and found_kg <= _WITHIN * least_kg + _FREE_KG
            )
            print(
                f"  {target.name}: {_kg(found_kg)} in the ranking, {_kg(least_kg)} in the whole "
                f"grid, which took {time.perf_counter() - began:.0f} s",
                flush=True,
            )
        print(f"  {met} of {len(some)} are within {_WITHIN - 1:.0%} of the whole grid's propellant")


def _kg(propellant_kg: float | None) -> str:
    return "no flight" if propellant_kg is None else f"{propellant_kg:.4f} kg"


def main() -> None:
    """Measure each scenario."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", choices=SCENARIOS, help="only this one")
    parser.add_argument("--targets", type=int, default=200, help="the most accessible to screen")
    parser.add_argument("--checked", type=int, default=10, help="whole grids to compare with")
    parser.add_argument("--workers", type=int, default=2)
    asked = parser.parse_args()
    ensure_compiled(Progress())
    for name in [asked.scenario] if asked.scenario else SCENARIOS:
        measure(name, asked.targets, asked.checked, asked.workers)


if __name__ == "__main__":
    main()

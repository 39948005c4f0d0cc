"""The mission surrogate against exact solves of real asteroids, none of which it was trained on."""

import argparse
import math
import statistics
import time
from pathlib import Path
from typing import Any

import numpy as np

import chophouse
from astro.mission.transfer import Transfer
from benchmarks.cases import REFERENCE
from indirect.rendezvous import flight, fuel
from pipelines.cells.cell import Cell
from pipelines.cells.methods import METHODS
from pipelines.grids.grid import Grid
from pipelines.grids.porkchop import Porkchop
from pipelines.grids.predicted import hints, surrogate_porkchop
from pipelines.grids.schedule import solve_grids
from pipelines.grids.store import TileStore
from pipelines.runtime.workers import Workers
from pipelines.screening.selection import select
from pipelines.store.workspace import Workspace
from surrogate.network import bundled
from surrogate.tasks import Z90

CUBESAT = chophouse.load_scenario().changed(targets={"dynamics": "kepler"})
SPACECRAFT = {
    "CubeSat": (CUBESAT, 80),
    "constant 2.4 mN, 3000 s, 3 km/s, no limits": (
        CUBESAT.changed(
            engine={"thrust_n": 0.0024, "isp_s": 3000},
            launch={"max_vinf_km_s": 3},
            flight={"min_sun_distance_au": 0},
        ),
        40,
    ),
    "CubeSat of 32 kg, 4.5 km/s, 0.75 AU": (
        CUBESAT.changed(
            spacecraft={"mass_kg": 32, "propellant_kg": 2.5},
            launch={"max_vinf_km_s": 4.5},
            flight={"min_sun_distance_au": 0.75},
        ),
        40,
    ),
}


def solved(scenario: chophouse.Scenario, count: int, folder: Path, workers: int) -> list[Porkchop]:
    """Three dates by 34 flight times, for random asteroids among the 1,500 most accessible."""
    random = np.random.default_rng(count)
    pool = select(chophouse.load_catalogue(REFERENCE / "neodys_2022.csv"), most_accessible=1500)
    grids = [
        Grid(
            scenario.leg_to(pool[index]),
            "exact",
            np.sort(random.choice(scenario.departures_jd, 3, replace=False)),
            scenario.tofs_days[1::3],
        )
        for index in random.permutation(len(pool))[:count].tolist()
    ]
    with Workers(workers, None, chophouse.Progress()) as running, Workspace(folder) as workspace:
        solve_grids(store := TileStore(workspace), grids, running, "exact")
        return [Porkchop.load(store, grid) for grid in grids]


def accuracy(name: str, exact: list[Porkchop]) -> None:
    """Errors over the cells within the tank, where a missed flight is an infinite error."""
    said = [surrogate_porkchop(bundled("mission"), each.grid) for each in exact]

    def both(read: Any) -> list[np.ndarray]:
        return [np.concatenate([np.ravel(read(each)) for each in side]) for side in (exact, said)]

    (status, guess), (dv, predicted) = (
        both(lambda chop: chop.status),
        both(lambda chop: chop.dv_m_s),
    )
    sigma = np.concatenate([each.figures["dv_sigma_m_s"].ravel() for each in said])
    within, judged = status == "ok", status != "unsolved"
    gaps = np.nan_to_num(np.abs(predicted - dv), nan=math.inf)[within]
    pairs = (np.isfinite(dv), np.isfinite(predicted)), (within, guess == "ok")
    f1 = [2 * np.sum(a & b & judged) / (np.sum(a) + np.sum(b & judged)) for a, b in pairs]
    true_days, days = both(lambda chop: chop.min_tof_days)
    timing = np.nan_to_num(np.abs(days / true_days - 1), nan=math.inf)[np.isfinite(true_days)]
    print(
        f"{name}: {within.sum()} cells in the tank of {len(status)}; median error "
        f"{np.median(gaps / dv[within]):.2%}, "
        f"{np.mean(gaps < 0.1 * dv[within]):.1%} within 10 %; F1 {f1[0]:.3f} (in the tank "
        f"{f1[1]:.3f}); "
        f"least time {np.median(timing):.2%}; 90 % intervals cover "
        f"{np.mean(gaps < Z90 * sigma[within]):.1%}",
        flush=True,
    )


def warm_starts(exact: list[Porkchop]) -> None:
    """Integrations for the best count of 300 cells that have a flight, cold and from the model."""
    shots = [0]

    def count(owner: Any, name: str) -> None:
        original = getattr(owner, name)

        def counted(*arguments: Any) -> Any:
            shots[0] += (result := original(*arguments)).shots
            return result

        setattr(owner, name, counted)

    count(fuel, "track")
    count(flight, "settle")
    cells = [
        (chop, index)
        for chop in exact
        for index in zip(*np.nonzero(chop.status == "ok"), strict=True)
    ]
    runs: dict[str, list[tuple[int, float]]] = {"cold": [], "warm": []}
    for position in np.random.default_rng(0).permutation(len(cells))[:300]:
        chop, (row, column) = cells[position]
        transfer = Transfer.on(chop.grid.leg, chop.departures_jd[row], chop.tofs_days[column])
        for kind, starts in (("cold", {}), ("warm", hints(bundled("mission"), transfer))):
            shots[0] = 0
            answer = METHODS["indirect"].cold(
                Cell(transfer, hints=starts), int(chop.figures["revolutions"][row, column])
            )
            runs[kind].append((shots[0], answer.cost_kg / chop.propellant_kg[row, column]))
    for kind, results in runs.items():
        counts, ratios = np.transpose(results)
        print(
            f"{kind}: median {np.median(counts):.0f} integrations; {np.isfinite(ratios).sum()} "
            f"flights, {np.sum(ratios < 1.005)} within 0.5 % of the grid's"
        )


def speed() -> None:
    """A whole porkchop through the API, in a running process."""
    seconds = []
    for _ in range(11):
        began = time.perf_counter()
        chophouse.porkchop("P-2012LA", method="surrogate")
        seconds.append(time.perf_counter() - began)
    print(f"11,110 cells in {statistics.median(seconds[1:]):.3f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--workspace", type=Path, default=Path("out/bench/mission"), help="keeps the exact solves"
    )
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    truths = {
        name: solved(*case, options.workspace, options.workers) for name, case in SPACECRAFT.items()
    }
    for label, truth in truths.items():
        accuracy(label, truth)
    warm_starts(truths["CubeSat"])
    speed()

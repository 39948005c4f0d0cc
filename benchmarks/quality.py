"""How whole the grids of `benchmarks.release` are: holes, reference cells and false verdicts."""

import argparse
from pathlib import Path

import numpy as np

from astro.mission.transfer import Transfer
from astro.mission.warm_start import WarmStart
from astro.orbits.dates import tdb_jd
from benchmarks.cases import REFERENCE, TARGETS, cubesat_to, read_csv
from benchmarks.release import OUT
from indirect.rendezvous import fuel
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress
from scp import solver

_RANDOM_STARTS = 10


def many_starts_fly(transfer: Transfer, random: np.random.Generator) -> bool:
    """Every homotopy and random costates for four revolution counts; both SCP guesses for two."""
    natural = transfer.natural_revolutions()
    for count in range(max(min(natural) - 1, 0), max(natural) + 2):
        answers = [
            fuel.solve_cold(transfer, count, homotopy=homotopy)
            for homotopy in range(len(fuel.HOMOTOPIES))
        ]
        for _ in range(_RANDOM_STARTS):
            launch = random.normal(size=3)
            costates = np.concatenate(
                [random.normal(size=6), [random.uniform(0.1, 1)], launch / np.linalg.norm(launch)]
            )
            answers.append(fuel.solve_warm(transfer, WarmStart(count, costates)))
        if count in natural:
            answers += [solver.solve_cold(transfer, count, guess=guess) for guess in solver.GUESSES]
        if any(answer.flies for answer in answers):
            return True
    return False


def main() -> None:
    """Print a line for each check."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=Path, default=Path(OUT, "new"), help="the grids' folder")
    parser.add_argument("--unreachable", type=int, default=200, help="how many to search")
    options = parser.parse_args()
    ensure_compiled(Progress())
    cells = {}
    for target in TARGETS:
        rows = read_csv(options.cells / f"{target}.csv")
        cells |= {(target, row["depart"], float(row["tof_days"])): row for row in rows}
        print(
            f"{target}: {sum(row['status'] == 'unsolved' for row in rows)} of {len(rows)} unsolved"
        )

    known = [
        row for row in read_csv(REFERENCE / "reference_cells.csv") if row["scenario"] == "cubesat"
    ]
    found = (cells[row["target"], row["depart"], float(row["tof_days"])]["dv_m_s"] for row in known)
    good = sum(
        float(dv or "inf") <= 1.005 * float(row["dv_m_s"]) + 1
        for dv, row in zip(found, known, strict=True)
    )
    print(f"{good} of {len(known)} reference cells are at most 0.5 % + 1 m/s dearer", flush=True)

    random = np.random.default_rng(0)
    empty = [key for key, row in cells.items() if row["status"] == "unreachable"]
    chosen = [empty[index] for index in random.permutation(len(empty))[: options.unreachable]]
    flown = [
        (target, depart, days)
        for target, depart, days in chosen
        if many_starts_fly(Transfer.on(cubesat_to(target), tdb_jd(depart), days), random)
    ]
    print(
        f"of {len(chosen)} cells called unreachable, a many-start search flies {len(flown)}", *flown
    )


if __name__ == "__main__":
    main()

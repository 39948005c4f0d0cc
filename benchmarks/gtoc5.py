"""Screening the asteroids of GTOC5, and how the ranking meets the flights that ESA published.

Each flight that is missed is then solved on ESA's own dates: exactly, and as ten impulses.
"""

import argparse
import math
import random
import tempfile
from collections import Counter
from pathlib import Path

import chophouse
from astro.mission.transfer import Transfer
from astro.orbits.constants import MJD_ZERO_JD
from benchmarks import impulses, measure
from benchmarks.cases import REFERENCE, read_csv
from pipelines.cells.methods import METHODS
from pipelines.cells.single import solve_transfer
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress

OUT = Path("out/bench/gtoc5")
LAUNCH_KG = 4000.0
# A flight is matched within this share of its propellant, plus the noise of the published masses.
SHARE, NOISE_KG = 0.03, 1.5
SCENARIO = REFERENCE.parent / "scenarios" / "gtoc5.toml"
IMPULSES = 10


def _matches(ours_kg: float, theirs_kg: float) -> bool:
    return ours_kg <= (1 + SHARE) * theirs_kg + NOISE_KG


def _explain(missed: list[tuple[chophouse.Target, dict[str, str], float]]) -> None:
    """Whether the search lost a flight, or no engine flies the published one."""
    scenario, counts = chophouse.load_scenario(SCENARIO), Counter[str]()
    for target, flight, ours_kg in missed:
        theirs_kg = LAUNCH_KG - float(flight["final_mass_kg"])
        dates = float(flight["depart_mjd"]) + MJD_ZERO_JD, float(flight["tof_days"])
        transfer = Transfer.on(scenario.leg_to(target), *dates)
        exact = solve_transfer(METHODS["exact"], transfer)
        lumped_kg = (
            impulses.propellant_kg(transfer, exact.trajectory, IMPULSES)
            if exact.trajectory
            else math.nan
        )
        counts[f"are {exact.status.value} on ESA's dates"] += 1
        counts["are matched by the exact flight there"] += _matches(exact.cost_kg, theirs_kg)
        counts["have a flight there that the ranking does not match"] += not _matches(
            ours_kg, exact.cost_kg
        )
        counts[f"are {IMPULSES} impulses to {NOISE_KG} kg"] += (
            abs(lumped_kg - theirs_kg) <= NOISE_KG
        )
        print(
            f"{target.name}: {ours_kg:.1f} kg against {theirs_kg:.1f}; on those dates "
            f"{exact.cost_kg:.1f} exactly and {lumped_kg:.1f} as impulses"
        )
    print(
        "Of those missed:", "; ".join(f"{count} {words}" for words, count in sorted(counts.items()))
    )


def main() -> None:
    """All 7,075 asteroids, or a seeded sample of those with a published flight."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, metavar="N", help="only N of the flights' targets")
    parser.add_argument("--workers", type=int, default=2)
    asked = parser.parse_args()
    asteroids = chophouse.load_catalogue(REFERENCE / "gtoc5_asteroids.csv")
    flights = read_csv(REFERENCE / "gtoc5_flights.csv")
    if asked.sample:
        flights = random.Random(0).sample(flights, min(asked.sample, len(flights)))
    names = {each["target"] for each in flights} if asked.sample else set()
    ensure_compiled(Progress())
    with tempfile.TemporaryDirectory() as folder:
        took = measure.chophouse(
            "screen",
            *(f"--target={name}" for name in sorted(names)),
            *("--catalogue", REFERENCE / "gtoc5_asteroids.csv"),
            *("--scenario", SCENARIO),
            *("--workspace", folder, "--workers", asked.workers, "--top", 0, "--out", OUT),
        )
    rows = {row["target"]: row for row in read_csv(OUT / "ranking.csv")}
    print(f"{len(rows):,} targets in {took.seconds:.0f} s and {took.megabytes:.0f} MB")
    beaten, missed = 0, []
    for flight in flights:
        row, theirs_kg = (
            rows[asteroids[flight["target"]].name],
            LAUNCH_KG - float(flight["final_mass_kg"]),
        )
        ours_kg = float(row["propellant_kg"]) if row["status"] == "ok" else math.inf
        beaten += ours_kg < theirs_kg
        if not _matches(ours_kg, theirs_kg):
            missed.append((asteroids[flight["target"]], flight, ours_kg))
    _explain(missed)
    met = len(flights) - len(missed)
    print(
        f"{met:,} of {len(flights):,} flights ({100 * met / len(flights):.1f} %) are beaten or "
        f"matched to {100 * SHARE:g} % + {NOISE_KG} kg; {beaten:,} are beaten"
    )


if __name__ == "__main__":
    main()

"""Screening the asteroids of GTOC5, and how the ranking meets the flights that ESA published."""

import argparse
import math
import random
import tempfile
from pathlib import Path

import chophouse
from benchmarks import measure
from benchmarks.cases import REFERENCE, read_csv
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress

OUT = Path("out/bench/gtoc5")
LAUNCH_KG = 4000.0
# A flight is matched within this share of its propellant, plus the noise of the published masses.
SHARE, NOISE_KG = 0.03, 1.5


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
            *("--scenario", REFERENCE.parent / "scenarios" / "gtoc5.toml"),
            *("--workspace", folder, "--workers", asked.workers, "--top", 0, "--out", OUT),
        )
    rows = {row["target"]: row for row in read_csv(OUT / "ranking.csv")}
    print(f"{len(rows):,} targets in {took.seconds:.0f} s and {took.megabytes:.0f} MB")
    beaten = missed = 0
    for flight in flights:
        row, theirs_kg = (
            rows[asteroids[flight["target"]].name],
            LAUNCH_KG - float(flight["final_mass_kg"]),
        )
        ours_kg = float(row["propellant_kg"]) if row["status"] == "ok" else math.inf
        beaten += ours_kg < theirs_kg
        if ours_kg > (1 + SHARE) * theirs_kg + NOISE_KG:
            missed += 1
            print(f"{row['target']}: {row['status']}, {ours_kg:.1f} kg against {theirs_kg:.1f}")
    met = len(flights) - missed
    print(
        f"{met:,} of {len(flights):,} flights ({100 * met / len(flights):.1f} %) are beaten or "
        f"matched to {100 * SHARE:g} % + {NOISE_KG} kg; {beaten:,} are beaten"
    )


if __name__ == "__main__":
    main()

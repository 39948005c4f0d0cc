"""Screening the whole of NEODyS's catalogue, and how the ranking meets the known flights."""

import math
import tempfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from astro import BUNDLED
from benchmarks import measure
from benchmarks.cases import REFERENCE, read_csv
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress

OUT = Path("out/bench/funnel")


def witnesses_met(ranking: Iterable[dict[str, str]]) -> tuple[int, int]:
    """How many of the known flights a ranking matches, and how many there are."""
    found = {row["target"]: float(row["propellant_kg"]) for row in ranking if row["status"] == "ok"}
    known = read_csv(REFERENCE / "reachable_witnesses.csv")
    met = sum(
        found.get(each["target"], math.inf) <= 1.02 * float(each["propellant_kg"]) + 0.005
        for each in known
    )
    return met, len(known)


def main() -> None:
    """The known flights go to Kepler orbits, so that is what is screened."""
    ensure_compiled(Progress())
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder) / "kepler.toml"
        scenario.write_text(
            (BUNDLED / "cubesat.toml").read_text().replace('= "perturbed"', '= "kepler"')
        )
        took = measure.chophouse(
            "screen",
            "--catalogue",
            REFERENCE / "neodys_2022.csv",
            "--scenario",
            scenario,
            "--workspace",
            folder,
            "--workers",
            2,
            "--out",
            OUT,
        )
    rows = {row["target"]: row for row in read_csv(OUT / "ranking.csv")}
    print(f"{len(rows):,} targets in {took.seconds:.0f} s and {took.megabytes:.0f} MB")
    print(dict(Counter(f"{row['stage']} {row['status']}" for row in rows.values())))
    met, known = witnesses_met(rows.values())
    print(f"{met} of {known} known flights are matched to 2 % + 5 g")


if __name__ == "__main__":
    main()

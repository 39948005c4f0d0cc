"""The published targets' full porkchops, each as a whole process with an empty workspace."""

import argparse
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from benchmarks import measure
from benchmarks.cases import TARGETS, read_csv
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress


def run(
    targets: Sequence[str] = TARGETS,
    method: str = "exact",
    workers: int = 2,
    out: Path = Path("out/bench"),
) -> tuple[float, int]:
    """Print a line for each target. Return the total of the seconds, and of the flights."""
    ensure_compiled(Progress())
    seconds, flights = 0.0, 0
    for target in targets:
        with tempfile.TemporaryDirectory() as workspace:
            took = measure.chophouse(
                *("porkchop", target, "--out", out / f"{target}.csv", "--workspace", workspace),
                *("--method", method, "--workers", workers),
            )
        counts = Counter(row["status"] for row in read_csv(out / f"{target}.csv"))
        print(
            f"{target}: {took.seconds:.1f} s, {took.megabytes:.0f} MB, "
            f"{dict(sorted(counts.items()))}",
            flush=True,
        )
        seconds, flights = (
            seconds + took.seconds,
            flights + counts["ok"] + counts["over_propellant"],
        )
    print(f"mean {seconds / len(targets):.1f} s with {workers} workers")
    return seconds, flights


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", default=TARGETS)
    parser.add_argument("--method", default="exact")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("out/bench"), help="where the cells go")
    run(**vars(parser.parse_args()))

"""The published targets' full porkchops, each as a whole process with an empty workspace."""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks import measure
from benchmarks.cases import TARGETS, read_csv
from pipelines.kernels import ensure_compiled
from pipelines.progress import Progress


def main() -> None:
    """Print a line for each target."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", default=TARGETS)
    parser.add_argument("--method", default="exact")
    parser.add_argument("--workers", default=2)
    parser.add_argument("--out", type=Path, default=Path("out/bench"), help="where the cells go")
    options = parser.parse_args()
    ensure_compiled(Progress())
    for target in options.targets:
        out = options.out / f"{target}.csv"
        with tempfile.TemporaryDirectory() as workspace:
            run = measure.chophouse(
                *("porkchop", target, "--out", out, "--workspace", workspace),
                *("--method", options.method, "--workers", options.workers),
            )
        counts = Counter(row["status"] for row in read_csv(out))
        print(
            f"{target}: {run.seconds:.1f} s, {run.megabytes:.0f} MB, {dict(sorted(counts.items()))}"
        )


if __name__ == "__main__":
    main()

"""The leg networks' held-out error against the size of their dataset, as a picture."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pipelines.learning.curricula import CURRICULA
from pipelines.learning.tasks import TASKS
from pipelines.runtime.progress import Progress
from pipelines.runtime.workers import Workers
from pipelines.store.workspace import Workspace
from surrogate import fitting, samples
from surrogate.network import bundled
from surrogate.training import Settings

STEPS = 1000


def main() -> None:
    """Short trainings on ever more of each dataset, all tested on the same rows."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workspace", type=Path, default=Path("out/bench/legs"))
    axes = (figure := Figure((6, 3.8), layout="constrained")).subplots()
    with (
        Workers(None, None, Progress()) as workers,
        Workspace(parser.parse_args().workspace) as opened,
    ):
        for name in ("leg-dv", "leg-time"):
            task, curriculum = TASKS[name], CURRICULA[name]
            rows = curriculum.gather(opened, workers, curriculum.shards)
            sizes, errors = [], []
            for share in (0.01, 0.1, 1.0):
                part = rows[rows[:, samples.GROUP] < share * samples.GROUPS]
                network = fitting.trained(
                    task, {"range": part}, Settings(STEPS, batch=1024), None, lambda *_: None
                )
                sizes.append(len(part))
                errors.append(100 * task.scores(network, fitting.held_out(rows))["mean_error"])
            print(name, sizes, np.round(errors, 2))
            (line,) = axes.loglog(sizes, errors, "o-", label=f"{name}, {STEPS:,} steps")
            shipped = 100 * bundled(name).card["scores"]["range"]["mean_error"]
            axes.plot(
                len(rows), shipped, "*", ms=12, color=line.get_color(), label=f"{name}, bundled"
            )
    axes.set(xlabel="rows in the dataset", ylabel="held-out mean error (%)")
    axes.legend()
    figure.savefig("docs/images/leg-learning-curve.png", dpi=110)


if __name__ == "__main__":
    main()

"""Chophouse and its peers, in turn, on the same cases. The peers run in .venv-peers."""

import contextlib
import itertools
import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import chophouse
from astro.mission import pieces
from astro.mission.transfer import Transfer
from benchmarks.cases import published_legs, random_cells
from pipelines.cells.methods import METHODS
from pipelines.cells.single import solve_transfer
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress

SEEDS, CELLS = 3, 12

PIECE_FIELDS = {name for name, *_ in pieces.FIELDS}


@contextlib.contextmanager
def peer(script: str) -> Iterator[Callable[..., dict[str, Any]]]:
    """A function that puts a case to a peer's process, and waits for the answer."""
    command = [".venv-peers/bin/python", str(Path(__file__).with_name("peers") / script)]
    environment = os.environ | {"OMP_NUM_THREADS": "1", "PYTHONPATH": ""}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
    ) as process:

        def ask(**request: Any) -> dict[str, Any]:
            print(json.dumps(request), file=process.stdin, flush=True)
            line = next(line for line in process.stdout if line.startswith("answer "))
            return json.loads(line.removeprefix("answer "))

        yield ask


def legs() -> None:
    """The eight published legs, cold, to 0.02 % of the final mass."""
    began = time.perf_counter()
    ensure_compiled(Progress())
    chophouse.leg(published_legs()[0])
    ours_set_up_s, theirs_set_up_s, ratios = time.perf_counter() - began, 0.0, []
    with peer("pykep_legs.py") as ask:
        for case in published_legs():
            theirs, ours, misses = [], [], 0
            for seed in range(SEEDS):
                theirs.append(ask(case=case, seed=seed))
                began = time.perf_counter()
                flight = chophouse.leg(case)
                ours.append(time.perf_counter() - began)
                misses += not (
                    flight.flies and abs(flight.final_mass_kg / case["final_mass_kg"] - 1) < 2e-4
                )
            theirs_s, ours_s = (
                statistics.median(run["seconds"] for run in theirs),
                statistics.median(ours),
            )
            theirs_set_up_s += sum(run["set_up_s"] for run in theirs)
            ratios.append(theirs_s / ours_s)
            failed = sum(not run["solved"] for run in theirs)
            print(
                f"{case['name']}: pykep {1e3 * theirs_s:.0f} ms ({failed} failed), Chophouse "
                f"{1e3 * ours_s:.1f} ms ({misses} failed): {ratios[-1]:.0f} times",
                flush=True,
            )
    print(
        f"geometric mean {statistics.geometric_mean(ratios):.0f} times, least {min(ratios):.0f}; "
        f"set-up, not counted: pykep {theirs_set_up_s:.1f} s, Chophouse {ours_set_up_s:.1f} s"
    )


def cells() -> None:
    """IPOPT on random CubeSat cells that have a flight. `release` gives our time for each."""
    transfers = (Transfer.on(leg, jd, days) for leg, jd, days in random_cells(seed=2))
    solved = ((transfer, solve_transfer(METHODS["indirect"], transfer)) for transfer in transfers)
    runs, close = [], 0
    with peer("ipopt_cells.py") as ask:
        for transfer, flight in itertools.islice((pair for pair in solved if pair[1].flies), CELLS):
            record = transfer.record
            craft = {
                name: record[name].tolist()
                for name in record.dtype.names
                if name not in PIECE_FIELDS
            }
            craft |= {name: record[name][:, 0].tolist() for name in ("thrust", "exhaust")}
            runs.append(
                run := ask(craft=craft, boundary=transfer.boundary(flight.revolutions).tolist())
            )
            close += (
                run["solved"] and run["burnt"] * transfer.craft.mass_kg < 1.005 * flight.cost_kg
            )
    found = sum(run["solved"] for run in runs)
    each_s = sum(run["seconds"] for run in runs) / found
    print(
        f"IPOPT: {found} of {CELLS} flights, {close} within 0.5 % of ours; {each_s:.2f} s for "
        "each found, "
        f"median {statistics.median(run['seconds'] for run in runs):.2f} s; set-up "
        f"{runs[0]['set_up_s']:.1f} s"
    )


if __name__ == "__main__":
    legs()
    cells()

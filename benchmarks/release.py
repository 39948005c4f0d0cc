"""A race against commit 28edb22, in turn, as whole processes with empty workspaces.

The parts are `grids` (the three published ones), `catalogue` (all of NEODyS), and for today's code
alone `workers` (one against two on the catalogue) and `driver` (its share of the CPU time).
"""

import argparse
import functools
import json
import math
import os
import shutil
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks import measure
from benchmarks.cases import REFERENCE, TARGETS, read_csv
from core.jit import cache_root
from pipelines.runtime.install import ROOT

RELEASE, OUT = "28edb22", "out/bench/release"
PARTS = "grids", "catalogue", "workers", "driver"


@dataclass(frozen=True)
class Side:
    """A version of Chophouse, and its own cache of kernels."""

    name: str
    tree: Path
    cache: Path

    def run(self, *arguments: object, module: str = "chophouse") -> measure.Measured:
        """From an empty folder, since the release ranks the current one last on its path."""
        found = {"PYTHONPATH": str(self.tree), "CHOPHOUSE_CACHE": str(self.cache)}
        with tempfile.TemporaryDirectory() as folder:
            return measure.chophouse(*arguments, module=module, cwd=folder, env=os.environ | found)

    def compile(self) -> None:
        """Fill the caches of kernels, planets and bytecode, which no race should time."""
        with tempfile.TemporaryDirectory() as workspace:
            for target in TARGETS:
                cell = "--depart", "2030-04-06", "--tof", 910
                self.run("solve", target, *cell, "--workspace", workspace)
        measure.chophouse("-q", self.tree, "-x", r"/\.|/out/", module="compileall")


@dataclass(frozen=True)
class Race:
    """The cases, and where their files go."""

    targets: tuple[str, ...]
    grid_scenario: Path | None
    catalogue: Path
    scenario: Path
    out: Path

    def grids(self, sides: Sequence[Side]) -> None:
        """The sides take each grid in turn, so that a drift of the machine falls on both."""
        seconds, flights = dict.fromkeys(sides, 0.0), Counter[Side]()
        scenario = ("--scenario", self.grid_scenario) if self.grid_scenario else ()
        for target in self.targets:
            for side in sides:
                cells = self.out / side.name / f"{target}.csv"
                cells.parent.mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryDirectory() as workspace:
                    took = side.run(
                        *("porkchop", target, *scenario, "--out", cells),
                        *("--workspace", workspace, "--workers", 2),
                    )
                seconds[side] += took.seconds
                counts = Counter(row["status"] for row in read_csv(cells))
                flights[side] += counts["ok"] + counts["over_propellant"]
                _say(f"{side.name} {target}: {took}, {dict(sorted(counts.items()))}")
        _compare("grids", seconds)
        for side, count in (+flights).items():
            _say(f"{side.name}: {2e3 * seconds[side] / count:.1f} core-ms for each flight")

    @functools.cache  # noqa: B019  # the parts share their runs, and a race lasts the process
    def screen(self, side: Side, workers: int) -> float:
        """Screen the catalogue, print what came of it, and return the seconds."""
        out = self._folder(side, workers)
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir(parents=True)
        with tempfile.TemporaryDirectory() as workspace:
            command = (
                *("screen", "--catalogue", self.catalogue, "--scenario", self.scenario),
                *("--workspace", workspace, "--workers", workers, "--out", out / "report"),
            )
            if side.tree == ROOT:
                took = side.run(out / "cpu.json", *command, module="benchmarks.driver")
            else:
                took = side.run(*command)
            files = sum(path.is_file() for path in Path(workspace).rglob("*"))
        rows = read_csv(out / "report/ranking.csv")
        unsolved, (met, known) = (
            sum(row["status"] == "unsolved" for row in rows),
            _witnesses_met(rows),
        )
        _say(
            f"{side.name}, {workers} workers: {len(rows):,} targets, {took}, {files:,} files, "
            f"{met} of {known} witnesses matched, {unsolved} targets unsolved"
        )
        return took.seconds

    def workers(self, side: Side) -> None:
        """One worker against two."""
        gain = self.screen(side, 1) / self.screen(side, 2)
        one, two = ((self._folder(side, n) / "report/ranking.csv").read_bytes() for n in (1, 2))
        _say(f"two workers are {gain:.2f} times as fast as one; same ranking: {one == two}")

    def driver(self, side: Side) -> None:
        """The driver's CPU time against the workers'."""
        self.screen(side, 2)
        cpu = json.loads((self._folder(side, 2) / "cpu.json").read_text())
        _say(
            f"CPU: driver {cpu['driver_s']:.2f} s, workers {cpu['workers_s']:.1f} s in "
            f"{cpu['jobs']:,} jobs, so {cpu['driver_s'] / cpu['workers_s']:.2%}; aside, start-up "
            f"{cpu['start_s']:.1f} s and the report {cpu['report_s']:.1f} s"
        )

    def _folder(self, side: Side, workers: int) -> Path:
        return self.out / side.name / f"catalogue-{workers}"


def _witnesses_met(ranking: Iterable[dict[str, str]]) -> tuple[int, int]:
    """How many of the known flights a ranking matches, and how many there are."""
    found = {row["target"]: float(row["propellant_kg"]) for row in ranking if row["status"] == "ok"}
    known = read_csv(REFERENCE / "reachable_witnesses.csv")
    met = sum(
        found.get(each["target"], math.inf) <= 1.02 * float(each["propellant_kg"]) + 0.005
        for each in known
    )
    return met, len(known)


def _say(line: str) -> None:
    print(line, flush=True)


def _compare(part: str, seconds: dict[Side, float]) -> None:
    line = ", ".join(f"{side.name} {took:.1f} s" for side, took in seconds.items())
    if len(seconds) == 2:
        old, new = seconds.values()
        line += f": {old / new:.2f} times as fast"
    _say(f"{part}: {line}")


def _release(folder: Path) -> Side:
    """Always in one place, since the release's kernels are cached under its path."""
    (tree := folder / "tree").mkdir(parents=True, exist_ok=True)
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE])
    subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
    return Side("old", tree, folder / "cache")


def _absolute(text: str) -> Path:
    return Path(text).resolve()


def main() -> None:
    """Run the parts that are asked for, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS, help=", ".join(PARTS))
    parser.add_argument("--only", choices=("old", "new"), help="run one side alone")
    parser.add_argument("--targets", nargs="+", default=TARGETS, help="of the grids")
    parser.add_argument("--grid-scenario", type=_absolute, help="default: the bundled CubeSat")
    parser.add_argument("--catalogue", type=_absolute, default=f"{REFERENCE}/neodys_2022.csv")
    parser.add_argument(
        "--scenario", type=_absolute, default=f"{REFERENCE}/../scenarios/cubesat.toml"
    )
    parser.add_argument("--out", type=_absolute, default=OUT)
    asked = parser.parse_args()
    if unknown := set(asked.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    race = Race(
        tuple(asked.targets), asked.grid_scenario, asked.catalogue, asked.scenario, asked.out
    )
    new, sides = Side("new", ROOT, cache_root().absolute()), []
    if asked.only != "new" and {"grids", "catalogue"} & set(asked.parts):
        sides.append(_release(new.cache / f"release-{RELEASE}"))
    if asked.only != "old":
        sides.append(new)
    for side in sides:
        side.compile()
    if "grids" in asked.parts:
        race.grids(sides)
    if "catalogue" in asked.parts:
        _compare("catalogue", {side: race.screen(side, 2) for side in sides})
    if "driver" in asked.parts and new in sides:
        race.driver(new)
    if "workers" in asked.parts and new in sides:
        race.workers(new)


if __name__ == "__main__":
    main()

"""Seeded kills during campaigns of every kind, each result compared with an undisturbed run's.

The victims are local workers, Ray's actors, a node, the driver and the server. It all runs in
namespaces with no route out, so it needs Linux, iproute2 and the right to make them.
"""

import argparse
import contextlib
import itertools
import math
import os
import random
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil

import chophouse
from core.jit import cache_root
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress
from pipelines.store.workspace import DATABASE
from services.server.job import report_folder
from services.server.scenarios import as_toml
from tests.pipelines.runtime import network
from tests.services.server.serving import serving
from tests.support import command

# By bundled scenario, the targets and the steps in days of a campaign of some tens of core-seconds.
KINDS = {
    "cubesat": (150, 15, 15),
    "hall-orbiter": (60, 40, 60),
    "flyby-cubesat": (100, 20, 20),
    "sample-return": (24, 100, 150),
    "earth-assist": (16, 100, 100),
}
# Of every 20 kills. A node takes longest to come back.
SHARES = {"actor": 3, "node": 1, "server": 4, "driver": 5, "worker": 7}
_PAUSE_S, _GIVEN_UP_S = 1.0, 300.0  # the most before a kill, and before a campaign counts as hung


class Run:
    """One campaign, in a workspace of its own."""

    def __init__(self, kind: str, folder: Path, draw: random.Random) -> None:
        count, departure_days, flight_days = KINDS[kind]
        steps = {"launch": {"step_days": departure_days}, "flight": {"step_days": flight_days}}
        self.workspace, self.out, self._draw = folder / "workspace", folder / "out", draw
        folder.mkdir()
        self._toml = as_toml(chophouse.load_scenario(kind).with_keys(steps))
        (scenario := folder / "scenario.toml").write_text(self._toml)
        self._request = {"most_accessible": count, "top": 1, "exact_porkchops": True}
        self._first = (
            *("screen", "--scenario", scenario, "--catalogue", "accessible", "--out", self.out),
            *("--most-accessible", count, "--top", 1, "--exact-porkchops"),
        )
        self._log = (folder / "log").open("a")

    def _ask(self, query: str) -> list[tuple[Any, ...]]:
        address = f"{(self.workspace / DATABASE).as_uri()}?mode=ro"
        with (
            contextlib.suppress(sqlite3.OperationalError),
            contextlib.closing(sqlite3.connect(address, uri=True)) as database,
        ):
            return database.execute(query).fetchall()
        return []

    @property
    def finished(self) -> bool:
        """Whether the campaign is."""
        return self._ask("SELECT state FROM campaigns") == [("finished",)]

    def moments(self, running: Callable[[], bool]) -> Iterator[None]:
        """Random times at which to strike, each after some more work has been stored."""
        query = "SELECT (SELECT count(*) FROM batches), (SELECT total(revision + 1) FROM tiles)"
        while True:
            before, deadline = self._ask(query), time.monotonic() + _GIVEN_UP_S
            while self._ask(query) in (before, [(0, 0)]) and running() and not self.finished:
                assert time.monotonic() < deadline, f"{self.workspace} hangs"
                time.sleep(0.05)
            time.sleep(self._draw.uniform(0, _PAUSE_S))
            if self.finished or not running():
                return
            yield

    def driver(self, *options: object) -> "psutil.Popen":
        """Start the campaign, or resume it."""
        begun = self._ask("SELECT id FROM campaigns")
        arguments = ("campaigns", "resume", 1) if begun else self._first
        line = command(*arguments, "--workspace", self.workspace, "--workers", 2, *options)
        return psutil.Popen(line, stdout=self._log, stderr=self._log)

    def struck(self, strike: Callable[[psutil.Popen], bool], kills: int, *options: object) -> int:
        """Run to the end, with up to so many kills. Return how many there were."""
        made = 0
        while not self.finished:
            driver = self.driver(*options)
            for _ in self.moments(lambda: driver.poll() is None):  # noqa: B023  # it is used at once
                made += made < kills and strike(driver)
            assert driver.wait(_GIVEN_UP_S) in (0, -9), Path(self._log.name).read_text()[-2000:]
        return made

    def served(self, kills: int) -> int:
        """The same on a server, which is asked again at each start, as an unsure client would."""
        made, body = 0, {"scenario": self._toml, "catalogue_id": "accessible", **self._request}
        self.out = report_folder(self.workspace, 1)
        while not self.finished:
            with serving(self.workspace, "--workers", "2") as client:
                client.post(
                    "/api/campaigns", json=body, headers={"Idempotency-Key": "once"}
                ).raise_for_status()
                for _ in self.moments(lambda: True):
                    if made < kills:
                        client.process.kill()
                        made += 1
                        break
        return made

    def results(self) -> dict[str, object]:
        """Every table of the report, and what the workspace holds."""
        tables = {
            str(path.relative_to(self.out)): path.read_bytes() for path in self.out.rglob("*.csv")
        }
        assert "ranking.csv" in tables
        stored = "SELECT key, complete FROM grids ORDER BY key"
        return {
            **tables,
            "grids": self._ask(stored),
            "campaigns": self._ask("SELECT id FROM campaigns"),
        }


def _killed(victims: list[psutil.Process], draw: random.Random) -> bool:
    with contextlib.suppress(psutil.NoSuchProcess, IndexError):
        draw.choice(victims).kill()
        return True
    return False


def soak(kills: int, seed: int, folder: Path) -> int:
    """Return how many campaigns differed."""
    draw, (start_head, start_second) = random.Random(seed), network.wired(folder)
    calm, nodes, differing = {}, [], 0

    def actor(_: psutil.Popen) -> bool:
        with contextlib.suppress(psutil.Error):
            return _killed([each for node in nodes for each in network.actors_under(node)], draw)
        return False

    def node(_: psutil.Popen) -> bool:
        with contextlib.suppress(psutil.Error):
            if network.actors_under(nodes[1]):
                network.kill_node(nodes[1])
                nodes[1] = start_second()
                return True
        return False

    strikes: dict[str, Callable[[psutil.Popen], bool]] = {
        "worker": lambda driver: _killed(driver.children(), draw),
        "driver": lambda driver: _killed([driver], draw),
        "actor": actor,
        "node": node,
    }
    made, numbers, kinds = Counter[str](), itertools.count(), itertools.cycle(KINDS)
    for victim, share in SHARES.items():
        on_ray = ("--ray", network.ADDRESS) * (victim in ("actor", "node"))
        if on_ray and not nodes:
            nodes += [start_head(), start_second()]
        quota = kills * share // sum(SHARES.values())
        # No campaign takes more than its part, so that each victim is killed in every kind.
        while (left := min(quota - made[victim], math.ceil(quota / len(KINDS)))) > 0:
            if (kind := next(kinds)) not in calm:
                (run := Run(kind, folder / kind, draw)).struck(strikes["worker"], 0)
                calm[kind] = run.results()
            run, began = Run(kind, folder / str(next(numbers)), draw), time.monotonic()
            count = (
                run.served(left)
                if victim == "server"
                else run.struck(strikes[victim], left, *on_ray)
            )
            found = run.results()
            odd = [name for name in calm[kind] | found if calm[kind].get(name) != found.get(name)]
            made[victim], differing = made[victim] + count, differing + bool(odd)
            verdict = f"DIFFERS in {', '.join(odd)}" if odd else "the same"
            print(
                f"{kind}, {count} {victim} kills, {time.monotonic() - began:.0f} s: {verdict}",
                flush=True,
            )
    print(f"{made.total()} kills, {dict(made)}: {differing} of {next(numbers)} campaigns differ")
    return differing


def main() -> None:
    """Fail if any campaign differs."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200, help="a multiple of 20")
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    if os.getpid() != 1:
        ensure_compiled(Progress())
        line = [*network.ISOLATED, sys.executable, "-m", "benchmarks.soak", *sys.argv[1:]]
        sys.exit(subprocess.call(line, env=os.environ | {"CHOPHOUSE_CACHE": str(cache_root())}))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        sys.exit(soak(asked.kills, asked.seed, Path(folder)) > 0)


if __name__ == "__main__":
    main()

"""Gravity assists: cold cells, a whole porkchop, a campaign, and Dawn's flight to Vesta."""

import argparse
import random
import statistics
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

import chophouse
from astro.mission.solution import ASSIST_COLUMNS
from benchmarks import measure
from benchmarks.cases import REFERENCE, read_csv
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress

OUT = Path("out/bench/assists")
TARGETS = REFERENCE / "mission_targets.csv"
EARTH, MARS = "earth-assist", "mars-assist"
_SAMPLE, _WITHIN = 30, 1.03  # cells of the porkchop that are also solved alone, and what matches


def _scenario(name: str) -> Path:
    return REFERENCE.parent / "scenarios" / f"{name}.toml"


def cells(workspace: str) -> None:
    """The reference cells, each from no guess."""
    seconds = []
    for cell in read_csv(REFERENCE / "reference_missions.csv"):
        if cell["scenario"] in (EARTH, MARS):
            began = time.perf_counter()
            flight = chophouse.solve(
                *(cell["target"], cell["depart"], float(cell["tof_days"])),
                scenario=_scenario(cell["scenario"]),
                catalogue=TARGETS,
                workspace=workspace,
            )
            seconds.append(time.perf_counter() - began)
            print(f"{cell['target']}: {flight.propellant_kg} kg against {cell['propellant_kg']}")
    print(f"median {statistics.median(seconds):.2f} s a cell, and at most {max(seconds):.2f} s")


def porkchop(workspace: str) -> None:
    """Ryugu's, as a whole process, against the direct one and against cells solved alone."""
    scenario = chophouse.load_scenario(_scenario(EARTH))
    took = measure.chophouse(
        *("porkchop", "Ryugu", "--scenario", _scenario(EARTH), "--catalogue", TARGETS),
        *("--workspace", workspace, "--workers", 2, "--out", OUT / "ryugu.png"),
    )
    both, direct = (
        chophouse.porkchop("Ryugu", scenario=each, catalogue=TARGETS, workspace=workspace)
        for each in (scenario, scenario.changed(assist=None))
    )
    merits = (np.nan_to_num(each.merits, nan=np.inf) for each in (both, direct))
    worse = np.sum(next(merits) > next(merits))
    print(f"{both!r} in {took}; {np.isfinite(both.figures['assist_day']).sum():,} with an assist")
    print(f"{direct!r} without one; {worse} cells are worse for allowing it")
    print(f"best: {both.best.propellant_kg:.2f} kg against {direct.best.propellant_kg:.2f}")
    met = 0
    for cell in random.Random(0).sample(list(both.cells()), _SAMPLE):
        with tempfile.TemporaryDirectory() as empty:
            alone = chophouse.solve(
                "Ryugu",
                cell.depart,
                cell.tof_days,
                scenario=scenario,
                catalogue=TARGETS,
                workspace=empty,
            )
        met += cell.cost_kg <= _WITHIN * alone.cost_kg
    print(f"{met} of {_SAMPLE} cells are within {_WITHIN - 1:.0%} of a search of that cell alone")


def campaign(workspace: str) -> None:
    """NEODyS's most accessible asteroids, and the most accessible of 140 m and more."""
    for name, filters in (("all", ()), ("large", ("--max-h", 22))):
        took = measure.chophouse(
            *("screen", "--scenario", _scenario(EARTH), "--most-accessible", 100, *filters),
            *("--catalogue", REFERENCE / "neodys_2022.csv", "--workspace", workspace),
            *("--workers", 2, "--out", OUT / name),
        )
        rows = read_csv(OUT / name / "ranking.csv")
        print(f"{name}: {took}, {dict(Counter(row['status'] for row in rows))}")
        rows = [row for row in rows if row["assist_body"] and row["status"] == "ok"]
        gains, burnt = np.array(
            [
                [row["assist_gain_kg"], row["propellant_kg"]]
                for row in rows
                if row["assist_gain_kg"]
            ],
            float,
        ).T
        direct, tank_kg = (
            gains + burnt,
            chophouse.load_scenario(_scenario(EARTH)).craft.propellant_kg,
        )
        print(
            f"  {len(rows)} have an assist, and {len(rows) - np.sum(direct <= tank_kg)} need it to "
            f"fit the tank. Gains: median {np.median(gains):.2f} kg or "
            f"{np.median(gains / direct):.0%}, most {gains.max():.1f} kg; "
            f"{np.sum(gains > 1)} over 1 kg"
        )


def dawn(workspace: str) -> None:
    """From Dawn's launch date: in Dawn's time, in the least time, and with a larger array."""
    scenario, options = (
        chophouse.load_scenario(_scenario(MARS)),
        {"catalogue": TARGETS, "workspace": workspace},
    )
    names = "status", "tof_days", "propellant_kg", "dv_m_s", *ASSIST_COLUMNS
    for array_kw, tof_days in ((10.3, 1388), (10.3, None), (10.3, 1500), (12.0, 1388)):
        flight = chophouse.solve(
            *("Vesta", "2007-09-27", tof_days),
            min_time=not tof_days,
            scenario=scenario.changed(power={"array_kw": array_kw}),
            **options,
        )
        print(f"{array_kw} kW:", ", ".join(f"{name} {getattr(flight, name)}" for name in names))


PARTS = {part.__name__: part for part in (cells, porkchop, campaign, dawn)}


def main() -> None:
    """Run the parts that are asked for, or all, each in an empty workspace."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS, help=", ".join(PARTS))
    asked = parser.parse_args().parts
    if unknown := set(asked) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    ensure_compiled(Progress())
    for name in asked:
        with tempfile.TemporaryDirectory() as workspace:
            PARTS[name](workspace)


if __name__ == "__main__":
    main()

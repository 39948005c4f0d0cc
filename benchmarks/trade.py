"""A campaign's fastest flights, against the exact grids of the same targets."""

import argparse
import math
import tempfile

import numpy as np

import chophouse
from astro.mission.scenario import Scenario
from benchmarks.cases import REFERENCE
from pipelines.screening.selection import select
from services.api.inputs import as_catalogue, as_scenario


def exact_fastest(
    target: chophouse.Target, scenario: Scenario, below_days: float, workers: int
) -> float:
    """The time of the fastest `ok` cell among those up to some time, on a workspace of its own."""
    shorter = scenario.changed(flight={"max_days": min(below_days, scenario.flight.max_days)})
    with tempfile.TemporaryDirectory() as folder:
        chop = chophouse.porkchop(target, scenario=shorter, workspace=folder, workers=workers)
    flown = chop.where(chophouse.Status.OK).any(axis=0)
    return float(np.min(chop.tofs_days, where=flown, initial=math.inf))


def main() -> None:
    """The three published targets, and the most accessible asteroids of NEODyS."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--published", type=int, default=3, metavar="N")
    parser.add_argument("--accessible", type=int, default=10, metavar="N")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument(
        "--whole", action="store_true", help="also solve the times too long to be the fastest"
    )
    asked, scenario = parser.parse_args(), as_scenario(None)
    targets, step_days = list(as_catalogue(None))[: asked.published], scenario.flight.step_days
    if asked.accessible:
        asteroids = chophouse.load_catalogue(REFERENCE / "neodys_2022.csv")
        targets += select(asteroids, most_accessible=asked.accessible)
    with tempfile.TemporaryDirectory() as folder:
        campaign = chophouse.screen(
            catalogue=targets, top=0, workspace=folder, workers=asked.workers
        )
    found, met = {row.target: row.fastest_tof_days or math.inf for row in campaign.ranking}, 0
    for target in targets:
        ours = found[target.name]
        below_days = math.inf if asked.whole else ours + 3 * step_days
        theirs = exact_fastest(target, scenario, below_days, asked.workers)
        met += ours <= theirs + step_days
        print(f"{target.name}: {ours:g} days, and {theirs:g} on the exact grid", flush=True)
    print(f"{met} of {len(targets)} are at most one step of {step_days:g} days behind the grid")


if __name__ == "__main__":
    main()

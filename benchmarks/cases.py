"""The cases that benchmarks share."""

import csv
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from astro.formats.catalogues import load_catalogue
from astro.mission.leg import Leg
from astro.mission.scenario import load_scenario

REFERENCE = Path(os.environ.get("CHOPHOUSE_REFERENCE", "../shared/data"))
TARGETS = ("P-2012LA", "P-2008ST", "P-2022OC3")


def read_csv(path: Path) -> list[dict[str, str]]:
    """A file's rows."""
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def published_legs() -> list[dict[str, Any]]:
    """The eight fuel-optimal transfers of the reference data."""
    return json.loads((REFERENCE / "benchmarks.json").read_text())["fuel_optimal"]


def cubesat_to(name: str) -> Leg:
    """The bundled CubeSat's leg with a bundled target."""
    return load_scenario().leg_to(load_catalogue()[name])


def random_cells(seed: int) -> Iterator[tuple[Leg, float, float]]:
    """Endless departure dates and flight times of the published targets' grids."""
    random, scenario = np.random.default_rng(seed), load_scenario()
    while True:
        for name in TARGETS:
            depart_jd, tof_days = (
                random.choice(scenario.departures_jd),
                random.choice(scenario.tofs_days),
            )
            yield cubesat_to(name), float(depart_jd), float(tof_days)

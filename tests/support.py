"""Scenarios, data and an independent integrator that many tests use."""

import copy
import csv
import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from astro.formats.catalogues import load_catalogue
from astro.mission.scenario import load_scenario
from astro.mission.transfer import Transfer
from astro.orbits.dates import tdb_jd
from tests.published import TRANSFERS

SHARED = Path(__file__).resolve().parents[2] / "shared"
CUBESAT = load_scenario()
KEPLER = CUBESAT.changed(targets={"dynamics": "kepler"})
CONSTANT = KEPLER.changed(
    engine={"thrust_n": 0.0018, "isp_s": 3600}, flight={"min_sun_distance_au": 0}
)
TARGETS = load_catalogue()

SMALL_TOML = """\
[spacecraft]
mass_kg = 26.5
propellant_kg = 2.0

[engine]
thrust_n = 0.0018
isp_s = 3600

[launch]
first = 2029-01-01
last = 2029-12-31
step_days = 25
max_vinf_km_s = 4.0

[flight]
min_days = 500
max_days = 1020
step_days = 40

[targets]
dynamics = "kepler"
"""


def shared(name):
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"the reference data is absent: {name}")
    return path


def read_csv(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def benchmark_case(name):
    return {"name": name, **copy.deepcopy(TRANSFERS[name])}


def transfer(name, depart, tof_days, scenario=CUBESAT):
    return Transfer.on(scenario.leg_to(TARGETS[name]), tdb_jd(depart), tof_days)


def command(*arguments):
    return [sys.executable, "-m", "chophouse", *map(str, arguments)]


def chophouse_cli(*arguments):
    return subprocess.run(command(*arguments), capture_output=True, text=True, check=False)


def fly_with_scipy(table, engine):
    """The final state and mass, in km, s and kg, from an exported table's first row and thrusts."""
    seconds = table[:, 0] * 86400

    def rates(t, y):
        thrust = np.array([np.interp(t, seconds, table[:, 8 + axis]) for axis in range(3)])
        r = np.linalg.norm(y[:3])
        isp = engine.performance(np.array(r / 149597870.7))[1]
        pull = -1.32712440018e11 * y[:3] / r**3
        return [*y[3:6], *(pull + thrust / y[6] / 1e3), -np.linalg.norm(thrust) / isp / 9.80665]

    y = table[0, 1:8]
    for span in itertools.pairwise(seconds):
        if span[1] > span[0]:
            first = min(span[1] - span[0], 86400.0) * (1 - 1e-12)
            y = solve_ivp(rates, span, y, rtol=1e-10, atol=1e-9, first_step=first).y[:, -1]
    return y

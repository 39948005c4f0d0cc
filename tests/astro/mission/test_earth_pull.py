"""The Earth's neglected pull, against a fine integration that shares nothing with it."""

import itertools
import warnings

import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import chophouse
from astro.orbits.dates import tdb_jd
from astro.orbits.elements import classical_from_state
from astro.orbits.planets import earth_state
from astro.orbits.target import TO_RADIANS
from core.errors import InputWarning
from tests.support import CONSTANT, read_csv

AU_KM, SUN, EARTH = 149597870.7, 1.32712440018e11, 398600.44
PASSING = "P-2012LA", "2031-11-17", 1200
PROBE = CONSTANT.changed(
    spacecraft={"mass_kg": 1000.0, "propellant_kg": 500.0},
    engine={"thrust_n": 0.4, "isp_s": 3000},
    launch={"max_vinf_km_s": 2.0},
)


def distances_km(flight, step_days=0.25):
    """Fly the table with scipy, coasting through a stay, and compare with ERFA's own Earth."""
    table = flight.trajectory.table
    days = np.linspace(0, table[-1, 0], round(table[-1, 0] / step_days))
    places = np.empty((len(days), 3))
    for a, b in itertools.pairwise(table):
        wanted = (days >= a[0]) & (days <= b[0])
        if b[0] == a[0] or not wanted.any():
            continue

        def rates(t, y, a, b):
            row = a + (b - a) * (t / 86400 - a[0]) / (b[0] - a[0])
            return [*y[3:], *(row[8:] / row[7] / 1e3 - SUN * y[:3] / np.linalg.norm(y[:3]) ** 3)]

        span, times = (a[0] * 86400, b[0] * 86400), days[wanted] * 86400
        if b[0] - a[0] > 30:  # a stay, whatever the thrust at its ends
            a, b = (np.append(row[:8], [0, 0, 0]) for row in (a, b))
        first = min(0.999 * (span[1] - span[0]), 3e5)
        found = solve_ivp(
            rates, span, a[1:7], t_eval=times, first_step=first, rtol=1e-9, args=(a, b)
        )
        places[wanted] = found.y[:3].T
    tilt = erfa.rx(np.radians(84381.448 / 3600), np.eye(3))
    earth = erfa.epv00(tdb_jd(flight.depart), days)[0]["p"] @ tilt.T * AU_KM
    return days, np.linalg.norm(places - earth, axis=1)


def check(flight, launches=True, arrives=False):
    days, distances = distances_km(flight)
    far = distances > 0.05 * AU_KM
    counted = ~far
    if launches:
        counted &= np.cumsum(far) > 0
    if arrives:
        counted &= np.cumsum(far[::-1])[::-1] > 0
    if not counted.any():
        assert flight.closest_earth_au is None and flight.earth_pull_m_s is None
        return
    pull_m_s = 1e3 * np.sum(EARTH / distances[counted] ** 2) * days[1] * 86400
    assert flight.closest_earth_au == pytest.approx(distances[counted].min() / AU_KM, abs=1e-4)
    assert flight.earth_pull_m_s == pytest.approx(pull_m_s, rel=0.01, abs=0.2)


def quietly(*cell, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        flight = chophouse.solve(*cell, **options)
    assert flight.flies
    return flight


def test_a_slow_pass_is_measured_and_warned_of():
    with pytest.warns(InputWarning, match="passes 0.013 AU from the Earth"):
        flight = chophouse.solve(*PASSING)
    check(flight)
    assert flight.earth_pass and flight.earth_pull_m_s > flight.dv_m_s / 2


def test_a_flight_that_stays_away_has_no_figures():
    flight = chophouse.solve("P-2012LA", "2030-06-05", 710)
    check(flight)
    assert not flight.earth_pass


def near_the_earth_on(date, speed=1.03):
    """A body that drifts past the Earth at about 0.02 AU on some date."""
    state = earth_state(tdb_jd(date)) * np.repeat([1.02, speed], 3)
    elements = classical_from_state(state) / TO_RADIANS
    return chophouse.Target("Passer", tdb_jd(date), *elements.tolist(), dynamics="kepler")


def test_the_stay_counts_and_the_homecoming_does_not():
    back = {"min_stay_days": 200, "max_stay_days": 220, "max_mission_days": 1200}
    scenario = PROBE.changed(**{"return": back | {"max_vinf_km_s": 2.0}})
    flight = quietly(near_the_earth_on("2031-06-01"), "2029-10-01", 500, scenario=scenario)
    check(flight, arrives=True)
    assert flight.closest_earth_au < 0.021


def test_another_origin_has_no_launch_to_leave_out_and_the_earth_is_reached_like_home():
    origin = near_the_earth_on("2030-01-01", 1.12)
    scenario = PROBE.changed(launch={"origin": "Passer"})
    flight = quietly("Earth", "2030-01-01", 800, scenario=scenario, catalogue=[origin])
    check(flight, launches=False, arrives=True)
    assert flight.closest_earth_au < 0.021


def test_grids_store_and_write_the_figures(tmp_path):
    name, depart, days = PASSING
    scenario = chophouse.load_scenario().changed(
        launch={"first": depart, "last": depart}, flight={"min_days": days - 10, "max_days": days}
    )
    flight = quietly(*PASSING)
    for _ in ("solved", "read from the store"):
        chop = chophouse.porkchop(name, scenario=scenario, workers=1)
        assert chop.earth_passes[0, 1] and chop.best.earth_pass
        assert chop.cell(0, 1).earth_pull_m_s == pytest.approx(flight.earth_pull_m_s, rel=0.01)
    chophouse.write_porkchop(chop, tmp_path / "cells.csv")
    row = read_csv(tmp_path / "cells.csv")[1]
    assert float(row["closest_earth_au"]) == pytest.approx(flight.closest_earth_au, rel=0.01)

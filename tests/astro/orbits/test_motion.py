import dataclasses

import erfa
import numpy as np
import oem
import pytest
from scipy.integrate import solve_ivp

import chophouse
from astro.orbits.constants import TIME_UNIT_DAYS
from astro.orbits.motion import motion
from astro.orbits.planets import MASSES, PLANETS, planet_state
from pipelines.grids.grid import physics_key
from tests.support import CUBESAT, KEPLER, TARGETS, read_csv, shared

REAL = dataclasses.replace(TARGETS["P-2022OC3"], name="real", dynamics=None)
# JPL's orbit 199, which Apophis had in 2008.
APOPHIS = chophouse.Target(
    "Apophis",
    2454733.5,
    0.9224383019077086,
    0.1911953048308701,
    3.331369520013644,
    204.4460289189818,
    126.401879524849,
    180.429373045644,
)


def test_positions_match_jpls_after_four_years():
    known = read_csv(shared("data/jpl_positions_2026.csv"))
    rows = chophouse.targets(
        [row["name"] for row in known], at=2461200.5, catalogue=shared("data/neodys_2022.csv")
    )
    ours, theirs = (
        np.array([[float(row[f"{axis}_au"]) for axis in "xyz"] for row in table])
        for table in (rows, known)
    )
    median, worst = np.percentile(np.linalg.norm(ours - theirs, axis=1), [50, 99])
    assert median < 5e-6
    assert worst < 2e-4


def test_apophis_is_thrown_outwards_in_2029_and_flagged():
    (row,) = chophouse.targets(catalogue=[APOPHIS], at="2029-06-01")
    assert row["a_au"] == pytest.approx(1.10, abs=0.01)
    assert row["close_approach_date"] == "2029-04-13"
    assert row["close_approach_au"] == pytest.approx(0.000254, rel=0.1)
    short = CUBESAT.changed(launch={"last": "2029-01-01"}, flight={"max_days": 200})
    (ranked,) = chophouse.screen(catalogue=[APOPHIS], scenario=short, workers=1).ranking
    assert ranked.close_approach_date == "2029-04-13"


def test_the_integrator_agrees_with_scipys_backwards_in_time():
    def rates(t, y):
        places = np.array(
            [planet_state(name, REAL.epoch_jd + t * TIME_UNIT_DAYS)[:3] for name in PLANETS]
        )
        pulls = sum(
            way * r / np.linalg.norm(r, axis=1)[:, None] ** 3
            for way, r in ((1, places - y[:3]), (-1, places))
        )
        return [*y[3:], *(MASSES[:8] @ pulls - y[:3] / np.linalg.norm(y[:3]) ** 3)]

    start, jd = (
        REAL.kepler_state(np.array(REAL.epoch_jd)),
        np.array(REAL.epoch_jd - 3 * TIME_UNIT_DAYS),
    )
    theirs = solve_ivp(rates, (0, -3), start, "DOP853", rtol=1e-10, atol=1e-12).y[:, -1]
    assert motion(REAL, "perturbed", jd).states == pytest.approx(theirs, abs=2e-6)
    assert np.abs(REAL.kepler_state(jd) - theirs).max() > 2e-5


def test_a_state_does_not_depend_on_what_else_is_asked_for():
    jd = REAL.epoch_jd + np.array([700.0, -3000.0, 20.0, 5000.0])
    assert (
        motion(REAL, "perturbed", jd).states[0] == motion(REAL, "perturbed", jd[:1]).states
    ).all()


def test_stored_work_is_keyed_on_the_dynamics():
    assert len({physics_key(s.leg_to(REAL), "exact") for s in (CUBESAT, KEPLER)}) == 2


def test_a_flight_to_a_planet_reads_back_from_an_oem(tmp_path):
    strong = CUBESAT.changed(engine={"thrust_n": 0.01, "isp_s": 3000})
    flight = chophouse.solve("mars", "2029-01-01", 400, scenario=strong)
    chophouse.write_trajectory(flight, tmp_path / "flight.oem")
    (segment,) = oem.OrbitEphemerisMessage.open(tmp_path / "flight.oem")
    *_, last = segment.states
    assert segment.metadata["CENTER_NAME"] == "SUN"
    assert last.epoch.tdb.jd == pytest.approx(2462137.5 + 400, abs=1e-8)
    assert np.linalg.norm(last.position - erfa.plan94(2462537.5, 0, 4)["p"] * 149597870.7) < 7500

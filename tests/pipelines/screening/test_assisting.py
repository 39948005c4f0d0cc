"""Campaigns that allow an assist, and the bound that they keep."""

import itertools

import numpy as np
import pytest

import chophouse
from astro.orbits.constants import SPEED_UNIT_M_S
from astro.orbits.elements import classical_from_state
from astro.orbits.planets import planet_state
from pipelines.screening import bound
from pipelines.screening.envelope import EARTH, passing_speeds_km_s
from pipelines.screening.prefilter import prefilter
from tests.pipelines.missions.test_assists import DIRECT, EASY, OVAL, PROBE, REQUIRED
from tests.pipelines.screening.test_bound_on_missions import COUNT, kicked
from tests.support import read_csv

SEASON = {"launch": {"last": "2030-04-01"}, "flight": {"min_days": 1100, "max_days": 1500}}
POLAR = chophouse.Target("Polar", 2462502.5, 1.2, 0.1, 80.0, 10.0, 20.0, 30.0)
TILTED = chophouse.Target("Tilted", 2462502.5, 1.2, 0.2, 19.0, 10.0, 20.0, 30.0)
DAYS = 2462502.5 + np.arange(2900.0)


def rows_of(scenario, targets, **options):
    campaign = chophouse.screen(
        catalogue=targets, scenario=scenario.with_keys(SEASON), workers=1, **options
    )
    return {row.target: row for row in campaign.ranking}


def test_a_campaign_gains_by_assists_and_never_takes_a_failed_search_for_proof(tmp_path):
    targets = [OVAL, EASY, TILTED, POLAR]
    direct, both = rows_of(DIRECT, targets, top=0), rows_of(PROBE, targets, top=2, out=tmp_path)
    oval = both["Oval"]
    assert oval.assist_body == "Earth" and oval.assist_altitude_km >= 500
    assert oval.assist_gain_kg == pytest.approx(
        oval.final_mass_kg - direct["Oval"].final_mass_kg, abs=0.5
    )
    assert oval.fastest_tof_days <= oval.tof_days
    alone = chophouse.solve(
        OVAL, oval.depart, oval.tof_days, scenario=PROBE, workspace=tmp_path / "other"
    )
    assert oval.propellant_kg == pytest.approx(alone.propellant_kg, rel=0.01)
    assert both["Easy"].propellant_kg <= 1.005 * direct["Easy"].propellant_kg
    assert direct["Tilted"].status == "unreachable" and both["Tilted"].status == "unsolved"
    assert both["Polar"].status == "unsolved" and "none was sought" in both["Polar"].reason
    assert {row["leg"] for row in read_csv(tmp_path / "flights/2-Oval.csv")} == {"1", "2"}
    assert oval.assist_date in (tmp_path / "report.html").read_text()


def test_where_it_is_required_no_direct_flight_is_ranked():
    (row,) = rows_of(REQUIRED, [EASY], top=1).values()
    assert (row.status, row.assist_body) == ("ok", "Earth") and row.assist_gain_kg is not None


def test_the_bound_keeps_targets_that_only_an_assist_reaches():
    tilts = np.arange(5.0, 60, 2)
    orbits = chophouse.Catalogue.of(
        [chophouse.Target(f"{i}", 2462502.5, 1.3, 0.3, i, 0, 0, 0) for i in tilts]
    )
    small = {"spacecraft": {"propellant_kg": 15}}
    direct, both = (
        set(prefilter(each.with_keys(small), orbits).reasons) for each in (DIRECT, PROBE)
    )
    assert set() < both < direct


@pytest.mark.filterwarnings("ignore:invalid value")  # some flights escape, and are left out
@pytest.mark.parametrize("body", ["Venus", "Earth", "Mars"])
def test_no_flight_passes_a_planet_faster_than_its_bound(body):
    """Any velocity at the planet that the envelope of some delta-v admits is within that speed."""
    random, leg, met = np.random.default_rng(4), PROBE.leg, 0
    planets = planet_state(body, random.choice(DAYS, 40 * COUNT))
    vinf = random.normal(size=(len(planets), 3)) * random.uniform(0, 0.15, (len(planets), 1))
    orbits = classical_from_state(planets + np.hstack([0 * vinf, vinf]))
    closed = orbits[:, 1] < 1
    needs = bound.dv_bound_m_s(leg, orbits[closed], 4000.0)
    spent = np.linspace(100, 3900, 9)
    speeds = passing_speeds_km_s(leg, EARTH, 4000.0, spent, planet_state(body, DAYS))
    for dv_m_s, speed in zip(spent, speeds, strict=True):
        flown = np.linalg.norm(vinf[closed][needs < dv_m_s - 5], axis=1) * SPEED_UNIT_M_S / 1e3
        assert np.all(flown <= speed)
        met += len(flown)
    assert met > 1000


@pytest.mark.filterwarnings("ignore:invalid value")
def test_no_flight_with_an_earth_assist_undercuts_the_bound():
    """Flights that never leave the Earth's place are there to swing by it, through any turn."""
    random, leg, highest = np.random.default_rng(9), PROBE.leg, 0.0
    cases = bound.after_assists(leg, 900.0, EARTH, DAYS)
    earth = planet_state("Earth", random.choice(DAYS, COUNT))
    for before, after in itertools.product((0.0, 0.01, 0.03), (0.0, 0.03, 0.2)):
        aim = random.normal(size=(COUNT, 3))
        vinf = (leg.record["max_vinf"] + before) * aim / np.linalg.norm(aim, axis=1, keepdims=True)
        orbits = classical_from_state(kicked(earth + np.hstack([0 * vinf, vinf]), after, random))
        bounds = bound.assisted_bound_m_s(cases, orbits[orbits[:, 1] < 1], 900.0)
        assert np.all(bounds <= (before + after) * SPEED_UNIT_M_S)
        highest = max(highest, bounds.max())
    assert highest > 500

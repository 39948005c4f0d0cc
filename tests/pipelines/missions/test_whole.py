"""Returns and other origins, against NASA's EMTG, a second solver and limiting cases."""

import numpy as np
import pytest

import chophouse
from astro.orbits.dates import tdb_jd
from pipelines.missions.whole import replayed
from tests.support import fly_with_scipy

KM = np.repeat([149597870.7, 29.78469183], 3)
EMTG = chophouse.load_scenario("emtg-bennu-return")
EMTG_CELL = "Bennu-2019", "2016-09-13", 857.4
NEAR = chophouse.Target("Near", 2462502.5, 1.1, 0.1, 3.0, 200.0, 290.0, 300.0, dynamics="kepler")
CELL = NEAR, "2030-10-01", 600
STAY = {"min_stay_days": 60, "max_stay_days": 400, "max_mission_days": 1300}
PROBE = chophouse.load_scenario().changed(
    spacecraft={"mass_kg": 1000.0, "propellant_kg": 400.0},
    engine={"thrust_n": 0.2, "isp_s": 3000},
    launch={"max_vinf_km_s": 2.0},
    flight={"min_sun_distance_au": 0},
    targets={"dynamics": "kepler"},
    **{"return": STAY | {"max_vinf_km_s": 1.0, "coast_days": 20, "mass_change_kg": -30.0}},
)
LAUNCHED = PROBE.changed(launch={"max_vinf_km_s": 6.0, "mass_kg_from_c3": [1000.0, -20.0]})


def solve(scenario, cell=CELL, **options):
    return chophouse.solve(*cell, scenario=scenario, **options)


def check_with_scipy(mission, scenario, cell=CELL):
    leg, table = scenario.leg_to(cell[0]), mission.trajectory.table
    out, home = (table[rows] for rows in mission.trajectory.legs)
    there, back = (fly_with_scipy(rows, leg.craft.engine) for rows in (out, home))
    dates = tdb_jd(cell[1]) + np.array([out[-1, 0], home[0, 0], home[-1, 0]])
    bodies = np.vstack([leg.arrival.states(dates[:2]), leg.departure.states(dates[2:])]) * KM
    gaps = np.array([there[:6], home[0, 1:7], back[:6]]) - bodies
    assert np.linalg.norm(gaps[:, :3], axis=1).max() < 10_000
    speeds = np.linalg.norm(gaps[:, 3:], axis=1)
    assert speeds == pytest.approx([0, 0, mission.return_vinf_km_s], abs=2e-3)
    assert mission.return_vinf_km_s < leg.back.max_vinf_km_s + 1.5e-3
    assert np.diff(dates) == pytest.approx([mission.stay_days, mission.return_tof_days], abs=1e-4)
    assert leg.back.min_stay_days - 1e-6 <= mission.stay_days <= leg.back.max_stay_days + 1e-6
    assert home[-1, 0] <= leg.back.max_mission_days + 1e-6
    assert home[0, 7] == pytest.approx(there[6] + leg.back.mass_change_kg, abs=0.02)
    assert back[6] == pytest.approx(mission.final_mass_kg, abs=0.02)


def test_emtgs_dates_bring_home_its_published_mass():
    mission = solve(EMTG, EMTG_CELL)
    assert mission.status == "ok"
    assert 2176.1 <= mission.final_mass_kg < 1.02 * 2176.1


def test_scp_and_shooting_fly_the_same_return():
    shot, direct = (solve(PROBE, method=method) for method in ("indirect", "scp"))
    assert (direct.status, direct.method) == ("ok", "scp")
    assert direct.propellant_kg == pytest.approx(shot.propellant_kg, rel=5e-3)
    for mission in (shot, direct):
        check_with_scipy(mission, PROBE)


@pytest.mark.parametrize("scenario", [PROBE, LAUNCHED], ids=["fixed mass", "launcher"])
def test_a_stored_grid_replays_to_the_same_mass(scenario):
    grid = scenario.changed(
        launch={"first": CELL[1], "last": CELL[1]},
        flight={"min_days": 600, "max_days": 620, "step_days": 20},
    )
    solved, stored = (chophouse.porkchop(NEAR, scenario=grid, workers=1) for _ in range(2))
    assert stored.best.trajectory is None
    flown = replayed(stored.grid.leg, tdb_jd(CELL[1]), stored.best)
    assert flown.final_mass_kg == pytest.approx(np.nanmax(solved.final_mass_kg), abs=1e-3)
    assert flown.stay_days == pytest.approx(stored.best.stay_days, abs=1e-3)
    alone = solve(scenario)
    assert solved.propellant_kg[0, 0] == pytest.approx(alone.propellant_kg, rel=5e-3)


def test_a_stay_lasts_until_the_target_is_outside_the_sun_limit_again():
    dips = chophouse.Target(
        "Dips", 2462502.5, 1.1, 0.25, 3.0, 200.0, 290.0, 300.0, dynamics="kepler"
    )
    days = np.arange(560.0, 760.0)
    radii = np.linalg.norm(dips.kepler_state(tdb_jd(CELL[1]) + days)[:, :3], axis=1)
    enters, leaves = days[radii < 0.87][[0, -1]]
    scenario = PROBE.changed(flight={"min_sun_distance_au": 0.87})
    inside = solve(scenario, (dips, CELL[1], enters))
    assert (inside.status, inside.method) == ("unreachable", "bound")
    mission = solve(scenario, cell := (dips, CELL[1], enters - 40))
    assert mission.flies, mission.reason
    assert mission.tof_days + 60 < leaves < mission.tof_days + mission.stay_days
    assert mission.min_sun_distance_au > 0.87 - 1e-4
    check_with_scipy(mission, scenario, cell)


@pytest.mark.parametrize(
    ("max_mission_days", "words"), [(760, "no way home"), (680, "leaves no time to fly")]
)
def test_a_way_out_without_a_way_home_is_unreachable(max_mission_days, words):
    mission = solve(PROBE.changed(**{"return": {"max_mission_days": max_mission_days}}))
    assert (mission.status, mission.final_mass_kg) == ("unreachable", None)
    assert words in mission.reason


def test_a_tank_that_holds_only_the_way_out_forces_a_lighter_launch():
    free = solve(LAUNCHED)
    tank_kg = 0.9 * free.propellant_kg
    assert -np.diff(free.trajectory.table[free.trajectory.legs[0], 7]).sum() < tank_kg
    held = solve(scenario := LAUNCHED.changed(spacecraft={"propellant_kg": tank_kg}))
    assert held.status == "ok" and 0.98 * tank_kg < held.propellant_kg <= tank_kg
    assert held.launch_mass_kg < free.launch_mass_kg and held.final_mass_kg < free.final_mass_kg
    assert held.launch_mass_kg == pytest.approx(1000 - 20 * held.c3_km2_s2, abs=0.01)
    check_with_scipy(held, scenario)


def test_a_cell_between_two_asteroids_agrees_with_leg():
    other = chophouse.Target(
        "Far", 2462502.5, 1.2, 0.15, 4.0, 190.0, 280.0, 330.0, dynamics="kepler"
    )
    scenario = chophouse.load_scenario("gtoc5").changed(
        spacecraft={"mass_kg": 1500.0, "propellant_kg": 900.0},
        launch={"origin": "Near", "max_vinf_km_s": 0},
    )
    cell = chophouse.solve("Far", CELL[1], 700, scenario=scenario, catalogue=[NEAR, other])
    start, end = (
        (body.kepler_state(np.array(tdb_jd(CELL[1]) + days)) * KM).tolist()
        for body, days in ((NEAR, 0), (other, 700))
    )
    ends = {"start": start, "end": end}
    case = {name: {"r_km": x[:3], "v_km_s": x[3:]} for name, x in ends.items()}
    leg = chophouse.leg(case | {"tof_days": 700, "mass_kg": 1500, "thrust_n": 0.3, "isp_s": 3000})
    assert cell.status == "ok"
    assert cell.dv_m_s == pytest.approx(leg.dv_m_s, rel=1e-4)

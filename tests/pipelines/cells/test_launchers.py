"""Launchers and real thrusters by every solver, against one another and against limiting cases."""

import numpy as np
import pytest

import chophouse
from astro.mission.transfer import Transfer
from astro.orbits.dates import tdb_jd
from indirect.rendezvous import fuel
from indirect.rendezvous.chart import costates_from_unknowns, unknowns_from_costates
from indirect.rendezvous.homotopy import cost_of
from indirect.rendezvous.settings import SHARP, settings
from pipelines.cells.methods import with_trajectory
from tests.support import KEPLER, fly_with_scipy

FAR = chophouse.Target("Far", 2462502.5, 1.5, 0.2, 7.0, 200.0, 290.0, 300.0, dynamics="kepler")
CELL = FAR, "2030-10-01", 800
ORBITER = KEPLER.changed(
    spacecraft={"mass_kg": 2000.0, "propellant_kg": None, "dry_mass_kg": 900.0},
    engine={"thruster": "bpt 4000", "count": 2, "duty_cycle": 0.9},
    power={"array_kw": 14.0, "bus_kw": 0.8},
    launch={"max_vinf_km_s": None, "vehicle": "atlas v 501", "margin": 0.02, "coast_days": 20},
    arrival={"coast_days": 15},
)
NARROW = ORBITER.changed(launch={"max_declination_deg": 15.0})
FIXED = ORBITER.changed(launch={"vehicle": None, "margin": 0.0, "max_vinf_km_s": 2.0})


def solve(scenario, **options):
    return chophouse.solve(*CELL, scenario=scenario, **options)


def atlas_kg(c3):
    return 0.98 * np.polyval([4.558e-7, -4.5945e-5, 1.48478e-3, 0.322333, -55.73919, 2095.0529], c3)


@pytest.mark.parametrize("method", ["indirect", "scp", "radau"])
def test_each_solver_finds_the_same_launch_and_its_flight_is_true(method):
    flight, shot = solve(NARROW, method=method), solve(NARROW, method="indirect")
    assert flight.status == "ok"
    assert flight.final_mass_kg == pytest.approx(shot.final_mass_kg, abs=3e-3 * shot.propellant_kg)
    assert flight.launch_mass_kg == pytest.approx(min(2000, atlas_kg(flight.c3_km2_s2)), rel=1e-5)
    table = flight.trajectory.table
    assert table[0, 7] == flight.launch_mass_kg and table[-1, 0] == pytest.approx(800)
    assert not table[(np.append(0, table[:-1, 0]) < 19.9999) | (table[:, 0] > 785.01), 8:].any()
    assert len(set(NARROW.craft.engine.operation(flight.trajectory.sun_distance_au)[1])) == 2
    end = fly_with_scipy(table, NARROW.craft.engine)
    arrival_km = FAR.kepler_state(np.array(tdb_jd(CELL[1]) + 800))[:3] * 149597870.7
    assert np.linalg.norm(end[:3] - arrival_km) < 10_000
    assert end[6] == pytest.approx(flight.final_mass_kg, abs=0.02)


def test_the_declination_is_the_equators_and_its_limit_costs_mass():
    free, held = solve(ORBITER), solve(NARROW)
    assert abs(free.declination_deg) > 30 and abs(held.declination_deg) == pytest.approx(
        15, abs=1e-3
    )
    assert held.final_mass_kg < free.final_mass_kg
    x, y, z = free.trajectory.canonical[0, 4:7] - free.trajectory.start[3:]
    cos, sin = np.cos(np.radians(23.439291)), np.sin(np.radians(23.439291))
    y, z = cos * y - sin * z, sin * y + cos * z
    assert free.declination_deg == pytest.approx(
        np.degrees(np.arctan2(z, np.hypot(x, y))), abs=1e-4
    )
    assert free.right_ascension_deg == pytest.approx(np.degrees(np.arctan2(y, x)) % 360, abs=1e-4)


def test_no_fixed_launch_on_the_curve_delivers_more():
    best = solve(ORBITER)
    for speed in best.vinf_km_s + np.array([-0.3, -0.05, 0.0, 0.05, 0.3]):
        mass = {"mass_kg": min(2000.0, float(atlas_kg(speed**2)))}
        fixed = solve(FIXED.changed(spacecraft=mass, launch={"max_vinf_km_s": float(speed)}))
        assert fixed.final_mass_kg < best.final_mass_kg + 0.05
        assert speed != best.vinf_km_s or fixed.final_mass_kg > best.final_mass_kg - 0.05


@pytest.mark.parametrize("slope", [0.0, -1e-3])
def test_a_flat_curve_gives_the_fixed_mass_answer(slope):
    flat = FIXED.changed(
        spacecraft={"mass_kg": 2500.0}, launch={"mass_kg_from_c3": [2000.0, slope]}
    )
    assert solve(flat).propellant_kg == pytest.approx(solve(FIXED).propellant_kg, rel=5e-4)


def test_ample_power_gives_the_constant_engines_answer():
    ample = FIXED.changed(power={"array_kw": 100.0})
    thrust_n, isp_s = (float(each[0]) for each in ample.craft.engine.performance(np.ones(1)))
    constant = FIXED.changed(engine={"thrust_n": thrust_n, "isp_s": isp_s})
    assert solve(ample).propellant_kg == pytest.approx(solve(constant).propellant_kg, rel=5e-4)


@pytest.mark.parametrize("method", ["indirect", "scp"])
def test_a_faster_launch_spares_a_small_tank(method):
    best = solve(ORBITER)
    tank_kg = 0.85 * best.propellant_kg
    tight = solve(ORBITER.changed(spacecraft={"propellant_kg": tank_kg}), method=method)
    assert tight.status == "ok" and 0.995 * tank_kg < tight.propellant_kg <= tank_kg
    assert tight.vinf_km_s > best.vinf_km_s and tight.final_mass_kg < best.final_mass_kg
    assert tight.launch_mass_kg == pytest.approx(atlas_kg(tight.c3_km2_s2), rel=1e-5)


def test_a_hopeless_tank_leaves_the_best_flight_over_propellant():
    found = solve(ORBITER.changed(spacecraft={"propellant_kg": 20.0}))
    assert found.status == "over_propellant"
    assert found.final_mass_kg == pytest.approx(solve(ORBITER).final_mass_kg)


def test_a_grid_stores_lighter_flights_and_flies_them_again():
    scenario = ORBITER.changed(
        spacecraft={"propellant_kg": 0.85 * solve(ORBITER).propellant_kg},
        launch={"first": CELL[1], "last": "2030-10-11"},
        flight={"min_days": 790, "max_days": 810},
    )
    grid = chophouse.porkchop(FAR, scenario=scenario, workers=1)
    assert grid.cell(0, 1).final_mass_kg == pytest.approx(solve(scenario).final_mass_kg, abs=0.5)
    best = grid.best
    again = with_trajectory(Transfer.on(grid.grid.leg, tdb_jd(best.depart), best.tof_days), best)
    assert (again.status, again.final_mass_kg) == (
        "ok",
        pytest.approx(best.final_mass_kg, abs=0.01),
    )


def test_the_sensitivities_predict_a_neighbour_on_the_cone():
    leg, jd = NARROW.leg_to(FAR), tdb_jd(CELL[1])
    ends = Transfer.on(leg, jd, 800), Transfer.on(leg, jd + 2, 801)
    count = solve(NARROW).revolutions
    first, second = (fuel.solve_cold(end, count) for end in ends)
    slopes = (first.warm_start.sensitivities + second.warm_start.sensitivities) / 2
    rise = slopes @ (ends[1].conditions(count) - ends[0].conditions(count))
    assert rise == pytest.approx(cost_of(ends[0], second.cost_kg - first.cost_kg), rel=0.03)


@pytest.mark.parametrize("mass_kg", [2000.0, 3000.0], ids=["kink", "no kink"])
def test_costates_at_any_scale_give_the_same_unknowns(mass_kg):
    leg = NARROW.changed(spacecraft={"mass_kg": mass_kg}).leg_to(FAR)
    vector = settings(Transfer.on(leg, tdb_jd(CELL[1]), 800), 1, SHARP)
    for z in np.random.default_rng(3).normal(size=(200, 6)) * 1.2:
        costates = costates_from_unknowns(leg.record, z, vector)
        costates[:7] *= 3.7
        assert unknowns_from_costates(leg.record, costates) == pytest.approx(z, abs=2e-3)


def test_the_least_time_counts_the_coasts():
    fastest = chophouse.solve(*CELL[:2], min_time=True, scenario=ORBITER)
    assert fastest.flies and fastest.trajectory.table[-1, 0] == pytest.approx(fastest.tof_days)
    assert not chophouse.solve(*CELL[:2], fastest.tof_days - 3, scenario=ORBITER).flies
    # This flight rides the Sun limit, where shooting alone stops short and must say so.
    shot = chophouse.solve(*CELL[:2], min_time=True, scenario=ORBITER, method="indirect")
    assert shot.tof_days < fastest.tof_days + 3 or "only an upper bound" in shot.reason
    assert "coasts fill" in chophouse.solve(*CELL[:2], 12, scenario=ORBITER).reason

import dataclasses
import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import chophouse
from astro.mission.solution import Status
from astro.mission.warm_start import WarmStart
from astro.orbits.constants import AU_KM, SPEED_UNIT_KM_S, SPEED_UNIT_M_S, TIME_UNIT_DAYS
from astro.orbits.frames import rotate
from indirect.rendezvous import fuel
from indirect.rendezvous.chart import costates_from_unknowns, unknowns_from_costates
from indirect.rendezvous.homotopy import cost_of
from indirect.rendezvous.settings import SHARP, settings
from tests.support import CONSTANT, CUBESAT, benchmark_case, transfer

CASES = ["earth-mars", "pykep-example", "main-belt-hop", "earth-dionysus"]
CASES += [f"earth-venus-{count}rev" for count in (2, 3, 4, 5)]


def cold(problem):
    return fuel.solve_cold(problem, problem.natural_revolutions()[0])


@pytest.mark.parametrize("name", CASES)
def test_published_final_masses_from_no_guess(name):
    case = benchmark_case(name)
    assert chophouse.leg(case).final_mass_kg == pytest.approx(case["final_mass_kg"], rel=2e-4)


@pytest.mark.parametrize("name", ["earth-venus-3rev", "earth-dionysus"])
def test_the_best_revolution_count_is_found(name):
    case = benchmark_case(name)
    assert chophouse.leg(case | {"revolutions": None}).revolutions == case["revolutions"]


def test_the_published_minimum_time():
    case = benchmark_case("main-belt-hop")
    fastest = chophouse.leg(case, min_time=True)
    assert fastest.tof_days == pytest.approx(case["min_tof_days"], rel=1e-3)
    full_burn_kg = case["thrust_n"] / case["isp_s"] / 9.80665 * fastest.tof_days * 86400
    assert fastest.propellant_kg == pytest.approx(full_burn_kg, rel=1e-4)


def test_a_strong_engine_approaches_hohmanns_transfer():
    def circular(radius, angle):
        cos, sin, speed = math.cos(angle), math.sin(angle), SPEED_UNIT_KM_S / math.sqrt(radius)
        return {
            "r_km": [AU_KM * radius * cos, AU_KM * radius * sin, 0],
            "v_km_s": [-speed * sin, speed * cos, 0],
        }

    # Half a radian of coasting at each end leaves room for the burns.
    tof = 0.5 + math.pi * 1.1**1.5 + 0.5 * 1.2**1.5
    case = {"start": circular(1, 0), "end": circular(1.2, math.pi + 1), "revolutions": 0}
    case |= {"tof_days": tof * TIME_UNIT_DAYS, "mass_kg": 1000, "thrust_n": 1.5, "isp_s": 3000}
    hohmann = math.sqrt(1.2 / 1.1) - 1 + (1 - math.sqrt(1 / 1.1)) / math.sqrt(1.2)
    assert 1 <= chophouse.leg(case).dv_m_s / (hohmann * SPEED_UNIT_M_S) < 1.003


def test_the_cost_does_not_depend_on_the_frame():
    problem = transfer("P-2022OC3", "2030-02-02", 815)
    turn = Rotation.from_euler("xyz", [2.5, 1.0, -0.7]).as_matrix()
    turned = dataclasses.replace(
        problem, start=rotate(turn, problem.start), end=rotate(turn, problem.end)
    )
    assert cold(turned).dv_m_s == pytest.approx(cold(problem).dv_m_s, rel=1e-4)


def test_more_freedom_never_costs_more():
    costs = [
        cold(
            transfer(
                "P-2012LA", "2031-01-05", 1105, CUBESAT.changed(launch={"max_vinf_km_s": vinf})
            )
        )
        for vinf in (0, 0.5, 1.0, 6)
    ]
    assert [flight.cost_kg for flight in costs] == sorted((f.cost_kg for f in costs), reverse=True)
    assert [flight.vinf_km_s for flight in costs[:3]] == pytest.approx([0, 0.5, 1.0], abs=1e-3)
    assert costs[3].vinf_km_s < 5


def test_the_sun_limit_is_met_and_costs_something():
    limited = CONSTANT.changed(flight={"min_sun_distance_au": 0.8})
    free, held = (
        fuel.solve_cold(transfer("P-2008ST", "2029-08-15", 1105, s), 3) for s in (CONSTANT, limited)
    )
    assert free.min_sun_distance_au < 0.79
    assert 0.8 - 1e-4 <= held.min_sun_distance_au < 0.801
    assert held.dv_m_s > free.dv_m_s


def test_the_engine_is_off_beyond_the_cutoff():
    flight = cold(transfer("P-2022OC3", "2029-09-05", 1005))
    beyond = flight.trajectory.sun_distance_au > CUBESAT.engine.cutoff_au + 1e-4
    assert beyond.any()
    assert not flight.trajectory.table[beyond, 8:].any()


def test_sensitivities_predict_the_neighbours_cost():
    here, there = (
        transfer("P-2012LA", day, days) for day, days in (("2030-05-01", 905), ("2030-05-03", 908))
    )
    first, second = cold(here), cold(there)
    move = there.boundary(second.revolutions) - here.boundary(first.revolutions)
    rise = cost_of(here, second.propellant_kg - first.propellant_kg)
    assert (
        first.warm_start.sensitivities + second.warm_start.sensitivities
    ) @ move / 2 == pytest.approx(rise, rel=0.02)


def test_every_kind_of_start_ends_in_the_same_flight():
    here, there = transfer("P-2012LA", "2030-05-01", 905), transfer("P-2012LA", "2030-05-11", 915)
    flight, goal = cold(here), cold(there)
    for answer in (
        fuel.solve_from_neighbour(there, here, flight.warm_start),
        fuel.solve_warm(there, WarmStart(goal.revolutions, flight.warm_start.costates * 1.05)),
        fuel.replay(there, goal.warm_start),
    ):
        assert answer.dv_m_s == pytest.approx(goal.dv_m_s, rel=1e-4)


def test_a_hopeless_cell_is_unreachable_with_evidence():
    answer = cold(transfer("P-2008ST", "2029-01-01", 205))
    assert (answer.status, answer.dv_m_s) == (Status.UNREACHABLE, None)
    assert answer.closest_miss_m_s > 100 and "closest miss" in answer.reason


def test_running_out_of_shots_is_unsolved_not_unreachable(monkeypatch):
    monkeypatch.setattr(fuel, "COLD_SHOTS", 2)
    assert cold(transfer("P-2008ST", "2029-01-01", 205)).status is Status.UNSOLVED


def test_costates_at_any_scale_give_the_same_unknowns():
    vector = settings(transfer("P-2012LA", "2030-05-01", 905), 2, SHARP)
    for z in np.random.default_rng(3).normal(size=(50, 6)) * 1.5:
        costates = costates_from_unknowns(CUBESAT.leg.record, z, vector)
        costates[:7] *= 3.7
        assert unknowns_from_costates(CUBESAT.leg.record, costates) == pytest.approx(z, abs=1e-9)

"""Flybys by SCP, against shooting and against the rendezvous that a tiny ball becomes."""

import math

import pytest

from astro.mission import encounter
from astro.mission.solution import Status
from astro.mission.transfer import Transfer
from astro.orbits.dates import tdb_jd
from astro.orbits.elements import classical_from_state, state_from_classical
from astro.orbits.equinoctial import equinoctial_from_state
from astro.orbits.frames import rotate
from collocation import fuel as radau
from indirect.rendezvous import fuel
from scp import solver
from tests.scp.test_solver import EASY, shot
from tests.support import CONSTANT, CUBESAT, TARGETS, transfer


def flyby(max_vinf_km_s, coast_days, cell=EASY, base=CUBESAT):
    arrival = {"max_vinf_km_s": max_vinf_km_s, "coast_days": coast_days}
    return transfer(*cell, base.changed(launch={"max_vinf_km_s": 0.5}, arrival=arrival))


def homeward(coast_days):
    stay = {"min_stay_days": 10, "max_stay_days": 600, "max_mission_days": 3000}
    back = stay | {"max_vinf_km_s": 1.0, "coast_days": coast_days}
    leg = CONSTANT.changed(**{"return": back}).leg_to(TARGETS[EASY[0]]).homeward(22.0)
    return Transfer.on(leg, tdb_jd("2032-06-01"), 700)


@pytest.mark.parametrize("coast_days", [0, 7, 90, 400])
def test_the_targets_own_orbit_has_no_gaps(coast_days):
    problem = flyby(3.0, coast_days)
    before = state_from_classical(classical_from_state(problem.end), problem.shutdown - problem.tof)
    elements = equinoctial_from_state(rotate(problem.frame, before))
    guessed = encounter.last_longitude(problem, 2, elements)
    elements[5] += math.tau * round((guessed - elements[5]) / math.tau)
    assert guessed == pytest.approx(elements[5], abs=1e-3)
    assert encounter.linearised(problem, elements)[0][: encounter.DIP] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    "make",
    [lambda: flyby(10.0, 0), lambda: flyby(0.3, 30), lambda: homeward(90)],
    ids=["inside the ball", "on the ball", "homeward"],
)
def test_a_flyby_agrees_with_shooting_and_can_start_it(make):
    known = shot(problem := make())
    cold = solver.solve_cold(problem, known.revolutions)
    for flight in (cold, solver.solve_warm(problem, known.warm_start)):
        assert flight.dv_m_s == pytest.approx(known.dv_m_s, rel=5e-3)
        assert flight.revolutions == known.revolutions
    gradient = known.warm_start.sensitivities
    assert cold.warm_start.sensitivities == pytest.approx(gradient, abs=0.03 * abs(gradient).max())
    assert fuel.solve_warm(problem, cold.warm_start).dv_m_s == pytest.approx(known.dv_m_s, rel=1e-3)
    assert solver.replay(problem, cold.warm_start).dv_m_s == cold.dv_m_s
    table = cold.trajectory.table
    assert not table[
        table[:, 0] > problem.tof_days - problem.leg.arrival.coast_days + 1e-6, 8:
    ].any()


def test_a_flyby_at_1_m_s_costs_what_the_rendezvous_does():
    known = shot(meeting := flyby(0.0, 20, base=CONSTANT))
    problems = meeting, flyby(0.001, 20, base=CONSTANT), flyby(0.2, 20, base=CONSTANT)
    met, slow, fast = (solver.solve_cold(each, known.revolutions).dv_m_s for each in problems)
    assert met - 2 <= slow <= met
    assert fast < slow - 20


def test_a_flyby_out_of_reach_has_a_closest_miss():
    problem = flyby(5.0, 7, ("P-2012LA", "2029-01-05", 100))
    answer = solver.solve_cold(problem, problem.natural_revolutions()[0])
    assert answer.status is Status.UNREACHABLE
    assert answer.closest_miss_m_s > 1000


@pytest.mark.parametrize("direct", [solver, radau], ids=["scp", "radau"])
def test_the_forced_coast_keeps_the_sun_limit(direct):
    cell, limited = ("P-2012LA", "2029-09-01", 600), {"min_sun_distance_au": 0.829}
    free = shot(flyby(10.0, 200, cell, CONSTANT))
    assert free.min_sun_distance_au < 0.826
    assert free.trajectory.table[free.trajectory.sun_distance_au.argmin(), 0] > 400
    flight = direct.solve_cold(flyby(10.0, 200, cell, CONSTANT.changed(flight=limited)), 1)
    assert flight.min_sun_distance_au == pytest.approx(0.829, abs=1e-4)
    assert free.dv_m_s < flight.dv_m_s < 1.01 * free.dv_m_s

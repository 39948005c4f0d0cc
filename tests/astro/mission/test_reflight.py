"""The re-flight must pass a true flight, and catch each way in which one can be false."""

import dataclasses

import numpy as np
import pytest

from astro.mission.reflight import ThrustPlan, verify
from astro.mission.solution import Status
from astro.orbits.constants import AU_KM, SPEED_UNIT_KM_S
from indirect.rendezvous.fuel import solve_cold
from tests.support import CUBESAT, fly_with_scipy, transfer


@pytest.fixture(scope="module")
def flown():
    problem = transfer("P-2012LA", "2030-05-01", 905)
    flight = solve_cold(problem, problem.natural_revolutions()[0])
    rows = flight.trajectory.canonical
    launch = problem.frame @ (rows[0, 4:7] - problem.start[3:])
    return problem, flight, ThrustPlan(launch, rows[:, 0], rows[:, 8:] @ problem.frame.T)


def changed(problem, **change):
    part = (
        "craft"
        if set(change) <= {part.name for part in dataclasses.fields(problem.craft)}
        else "departure"
    )
    new = dataclasses.replace(getattr(problem.leg, part), **change)
    return dataclasses.replace(problem, leg=dataclasses.replace(problem.leg, **{part: new}))


def test_scipy_flies_the_exported_table_to_the_target(flown):
    problem, flight, _ = flown
    end = fly_with_scipy(flight.trajectory.table, CUBESAT.engine)
    assert np.linalg.norm(end[:3] - problem.end[:3] * AU_KM) < 8000
    assert np.linalg.norm(end[3:6] - problem.end[3:] * SPEED_UNIT_KM_S) < 1.6e-3
    assert end[6] == pytest.approx(flight.final_mass_kg, abs=1e-5)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda plan: plan._replace(thrusts=plan.thrusts * 0.999), "misses by"),
        (lambda plan: plan._replace(thrusts=plan.thrusts * np.nan), "misses by"),
        (lambda plan: plan._replace(times=plan.times * 0.99), "does not last"),
    ],
)
def test_a_false_plan_is_unsolved(flown, change, fault):
    problem, _, plan = flown
    answer = verify(problem, change(plan), "test", 0)
    assert (answer.status, answer.dv_m_s) == (Status.UNSOLVED, None)
    assert fault in answer.reason


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"min_sun_distance_au": 0.98}, "AU of the Sun"),
        ({"max_vinf_km_s": 0.1}, "launches at"),
        (
            {
                "engine": CUBESAT.engine.model_copy(
                    update={"thrust_n_from_power_w": (-1.24e-3, 2.6498e-5)}
                )
            },
            "more thrust",
        ),
    ],
)
def test_a_broken_limit_is_unsolved(flown, change, fault):
    problem, _, plan = flown
    stricter = changed(problem, **change)
    answer = verify(stricter, plan, "test", 0)
    assert answer.status is Status.UNSOLVED
    assert fault in answer.reason


def test_the_tank_decides_the_status(flown):
    problem, flight, plan = flown
    for factor, status in ((1.001, Status.OK), (0.999, Status.OVER_PROPELLANT)):
        tight = changed(problem, propellant_kg=factor * flight.propellant_kg)
        assert verify(tight, plan, "test", 0).status is status

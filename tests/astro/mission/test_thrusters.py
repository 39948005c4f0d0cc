"""Thrusters on an array, against the rule written out by hand."""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from astro.mission import curves
from astro.mission.hardware import library, thruster_named
from tests.astro.mission.test_pieces import smooth
from tests.support import KEPLER

TABLE = {
    "power_kw": [3.0, 1.0, 2.0, 2.0, 4.0],
    "thrust_mn": [160, 50, 90, 115, 220],
    "isp_s": [1750, 1300, 1900, 1500, 1800],
}


def solar(thruster, count, array_kw):
    return KEPLER.changed(
        spacecraft={"mass_kg": 1500.0},
        engine={"thruster": thruster, "count": count, "duty_cycle": 0.9},
        power={"array_kw": array_kw, "bus_kw": 0.01 * array_kw, "margin": 0.1},
    )


def by_hand(thruster, count, offered_kw):
    """Try one thruster, then two, until they take all the power or one more would starve."""
    running = 0
    while (
        running < count
        and running * thruster.max_power_kw < offered_kw
        and (running + 1) * thruster.min_power_kw <= offered_kw
    ):
        running += 1
    each = min(offered_kw / running, thruster.max_power_kw) if running else thruster.min_power_kw
    thrust_mn, flow_mg_s = polyval(each, thruster.thrust_mn), polyval(each, thruster.flow_mg_s)
    return 0.9e-3 * running * thrust_mn, 1e3 * thrust_mn / flow_mg_s / 9.80665, running


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("thruster", library().thrusters, ids=lambda thruster: thruster.name)
def test_the_engine_follows_the_rule(thruster, count):
    array_kw = 2.5 * thruster.max_power_kw
    engine, r = solar(thruster.name, count, array_kw).craft.engine, np.geomspace(0.4, 6, 400)
    offered_kw = 0.9 * array_kw * (1 / r**2 - 0.01)
    expected = np.transpose([by_hand(thruster, count, each) for each in offered_kw])
    assert np.array([*engine.performance(r), engine.operation(r)[1]]) == pytest.approx(
        expected, rel=1e-7
    )


def test_a_table_is_linear_between_its_best_rows():
    engine = solar(TABLE, 1, 10.0).craft.engine
    r = (np.array([1.5, 2.0, 2.5, 5.0]) / 9 + 0.01) ** -0.5
    thrust_n, isp_s = engine.performance(r)
    assert thrust_n == pytest.approx(0.9e-3 * np.array([82.5, 115, 137.5, 220]))
    assert isp_s == pytest.approx([1400, 1500, 1625, 1800])


@pytest.mark.parametrize("thruster", [TABLE, *(each.name for each in library().thrusters)])
def test_the_true_thrusters_can_fly_the_smooth_ones(thruster):
    most_kw = 4.0 if thruster is TABLE else thruster_named(thruster).max_power_kw
    record = solar(thruster, 4, 3.3 * most_kw).leg.record
    r = np.linspace(0.3, record["cutoff"], 5000)
    flow, _, exhaust, _ = smooth(record, r)
    thrust, true_exhaust = curves.engine_at(record, r)
    assert np.all(flow * exhaust <= thrust + 1e-4 * record["max_thrust"])
    assert np.all(exhaust >= true_exhaust * (1 - 1e-4))
    assert np.trapezoid(flow * exhaust, r) == pytest.approx(np.trapezoid(thrust, r), rel=2e-3)
    assert thrust.max() <= record["max_thrust"] * (1 + 1e-5)
    assert record["pieces"] < 200

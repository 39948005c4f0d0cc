"""The solvers' smooth engine against the definition that the re-flight uses."""

import casadi as ca
import numpy as np
import pytest
from numpy.polynomial import Polynomial

import chophouse
from astro.mission import curves, pieces
from astro.orbits.dates import tdb_jd
from tests.support import CUBESAT, KEPLER, TARGETS


def with_power(*roots):
    """The CubeSat with a power curve that passes through its least, 80 W, at some distances."""
    shape = Polynomial.fromroots(roots)
    power = 80 + 30 * shape / shape(1.0)
    return KEPLER.changed(
        engine={"power_w_from_sun_distance_au": tuple(power.coef.tolist())},
        flight={"min_sun_distance_au": 0},
    )


SCENARIOS = {"cubesat": CUBESAT, "hot": with_power(0.9, 1.3), "dip": with_power(0.85, 0.92, 1.3)}


def smooth(record, distances):
    found = np.searchsorted(record["edges"][: record["pieces"]], distances) - 1
    return np.array([pieces.on_piece(record, *at) for at in zip(found, distances, strict=True)]).T


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_smooth_engine_can_be_flown_and_is_the_true_one_away_from_breaks(name):
    record = SCENARIOS[name].leg.record
    r = np.linspace(0.3, record["cutoff"], 6000)
    flow, flow_slope, exhaust, exhaust_slope = smooth(record, r)
    thrust, true_exhaust = curves.engine_at(record, r)
    assert np.all(flow * exhaust <= thrust + 1e-6 * record["max_thrust"])
    assert np.all(exhaust >= true_exhaust * (1 - 1e-6))
    breaks = [x for power in curves.corner_powers(record) for x in curves.crossings(record, power)]
    far = np.abs(r[:, None] - breaks).min(axis=1) > pieces.BAND_AU
    assert (flow * exhaust)[far] == pytest.approx(thrust[far], abs=1e-6 * record["max_thrust"])
    for values, slopes in ((flow, flow_slope), (exhaust, exhaust_slope)):
        risen = np.cumsum((slopes[1:] + slopes[:-1]) / 2 * np.diff(r))
        assert values[1:] - values[0] == pytest.approx(risen, abs=2e-3 * values.max())


def test_symbols_get_the_same_curves():
    record, r = SCENARIOS["dip"].leg.record, ca.SX.sym("r")
    distances = np.random.default_rng(0).uniform(0.2, 1.6, 300)
    flow, _, exhaust, _ = smooth(record, distances)
    found = ca.Function("engine", [r], list(pieces.summed(record, r)))(distances[None])
    assert np.ravel(found[0]) == pytest.approx(flow * exhaust, abs=1e-6 * record["max_thrust"])
    assert np.ravel(found[1]) == pytest.approx(exhaust, rel=1e-6)


def test_a_dip_near_the_sun_is_a_gap_and_not_the_cutoff():
    engine = SCENARIOS["dip"].engine
    assert engine.cutoff_au == pytest.approx(1.3)
    thrust_n = engine.performance(np.array([0.8, 0.88, 1.0, 1.31]))[0]
    assert (thrust_n > 0).tolist() == [True, False, True, False]
    assert thrust_n[2] == pytest.approx(-1.2343e-3 + 2.6498e-5 * 110)


@pytest.mark.parametrize("method", ["indirect", "scp"])
def test_no_flight_thrusts_where_the_power_is_too_low(method):
    days = np.arange(900.0, 1250.0, 10.0)
    arrivals = TARGETS["P-2008ST"].kepler_state(tdb_jd("2030-02-05") + days)
    cell = "P-2008ST", "2030-02-05", days[np.linalg.norm(arrivals[:, :3], axis=1).argmin()]
    flight = chophouse.solve(*cell, scenario=SCENARIOS["hot"], method=method)
    inside = flight.trajectory.sun_distance_au < 0.9
    assert inside.any()
    assert np.abs(flight.trajectory.table[inside, 8:]).max() < 1e-6

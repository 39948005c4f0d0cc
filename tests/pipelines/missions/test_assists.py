"""Gravity assists, against an integrated hyperbola, a second integrator and a second solver."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import chophouse
from astro.mission.itinerary import swung_by
from astro.mission.swingby import Swingby, altitude_km, angle_between, grip
from astro.mission.transfer import Transfer
from astro.orbits.dates import tdb_jd
from astro.orbits.planets import planet_state
from indirect.rendezvous import fuel, junction
from pipelines.cells.methods import METHODS
from pipelines.missions.assists import IN_A_GRID, Assists
from pipelines.missions.whole import replayed
from tests.support import fly_with_scipy

KM = np.repeat([149597870.7, 29.78469183], 3)
MU_AND_RADIUS = {"Venus": (324858.6, 6052), "Earth": (398600.4, 6378), "Mars": (42828.4, 3396)}
PROBE = chophouse.load_scenario("earth-assist")
DIRECT, REQUIRED = PROBE.changed(assist=None), PROBE.changed(assist={"required": True})
# Eccentric enough to cross the Earth's orbit much faster than the launcher can leave it.
OVAL = chophouse.Target("Oval", 2462502.5, 1.45, 0.34, 1.5, 310.0, 160.0, 200.0)
EASY = chophouse.Target("Easy", 2462502.5, 1.05, 0.05, 1.0, 200.0, 290.0, 330.0)
CELL = OVAL, "2030-01-01", 1500
ON_A_LAUNCHER = {"max_vinf_km_s": 5, "mass_kg_from_c3": [660, -12], "max_declination_deg": 28.5}
HOME = {"min_stay_days": 60, "max_stay_days": 500, "max_mission_days": 2900, "max_vinf_km_s": 7}


def solve(scenario=PROBE, cell=CELL, **options):
    return chophouse.solve(*cell, scenario=scenario, **options)


def check_with_scipy(flight, scenario, cell=CELL):
    leg, table, depart_jd = scenario.leg_to(cell[0]), flight.trajectory.table, tdb_jd(cell[1])
    first, second, *_ = (table[rows] for rows in flight.trajectory.legs)
    assert first[-1, 0] == pytest.approx(second[0, 0]) == flight.assist_day
    planet = planet_state(flight.assist_body, depart_jd + flight.assist_day) * KM
    there, end = (fly_with_scipy(rows, leg.craft.engine) for rows in (first, second))
    come, go = there[:6] - planet, second[0, 1:7] - planet
    miss = end[:6] - leg.arrival.states(np.array(depart_jd + cell[2])) * KM
    assert np.linalg.norm([come[:3], go[:3], miss[:3]], axis=1).max() < 10_000
    assert np.linalg.norm(miss[3:]) < leg.arrival.max_vinf_km_s + 2e-3
    assert np.linalg.norm([come[3:], go[3:]], axis=1) == pytest.approx(
        flight.assist_vinf_km_s, abs=2e-3
    )
    mu, radius = MU_AND_RADIUS[flight.assist_body]
    turn = 2 * math.asin(1 / (1 + (radius + flight.assist_altitude_km) * go[3:] @ go[3:] / mu))
    assert angle_between(come[3:], go[3:]) == pytest.approx(turn, abs=1e-3)
    assert flight.assist_altitude_km >= leg.assist.min_altitude_km
    near = np.abs(table[:, 0] - flight.assist_day) < leg.assist.coast_days - 0.03
    assert not table[near, 8:].any()
    assert second[0, 7] == pytest.approx(there[6], abs=0.01)


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    return solve(workspace=tmp_path_factory.mktemp("assist"))


@pytest.mark.parametrize("body", MU_AND_RADIUS)
def test_the_altitude_is_that_of_an_integrated_hyperbola(body):
    (mu, radius), height, speed = MU_AND_RADIUS[body], 800.0, 4.0
    periapsis = [radius + height, 0, 0, 0, math.sqrt(speed**2 + 2 * mu / (radius + height)), 0]
    incoming, outgoing = (
        solve_ivp(
            lambda _, y: [*y[3:], *(-mu * y[:3] / np.linalg.norm(y[:3]) ** 3)],
            (0, end),
            periapsis,
            method="DOP853",
            rtol=1e-11,
            atol=1e-9,
        ).y[3:, -1]
        / KM[3]
        for end in (-1e10, 1e10)
    )
    assert altitude_km(body, incoming, outgoing) == pytest.approx(height, abs=0.5)


@given(st.lists(st.floats(-4, 4), min_size=5, max_size=5), st.sampled_from(list(MU_AND_RADIUS)))
def test_every_place_keeps_the_speed_and_the_altitude(step, body):
    start = np.array([6.0, 0.1, 0.3, 0.05, 0.3, 0.0, 0.0, 0.0, 1.0])
    place, planet = junction.moved(start, np.array([0.0, *step])), planet_state(body, 2463000.0)
    come, go = (junction.passing(place, planet, grip(body, 300.0)) - planet)[:, 3:]
    assert np.linalg.norm(come) == pytest.approx(np.linalg.norm(go), rel=1e-12)
    assert altitude_km(body, come, go) >= 300.0


def test_an_assist_beats_the_direct_flight_and_says_by_how_much(flight):
    direct = solve(DIRECT)
    check_with_scipy(flight, PROBE)
    assert (flight.status, flight.assist_body) == ("ok", "Earth")
    assert flight.assist_gain_kg == pytest.approx(
        flight.final_mass_kg - direct.final_mass_kg, abs=0.01
    )
    assert flight.propellant_kg < 0.7 * direct.propellant_kg
    assert flight.assist_date == str(np.datetime64(CELL[1]) + int(flight.assist_day))
    assert not flight.earth_pass or flight.closest_earth_au > 1e-3


def legs_through(swingby, scenario=PROBE):
    leg, depart_jd = scenario.leg_to(OVAL), tdb_jd(CELL[1])

    def cheapest(transfer):
        found = (fuel.solve_cold(transfer, count) for count in transfer.natural_revolutions())
        return min(found, key=lambda each: each.cost_kg)

    first = cheapest(swingby.first(leg, depart_jd))
    second = cheapest(swingby.second(leg, depart_jd, CELL[2], first.final_mass_kg))
    return swung_by(leg, depart_jd, swingby, first, second)


def test_no_nearby_swingby_is_cheaper(flight):
    best = Swingby.unpacked(flight.warm_start.swingby)
    nearby = [best._replace(day=best.day + days) for days in (-1, 1)]
    nearby += [
        Swingby(*best[:2], share * best.incoming, share * best.outgoing) for share in (0.99, 0.997)
    ]
    for swingby in nearby:
        assert legs_through(swingby).cost_kg > 0.998 * flight.cost_kg


def test_legs_that_do_not_join_are_no_flight(flight):
    best = Swingby.unpacked(flight.warm_start.swingby)
    faster = legs_through(best._replace(outgoing=1.01 * best.outgoing))
    assert faster.status == "unsolved" and "speed" in faster.reason
    higher = PROBE.changed(assist={"min_altitude_km": 2 * flight.assist_altitude_km})
    assert "altitude" in legs_through(best, higher).reason


def test_a_higher_pass_is_kept_to_and_costs_more(flight):
    high = REQUIRED.changed(assist={"min_altitude_km": 3 * flight.assist_altitude_km + 20_000})
    check_with_scipy(found := solve(high), high)
    assert found.propellant_kg > flight.propellant_kg


def test_scp_flies_the_same_assist(flight):
    direct = solve(method="scp")
    check_with_scipy(direct, PROBE)
    assert direct.method == "scp"
    assert direct.propellant_kg == pytest.approx(flight.propellant_kg, rel=0.01)


def test_the_direct_flight_competes_unless_an_assist_is_required():
    cell = EASY, "2030-03-01", 800
    direct, either, forced = (solve(each, cell) for each in (DIRECT, PROBE, REQUIRED))
    assert either.propellant_kg <= direct.propellant_kg
    assert forced.assist_body == "Earth" and forced.propellant_kg >= 0.999 * either.propellant_kg
    assert forced.assist_gain_kg == pytest.approx(
        direct.propellant_kg - forced.propellant_kg, abs=0.01
    )


def test_finding_no_assist_is_no_verdict():
    polar = chophouse.Target("Polar", 2462502.5, 1.2, 0.1, 70.0, 10.0, 20.0, 30.0)
    assert solve(DIRECT, (polar, *CELL[1:])).status == "unreachable"
    answer = solve(PROBE, (polar, *CELL[1:]))
    assert answer.status == "unsolved" and "found no flight with an assist" in answer.reason
    short = solve(REQUIRED, (OVAL, CELL[1], 70))
    assert (short.status, short.method) == (
        "unreachable",
        "bound",
    ) and "assist.coast_days" in short.reason


@pytest.mark.parametrize(
    "changes",
    [
        {"launch": ON_A_LAUNCHER, "spacecraft": {"propellant_kg": None, "dry_mass_kg": 400}},
        {"launch": ON_A_LAUNCHER, "spacecraft": {"propellant_kg": 32}},
        {
            "engine": {"thruster": "NSTAR"},
            "power": {"array_kw": 3, "bus_kw": 0.3},
            "flight": {"min_sun_distance_au": 0.8},
        },
        {"arrival": {"max_vinf_km_s": 1.0, "coast_days": 10}},
        {"return": HOME, "spacecraft": {"propellant_kg": 200}},
    ],
    ids=["launcher", "launcher and tank", "thruster", "flyby", "return"],
)
def test_it_combines_and_a_stored_cell_is_flown_again(changes):
    grid = {"launch": {"last": CELL[1]}, "flight": {"min_days": 1480, "max_days": 1500}}
    scenario = REQUIRED.with_keys(changes).with_keys(grid)
    stored = chophouse.porkchop(OVAL, scenario=scenario, workers=1).best
    again = replayed(scenario.leg_to(OVAL), tdb_jd(CELL[1]), stored)
    assert stored.status == again.status == "ok"
    assert again.final_mass_kg == pytest.approx(stored.final_mass_kg, abs=0.02)
    assert len(again.trajectory.legs) == 2 + ("return" in changes)
    check_with_scipy(again, scenario, (*CELL[:2], stored.tof_days))


def test_a_stored_leg_at_the_edge_of_reach_is_flown_again():
    """The way to Venus thrusts throughout, and ends 0.1 m/s short."""
    ryugu, depart = chophouse.load_catalogue("accessible")["Ryugu"], "2030-06-10"
    scenario = chophouse.load_scenario("earth-assist").changed(
        assist={"bodies": ["Venus"], "required": True}
    )
    flight = chophouse.solve(ryugu, depart, 1720, scenario=scenario)
    stored = dataclasses.replace(flight, trajectory=None)
    again = replayed(scenario.leg_to(ryugu), tdb_jd(depart), stored)
    assert again.flies and again.final_mass_kg == pytest.approx(flight.final_mass_kg, abs=0.02)
    check_with_scipy(again, scenario, (ryugu, depart, 1720))


def test_a_launch_below_the_kink_is_not_taken_for_a_lighter_one():
    """Its forgone mass is a rounding error, and forcing its speed would add mass."""
    leg = PROBE.changed(launch=ON_A_LAUNCHER).leg
    assert leg.launched_at(1.0) == leg and leg.launched_at(3.0).departure.min_vinf_km_s == 3.0


def test_the_solver_chooses_the_planet():
    inner = chophouse.Target("Inner", 2462502.5, 0.62, 0.18, 3.0, 70.0, 100.0, 0.0)
    scenario = PROBE.changed(
        assist={"bodies": ["mars", "Earth", "Venus"]}, spacecraft={"propellant_kg": 200}
    )
    cell = inner, "2031-05-20", 1400
    check_with_scipy(found := solve(scenario, cell), scenario, cell)
    assert found.assist_body == "Venus"


def test_a_porkchop_is_never_worse_for_it_and_matches_a_lone_cell(flight):
    grid = {"launch": {"last": "2030-02-10"}, "flight": {"min_days": 1380, "max_days": 1500}}
    both, direct = (
        chophouse.porkchop(OVAL, scenario=each.with_keys(grid), workers=1)
        for each in (PROBE, DIRECT)
    )
    assert not (both.merits > direct.merits).any() and (both.assist_body == "Earth").all()
    assert both.cell(0, 6).propellant_kg == pytest.approx(flight.propellant_kg, rel=0.01)
    gains = (both.final_mass_kg - direct.final_mass_kg).ravel()
    assert both.figures["assist_gain_kg"].ravel() == pytest.approx(gains, abs=1e-6, nan_ok=True)


def test_a_flight_is_resumed_in_a_nearby_cell(flight):
    assists = Assists(Transfer.on(PROBE.leg_to(OVAL), tdb_jd(CELL[1]), 1510), tdb_jd(CELL[1]))
    route = assists.resumed(flight.warm_start)
    found = assists.flight(METHODS["indirect"], [route], IN_A_GRID)
    assert found.propellant_kg == pytest.approx(
        solve(cell=(*CELL[:2], 1510)).propellant_kg, rel=0.01
    )


def test_the_shortest_flight_may_take_an_assist():
    limit = {"flight": {"max_days": 1500}}
    direct, either, forced = (
        chophouse.solve(*CELL[:2], min_time=True, scenario=each.with_keys(limit))
        for each in (DIRECT, PROBE, REQUIRED)
    )
    assert either.tof_days <= min(direct.tof_days, forced.tof_days + 1)
    check_with_scipy(forced, REQUIRED, (*CELL[:2], forced.tof_days))


@pytest.mark.parametrize(
    ("keys", "field", "words"),
    [
        ({"bodies": ["Mras"]}, "assist.bodies", "Mars"),
        ({"bodies": ["Jupiter"]}, "assist.bodies", "none of Venus, Earth, Mars"),
        ({"bodies": []}, "assist.bodies", "empty"),
        ({"min_altitude_km": -1}, "assist.min_altitude_km", "below the surface"),
        ({"coast_days": 900}, "assist.coast_days", "does not fit"),
        ({"required": "perhaps"}, "assist.required", "boolean"),
    ],
)
def test_bad_input_names_its_key(keys, field, words):
    with pytest.raises(chophouse.InputError, match=words) as caught:
        PROBE.changed(assist=keys)
    assert caught.value.field == field

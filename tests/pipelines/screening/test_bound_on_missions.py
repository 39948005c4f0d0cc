import numpy as np
import pytest

import chophouse
from astro.orbits.constants import SPEED_UNIT_KM_S, SPEED_UNIT_M_S
from astro.orbits.elements import classical_from_state, state_from_classical
from pipelines.screening import bound
from pipelines.screening.envelope import Origin
from pipelines.screening.prefilter import prefilter
from pipelines.screening.selection import select
from tests.pipelines.screening.spacecraft import G0, HALL, launched_kg
from tests.support import CONSTANT

COUNT, AIMS = 1500, 4
BODIES = chophouse.Catalogue.of(
    [
        chophouse.Target("round", 2462138.0, 1.3, 0.0, 25, 40, 0, 0),
        chophouse.Target("oval", 2462138.0, 2.2, 0.6, 12, 200, 70, 300),
        chophouse.Target("comet", 2462138.0, 3.0, 0.93, 140, 10, 250, 340),
    ]
)
RETURN = {"min_stay_days": 30, "max_stay_days": 300, "max_mission_days": 2500}


def leaving(origin, vinf_km_s=1.0, **sections):
    launch = {"origin": origin, "max_vinf_km_s": vinf_km_s}
    return CONSTANT.changed(launch=launch, **sections).located_in(BODIES)


def kicked(states, size, random):
    """Each flight is pushed along its velocity, against it, across its plane, or anyhow."""
    r, v = states[:, :3], states[:, 3:]
    choices = np.array([v, -v, np.cross(r, v), random.normal(size=(COUNT, 3))])
    vectors = choices[np.arange(COUNT) % AIMS, np.arange(COUNT)]
    return np.hstack([r, v + size * vectors / np.linalg.norm(vectors, axis=1, keepdims=True)])


def flights(scenario, random):
    """Yields the states after each impulse, and the delta-v. Half never leave their first place."""
    leg, spent = scenario.leg, np.zeros(COUNT)
    states = leg.departure.states(random.choice(scenario.departures_jd, COUNT))
    states = kicked(states, leg.record["max_vinf"], random)
    for _ in range(5):
        yield states, spent
        coast = random.uniform(0, 20, COUNT) * (np.arange(COUNT) // AIMS % 2)
        states = state_from_classical(classical_from_state(states), coast)
        r = np.linalg.norm(states[:, :3], axis=1)
        kick = 0.012 * ((r >= leg.craft.min_sun_distance_au) & (r <= leg.craft.cutoff_au))
        states, spent = kicked(states, kick[:, None], random), spent + kick * SPEED_UNIT_M_S


@pytest.mark.filterwarnings("ignore:invalid value")  # some flights escape, and are left out
@pytest.mark.parametrize("origin", ["Earth", "Venus", "Mars", "Jupiter", *BODIES.names])
@pytest.mark.parametrize(("launch_km_s", "flyby_km_s"), [(0, 0), (2, 0), (0, 0.01), (1, 1), (1, 6)])
def test_no_flight_undercuts_the_bound(origin, launch_km_s, flyby_km_s):
    """A flyby's target is any body at the spacecraft's place with a velocity in the ball."""
    scenario = leaving(origin, launch_km_s, arrival={"max_vinf_km_s": flyby_km_s})
    random, leg, highest = np.random.default_rng(17), scenario.leg, 0.0
    start = Origin.of(leg.departure, scenario.departures_jd)
    for states, spent in flights(scenario, random):
        orbits = classical_from_state(kicked(states, flyby_km_s / SPEED_UNIT_KM_S, random))
        closed = orbits[:, 1] < 1
        bounds = bound.dv_bound_m_s(leg, orbits[closed], 3000.0, start)
        assert np.all(bounds <= spent[closed])
        highest = max(highest, bounds.max())
    assert highest > 100 or origin in ("oval", "comet") or flyby_km_s > 1


def dropped(scenario, *orbits):
    targets = [chophouse.Target(str(orbit), 2462138.0, *orbit, 0, 0, 0) for orbit in orbits]
    return prefilter(scenario, chophouse.Catalogue.of(targets)).reasons


def test_a_flyby_needs_only_a_point_of_the_orbit_at_a_speed_within_the_limit():
    tilted, polar, distant = (1.0, 0.0, 15), (1.0, 0.0, 90), (3.0, 0.1, 0)
    assert list(dropped(leaving("Earth"), tilted, polar, distant)) == [0, 1, 2]
    reasons = dropped(leaving("Earth", arrival={"max_vinf_km_s": 10}), tilted, polar, distant)
    assert list(reasons) == [1, 2] and "a flyby needs at least" in reasons[1]


def test_the_bound_counts_from_the_origin():
    assert list(dropped(leaving("Mars"), (1.6, 0.1, 2), (0.8, 0.0, 0))) == [1]
    assert list(dropped(leaving("Earth"), (1.6, 0.1, 2), (0.9, 0.1, 0))) == [0]


def test_accessibility_counts_from_the_origin_which_takes_no_place():
    twin = chophouse.Target("twin", 2462138.0, 2.25, 0.6, 12, 200, 70, 0)
    turned = chophouse.Target("turned", 2462138.0, 2.2, 0.6, 12, 200, 250, 0)
    catalogue = chophouse.Catalogue.of([*BODIES, turned, twin])
    assert select(catalogue, most_accessible=1, scenario=leaving("oval")).names == ["twin"]


def test_a_return_pays_for_the_way_home_unless_it_may_come_in_fast():
    orbits = [(1.0, 0.0, tilt) for tilt in np.arange(0.25, 12, 0.25)]
    one_way, slow, fast = (
        dropped(CONSTANT.changed(return_=back), *orbits)
        for back in (None, RETURN | {"max_vinf_km_s": 0}, RETURN | {"max_vinf_km_s": 9})
    )
    assert set(one_way) == set(fast) < set(slow) and 0 not in slow
    assert "and the way home" in slow[min(slow)]


@pytest.mark.parametrize("origin", ["Earth", "Mars", "round"])
def test_no_way_home_undercuts_its_bound(origin):
    """Flown backwards from a homecoming on any date, each flight's orbit may be the target's."""
    scenario = leaving(origin, 0.0, return_=RETURN | {"max_vinf_km_s": 1.5})
    home = Origin.of(scenario.leg.departure, scenario.departures_jd)
    for states, spent in flights(leaving(origin, 1.5), np.random.default_rng(3)):
        way = bound.home_reversed(scenario.leg)
        bounds = bound.dv_bound_m_s(way, classical_from_state(states), 3000.0, home)
        assert np.all(bounds <= spent)
    assert bounds.max() > 500


@pytest.mark.parametrize("change_kg", [-600, -20, 0, 900])
def test_no_round_trip_burns_less_than_its_bound(change_kg):
    scenario = HALL.changed(return_=RETURN | {"max_vinf_km_s": 5, "mass_change_kg": change_kg})
    random, exhaust = np.random.default_rng(5), G0 * scenario.craft.engine.envelope()[1].max()
    for band in bound.launch_bands(scenario.leg):
        ends = band.departure.min_vinf_km_s, band.departure.max_vinf_km_s
        launch_kg = launched_kg(scenario, random.uniform(*ends, COUNT))
        least = random.uniform(0, 3000, (2, COUNT))
        out, home = np.exp(-(least + random.exponential(20, (2, COUNT))) / exhaust)
        burnt_kg = launch_kg * (1 - out) + (launch_kg * out + change_kg) * (1 - home)
        flown = -exhaust * np.log1p(-burnt_kg / launch_kg)
        ratios = (bound.round_trip_m_s(band, *least) / flown)[launch_kg * out + change_kg > 0]
        assert 0.98 < ratios.max() <= 1

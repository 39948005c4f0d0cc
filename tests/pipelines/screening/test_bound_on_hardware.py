import numpy as np
import pytest

import chophouse
from astro.mission.hardware import library
from astro.orbits.constants import SPEED_UNIT_KM_S, SPEED_UNIT_M_S, TIME_UNIT_DAYS
from astro.orbits.elements import classical_from_state
from astro.orbits.planets import earth_state
from pipelines.screening import bound
from pipelines.screening.prefilter import prefilter
from tests.pipelines.screening.spacecraft import (
    G0,
    HALL,
    TABLE,
    launched_kg,
    scenario,
    thrust_and_flow,
)
from tests.support import KEPLER

SMALL_TANK = HALL.changed(
    spacecraft={"propellant_kg": 150}, flight={"min_days": 300, "max_days": 600}
)
SPACECRAFT = {
    "dry mass": HALL.changed(flight={"max_days": 900}),
    "small tank": SMALL_TANK,
    "short flight": HALL.changed(
        flight={"min_days": 100, "max_days": 150}, arrival={"coast_days": 40}
    ),
    "ion": scenario(
        {"mass_kg": 1218, "propellant_kg": 80},
        {"thruster": "NSTAR", "duty_cycle": 0.95},
        {"array_kw": 10.3, "bus_kw": 0.8},
        {"max_vinf_km_s": 3.4, "coast_days": 60},
        days=600,
    ),
    "table": scenario(
        {"mass_kg": 2000, "propellant_kg": 120, "dry_mass_kg": 700},
        {"thruster": TABLE, "count": 3},
        {"array_kw": 9},
        {"mass_kg_from_c3": [2400, -45, 0.25]},
        days=400,
    ),
    "fast launch": scenario(
        {"mass_kg": 5000, "propellant_kg": 200},
        {"thruster": "NEXT-C", "count": 3},
        {"array_kw": 40},
        {"mass_kg_from_c3": [5000, -30]},
        days=500,
    ),
    "gap": KEPLER.changed(
        engine={"power_w_from_sun_distance_au": [-1400, 3000, -1480]},
        flight={"min_sun_distance_au": 0},
    ),
}
FLIGHTS, STEPS = 1200, 200


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def fly(craft, speeds, random):
    """Runge-Kutta flights. Yields the day, the states, the delta-v, and which keep the limits."""
    aim, fixed = np.arange(FLIGHTS) % 6, unit(random.normal(size=(FLIGHTS, 3)))
    # Half of the flights burn all the time, and the rest only on one side of the Sun.
    side = unit(random.normal(size=(FLIGHTS, 3))) * (random.random((FLIGHTS, 1)) < 0.5)

    def direction(y):
        r, v = y[:, :3], y[:, 3:6]
        across = np.cross(r, v) * np.sign(y[:, 5:6] + 1e-9)
        choices = np.array([v, -v, across, fixed, fixed + unit(v), np.cross(fixed, r)])
        return unit(choices[aim, np.arange(FLIGHTS)])

    def rates(y, on):
        r = np.linalg.norm(y[:, :3], axis=1)
        thrust, flow = on * np.array(thrust_and_flow(craft, r)) * TIME_UNIT_DAYS * 86400
        push = thrust / y[:, 6] / SPEED_UNIT_M_S
        pull = push[:, None] * direction(y) - y[:, :3] / r[:, None] ** 3
        return np.column_stack([y[:, 3:6], pull, -flow, push * SPEED_UNIT_M_S])

    start, mass = earth_state(random.uniform(2462500, 2463500, FLIGHTS)), launched_kg(craft, speeds)
    start[:, 3:] += speeds[:, None] / SPEED_UNIT_KM_S * direction(start)
    y, allowed = np.column_stack([start, mass, 0 * mass]), np.ones(FLIGHTS, bool)
    tank, dry = craft.spacecraft.propellant_kg or np.inf, craft.spacecraft.dry_mass_kg or 0
    empty = np.maximum(mass - tank, dry)
    first, last = craft.launch.coast_days, craft.flight.max_days - craft.arrival.coast_days
    days = np.concatenate([np.linspace(0, first, 10), np.linspace(first, last, STEPS)])
    for day, step in zip(days[:-1], np.diff(days) / TIME_UNIT_DAYS, strict=True):
        on = (day >= first) * allowed * (np.sum(side * y[:, :3], axis=1) >= 0)
        # The last step of a burn is throttled, so as to leave next to nothing in the tank.
        on = on * np.clip(0.9 * (y[:, 6] - empty) / (1e-12 - step * rates(y, on)[:, 6]), 0, 1)
        a = rates(y, on)
        b = rates(y + step / 2 * a, on)
        c = rates(y + step / 2 * b, on)
        y = y + step / 6 * (a + 2 * b + 2 * c + rates(y + step * c, on))
        allowed &= np.linalg.norm(y[:, :3], axis=1) >= max(craft.flight.min_sun_distance_au, 0.4)
        allowed &= y[:, 6] >= empty - 1e-9
        yield day + step * TIME_UNIT_DAYS, y[:, :6], y[:, 7], allowed


@pytest.mark.parametrize("name", SPACECRAFT)
def test_no_flight_beats_the_bound(name):
    craft, random = SPACECRAFT[name], np.random.default_rng(15)
    bands = bound.launch_bands(craft.leg)
    edges = np.array([0, *(band.departure.max_vinf_km_s for band in bands)])
    assert edges[-1] == craft.leg.departure.max_vinf_km_s
    # Two in three launches are at an edge of their band, where the bound is tightest.
    band_of = random.integers(len(bands), size=FLIGHTS)
    speeds = edges[band_of] + np.diff(edges)[band_of] * random.uniform(-1, 2, FLIGHTS).clip(0, 1)
    tank = np.array([bound.tank_dv_m_s(band) for band in bands])[band_of]
    highest = used = 0.0
    for day, states, spent, allowed in list(fly(craft, speeds, random))[::-10]:
        with np.errstate(invalid="ignore"):  # a hyperbola has no mean anomaly, and is no target
            orbits = classical_from_state(states)
        coast = craft.arrival.coast_days
        engine = np.array([bound.engine_dv_m_s(band, day + coast) for band in bands])[band_of]
        most = np.minimum(tank, engine)
        assert np.all(spent[allowed] <= most[allowed] * (1 + 1e-4) + 1e-6)
        used = max(used, np.max(spent[allowed] / (most[allowed] + 1)))
        for index, band in enumerate(bands):
            here = allowed & (band_of == index) & (orbits[:, 1] < 1)
            bounds = bound.dv_bound_m_s(band, orbits[here], 12_000.0)
            assert np.all(bounds <= spent[here])
            highest = max(highest, bounds.max())
        if day > craft.flight.max_days - coast - 1e-6:
            reached = orbits[allowed & (orbits[:, 1] < 0.95)]
    targets = [
        chophouse.Target(str(index), 2462500.0, a, e, *np.degrees(angles))
        for index, (a, e, *angles) in enumerate(reached.tolist())
    ]
    assert not prefilter(craft, chophouse.Catalogue.of(targets)).reasons
    assert len(targets) > FLIGHTS / 3 and highest > 100 and used > 0.75


def test_bands_drop_a_target_that_the_fastest_launch_with_the_best_tank_would_keep():
    craft = HALL.changed(spacecraft={"mass_kg": 2000, "dry_mass_kg": 1800})
    tilted = [chophouse.Target(str(i), 2462500.0, 1.0, 0.0, i, 0, 0, 0) for i in range(1, 60)]
    catalogue, tank = chophouse.Catalogue.of(tilted), bound.tank_dv_m_s(craft.leg)
    unbanded = np.flatnonzero(bound.dv_bound_m_s(craft.leg, catalogue.elements, 2 * tank) > tank)
    reasons = prefilter(craft, catalogue).reasons
    assert set(unbanded.tolist()) < set(reasons)
    assert all("after the likeliest launch" in reason for reason in reasons.values())


@pytest.mark.parametrize("count", [1, 3])
def test_the_engines_envelope_holds_its_extremes(count):
    by_flow = {"power_kw": [2, 2.5, 3], "thrust_mn": [90, 160, 150], "flow_mg_s": [6, 7, 9]}
    for thruster in (TABLE, by_flow, *(each.name for each in library().thrusters)):
        craft = HALL.changed(engine={"thruster": thruster, "count": count}, power={"array_kw": 200})
        thrust, flow = thrust_and_flow(craft, np.geomspace(0.5, 14.2, 200_000))
        thrusts, isps = craft.craft.engine.envelope()
        found = thrust.max(), flow.max(), np.max(thrust[flow > 0] / flow[flow > 0]) / G0
        held = np.array([thrusts.max(), np.max(thrusts / isps) / G0, isps.max()])
        assert np.all(found <= held * (1 + 1e-4)), thruster
        assert np.all(held <= np.multiply(found, 1.01)), thruster

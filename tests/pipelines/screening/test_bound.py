import numpy as np
import pytest

from astro.formats.catalogues import load_catalogue
from astro.orbits.constants import SPEED_UNIT_M_S
from astro.orbits.elements import classical_from_state, state_from_classical
from astro.orbits.planets import earth_state
from pipelines.screening import bound
from pipelines.screening.prefilter import prefilter
from tests.support import CONSTANT, CUBESAT, KEPLER, read_csv, shared


@pytest.mark.parametrize(
    "scenario", [CUBESAT, CONSTANT, CONSTANT.changed(launch={"max_vinf_km_s": 0})]
)
@pytest.mark.parametrize("aim", ["random", "along", "against", "across"])
def test_no_flight_undercuts_the_bound(scenario, aim):
    """Impulses anywhere that the engine may run are stronger than any low-thrust flight."""
    random, leg, count = np.random.default_rng(7), scenario.leg, 4000

    def direction(states):
        normal = np.cross(states[:, :3], states[:, 3:]) * np.sign(states[:, 5:] + 1e-9)
        chosen = {"along": states[:, 3:], "against": -states[:, 3:], "across": normal}
        vectors = chosen.get(aim, random.normal(size=(count, 3)))
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    states, spent = earth_state(random.uniform(2462000, 2463000, count)), np.zeros(count)
    states[:, 3:] += leg.record["max_vinf"] * direction(states)
    highest = 0.0
    for _ in range(6):
        # Half of the flights stay put, so that their impulses add up at one place.
        coast = random.uniform(0, 7, count) * (np.arange(count) % 2)
        states = state_from_classical(classical_from_state(states), coast)
        r = np.linalg.norm(states[:, :3], axis=1)
        kick = 0.02 * ((r >= leg.craft.min_sun_distance_au) & (r <= leg.craft.engine.cutoff_au))
        states[:, 3:] += kick[:, None] * direction(states)
        spent += kick * SPEED_UNIT_M_S
        bounds = bound.dv_bound_m_s(leg, classical_from_state(states), 6000.0)
        assert np.all(bounds <= spent)
        highest = max(highest, bounds.max())
    assert highest > 1000


def test_most_asteroids_are_dropped_and_no_witness_is():
    catalogue = load_catalogue(shared("data/neodys_2022.csv"))
    dropped = {catalogue.names[index] for index in prefilter(KEPLER, catalogue).reasons}
    witnesses = {row["target"] for row in read_csv(shared("data/reachable_witnesses.csv"))}
    assert len(dropped) > 0.7 * len(catalogue)
    assert not dropped & witnesses


def test_the_tank_gives_the_rocket_equations_delta_v():
    assert bound.tank_dv_m_s(CONSTANT.leg) == pytest.approx(3600 * 9.80665 * np.log(26.5 / 24.5))


def test_accessibility_is_edelbaums_for_a_circular_orbit():
    orbits = np.array([[1.21, 0, 0, 0, 0, 0], [1, 0, 0.02, 0, 0, 0]])
    assert bound.accessibility_m_s(orbits) / SPEED_UNIT_M_S == pytest.approx([1 / 11, 0.01 * np.pi])

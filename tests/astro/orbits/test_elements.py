import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from astro.orbits.constants import AU_KM, SPEED_UNIT_KM_S
from astro.orbits.elements import (
    classical_from_state,
    coasted,
    eccentric_anomaly,
    state_from_classical,
)
from astro.orbits.equinoctial import equinoctial_from_state, state_from_equinoctial
from astro.orbits.frames import orbit_frame, rotate
from astro.orbits.planets import earth_state

angles = st.floats(0, 2 * np.pi)
orbits = st.tuples(
    st.floats(0.3, 30), st.floats(0, 0.98), st.floats(0, 3.0), angles, angles, angles
).map(np.array)


@given(st.floats(-50, 50), st.floats(0, 0.99999))
def test_keplers_equation_is_solved(mean, e):
    anomaly = eccentric_anomaly(mean, e)
    assert np.sin((anomaly - e * np.sin(anomaly) - mean) / 2) == pytest.approx(0, abs=1e-12)


@given(orbits)
def test_states_survive_both_kinds_of_elements(elements):
    state = state_from_classical(elements)
    assert state_from_classical(classical_from_state(state)) == pytest.approx(state, abs=1e-8)
    assert state_from_equinoctial(equinoctial_from_state(state)) == pytest.approx(state, abs=1e-8)


@given(orbits, st.floats(-20, 20))
def test_a_coast_from_a_state_agrees_with_its_elements(elements, elapsed):
    (after,) = coasted(state_from_classical(elements)[None], elapsed)
    assert after == pytest.approx(state_from_classical(elements, elapsed), abs=1e-6)


@pytest.mark.parametrize("speed", [1.0, -1.0])
def test_a_circular_planar_orbit_is_no_singularity(speed):
    state = np.array([0.6, 0.8, 0, -0.8 * speed, 0.6 * speed, 0])
    assert state_from_classical(classical_from_state(state)) == pytest.approx(state, abs=1e-12)


def test_kepler_motion_agrees_with_integration():
    elements = np.array([1.7, 0.55, 0.4, 1.0, 2.0, 3.0])
    flown = solve_ivp(
        lambda _, y: [*y[3:], *(-y[:3] / np.linalg.norm(y[:3]) ** 3)],
        (0, 20),
        state_from_classical(elements),
        "DOP853",
        rtol=1e-12,
        atol=1e-12,
    )
    assert state_from_classical(elements, 20.0) == pytest.approx(flown.y[:, -1], abs=1e-8)


@given(orbits)
def test_the_departure_frame_puts_a_state_on_its_x_axis(elements):
    state = state_from_classical(elements)
    local = rotate(orbit_frame(state), state)
    assert local[[1, 2, 5]] == pytest.approx(0, abs=1e-12)
    assert local[0] > 0 and local[4] > 0


def test_the_earth_at_j2000_is_where_jpl_puts_it():
    # DE441, heliocentric ecliptic.
    state = earth_state(2451545.0)
    assert state[:3] * AU_KM == pytest.approx([-26499034, 144697297, -611], abs=20)
    assert state[3:] * SPEED_UNIT_KM_S == pytest.approx([-29.79426, -5.46929, 0.00018], abs=2e-5)

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from astro.orbits.lambert import lambert

UP = np.array([[0.0, 0.0, 1.0]])


def arc(angle, radius, tof, pole=UP):
    """Both velocities, checked by integration."""
    start, end = np.array([[1.0, 0, 0]]), radius * np.array([[math.cos(angle), math.sin(angle), 0]])
    (first,), (last,) = lambert(start, end, np.array([tof]), pole)
    flown = solve_ivp(
        lambda _, y: [*y[3:], *(-y[:3] / np.linalg.norm(y[:3]) ** 3)],
        (0, tof),
        [*start[0], *first],
        "DOP853",
        rtol=1e-12,
        atol=1e-12,
    )
    assert flown.y[:, -1] == pytest.approx([*end[0], *last], abs=1e-6)
    return first, last


def test_curtis_example_5_2():
    unit = math.sqrt(398600)
    first, last = lambert(
        np.array([[5000.0, 10000, 2100]]),
        np.array([[-14600.0, 2500, 7000]]),
        np.array([3600 * unit]),
        UP,
    )
    assert unit * first[0] == pytest.approx([-5.9925, 1.9254, 3.2456], abs=1e-4)
    assert unit * last[0] == pytest.approx([-3.3125, -4.1966, -0.38529], abs=1e-4)


def test_half_a_turn_is_hohmanns_transfer():
    assert arc(math.pi, 2.0, math.pi * 1.5**1.5)[0] == pytest.approx(
        [0, math.sqrt(4 / 3), 0], abs=1e-9
    )


def test_no_turn_is_straight_up():
    assert arc(0.0, 1.5, 1.0)[0][1:] == pytest.approx([0, 0])


@pytest.mark.parametrize("nudge", [0, 1e-9, -1e-6, 1e-3, -0.02])
def test_near_eulers_parabolic_time(nudge):
    chord = math.sqrt(5)
    first, _ = arc(math.pi / 2, 2.0, ((3 + chord) ** 1.5 - (3 - chord) ** 1.5) / 6 * (1 + nudge))
    assert first @ first == pytest.approx(2, abs=5 * abs(nudge) + 1e-9)


@given(st.floats(0.6, 5.6), st.floats(0.5, 3), st.floats(1, 20), st.sampled_from([1, -1]))
def test_any_arc_arrives_turning_the_way_it_was_asked_to(angle, radius, tof, way):
    assert way * arc(angle, radius, tof, way * UP)[0][1] > 0

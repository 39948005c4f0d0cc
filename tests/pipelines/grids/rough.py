"""A small grid whose tiles depend on each other, for tests that it always comes out the same."""

import numpy as np

import chophouse
from tests.support import CUBESAT

# Two by two tiles where the cut-off makes neighbours repair one another.
ROUGH = CUBESAT.changed(
    launch={"first": "2029-11-02", "last": "2030-03-02"}, flight={"min_days": 705, "max_days": 975}
)


def porkchop(scenario, name="P-2022OC3", **options):
    return chophouse.porkchop(
        name, scenario=scenario, **{"workers": 1, "method": "indirect"} | options
    )


def assert_identical(first, second):
    np.testing.assert_array_equal(first.dv_m_s, second.dv_m_s)
    np.testing.assert_array_equal(first.status, second.status)

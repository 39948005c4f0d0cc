"""Wherever its tiles are solved, a grid is the same."""

import contextlib

import numpy as np
import pytest

import chophouse
from pipelines.runtime.jobs import Usage
from pipelines.runtime.ray_session import ray_session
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


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return porkchop(ROUGH, workspace=tmp_path_factory.mktemp("undisturbed"))


@pytest.mark.parametrize("pool", ["local", "running Ray"])
def test_workers_give_the_very_same_grid(undisturbed, pool, monkeypatch):
    usage = Usage()
    monkeypatch.setattr("pipelines.runtime.workers.Usage", lambda: usage)
    with contextlib.nullcontext() if pool == "local" else ray_session(None, 3):
        assert_identical(porkchop(ROUGH, workers=3), undisturbed)
    (place,) = usage.jobs
    assert place != "driver" and (place == "local") == (pool == "local")

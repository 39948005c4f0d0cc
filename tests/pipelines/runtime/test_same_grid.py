"""Wherever its tiles are solved, a grid is the same."""

import contextlib

import pytest

from pipelines.runtime.jobs import Usage
from pipelines.runtime.ray_session import ray_session
from tests.pipelines.grids.rough import ROUGH, assert_identical, porkchop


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

"""Refined grids, against the network's own word on every cell."""

import numpy as np
import pytest

import chophouse
from pipelines.grids.grid import Grid
from pipelines.grids.predicted import as_porkchop, cell_dates, surrogate_porkchop
from surrogate.families import Cells
from surrogate.mission.dates import predict_dates
from surrogate.mission.refinement import strides_for
from surrogate.network import Network, bundled
from tests.support import KEPLER, TARGETS

MODEL = bundled("mission")


@pytest.mark.parametrize("name", [None, "hall-orbiter", "flyby-cubesat"])
def test_a_refined_grid_keeps_the_best_cell_and_the_verdicts(name, monkeypatch):
    scenario = chophouse.load_scenario(name) if name else KEPLER
    axes = scenario.departures_jd[:67], scenario.tofs_days[-90:]
    grid = Grid(scenario.leg_to(TARGETS["P-2012LA"]), "surrogate", *axes)
    rows, forward = [], Network.__call__
    monkeypatch.setattr(Network, "__call__", lambda net, x: rows.append(len(x)) or forward(net, x))
    cells = predict_dates(MODEL, grid.leg, *cell_dates(grid))
    whole = as_porkchop(grid, Cells(*(x.reshape(67, 90) for x in cells)), "surrogate", "")
    every = sum(rows)
    refined = surrogate_porkchop(MODEL, grid)
    assert sum(rows) - every < 0.7 * every
    assert refined.best.cost_kg == pytest.approx(whole.best.cost_kg, rel=1e-4, abs=1e-4)
    assert np.mean(refined.status != whole.status) < 0.002
    assert np.mean(refined.in_domain != whole.in_domain) < 0.005
    gaps = np.abs(refined.dv_m_s - whole.dv_m_s) / whole.figures["dv_sigma_m_s"]
    assert np.nanmedian(gaps) < 0.05 and np.nanpercentile(gaps, 99) < 1


@pytest.mark.parametrize(
    "dates", [np.arange(5.0), 60.0 * np.arange(99), np.arange(99.0) ** 1.1, np.zeros(1)]
)
def test_a_small_coarse_or_uneven_grid_is_predicted_whole(dates):
    assert strides_for(dates, 10.0 * np.arange(1, 100)) is None

import numpy as np
import pytest
import torch

import chophouse
from astro.mission import boundary
from astro.mission.boundary import natural_boundaries
from astro.mission.transfer import Transfer
from astro.orbits.equinoctial import state_from_equinoctial
from indirect.rendezvous import fuel
from pipelines.grids.predicted import hints
from pipelines.learning import missions
from surrogate import samples
from surrogate.mission import model as mission
from surrogate.network import BUNDLED, Network, bundled
from surrogate.training import Module
from tests.support import CUBESAT, chophouse_cli, read_csv, transfer

NETWORK = bundled("mission")
EASY = "P-2012LA", "2030-05-01", 905
DRAWN = missions.draw(missions.Recipe(CUBESAT.leg, problems=24), seed=10**6)


def test_the_batched_boundaries_are_the_solvers():
    found = natural_boundaries(
        *(np.array([getattr(t, key) for t in DRAWN]) for key in ("start", "end", "tof"))
    )
    for problem, pair in zip(DRAWN, found, strict=True):
        expected = [problem.boundary(count) for count in sorted(problem.natural_revolutions())]
        np.testing.assert_allclose(pair[pair[:, boundary.SWEEP] > 0], expected, atol=1e-10)


def test_numpy_and_pytorch_give_the_same_outputs():
    features = mission.SMALL.features(
        samples.unlabelled(np.array([t.boundary(1) for t in DRAWN]), CUBESAT.leg)
    )
    expected = Module.of(NETWORK.alone)(torch.tensor(features)).detach().numpy()
    np.testing.assert_allclose(NETWORK(features), expected, atol=2e-3, rtol=1e-3)


def test_bred_rows_are_what_a_cold_solve_finds():
    drawn = missions.draw(missions.Recipe(CUBESAT.leg, problems=120), seed=10**6)
    rows = missions.solved_shard((drawn, 3, 0)).astype(float)
    bred = rows[(rows[:, samples.SOLVED] == 0) & np.isfinite(rows[:, samples.DV])][::4]
    errors = []
    for row in bred:
        start = np.array([row[0], 0, 0, row[1], row[2], 0])
        problem = Transfer(CUBESAT.leg, start, state_from_equinoctial(row[3:9].copy()), row[9])
        if (answer := fuel.solve_cold(problem, problem.revolutions_for(row[8]))).flies:
            errors.append(abs(row[samples.DV] * 29784.7 / answer.dv_m_s - 1))
    assert len(errors) > 80  # a walk is chaotic, and a few rows' share is a matter of rounding
    assert np.median(errors) < 5e-4
    assert np.mean(np.less(errors, 5e-3)) > 0.9  # the rest are other local optima


def test_a_predicted_porkchop_is_near_the_exact_one_and_says_what_it_is(small, tmp_path):
    both = chophouse.compare(
        "P-2012LA",
        methods=["exact", "surrogate"],
        scenarios=[small],
        workers=1,
        out=tmp_path / "map.png",
    )
    assert np.nanmedian(np.abs(both.dv_difference_percent)) < 1.5
    assert np.mean(np.isnan(both.a.dv_m_s) == np.isnan(both.b.dv_m_s)) > 0.95
    assert np.nanmedian(np.abs(both.b.min_tof_days / both.a.min_tof_days - 1)) < 0.02
    chophouse.write_porkchop(both.b, tmp_path / "cells.csv")
    rows = read_csv(tmp_path / "cells.csv")
    assert {(row["method"], row["in_domain"], row["model"]) for row in rows} == {
        ("surrogate", "true", NETWORK.name)
    }
    assert all(bool(row["dv_m_s"]) == bool(row["dv_sigma_m_s"]) for row in rows)


def test_a_spacecraft_out_of_range_is_flagged_and_screened_by_the_solver(small):
    strong = small.changed(engine={"thrust_n": 0.02})
    with pytest.warns(chophouse.InputWarning, match="outside the training range"):
        assert chophouse.solve(*EASY, method="surrogate", scenario=strong).in_domain is False
    (row,) = chophouse.screen(["P-2012LA"], scenario=strong, top=0, workers=1).ranking
    assert (row.status, row.stage, row.model) == ("ok", "refined", None)


def test_shooting_converges_from_the_predicted_costates():
    problem = transfer(*EASY)
    warm = fuel.solve_from_unknowns(problem, 2, hints(NETWORK, problem)[2])
    assert warm.dv_m_s == pytest.approx(fuel.solve_cold(problem, 2).dv_m_s, rel=1e-4)


def test_the_funnel_finds_what_whole_grids_do(small):
    quick = chophouse.screen(scenario=small, workers=1).ranking
    whole = chophouse.screen(scenario=small, workers=1, surrogate=False).ranking
    for ours, best in zip(quick, whole, strict=True):
        assert (ours.target, ours.status == "ok") == (best.target, best.status == "ok")
        if best.status == "ok":
            assert ours.method != "surrogate"
            assert ours.propellant_kg < 1.02 * best.propellant_kg


def test_screening_cannot_be_left_to_predictions(tmp_path):
    done = chophouse_cli("screen", "--method", "surrogate", "--out", tmp_path)
    assert (done.returncode, "only predicts" in done.stderr) == (2, True)


def test_a_damaged_model_is_named(tmp_path):
    (tmp_path / "cut").write_bytes((BUNDLED / "mission.safetensors").read_bytes()[:5000])
    with pytest.raises(chophouse.ChophouseError, match="cut: the model is damaged"):
        Network.load(tmp_path / "cut")

import functools
import subprocess

import numpy as np
import pytest

import chophouse
from pipelines.learning import adapt, missions, walks
from pipelines.learning.stored import latest_spacecraft, stored_rows
from pipelines.store.workspace import Workspace
from surrogate import fitting
from surrogate.mission.experts import adapted_name, experts_for, out_of_range
from surrogate.network import bundled
from surrogate.registry import champion
from tests.support import CONSTANT, KEPLER, chophouse_cli, command

EASY = "P-2012LA", "2030-05-01", 905


def serving(**options):
    return chophouse.solve(*EASY, method="surrogate", **options)


@pytest.fixture
def tiny_shards(monkeypatch):
    for module, name in ((walks, "Recipe"), (adapt, "Recipe"), (missions, "Recipe")):
        monkeypatch.setattr(module, name, functools.partial(getattr(module, name), problems=24))


def test_a_campaign_and_training_bring_a_new_spacecraft_into_range(
    small, workspace, registry, monkeypatch
):
    monkeypatch.setattr(fitting, "_FOLDS", 4)  # holds out enough targets from few shards
    strong = small.changed(engine={"thrust_n": 0.018, "isp_s": 8000}, launch={"max_vinf_km_s": 0.5})
    assert out_of_range(bundled("mission"), strong.leg)
    chophouse.porkchop(EASY[0], scenario=strong, workers=1)
    trained = chophouse.train(steps=150, shards=3, workers=1)
    assert trained.promoted, trained.verdict
    listed = chophouse.list_models()[-1]
    assert (listed.verdict, listed.rival_scores) == (trained.verdict, trained.champion_scores)
    assert listed.scores["spacecraft1"]["rows"] == listed.rival_scores["spacecraft1"]["rows"]
    own, general = experts_for(champion(workspace, "mission"), strong.leg)
    assert own.network.card["rows"]["campaigns"] > 100
    assert np.all(own.boxes[0][0, :3] <= general.boxes[0][0, :3])
    assert np.all(own.boxes[0][1, :3] >= general.boxes[0][1, :3])
    assert general.network.digest == bundled("mission").experts["rendezvous"].digest
    said = serving(scenario=strong)
    assert (said.model, said.in_domain) == (trained.name, True)
    assert said.dv_m_s == pytest.approx(chophouse.solve(*EASY, scenario=strong).dv_m_s, rel=0.1)

    assert chophouse.rollback_model().version == 1
    assert serving().model == f"mission-v1-{bundled('mission').digest}"
    assert chophouse.promote_model(2).name == serving().model == trained.name
    with pytest.raises(chophouse.InputError, match="no version 9; it has 1, 2"):
        chophouse.promote_model(9)


def test_a_mission_that_no_model_can_see_is_refused():
    gap = KEPLER.changed(
        engine={"power_w_from_sun_distance_au": [-1400, 3000, -1480]},
        flight={"min_sun_distance_au": 0},
    )
    for options, words in (
        ({"scenario": gap}, "a gap in the power curve"),
        ({"scenario": CONSTANT.changed(launch={"origin": "Mars"})}, "a launch from Mars"),
        ({"scenario": CONSTANT, "fresh": True}, "neither a fresh"),
        ({"scenario": CONSTANT, "model": "leg-dv"}, "nor a model of legs"),
    ):
        with pytest.raises(chophouse.InputError, match=words):
            chophouse.train(**options)


def test_stored_cells_teach_only_their_own_spacecraft(workspace):
    def solved(scenario):
        cell = scenario.changed(
            launch={"first": EASY[1], "last": EASY[1]}, flight={"min_days": 905, "max_days": 905}
        )
        chophouse.porkchop(EASY[0], scenario=cell, workers=1)
        with Workspace(workspace) as opened:
            return stored_rows(opened, CONSTANT.leg), adapted_name(latest_spacecraft(opened)[0])

    rows, latest = solved(CONSTANT)
    assert len(rows) and latest == adapted_name(CONSTANT.leg)
    other = CONSTANT.changed(launch={"mass_kg_from_c3": [27, -0.1]})
    for scenario in (other, CONSTANT.changed(launch={"origin": "Venus"})):
        later, latest = solved(scenario)
        np.testing.assert_array_equal(later, rows)
        assert latest == adapted_name(other.leg)


def test_a_fresh_training_rebuilds_every_expert_and_keeps_finished_ones(
    workspace, registry, tiny_shards, monkeypatch
):
    first = chophouse.train(fresh=True, shape="plain", steps=2, shards=1, workers=1)
    monkeypatch.setattr(fitting, "trained", None)
    again = chophouse.train(fresh=True, shape="plain", steps=2, shards=1, workers=1)
    assert not first.promoted and again.scores == first.scores
    chophouse.promote_model(again.version)
    model = champion(workspace, "mission")
    assert [each.card["shape"] for each in (model, *model.experts.values())] == ["plain"] * 3
    assert out_of_range(model, CONSTANT.leg) == "its held-out error"


def test_a_worse_model_is_recorded_and_not_promoted_and_a_killed_training_does_no_harm(
    workspace, registry, tiny_shards
):
    back = {"min_stay_days": 30, "max_stay_days": 90, "max_mission_days": 2000, "max_vinf_km_s": 4}
    strong = CONSTANT.changed(engine={"thrust_n": 0.02, "isp_s": 1600}, **{"return": back})
    before = serving()
    trained = chophouse.train(scenario=strong, steps=1, shards=1, workers=1)
    assert not trained.promoted and "too few" in trained.verdict
    assert f"Version 2: {trained.verdict}" in chophouse_cli("models", "list").stdout
    assert [each.champion for each in chophouse.list_models()] == [True, False]
    assert {path.name for path in registry.rglob("model/*")} == {
        "MLmodel",
        "card.json",
        "errors.png",
        "model.safetensors",
    }
    with subprocess.Popen(
        command("train", "--steps", 100_000, "--shards", 1, "--workers", 1),
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        assert any("training steps" in line for line in process.stderr)
        process.kill()
    assert (serving().model, serving().dv_m_s) == (before.model, before.dv_m_s)
    with pytest.raises(chophouse.InputError, match="no earlier champion"):
        chophouse.rollback_model()

    # Not even a promotion by hand gives it a range.
    chophouse.promote_model(trained.version)
    assert adapted_name(strong.leg) in (model := champion(workspace, "mission")).experts
    assert "acceleration" in out_of_range(model, strong.leg)

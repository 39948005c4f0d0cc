import subprocess

import pytest

import chophouse
from surrogate.network import bundled
from tests.support import command

EASY = "P-2012LA", "2030-05-01", 905


def serving(**options):
    return chophouse.solve(*EASY, method="surrogate", **options)


def test_a_campaign_and_training_bring_a_new_spacecraft_into_range(small, registry):
    strong = small.changed(engine={"thrust_n": 0.008, "isp_s": 1500}, launch={"max_vinf_km_s": 0.5})
    chophouse.screen(scenario=strong, top=0, workers=1)
    trained = chophouse.train(steps=250, shards=2, workers=1)
    assert trained.promoted
    assert (
        trained.scores["spacecraft1"]["loss"] < 0.7 * trained.champion_scores["spacecraft1"]["loss"]
    )
    said = serving(scenario=strong)
    assert (said.model, said.in_domain) == (trained.name, True)
    assert said.dv_m_s == pytest.approx(chophouse.solve(*EASY, scenario=strong).dv_m_s, rel=0.1)

    assert chophouse.rollback_model().version == 1
    assert serving().model == f"mission-v1-{bundled('mission').digest}"
    assert chophouse.promote_model(2).name == serving().model == trained.name
    with pytest.raises(chophouse.InputError, match="no version 9; it has 1, 2"):
        chophouse.promote_model(9)


def test_a_worse_model_is_recorded_and_not_promoted_and_a_killed_training_does_no_harm(registry):
    before = serving()
    assert not chophouse.train(fresh=True, shape="plain", steps=5, shards=1, workers=1).promoted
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

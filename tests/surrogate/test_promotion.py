"""Promotion and range, on made-up errors whose truth is known."""

import dataclasses

import numpy as np
import pytest

from surrogate import samples
from surrogate.mission.experts import adapted_name, experts_for, with_adapted
from surrogate.network import Network, bundled
from surrogate.promotion import Contest, Trial, judged
from surrogate.tasks import Errors
from tests.support import CONSTANT

GOOD = {"rows": 900, "median_error": 0.01, "covered_by_90_percent": 0.9, "loss": 0.02}
BAD = GOOD | {"median_error": 0.3, "loss": 0.4}


def contest(new=0.01, old=0.02, targets=400, copies=1, sigma=1.0, wrong=(0, 0), seed=0, **options):
    """Normal errors of two sizes. `sigma` is the challenger's stated spread over its true one."""
    random, rows = np.random.default_rng(seed), np.zeros((targets * copies, samples.WIDTH))
    rows[:, samples.GROUP] = np.repeat(np.arange(targets), copies)

    def errors(size, stated, misjudged):
        draws = np.repeat(random.normal(size=targets), copies)
        return Errors(size * draws, draws / stated, np.arange(len(rows)) < misjudged)

    trial = Trial(rows, errors(new, sigma, wrong[0]), errors(old, 1.0, wrong[1]))
    return judged({"range": trial}, "rival", **options)


def test_a_clear_gain_wins_despite_a_stray_verdict():
    met = contest(wrong=(2, 1))
    assert met.won and "same 400 held-out targets" in met.verdict
    assert met.scores["range"]["rows"] == met.rival_scores["range"]["rows"] == 400


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        ({"targets": 58, "wrong": (0, 1)}, "58 held-out targets with a flight are too few"),
        ({"targets": 5, "copies": 400}, "5 held-out targets"),
        ({"new": 0.03, "wrong": (0, 40)}, "median error on range rose"),
        ({"sigma": 0.6}, "intervals cover 6"),
        ({"sigma": 3.0}, "intervals cover 100 %"),
        ({"wrong": (30, 0)}, "wrong verdicts rose"),
        ({"objection": "it earns no range"}, "it earns no range"),
    ],
)
def test_a_loss_gives_its_reason(case, reason):
    met = contest(**case)
    assert not met.won and reason in met.verdict


def test_an_equal_model_seldom_wins_however_many_copies_a_target_has():
    met = [contest(0.02, targets=150, copies=20, seed=seed) for seed in range(200)]
    assert sum(each.won for each in met) <= 10
    assert any("no clear gain" in each.verdict for each in met)


def test_an_old_card_gets_a_verdict():
    for ours, theirs, word in ((GOOD, BAD, "It won"), (BAD, GOOD, "It lost")):
        card = {"scores": {"range": ours}, "rival": "v1", "rival_scores": {"range": theirs}}
        assert Contest.of(card).verdict.startswith(word)


@pytest.mark.parametrize(("scores", "kept"), [(GOOD, [0, 2]), (BAD, [0]), (None, [0])])
def test_an_old_model_keeps_its_first_box_and_those_that_it_earned(scores, kept):
    small = bundled("mission").alone
    boxes = [(np.array(small.card["boxes"][0]) + shift).tolist() for shift in range(3)]
    card = {key: value for key, value in small.card.items() if key != "kind"} | {
        "boxes": boxes,
        "rows": {"range": 9, "spacecraft1": 9, "campaigns": 9},
        "scores": {"range": BAD, "campaigns": BAD} | ({"spacecraft1": scores} if scores else {}),
    }
    expert = experts_for(dataclasses.replace(small, card=card), CONSTANT.leg)[0]
    assert [box.tolist() for box in expert.boxes] == [boxes[index] for index in kept]


def test_a_model_keeps_the_latest_four_adapted_experts():
    legs = [CONSTANT.changed(spacecraft={"mass_kg": 30 + step}).leg for step in range(5)]
    model = bundled("mission")
    for index in (0, 1, 2, 3, 0, 4):
        model = with_adapted(model, legs[index], Network({"shift": np.zeros(1)}, {}))
    adapted = [adapted_name(legs[index]) for index in (2, 3, 0, 4)]
    assert list(model.experts) == [*bundled("mission").experts, *adapted]
    assert model.alone.digest == bundled("mission").alone.digest

import dataclasses
import json

import numpy as np
import pyarrow as pa
import pytest

import chophouse
from astro.formats.catalogues import Catalogue
from pipelines.grids.grid import Grid
from pipelines.learning import adapt
from pipelines.screening import adapting, audit, batches, campaigns, forecast
from services.api import campaigns as api
from services.output import verdicts
from surrogate.network import bundled
from surrogate.registry import Trained
from tests.pipelines.screening.test_batches import EASY, FAMILY, StopIn, screen
from tests.support import CUBESAT

OPPOSITE = chophouse.Target("opposite", 2462138.0, 1.0, 0.01, 1, 0, 0, 280)


def distort(monkeypatch, change):
    def predict(network, leg, departures_jd, tofs_days, *more, honest=forecast.predict_dates):
        change(cells := honest(network, leg, departures_jd, tofs_days, *more), tofs_days)
        return cells

    monkeypatch.setattr(forecast, "predict_dates", predict)


def test_a_doubtful_flight_well_within_the_tank_is_solved_without_an_audit(small, monkeypatch):
    distort(monkeypatch, lambda cells, _: np.minimum(cells.logit, -8, out=cells.logit))
    campaign = screen(small, catalogue=[EASY])
    assert (campaign.audited, campaign.ranking[0].status) == (0, "ok")


def test_the_audit_finds_wrong_drops_and_wider_margins_recover_the_rest(small, monkeypatch):
    distort(monkeypatch, lambda cells, _: np.minimum(cells.logit, -14, out=cells.logit))
    monkeypatch.setattr(audit, "_LEAST", 1)
    campaign = screen(small)
    assert (campaign.audited, campaign.wrongly_dropped, campaign.looked_again) == (1, 1, 2)
    assert [row.status for row in campaign.ranking] == ["ok"] * len(FAMILY)
    assert chophouse.show_campaign().wrongly_dropped == 1
    assert "1 wrongly dropped" in " ".join(verdicts.sentences(campaign))


def test_summaries_count_predicted_and_proven_verdicts_apart(small, tmp_path):
    far = dataclasses.replace(OPPOSITE, name="far", a_au=2.7)
    short = small.changed(flight={"max_days": 700})
    campaign = screen(short, catalogue=[EASY, OPPOSITE, far], out=tmp_path / "out")
    assert (campaign.audited, campaign.wrongly_dropped, campaign.looked_again) == (1, 0, 0)
    assert json.loads(json.dumps(verdicts.counts(campaign))) == {
        "proven": {"ok": 1, "over_propellant": 0, "unreachable": 1},
        "predicted": {"ok": 0, "over_propellant": 0, "unreachable": 1},
        "unsolved": 0,
    }
    assert "Predicted: 1 out of reach." in (tmp_path / "out/report.html").read_text()


def test_the_sample_is_seeded_and_favours_narrow_cases():
    rows = [
        {"stage": "surrogate", "clearance": 1.2 if at % 2 else 6.0, "needs": None if at else "x"}
        for at in range(1000)
    ]
    drawn = audit.sample(table := pa.Table.from_pylist(rows, batches.STANDINGS))
    assert drawn.tolist() == audit.sample(table).tolist() and len(set(drawn) - {0}) == 32
    assert (drawn % 2).mean() > 0.9


def test_only_a_sample_of_the_cells_out_of_range_is_solved(monkeypatch):
    def doubt(cells, tofs_days):
        cells.doubt[tofs_days == 1200] = "the flight time"

    distort(monkeypatch, doubt)
    said = forecast.forecast(bundled("mission"), Grid.of(CUBESAT, EASY, "exact"))
    outside = [pick for pick in said.cells if pick.column == 100]
    assert 0 < len(outside) <= 3 < said.outside and len(outside) < len(said.cells)


def test_adapting_needs_many_targets_and_a_wide_sigma(small, monkeypatch):
    monkeypatch.setattr(adapting, "_SAMPLE", 3)

    def reason():
        return adapting.reason_to_adapt(bundled("mission"), small, Catalogue.of(FAMILY))

    assert not reason()
    monkeypatch.setattr(adapting, "_VERIFIED_TARGETS", 3)
    assert not reason()
    distort(monkeypatch, lambda cells, _: np.multiply(cells.dv, 0.05, out=cells.sigma))
    assert "3 targets need solving" in reason()


def test_a_campaign_adapts_once_and_resumes_with_that_version(small, monkeypatch):
    taught, better = [], dataclasses.replace(bundled("mission"), version=7)

    def teach(*_, **__):
        taught.append(better)
        return Trained(better.name, 7, True, {}, "", {})

    monkeypatch.setattr(campaigns, "reason_to_adapt", lambda *_: "it pays")
    monkeypatch.setattr(adapt, "adapt", teach)
    monkeypatch.setattr(api, "champion", lambda *_: [bundled("mission"), *taught][-1])
    with pytest.raises(KeyboardInterrupt):
        screen(small, progress=StopIn("surrogate"))
    campaign = chophouse.resume_campaign(workers=1)
    assert (len(taught), campaign.adapted, campaign.model_version) == (1, True, 7)
    assert {row.model for row in campaign.ranking} == {better.name}

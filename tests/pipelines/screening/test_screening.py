import dataclasses

import numpy as np
import pyarrow as pa
import pytest

import chophouse
from astro.mission.solution import Status
from pipelines.screening.ranking import SCHEMA, Ranked, ranked
from pipelines.screening.selection import select
from tests.pipelines.screening.spacecraft import HALL, launched_kg
from tests.support import CONSTANT, TARGETS

FAR = chophouse.Target("far", 2462138.0, 2.7, 0.1, 10, 0, 0, 0, h_mag=15)
OUT_OF_PHASE = chophouse.Target("opposite", 2462138.0, 1.0, 0.01, 1, 0, 0, 280, h_mag=25)
CATALOGUE = chophouse.Catalogue.of([FAR, OUT_OF_PHASE, *TARGETS])


def test_every_target_gets_a_row_cheapest_first(small):
    scenario = small.changed(flight={"max_days": 700})
    ranking = chophouse.screen(
        catalogue=CATALOGUE, scenario=scenario, top=1, workers=1, surrogate=False
    ).ranking
    rows = {row.target: row for row in ranking}
    costs = [row.propellant_kg for row in ranking if row.status.flies]
    assert [row.rank for row in ranking] == [1, 2, 3, 4, 5]
    assert len(costs) >= 2 and costs == sorted(costs)
    assert (ranking[0].stage, ranking[0].cells_tried) == ("full", 15 * 6)
    assert (rows["far"].status, rows["far"].stage, rows["far"].rank) == ("unreachable", "bound", 5)
    assert "needs at least" in rows["far"].reason
    assert (rows["opposite"].status, rows["opposite"].stage) == ("unreachable", "coarse")
    assert rows["far"].diameter_m == 3600
    assert chophouse.show_campaign().ranking == ranking


def test_refined_windows_find_the_best_cell_of_the_whole_grid(tmp_path):
    scenario = CONSTANT.changed(launch={"last": "2030-01-01"}, flight={"min_days": 800})
    options = {"scenario": scenario, "workers": 1}
    (row,) = chophouse.screen(["P-2012LA"], top=0, surrogate=False, **options).ranking
    whole = chophouse.porkchop("P-2012LA", workspace=tmp_path / "whole", **options)
    assert 0.998 < row.propellant_kg / whole.best.propellant_kg < 1.0051  # a row is shortened
    assert row.cells_tried < whole.grid.size / 4


def test_a_cancelled_campaign_stops_and_can_be_resumed(small, tmp_path):
    class Cancel(chophouse.Progress):
        def stage(self, name, cells):
            assert chophouse.show_campaign().state == "running"
            chophouse.cancel_campaign()

    options = {"scenario": small, "workers": 1, "top": 1}
    with pytest.raises(chophouse.CancelledError):
        chophouse.screen(progress=Cancel(), **options)
    assert [campaign.state for campaign in chophouse.list_campaigns()] == ["cancelled"]
    alone = chophouse.screen(workspace=tmp_path / "alone", **options)
    assert chophouse.resume_campaign(workers=1).ranking == alone.ranking
    with pytest.raises(chophouse.InputError, match="already finished"):
        chophouse.cancel_campaign(1)


@pytest.mark.parametrize("wanted", [["surrogate", "verified"], ["bound", "coarse"]])
def test_a_campaign_on_a_launcher_ranks_by_delivered_mass_and_resumes(wanted, tmp_path):
    class Watch(chophouse.Progress):
        def stage(self, name, cells):
            stages.append(name)

        def advance(self, cells):
            if cells and stages[-1] == wanted[-1]:
                raise KeyboardInterrupt

    scenario = HALL.changed(
        launch={"last": "2030-07-01", "step_days": 90},
        flight={"min_days": 600, "max_days": 800, "step_days": 200},
    )
    surrogate, stages = "surrogate" in wanted, []
    options = {"scenario": scenario, "workers": 1, "top": 1, "surrogate": surrogate}
    with pytest.raises(KeyboardInterrupt):
        chophouse.screen(progress=Watch(), **options)
    assert stages == wanted
    campaign = chophouse.resume_campaign(workers=1)
    ranking = campaign.ranking
    assert ranking == chophouse.screen(workspace=tmp_path / "alone", **options).ranking
    assert ranking == chophouse.show_campaign().ranking and bool(campaign.model) == surrogate
    assert [row.status for row in ranking] == ["ok"] * 3
    delivered = [row.final_mass_kg for row in ranking]
    assert delivered == sorted(delivered, reverse=True)
    whole = chophouse.porkchop(ranking[0].target, scenario=scenario, workers=1)
    assert delivered[0] == campaign.porkchops[0].best.final_mass_kg
    assert delivered[0] >= np.nanmax(whole.final_mass_kg)
    for row in ranking:
        assert row.launch_mass_kg == pytest.approx(launched_kg(scenario, row.c3_km2_s2**0.5))
        assert row.final_mass_kg == pytest.approx(row.launch_mass_kg - row.propellant_kg)
        assert abs(row.declination_deg) < 28.501 and 0 <= row.right_ascension_deg < 360


def test_delivered_mass_outranks_propellant_and_the_tank_outranks_both():
    rows = [
        Ranked(0, "light", Status.OK, propellant_kg=100, final_mass_kg=1900),
        Ranked(0, "overdrawn", Status.OVER_PROPELLANT, propellant_kg=400, final_mass_kg=2400),
        Ranked(0, "heavy", Status.OK, propellant_kg=300, final_mass_kg=2200),
    ]
    table = pa.Table.from_pylist(list(map(vars, rows)), SCHEMA)
    assert ranked(table)["target"].to_pylist() == ["heavy", "light", "overdrawn"]


def test_filters():
    assert select(CATALOGUE, ["far", "P-2008ST", "far"]).names == ["far", "P-2008ST"]
    assert select(CATALOGUE, max_h=20).names == ["far"]
    assert select(CATALOGUE, min_h=20).names == ["opposite"]
    assert select(CATALOGUE, most_accessible=2).names == ["opposite", "P-2022OC3"]
    with pytest.raises(chophouse.InputError, match="gives no H"):
        select(TARGETS, max_h=20)


def test_a_name_stays_text_in_every_file(small, tmp_path):
    name = '=cmd|"/../<script>alert(1)</script> $\\frac$'
    target = dataclasses.replace(TARGETS["P-2022OC3"], name=name)
    chophouse.screen(catalogue=[target], scenario=small, workers=1, out=tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert "<script>" not in page and "&lt;script&gt;" in page
    assert (
        page.count('src="data:image/png')
        == page.count("src=")
        == len(list(tmp_path.glob("out/*/*.png")))
    )
    assert (tmp_path / "out/ranking.csv").read_text().splitlines()[1].startswith("1,\"'=cmd")
    assert {path.parent.name for path in (tmp_path / "out").rglob("*.png")} == {
        "charts",
        "porkchops",
        "flights",
    }
    chophouse.targets(catalogue=[target], out=tmp_path / "again.csv")
    assert chophouse.load_catalogue(tmp_path / "again.csv")[0] == target

import dataclasses
import sqlite3

import numpy as np
import pytest

import chophouse
from astro.mission.solution import Solution
from pipelines.cells.methods import Indirect
from pipelines.grids import schedule
from pipelines.grids.grid import Grid
from pipelines.grids.store import TileStore
from pipelines.learning.stored import stored_rows
from pipelines.screening import batches, forecast, funnel
from pipelines.screening.search import Search
from pipelines.store.workspace import DATABASE, Workspace
from surrogate.network import bundled
from tests.support import CONSTANT, CUBESAT, TARGETS

EASY = TARGETS["P-2012LA"]
FAMILY = [
    dataclasses.replace(EASY, name=f"twin {turn}", mean_anomaly_deg=EASY.mean_anomaly_deg + turn)
    for turn in range(3)
]


def screen(scenario, **options):
    return chophouse.screen(
        **{"catalogue": FAMILY, "scenario": scenario, "top": 0, "workers": 1} | options
    )


def refuse(*_):
    pytest.fail("this was in the store")


class StopIn(chophouse.Progress):
    def __init__(self, name):
        self.wanted = name

    def stage(self, name, cells):
        self.name = name

    def advance(self, cells):
        if self.name == self.wanted:
            raise KeyboardInterrupt


def test_a_resumed_campaign_repeats_no_finished_batch(small, tmp_path, monkeypatch):
    alone = screen(small, workspace=tmp_path / "alone").ranking
    searched, search = [], batches.search
    monkeypatch.setattr(batches, "search", lambda job: searched.extend(job.indices) or search(job))
    with pytest.raises(KeyboardInterrupt):
        screen(small, progress=StopIn("verified"))
    assert searched == [0]
    monkeypatch.setattr(batches, "sift", refuse)
    assert chophouse.resume_campaign(workers=1).ranking == alone
    assert searched == [0, 1, 2] and {row.status for row in alone} == {"ok"}


def test_a_finished_campaign_keeps_its_ranking_under_another_funnel(small, workspace, monkeypatch):
    was = screen(small, catalogue=[EASY]).ranking
    with sqlite3.connect(workspace / DATABASE) as database:
        database.execute("DELETE FROM batches")
    monkeypatch.setattr(forecast, "_WINDOWS", 0)
    assert screen(small, catalogue=[EASY]).ranking != was
    assert chophouse.resume_campaign(1, workers=1).ranking == was
    assert chophouse.show_campaign(1).ranking == was


def test_the_cells_of_batches_make_no_files_and_serve_later_work(small, workspace, monkeypatch):
    first = screen(small).ranking
    assert not list(workspace.glob("grids/*")) and not list(workspace.glob("locks/grid*"))
    monkeypatch.setattr(schedule, "run_tile", refuse)
    assert screen(small).ranking == first
    best = first[0]
    target = next(each for each in FAMILY if each.name == best.target)
    cell = small.changed(
        launch={"first": best.depart, "last": best.depart},
        flight={"min_days": best.tof_days, "max_days": best.tof_days},
    )
    with Workspace(workspace) as opened:
        assert len(stored_rows(opened, small.leg)) >= sum(row.feasible_cells for row in first)
        stored = TileStore(opened).cells(Grid.of(cell, target, "exact"))
    assert best.propellant_kg in stored["propellant_kg"].to_pylist()


def test_a_search_is_the_same_by_tiles_and_by_whole_targets(tmp_path, workspace, monkeypatch):
    scenario = CONSTANT.changed(
        launch={"last": "2030-01-01", "step_days": 20}, flight={"min_days": 900, "step_days": 50}
    )
    by_tiles = screen(scenario, surrogate=False, workspace=tmp_path / "tiles").ranking
    monkeypatch.setattr(funnel, "_ENOUGH_BATCHES", 2)
    assert screen(scenario, surrogate=False).ranking == by_tiles
    assert {row.stage for row in by_tiles} == {"refined"} and not list(workspace.glob("grids/*"))


def test_a_damaged_pack_is_named(small, workspace):
    screen(small, catalogue=[EASY])
    with sqlite3.connect(workspace / DATABASE) as database:
        database.execute("UPDATE packs SET cells = substr(cells, 1, 100)")
    with pytest.raises(chophouse.ChophouseError, match="pack 1: this record"):
        screen(small, catalogue=[EASY])


def test_an_expected_flight_that_is_not_found_is_never_called_unreachable(small, monkeypatch):
    def fail(_, cell, count):
        return Solution.unsolved("indirect", cell.transfer.tof_days, count, "it failed")

    monkeypatch.setattr(Indirect, "cold", fail)
    monkeypatch.setattr(Indirect, "rescue", lambda *_, **__: False)
    (row,) = screen(small, catalogue=[EASY], method="indirect").ranking
    assert row.status == "unsolved" and row.unsolved_cells == row.cells_tried > 0


def test_a_target_whose_picks_have_no_verdict_is_scanned_for_a_flight(small, monkeypatch):
    def fail(_, cell, count):
        return Solution.unsolved("indirect", cell.transfer.tof_days, count, "it failed")

    def verify_in_vain(*arguments, verify=Search._verify):
        with monkeypatch.context() as patch:
            patch.setattr(Indirect, "cold", fail)
            patch.setattr(Indirect, "rescue", lambda *_, **__: False)
            verify(*arguments)

    monkeypatch.setattr(Search, "_verify", verify_in_vain)
    (row,) = screen(small, catalogue=[EASY], method="indirect").ranking
    assert row.status == "ok" and row.method == "indirect"


@pytest.mark.parametrize("target", list(TARGETS), ids=lambda target: target.name)
def test_the_first_look_loses_no_cell_worth_solving(target, monkeypatch):
    grid, network = Grid.of(CUBESAT, target, "exact"), bundled("mission")
    quick = forecast.forecast(network, grid)
    monkeypatch.setattr(forecast, "_LOOK_LOGIT", -np.inf)
    whole = forecast.forecast(network, grid)
    assert [cell[:2] for cell in quick.cells] == [cell[:2] for cell in whole.cells] != []
    assert quick.launch_windows == whole.launch_windows


def test_a_large_campaign_is_brisk_and_leaves_its_doubts_unsolved(small, tmp_path, monkeypatch):
    def fail(_, cell, count):
        return Solution.unsolved("indirect", cell.transfer.tof_days, count, "it failed")

    full = screen(small, workspace=tmp_path / "full").ranking
    monkeypatch.setattr(funnel, "_BRISK_TARGETS", 2)
    for ours, best in zip(screen(small, top=1).ranking, full, strict=True):
        assert ours.status == "ok" and ours.propellant_kg < 1.05 * best.propellant_kg
    monkeypatch.setattr(Indirect, "cold", fail)
    monkeypatch.setattr(Indirect, "rescue", lambda *_, **__: pytest.fail("it was rescued"))
    ranking = screen(small, workspace=tmp_path / "failing").ranking
    assert {row.status for row in ranking} == {"unsolved"}

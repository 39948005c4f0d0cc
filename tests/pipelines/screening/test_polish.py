import numpy as np
import pytest

import chophouse
from astro.mission.transfer import Transfer
from astro.orbits.dates import tdb_jd
from pipelines.cells.cell import Cell
from pipelines.cells.methods import METHODS
from pipelines.cells.slopes import LATER, LONGER, slope
from pipelines.grids import records
from pipelines.grids.grid import Grid
from pipelines.grids.packs import MemoryStore
from pipelines.grids.porkchop import Porkchop
from pipelines.screening.forecast import Pick
from pipelines.screening.polish import Point, Polisher
from pipelines.screening.ranking import Evidence
from tests.support import CONSTANT, TARGETS

EASY, SHOOTING = TARGETS["P-2012LA"], METHODS["indirect"]
LEG, JD = CONSTANT.leg_to(EASY), tdb_jd("2030-06-05")


def point(depart_jd, tof_days, leg=LEG):
    cell = Cell(Transfer.on(leg, depart_jd, tof_days))
    cell.survey(lambda count: SHOOTING.cold(cell, count))
    return Point(depart_jd, cell.transfer, cell.verdict())


@pytest.mark.parametrize("way", [LATER, LONGER])
def test_the_costates_slope_is_that_between_two_solves(way):
    here = point(JD + 5, 900)
    assert here.answer.flies
    before, after = (point(*(here.dates + side * np.array(way))).height for side in (-0.2, 0.2))
    found = LEG.craft.mass_kg * slope(here.transfer, here.depart_jd, here.answer.warm_start, way)
    assert found == pytest.approx((after - before) / 0.4, rel=0.03, abs=2e-6)


def test_a_coarse_grids_flight_is_polished_to_the_best_of_a_fine_one(tmp_path):
    limits = {"launch": {"first": "2030-03-01", "last": "2030-09-01", "step_days": 80}}
    scenario = CONSTANT.changed(
        **limits, flight={"min_days": 500, "max_days": 700, "step_days": 150}
    )
    options = {"workers": 1, "method": "indirect"}
    campaign = chophouse.screen(catalogue=[EASY], scenario=scenario, top=1, **options)
    (row,) = campaign.ranking
    fine = scenario.changed(launch={"step_days": 4}, flight={"min_days": 700})
    coarse, best = (
        chophouse.porkchop(EASY, scenario=each, workspace=tmp_path / "whole", **options).best
        for each in (scenario, fine)
    )
    assert row.propellant_kg < 1.005 * best.propellant_kg < coarse.propellant_kg
    assert "2030-03-01" <= row.depart <= "2030-09-01" and "T" not in row.depart
    assert row.tof_days in range(500, 701)
    again = chophouse.solve(EASY, row.depart, row.tof_days, scenario=scenario)
    assert again.propellant_kg == pytest.approx(row.propellant_kg, rel=1e-3)
    assert campaign.porkchops[0].best.propellant_kg == row.propellant_kg
    assert chophouse.resume_campaign(campaign.id, workers=1).porkchops[0].best.depart == row.depart


def test_a_near_miss_descends_to_a_flight():
    shortest = chophouse.solve(EASY, "2030-06-05", min_time=True, scenario=CONSTANT).tof_days
    start = point(JD, round(shortest) - 6)
    assert start.answer.status == "unreachable"
    assert Polisher(CONSTANT, SHOOTING).polished(start, np.inf).answer.flies


def test_a_flight_without_thrust_is_left_alone_whatever_its_costates_say(monkeypatch):
    scenario = chophouse.load_scenario("flyby-cubesat")
    leg = scenario.leg_to(chophouse.load_catalogue("accessible")["2000 SG344"])
    start = point(tdb_jd("2029-06-01"), 200, leg)
    assert start.height == 0
    monkeypatch.setattr(Point, "gradient", lambda _: np.array([0.0, -1e-3]))
    monkeypatch.setattr(Polisher, "solved", lambda *_: pytest.fail("a step was tried"))
    assert Polisher(scenario, SHOOTING).polished(start, np.inf) is start


def test_a_window_between_two_dates_is_not_taken_for_a_dear_one():
    """2018 PR7, from NEODyS. Solved every five days, its best flight takes 7.5 kg."""
    rock = chophouse.Target(
        "2018 PR7", 2459600.5, 1.0262154, 0.1097465, 4.4392813, 135.4042962, 86.3290572, 197.5037277
    )
    campaign = chophouse.screen(catalogue=[rock], scenario="gtoc5", top=0, workers=1)
    assert campaign.ranking[0].propellant_kg < 7.6


def test_a_long_shot_without_a_verdict_is_not_in_doubt():
    evidence = Evidence(Grid.of(CONSTANT, EASY, "exact"), None, None)
    cell = evidence.whole.part([3], [4])
    failed = Porkchop.load(solved := MemoryStore({}), _stored_unsolved(solved, cell))
    evidence.add(failed, "verified")
    assert evidence.in_doubt(Pick(3, 4, 2, least_kg=1.0, hope_kg=1.5))
    assert not evidence.in_doubt(Pick(3, 4, 2, least_kg=1.0, hope_kg=np.inf))


def _stored_unsolved(store, grid):
    cell = Cell(Transfer.on(grid.leg, grid.departures_jd.item(), grid.tofs_days.item()))
    cell.offer(chophouse.Solution.unsolved("indirect", cell.transfer.tof_days, 1, "lost"))
    store.register([grid])
    store.save(grid, (0, 0), 0, records.to_table(grid, {(0, 0): cell}))
    store.finish(grid)
    return grid

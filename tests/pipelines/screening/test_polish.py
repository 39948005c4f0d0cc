import numpy as np
import pytest

import chophouse
from astro.mission.transfer import Transfer
from astro.orbits.dates import tdb_jd
from pipelines.cells.cell import Cell
from pipelines.cells.methods import METHODS
from pipelines.cells.slopes import LATER, LONGER, slope
from pipelines.screening.polish import Point, Polisher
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

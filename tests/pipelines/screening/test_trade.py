import itertools

import numpy as np
import pyarrow as pa
import pytest

import chophouse
from astro.mission.solution import Solution, Status
from pipelines.grids.grid import Grid
from pipelines.screening import funnel
from pipelines.screening.front import edges
from pipelines.screening.hasten import hastened
from pipelines.screening.polish import Polisher
from pipelines.screening.ranking import SCHEMA, Ranked, ranked
from tests.pipelines.screening.test_polish import EASY, JD, SHOOTING, point
from tests.support import CONSTANT, CUBESAT

# The cheapest flights of these dates come back past the Earth.
LATE = CUBESAT.changed(
    launch={"first": "2031-10-08", "step_days": 20}, flight={"min_days": 400, "step_days": 50}
)


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trade")
    found = chophouse.screen(catalogue=[EASY], scenario=LATE, workers=1, workspace=folder)
    assert chophouse.show_campaign(workspace=folder).fronts == found.fronts
    return found


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return chophouse.porkchop(EASY, scenario=LATE, workers=1, workspace=folder)


def test_the_row_and_the_fastest_flight_match_the_exact_grids(campaign, whole):
    (row,) = campaign.ranking
    within = whole.where(Status.OK)
    assert row.fastest_tof_days <= whole.tofs_days[within.any(axis=0)].min()
    assert row.fastest_propellant_kg <= LATE.craft.propellant_kg
    assert row.fastest_final_mass_kg + row.fastest_propellant_kg == pytest.approx(26.5)
    least_kg = min(each["propellant_kg"] for each in campaign.fronts[EASY.name])
    assert row.propellant_kg <= 1.00501 * min(least_kg, whole.best.propellant_kg)
    as_good = (whole.propellant_kg <= 1.005 * least_kg).any(axis=0)
    assert row.tof_days <= whole.tofs_days[as_good].min() < LATE.flight.max_days


@pytest.mark.filterwarnings("ignore:the flight passes")
def test_a_front_is_of_flights_that_a_fresh_solve_confirms(campaign):
    front, (row,) = campaign.fronts[EASY.name], campaign.ranking
    assert len(front) > 8 and front[0]["tof_days"] == row.fastest_tof_days
    for short, long in itertools.pairwise(front):
        assert short["tof_days"] < long["tof_days"]
        assert short["final_mass_kg"] < long["final_mass_kg"]
    for each in front[::5]:
        again = chophouse.solve(EASY, each["depart"], each["tof_days"], scenario=LATE)
        assert again.propellant_kg == pytest.approx(each["propellant_kg"], rel=2e-3)


def test_a_flagged_row_has_a_flight_clear_of_the_earth_beside_it(campaign, whole):
    (row,) = campaign.ranking
    assert row.earth_pass and row.earth_pull_m_s > 0.1 * row.dv_m_s
    clear = chophouse.solve(EASY, row.clear_depart, row.clear_tof_days, scenario=LATE)
    assert clear.status == "ok" and not clear.earth_pass
    grids_kg = np.nanmin(whole.propellant_kg[~whole.earth_passes])
    assert row.propellant_kg < row.clear_propellant_kg < 1.1 * grids_kg


def test_a_large_campaign_finds_nearly_as_fast_a_flight(campaign, monkeypatch):
    monkeypatch.setattr(funnel, "_THOROUGH_TARGETS", 0)
    (row,) = chophouse.screen(catalogue=[EASY], scenario=LATE, workers=1, top=0).ranking
    assert row.fastest_tof_days == pytest.approx(campaign.ranking[0].fastest_tof_days, rel=0.15)


def test_hastening_ends_at_the_least_time_of_time_optimal_shooting():
    roomy = CONSTANT.changed(spacecraft={"propellant_kg": 10.0})
    least = chophouse.solve(EASY, "2030-06-05", min_time=True, scenario=roomy).tof_days
    start = point(JD, round(least) + 150, roomy.leg_to(EASY))
    found = hastened(Polisher(roomy, SHOOTING), start, 10.0, 20, 1, insist=False)
    assert least <= found[-1].transfer.tof_days < least + 5


@pytest.mark.parametrize(
    ("depart", "best_days", "shown_days", "marks"),
    [
        ("2031-12-31", 1200, 1195, "longest flight, last date"),
        ("2030-06-05", 1200, 700, ""),
        ("2029-01-01", 200, 200, "shortest flight, first date"),
    ],
)
def test_edge_marks(depart, best_days, shown_days, marks):
    best, shown = (Solution(Status.OK, "", days, depart=depart) for days in (best_days, shown_days))
    assert edges(Grid.of(CUBESAT, EASY, "exact"), best, shown) == marks


def test_ranking_by_time_puts_the_fastest_within_the_tank_first():
    rows = [
        Ranked(0, "overdrawn", Status.OVER_PROPELLANT, tof_days=100, final_mass_kg=24),
        Ranked(0, "slow", Status.OK, final_mass_kg=26, fastest_tof_days=600),
        Ranked(0, "quick", Status.OK, final_mass_kg=25, fastest_tof_days=300),
    ]
    table = pa.Table.from_pylist(list(map(vars, rows)), SCHEMA)
    assert ranked(table, "time")["target"].to_pylist() == ["quick", "slow", "overdrawn"]

import dataclasses

import numpy as np
import pyarrow as pa
import pytest

import chophouse
from astro.mission.solution import MISSION_FIGURES, Status
from astro.orbits.constants import SPEED_UNIT_KM_S, TIME_UNIT_DAYS
from astro.orbits.elements import classical_from_state, state_from_classical
from pipelines.grids.grid import Grid
from pipelines.screening import batches, funnel, search
from pipelines.screening.encounters import estimated_dv_m_s
from pipelines.screening.ranking import SCHEMA, Ranked, restored
from tests.support import CONSTANT

FLYBY = CONSTANT.changed(
    launch={"first": "2030-01-01", "last": "2030-04-01", "step_days": 10, "max_vinf_km_s": 1},
    flight={"min_days": 350, "max_days": 450, "step_days": 10},
    arrival={"max_vinf_km_s": 10, "coast_days": 7},
)
ROW, COLUMN = 4, 6


def crossing(launch_km_s):
    """A tilted target that meets, in one cell, a spacecraft that coasts from some launch."""
    depart_jd, days = FLYBY.departures_jd[ROW], FLYBY.tofs_days[COLUMN]
    (state,) = FLYBY.leg.departure.states(np.array([depart_jd]))
    state[3:] += np.divide(launch_km_s, SPEED_UNIT_KM_S)
    state = state_from_classical(classical_from_state(state), days / TIME_UNIT_DAYS)
    state[5] += 6 / SPEED_UNIT_KM_S
    a, e, *angles = classical_from_state(state).tolist()
    return chophouse.Target("crossing", depart_jd + days, a, e, *np.degrees(angles), None, "kepler")


def test_the_estimate_finds_a_flyby_that_needs_no_thrust():
    estimates = estimated_dv_m_s(Grid.of(FLYBY, crossing([0.5, 0.5, 0.5]), "exact"))
    assert estimates[ROW, COLUMN] < 1 and np.median(estimates) > 1000


@pytest.mark.parametrize("surrogate", [True, False])
def test_a_flybys_search_finds_the_best_cell_in_a_narrow_window(surrogate, tmp_path):
    target, options = crossing([-1.1, -0.7, 0.4]), {"scenario": FLYBY, "workers": 1}
    (row,) = chophouse.screen(
        catalogue=[target], top=0, method="indirect", surrogate=surrogate, **options
    ).ranking
    whole = chophouse.porkchop(target, method="indirect", workspace=tmp_path / "whole", **options)
    again = chophouse.solve(target, row.depart, row.tof_days, scenario=FLYBY)
    assert row.propellant_kg == pytest.approx(again.propellant_kg, rel=1e-3)
    assert row.propellant_kg < whole.best.propellant_kg  # the best dates are off the grid
    assert row.dv_m_s > 10 and 5 < row.arrival_vinf_km_s < 7 and row.stay_days is None
    assert row.cells_tried < whole.grid.size / 3
    assert estimated_dv_m_s(whole.grid).min() == pytest.approx(row.dv_m_s, rel=0.5)


RETURN = CONSTANT.changed(
    spacecraft={"propellant_kg": 6},
    launch={"first": "2030-01-01", "last": "2030-07-01", "step_days": 30},
    flight={"min_days": 500, "max_days": 700, "step_days": 50},
    return_={
        "min_stay_days": 30,
        "max_stay_days": 200,
        "max_mission_days": 1200,
        "max_vinf_km_s": 1,
    },
)
NEAR = chophouse.Target("near", 2462502.5, 1.02, 0.03, 5, 10, 20, 85, None, "kepler")


@pytest.mark.parametrize("surrogate", [True, False])
def test_a_returns_search_finds_the_best_cell_from_a_few_missions(surrogate, tmp_path):
    options = {"scenario": RETURN, "workers": 1, "method": "indirect"}
    (row,) = chophouse.screen(catalogue=[NEAR], top=0, surrogate=surrogate, **options).ranking
    whole = chophouse.porkchop(NEAR, workspace=tmp_path / "whole", **options)
    assert row.propellant_kg == pytest.approx(whole.best.propellant_kg, rel=0.02)
    assert row.cells_tried < whole.grid.size / 2 and row.status == "ok"
    assert row.tof_days + row.stay_days + row.return_tof_days <= 1200 + 1e-6
    assert row.stay_days >= 30 - 1e-6 and row.return_vinf_km_s < 1.001


def test_a_brisk_return_is_as_cheap_as_a_scanned_one_and_the_model_proves_nothing(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(funnel, "_BRISK_TARGETS", 0)
    options = {"scenario": RETURN, "catalogue": [NEAR], "top": 0, "workers": 1}
    (row,) = chophouse.screen(**options).ranking
    scanned = chophouse.solve(
        NEAR, row.depart, row.tof_days, scenario=RETURN, workspace=tmp_path / "a"
    )
    assert row.status == "ok" and row.propellant_kg < 1.01 * scanned.propellant_kg
    monkeypatch.setattr(search, "homecomings", lambda *given: given[-1][:1])
    (row,) = chophouse.screen(workspace=tmp_path / "misled", **options).ranking
    assert row.status == "unsolved"


def test_a_returns_valley_between_the_forecasts_times_is_found(monkeypatch):
    monkeypatch.setattr(funnel, "_THOROUGH_TARGETS", 0)
    dates = {"first": "2030-06-10", "last": "2030-09-18"}
    scenario = chophouse.load_scenario("sample-return").changed(launch=dates)
    (row,) = chophouse.screen(
        ["2000 SG344"], scenario=scenario, catalogue="accessible", top=0, workers=1
    ).ranking
    floor = chophouse.solve("2000 SG344", "2030-08-29", 640, scenario=scenario)  # the grid's best
    assert row.propellant_kg < 1.02 * floor.propellant_kg


HERE = chophouse.Target("here", 2462502.5, 1.1, 0.05, 3, 10, 20, 30, h_mag=18)
NEXT = dataclasses.replace(HERE, name="next", a_au=1.11, i_deg=3.5, h_mag=25)
ONWARD = CONSTANT.changed(
    launch={"origin": "here", "first": "2030-01-01", "last": "2030-01-11", "max_vinf_km_s": 0},
    flight={"min_days": 400, "max_days": 410},
)


def test_the_origin_is_found_before_the_filters_and_is_stored():
    options = {"scenario": ONWARD, "catalogue": [HERE, NEXT], "top": 0, "workers": 1}
    (row,) = chophouse.screen(min_h=20, **options).ranking
    assert (row.target, row.status) == ("next", "ok")
    assert chophouse.show_campaign().scenario.leg.departure.body.a_au == HERE.a_au
    first, last = chophouse.screen(**options).ranking
    assert first == row and (last.target, last.stage) == ("here", "bound")
    assert "is the origin" in last.reason
    with pytest.raises(chophouse.InputError, match="is the origin"):
        chophouse.screen(["next", "here"], **options)
    assert len(chophouse.list_campaigns()) == 2


def test_rankings_and_batches_without_the_missions_figures_still_open():
    row = Ranked(1, "old", Status.OK, propellant_kg=1.0, final_mass_kg=9.0)
    table = pa.Table.from_pylist([vars(row)], SCHEMA).drop_columns(list(MISSION_FIGURES))
    assert restored(table, 10.0) == [row]
    batch = pa.Table.from_pylist([vars(row) | {"index": 0}], batches.STANDINGS)
    assert batches.latest([batch.drop_columns(list(MISSION_FIGURES))]).equals(batch)

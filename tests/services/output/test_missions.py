"""What users see of flybys, returns and origins: files, pictures and the command line."""

import json
import subprocess
import sys

import numpy as np
import pytest
from oem import OrbitEphemerisMessage

import chophouse
from astro.mission.examples import examples
from astro.mission.solution import MISSION_FIGURES
from astro.orbits.dates import tdb_jd
from services.output.scene import scene_of
from tests.support import chophouse_cli, read_csv, shared

TRIP = "Bennu-2019", "2016-09-13", 860
FLYBY = "2000 SG344", "2030-01-01", 400


@pytest.fixture(scope="module")
def trip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trip")
    return chophouse.solve(*TRIP, scenario="emtg-bennu-return", workspace=folder)


def around(name, depart, days):
    """A bundled scenario, cut down to two cells."""
    return chophouse.load_scenario(name).changed(
        launch={"first": depart, "last": depart},
        flight={"min_days": days, "max_days": days + 10, "step_days": 10},
    )


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_round_trips_table_is_flown_by_the_reference_tool(trip, tmp_path):
    chophouse.write_trajectory(trip, path := tmp_path / "trip.csv")
    legs = [row["leg"] for row in read_csv(path)]
    assert legs == sorted(legs) and set(legs) == {"1", "2"}
    files = examples()["emtg-bennu-return"], shared("data/mission_targets.csv")
    command = [sys.executable, shared("tools/refly.py"), *files, *TRIP[:2], path]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    figures = dict(line.split() for line in said.splitlines()[:-1])
    for name in ("stay_days", "return_tof_days", "return_vinf_km_s", "final_mass_kg"):
        assert float(figures[name]) == pytest.approx(getattr(trip, name), rel=1e-3)


def test_the_oem_has_a_segment_for_each_leg(trip, tmp_path):
    chophouse.write_trajectory(trip, tmp_path / "trip.oem")
    out, home = OrbitEphemerisMessage.open(tmp_path / "trip.oem")
    stay = home.metadata["START_TIME"] - out.metadata["STOP_TIME"]
    assert stay.jd == pytest.approx(trip.stay_days, abs=1e-5)


def test_the_picture_dates_each_leg_and_stays_with_the_target(trip):
    legend = legend_of(chophouse.plot_trajectory(trip))
    assert {"departure, 2016-09-13", "arrival, 2019-01-21", "stay"} <= set(legend)
    assert any(label.startswith("homecoming, 2022") for label in legend)
    scene = scene_of(trip)
    days = scene.whole.table[:, 0]
    there = scene.staying(days)
    target = chophouse.load_catalogue()[TRIP[0]]
    leg = chophouse.load_scenario("emtg-bennu-return").leg_to(target)
    expected = leg.arrival.states(tdb_jd(TRIP[1]) + days[there])
    assert there.sum() > 50
    assert scene.whole.canonical[there, 1:4] == pytest.approx(expected[:, :3], abs=2e-3)


def test_a_flyby_shows_the_targets_own_orbit_and_its_speed(tmp_path):
    flight = chophouse.solve(*FLYBY, scenario="flyby-cubesat")
    leg = chophouse.load_scenario("flyby-cubesat").leg_to(chophouse.load_catalogue()[FLYBY[0]])
    (state,) = leg.arrival.states(np.array([tdb_jd(FLYBY[1]) + FLYBY[2]]))
    assert scene_of(flight).target == pytest.approx(state)
    assert "flyby, 2031-02-05" in legend_of(chophouse.plot_trajectory(flight))

    cell = FLYBY[0], "--depart", FLYBY[1], "--tof", FLYBY[2], "--scenario", "flyby-cubesat"
    done = chophouse_cli("solve", *cell, "--json", "--trajectory", tmp_path / "flyby.csv")
    answer = json.loads(done.stdout)
    assert answer["arrival_vinf_km_s"] == pytest.approx(flight.arrival_vinf_km_s)
    assert answer["stay_days"] is None and "leg" not in read_csv(tmp_path / "flyby.csv")[0]


def test_a_flybys_porkchop_has_its_speeds_and_no_least_flight_time(tmp_path):
    scenario = around("flyby-cubesat", *FLYBY[1:]).changed(
        flight={"min_days": 100, "step_days": 150}
    )
    chop = chophouse.porkchop(FLYBY[0], scenario=scenario, out=tmp_path / "cells.csv", workers=1)
    rows = read_csv(tmp_path / "cells.csv")
    assert [bool(row["arrival_vinf_km_s"]) for row in rows] == [bool(row["dv_m_s"]) for row in rows]
    assert rows[0]["status"] == "unreachable" and rows[-1]["status"] == "ok"
    figure = chophouse.plot_porkchop(chop)
    assert np.isnan(chop.min_tof_days).all() and "least flight time" not in legend_of(figure)
    assert "SG344 flyby" in figure.get_suptitle()


def test_a_return_is_compared_with_the_way_out_alone(tmp_path):
    back = around("emtg-bennu-return", *TRIP[1:])
    both = chophouse.compare(
        TRIP[0], scenarios=[back.changed(return_=None), back], out=tmp_path / "both.csv", workers=1
    )
    for row in read_csv(tmp_path / "both.csv"):
        assert not any(row[f"{name}_a"] for name in MISSION_FIGURES)
        assert float(row["stay_days_b"]) >= 730.5 - 1e-6
        assert float(row["final_mass_difference_percent"]) < 0
    assert ("stay_days of the best", None, both.b.best.stay_days) in both.summary()


def test_a_porkchop_finds_its_origin_in_the_catalogue():
    scenario = around("extended-mission", "2034-01-01", 1200)
    chop = chophouse.porkchop("Ryugu", scenario=scenario, catalogue="accessible", workers=1)
    alone = chophouse.solve("Ryugu", "2034-01-01", 1200, scenario=scenario)
    assert chop.dv_m_s[0, 0] == pytest.approx(alone.dv_m_s, rel=1e-3) and alone.vinf_km_s == 0
    assert "from 101955 Bennu" in chophouse.plot_porkchop(chop).get_suptitle()

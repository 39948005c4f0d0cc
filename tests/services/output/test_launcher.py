"""What users get out of a spacecraft on a launcher's curve."""

import warnings

import numpy as np
import pyarrow.parquet as pq
import pytest

import chophouse
from astro.orbits.constants import AU_KM
from services.cli.display import print_ranking
from services.output.plots.trajectory import power_use, smooth_path
from tests.support import read_csv

HELD = chophouse.load_scenario("hall-orbiter").changed(
    spacecraft={"dry_mass_kg": 1900},
    launch={"first": "2030-08-09", "last": "2031-03-17", "step_days": 220},
    flight={"min_days": 400, "max_days": 800, "step_days": 400},
)
FREE = HELD.changed(launch={"max_declination_deg": None})
STEEP = "Bennu", "2030-08-09", 800
LAUNCH = ["launch_mass_kg", "c3_km2_s2", "declination_deg", "right_ascension_deg"]


def notes(caught):
    return [str(each.message) for each in caught if "declination" in str(each.message)]


def test_a_steep_launch_warns_and_one_held_to_the_limit_does_not():
    with pytest.warns(chophouse.InputWarning, match="28.5 degrees .* Atlas V 401") as caught:
        steep = chophouse.solve(*STEEP, scenario=FREE)
    assert abs(steep.declination_deg) > 29 and caught[0].filename == __file__
    with warnings.catch_warnings(action="error", category=chophouse.InputWarning):
        held = chophouse.solve(*STEEP, scenario=HELD)
    assert abs(held.declination_deg) == pytest.approx(28.5, abs=0.01)
    with pytest.warns(chophouse.InputWarning) as caught:
        list(chophouse.solve_cells([STEEP, STEEP], scenario=FREE))
    (note,) = notes(caught)
    assert note.startswith("2 of 2 launches")


def test_the_flights_plot_shows_the_arrays_power_and_no_thruster_in_a_coast():
    flight = chophouse.solve(*STEEP, scenario=HELD)
    table, (power_kw, running) = flight.trajectory.table, power_use(flight.trajectory)
    r = np.linalg.norm(table[0, 1:4]) / AU_KM
    assert power_kw[0] == pytest.approx((18 / r**2 - 1) * 0.9)
    times = smooth_path(flight.trajectory.canonical)[0]
    days = 800 * times / times[-1]
    assert not running[(days < 29) | (days > 791)].any() and running.max() == 2
    labels = {axes.get_ylabel() for axes in chophouse.plot_trajectory(flight).axes}
    assert {"power on offer (kW)", "thrusters running"} <= labels
    constant = chophouse.solve("P-2012LA", "2030-06-05", 710, scenario="cubesat-constant")
    assert power_use(constant.trajectory) is None


def test_a_porkchop_shows_delivered_mass_and_counts_its_steep_launches(tmp_path):
    paths = [tmp_path / "cells.csv", tmp_path / "cells.parquet"]
    with pytest.warns(chophouse.InputWarning) as caught:
        chop = chophouse.porkchop("Bennu", scenario=FREE, out=paths, workers=1)
    rows = read_csv(paths[0])
    assert list(rows[0])[12:17] == ["reason", *LAUNCH] == pq.read_schema(paths[1]).names[12:17]
    angles = [abs(float(row["declination_deg"])) for row in rows if row["dv_m_s"]]
    (note,) = notes(caught)
    assert note.startswith(f"{sum(angle > 28.51 for angle in angles)} of {len(angles)} launches")
    plot, scale = chophouse.plot_porkchop(chop).axes
    assert scale.get_ylabel().startswith("delivered mass")
    assert scale.get_ylim()[1] == chop.best.final_mass_kg == np.nanmax(chop.final_mass_kg)
    assert "kg delivered" in plot.lines[-1].get_label()

    with pytest.warns(chophouse.InputWarning, match="scenario 1"):
        both = chophouse.compare("Bennu", scenarios=[FREE, HELD], workers=1)
    summary = {name: values for name, *values in both.summary()}
    assert summary["most delivered mass (kg)"][0] == chop.best.final_mass_kg
    assert both.final_mass_difference_percent[0, 1] < 0  # the limit on the declination costs mass
    assert "delivered mass of B" in chophouse.plot_comparison(both).axes[-1].get_ylabel()


def test_a_prediction_launches_the_whole_spacecraft(tmp_path):
    guess = chophouse.solve("P-2012LA", "2030-06-05", 710, method="surrogate")
    chophouse.write_cells([guess], tmp_path / "cell.csv")
    (row,) = read_csv(tmp_path / "cell.csv")
    assert list(row)[12:20] == ["reason", "dv_sigma_m_s", "in_domain", "model", *LAUNCH]
    assert [row[name] for name in LAUNCH] == ["26.5", "", "", ""]


def test_a_campaign_reports_the_spacecraft_the_delivered_mass_and_the_warning(tmp_path, capsys):
    one = FREE.changed(launch={"last": "2030-08-09"}, flight={"min_days": 800})
    with pytest.warns(chophouse.InputWarning) as caught:
        campaign = chophouse.screen(
            ["Bennu"], scenario=one, catalogue="accessible", out=tmp_path, workers=1
        )
    (note,), (row,) = notes(caught), campaign.ranking
    report = (tmp_path / "report.html").read_text()
    for text in (note, "2 &times; BPT-4000", "18 kW", "1900 kg dry", f"{row.final_mass_kg:,.1f}"):
        assert text in report
    print_ranking(campaign)
    printed = capsys.readouterr().out
    assert f"{row.final_mass_kg:.6g}" in printed
    # A lighter launch may burn less, so the fastest flight too is shown by what it delivers.
    assert f"{row.fastest_final_mass_kg:.5g} kg delivered" in printed
    assert 'starts">Days</th><th class="number">Delivered (kg)</th>' in report

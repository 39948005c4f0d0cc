"""Rounded CSV figures still say what the whole ones do."""

import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chophouse
from astro.mission.solution import Status
from services.output import digits
from tests.support import read_csv


@given(st.floats(20, 5000), st.floats(0.5, 0.95), st.floats(-1e-6, 1e-6))
def test_rounded_masses_agree_with_the_status_however_near_the_limit(launch_kg, share, excess):
    dry_kg = round(share * launch_kg, 1)
    propellant_kg = (launch_kg - dry_kg) * (1 + excess)
    status = Status.of_flight(propellant_kg, launch_kg - dry_kg)
    columns = "status", "propellant_kg", "launch_mass_kg"
    ((_, burnt, launched),) = digits.of_figures(columns, [(status, propellant_kg, launch_kg)])
    assert Status.of_flight(burnt, launched - dry_kg) is status
    assert (burnt, launched) == pytest.approx((propellant_kg, launch_kg), rel=1e-6)
    assert len(repr(burnt)) <= 9


def test_csv_is_short_and_parquet_is_whole(tmp_path):
    flight = chophouse.solve("P-2012LA", "2030-06-05", 710.123456789)
    for name in ("cells.csv", "cells.parquet"):
        chophouse.write_cells([flight], tmp_path / name)
    (row,) = read_csv(tmp_path / "cells.csv")
    assert row["dv_m_s"] == f"{flight.dv_m_s:.7g}" and row["tof_days"] == "710.123456789"
    assert pq.read_table(tmp_path / "cells.parquet")["dv_m_s"].to_pylist() == [flight.dv_m_s]


def test_propagated_targets_read_back_to_the_same_orbits(tmp_path):
    rows = chophouse.targets(at="2031-01-01", out=tmp_path / "moved.csv")
    again = chophouse.load_catalogue(tmp_path / "moved.csv")
    for name in ("a_au", "e", "i_deg", "node_deg", "argp_deg", "mean_anomaly_deg"):
        np.testing.assert_array_equal([getattr(x, name) for x in again], [x[name] for x in rows])

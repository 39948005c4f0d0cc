import numpy as np
import pytest

import chophouse
from astro.mission.solution import Solution
from astro.mission.transfer import Transfer, transfers
from astro.orbits.dates import tdb_jd
from pipelines.cells.cell import Cell
from pipelines.cells.continuation import Patch
from pipelines.cells.methods import Exact, with_trajectory
from pipelines.cells.single import solve_cell
from tests.support import CUBESAT, TARGETS, chophouse_cli, read_csv

TINY = CUBESAT.changed(
    launch={"first": "2030-05-01", "last": "2030-05-11"}, flight={"min_days": 905, "max_days": 915}
)


class NoColdStarts(Exact):
    def cold(self, cell, revolutions):
        return Solution.unsolved("indirect", cell.transfer.tof_days, revolutions, "lost")

    def rescue(self, cell, thorough):
        return False


def test_a_cell_that_scp_rescues_seeds_continuation():
    steps = 10.0 * np.arange(3)
    found = transfers(
        CUBESAT.leg_to(TARGETS["P-2012LA"]), tdb_jd("2030-05-01") + steps, 905 + steps
    )
    cells = {index: Cell(transfer) for index, transfer in found.items()}
    Patch(NoColdStarts(), cells, {}, 0).solve()
    assert all(cell.verdict().flies for cell in cells.values())
    assert sorted(cell.verdict().method for cell in cells.values()) == ["indirect"] * 8 + [
        "scp+indirect"
    ]


def test_an_scp_grid_agrees_with_shooting_and_its_flights_can_be_flown_again():
    both = chophouse.compare("P-2012LA", methods=["indirect", "scp"], scenarios=[TINY], workers=1)
    assert set(both.b.method.ravel()) == {"scp"}
    assert np.abs(both.dv_difference_percent).max() < 0.5
    best = both.b.best
    again = with_trajectory(Transfer.on(both.b.grid.leg, tdb_jd(best.depart), best.tof_days), best)
    assert again.dv_m_s == pytest.approx(best.dv_m_s)


def test_the_least_flight_times_match_single_solves(small):
    grid = chophouse.porkchop("P-2012LA", scenario=small, workers=1)
    rows = np.flatnonzero(np.isfinite(grid.min_tof_days))
    assert len(rows) > 3
    for row in rows[::3]:
        first = grid.tofs_days[np.isfinite(grid.dv_m_s[row])][0]
        assert first - 40 < grid.min_tof_days[row] <= first
        alone = chophouse.solve("P-2012LA", grid.departures_jd[row], min_time=True, scenario=small)
        assert grid.min_tof_days[row] == pytest.approx(alone.tof_days, abs=1.0)


def test_a_weaker_engine_is_never_cheaper(small_file, tmp_path):
    weaker = tmp_path / "weaker.toml"
    weaker.write_text(small_file.read_text().replace("isp_s =", "duty_cycle = 0.8\nisp_s ="))
    outs = "--out", tmp_path / "both.csv", "--out", tmp_path / "both.png"
    done = chophouse_cli(
        "compare", "P-2012LA", "--scenario", small_file, "--scenario", weaker, "--workers", 1, *outs
    )
    assert "B: exact with weaker.toml" in done.stdout
    rows = read_csv(tmp_path / "both.csv")
    assert min(float(row["dv_difference_percent"]) for row in rows if row["dv_m_s_b"]) > -0.01
    assert any(row["dv_m_s_a"] and not row["dv_m_s_b"] for row in rows)
    assert (tmp_path / "both.png").stat().st_size > 10_000


def test_a_comparison_needs_two_sides():
    with pytest.raises(chophouse.InputError, match="two methods"):
        chophouse.compare("P-2012LA")


def test_exact_asks_collocation_about_a_lone_cell_that_the_others_leave_unsolved():
    class Lost(NoColdStarts):
        quick = False

        def second_opinion(self, cell, leads):
            return False

    leg = CUBESAT.leg_to(TARGETS["P-2012LA"])
    answer = solve_cell(Lost(), leg, tdb_jd("2030-06-05"), 710)
    assert answer.method == "radau"
    assert answer.dv_m_s == pytest.approx(
        chophouse.solve("P-2012LA", "2030-06-05", 710).dv_m_s, rel=3e-3
    )

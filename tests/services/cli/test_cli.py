import json
import subprocess
import sys

import numpy as np
import pyarrow.parquet as pq
import pytest

import chophouse
from services.cli import main
from tests.support import SHARED, benchmark_case, read_csv, shared

CELL = ["P-2012LA", "--depart", "2030-05-01", "--tof", "905"]
CELL_HEAD = [
    "target",
    "depart",
    "tof_days",
    "status",
    "dv_m_s",
    "propellant_kg",
    "vinf_km_s",
    "method",
]


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        monkeypatch.setattr(sys, "argv", ["chophouse", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code, *capsys.readouterr())

    return invoke


def modules_after(code):
    script = f"import sys\n{code}\nprint(*sys.modules, file=sys.stderr)"
    return set(
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stderr.split()
    )


def test_help_and_the_package_load_nothing_heavy():
    loaded = modules_after(
        "import chophouse, services.cli as c; c.app(['solve', '--help'], standalone_mode=False)"
    )
    assert not loaded & {"numpy", "numba", "ray", "pyarrow", "matplotlib"}


def test_one_cell_starts_no_ray():
    loaded = modules_after(
        "import chophouse; assert chophouse.solve('P-2012LA', '2030-05-01', 905).flies"
    )
    assert not loaded & {"ray", "pyarrow", "matplotlib"}


def test_every_public_name_exists():
    assert all(getattr(chophouse, name) is not None for name in chophouse.__all__)


def test_solve_prints_json_and_writes_the_flight(run, tmp_path):
    code, out, _ = run("solve", *CELL, "--json", "--trajectory", "f.csv", "--trajectory", "f.svg")
    answer, rows = json.loads(out), read_csv(tmp_path / "f.csv")
    assert (code, answer["status"], list(answer)[:8]) == (0, "ok", CELL_HEAD)
    assert (float(rows[0]["t_days"]), float(rows[-1]["t_days"])) == pytest.approx((0, 905))
    assert float(rows[-1]["mass_kg"]) == pytest.approx(26.5 - answer["propellant_kg"])
    assert "<svg" in (tmp_path / "f.svg").read_text()


def test_the_shortest_flight_is_the_edge_of_reachability(run):
    days = json.loads(run("solve", *CELL[:3], "--min-time", "--json")[1])["tof_days"]
    assert chophouse.solve("P-2012LA", "2030-05-01", days + 0.5).flies
    assert chophouse.solve("P-2012LA", "2030-05-01", days - 2).status == "unreachable"


def test_cells_are_answered_in_order(run, tmp_path):
    (tmp_path / "cells.csv").write_text(
        "target,depart,tof_days\nP-2008ST,2029-01-01,205\nP-2012LA,2030-05-01,905\n"
    )
    assert (
        run("solve", "--cells", "cells.csv", "--out", "out.csv", "--trajectories", "flights")[0]
        == 0
    )
    none, flight = read_csv(tmp_path / "out.csv")
    assert (none["status"], none["dv_m_s"], flight["status"]) == ("unreachable", "", "ok")
    assert [path.name for path in (tmp_path / "flights").iterdir()] == ["2.csv"]


def test_leg(run, tmp_path):
    (tmp_path / "leg.json").write_text(json.dumps(benchmark_case("main-belt-hop")))
    assert json.loads(run("leg", "leg.json", "--json")[1])["dv_m_s"] == pytest.approx(
        2019.66, abs=0.3
    )


def test_a_porkchop_in_every_format(run, small_file, tmp_path):
    outs = [
        part
        for suffix in ("csv", "parquet", "png", "svg", "pdf")
        for part in ("--out", f"p.{suffix}")
    ]
    assert run("porkchop", "P-2012LA", "--scenario", small_file, "--workers", 1, *outs)[0] == 0
    rows, table = read_csv(tmp_path / "p.csv"), pq.read_table(tmp_path / "p.parquet")
    assert len(rows) == 15 * 14 and list(rows[0])[:8] == CELL_HEAD
    assert [float(row["dv_m_s"]) if row["dv_m_s"] else None for row in rows] == [
        dv and float(f"{dv:.7g}") for dv in table["dv_m_s"].to_pylist()
    ]
    assert {row["status"] for row in rows} == {"ok", "over_propellant", "unreachable"}
    assert (tmp_path / "p.png").read_bytes()[1:4] == b"PNG"
    assert (tmp_path / "p.pdf").read_bytes()[:4] == b"%PDF"
    cell = next(row for row in rows if row["status"] == "ok")
    alone = chophouse.solve(
        "P-2012LA", cell["depart"], float(cell["tof_days"]), scenario=small_file
    )
    assert alone.dv_m_s == pytest.approx(float(cell["dv_m_s"]), rel=5e-4)


@pytest.mark.parametrize("days", [200, 900])
def test_a_grid_of_one_cell_can_be_drawn(small, tmp_path, days):
    one = small.changed(launch={"last": "2029-01-01"}, flight={"min_days": days, "max_days": days})
    chophouse.porkchop("P-2012LA", scenario=one, workers=1, out=tmp_path / "one.png")
    assert (tmp_path / "one.png").stat().st_size > 10_000


def test_targets_at_a_date(run, tmp_path):
    assert run("targets", "--target", "P-2008ST", "--at", "2031-01-01", "--out", "t.csv")[0] == 0
    (row,) = read_csv(tmp_path / "t.csv")
    expected = chophouse.load_catalogue()["P-2008ST"].kepler_state(np.array(2462867.5))[:3]
    assert [float(row[f"{axis}_au"]) for axis in "xyz"] == pytest.approx(expected, abs=1e-12)
    again = chophouse.load_catalogue(tmp_path / "t.csv")[0]
    assert again.kepler_state(np.array(again.epoch_jd))[:3] == pytest.approx(expected, abs=1e-12)


def test_campaigns_are_listed_and_shown(run, small_file):
    code, out, _ = run("screen", "--scenario", small_file, "--workers", 1, "--top", 0, "--out", "o")
    assert code == 0 and "report.html" in out
    assert "finished" in run("campaigns", "list")[1]
    assert (
        json.loads(run("campaigns", "show", 1, "--json")[1])["ranking"][0]["target"] == "P-2022OC3"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "Nemo", *CELL[1:]], "no target is named 'Nemo'"),
        (["solve", *CELL[:3]], "either a flight time"),
        (["solve", *CELL, "--min-time"], "either a flight time"),
        (["solve", *CELL[:4], "-5"], "must be above 0"),
        (["solve", *CELL[:4], "nan"], "must be above 0"),
        (["solve", *CELL[:2], "2130-01-01", *CELL[3:]], "outside the ephemeris"),
        (["solve", *CELL, "--method", "indirekt"], "Did you mean 'indirect'"),
        (["solve", *CELL, "--scenario", "none.toml"], "none.toml: cannot be read"),
        (["solve", "--cells", "cells.csv"], "cells.csv, line 3: tof_days is 'long'"),
        (["leg", "cells.csv"], "cells.csv, line 1: not valid JSON"),
        (["porkchop", "P-2012LA", "--out", "p.xlsx"], "must end in .csv"),
        (["porkchop", "P-2012LA", "--workers", "0"], "workers must be"),
        (["porkchop", "P-2012LA", "--workspace", "cells.csv"], "cannot be used as a workspace"),
        (["screen", "--out", "cells.csv/report"], "is a file, not a folder"),
        (["screen", "--out", "o", "--top", "-1"], "top must be"),
        (["campaigns", "resume", "7"], "there is no campaign 7"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(run, tmp_path, arguments, message):
    (tmp_path / "cells.csv").write_text(
        "target,depart,tof_days\nP-2012LA,2030-05-01,905\nP-2012LA,2030-05-01,long\n"
    )
    code, out, err = run(*arguments)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


def test_a_flight_passes_the_independent_refly(run, tmp_path):
    tool = shared("tools/refly.py")
    run("solve", "P-2008ST", "--depart", "2030-10-01", "--tof", 1105, "--trajectory", "f.csv")
    files = SHARED / "scenarios/cubesat.toml", SHARED / "data/reference_targets.csv"
    check = [sys.executable, tool, *files, "P-2008ST", "2030-10-01", tmp_path / "f.csv"]
    assert subprocess.run(check, capture_output=True, text=True, check=False).stdout.endswith(
        "flies\n"
    )

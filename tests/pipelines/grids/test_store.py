import collections
import dataclasses
import sqlite3
import threading

import numpy as np
import pyarrow.parquet as pq
import pytest

import chophouse
from astro.mission.solution import Status
from core.errors import ChophouseError, InputError
from pipelines.cells.cell import verdict
from pipelines.cells.methods import METHODS
from pipelines.grids import records, schedule
from pipelines.grids.porkchop import FIGURES
from pipelines.grids.store import TileStore
from pipelines.store.workspace import DATABASE, FORMAT_VERSION, MIGRATIONS, Workspace
from tests.pipelines.grids.rough import ROUGH, assert_identical, porkchop

OF_FORMAT_3 = ["packed", "packs", "batches"]


class StopAfter(chophouse.Progress):
    def __init__(self, jobs):
        self.jobs = jobs

    def advance(self, cells):
        self.jobs -= 1
        if self.jobs < 0:
            raise KeyboardInterrupt


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return porkchop(ROUGH, workspace=tmp_path_factory.mktemp("undisturbed"))


def test_interruptions_change_nothing(undisturbed):
    for _ in range(4):
        with pytest.raises(KeyboardInterrupt):
            porkchop(ROUGH, progress=StopAfter(1))
    assert_identical(porkchop(ROUGH), undisturbed)


def test_two_runs_can_share_a_workspace(small, tmp_path):
    results = []
    threads = [threading.Thread(target=lambda: results.append(porkchop(small))) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert_identical(*results)
    assert_identical(results[0], porkchop(small, workspace=tmp_path / "alone"))


def test_another_tank_or_name_reuses_the_work(small, monkeypatch):
    first = porkchop(small)
    monkeypatch.setattr(schedule, "run_tile", lambda _: pytest.fail("nothing should be solved"))
    renamed = chophouse.Target(**vars(first.target) | {"name": "other"})
    second = porkchop(small.changed(spacecraft={"propellant_kg": 0.8}), renamed)
    np.testing.assert_array_equal(first.dv_m_s, second.dv_m_s)
    np.testing.assert_array_equal(second.status == "ok", first.propellant_kg <= 0.8)


def test_a_part_of_a_stored_grid_is_not_solved_again(small, monkeypatch):
    whole = porkchop(small)
    monkeypatch.setattr(METHODS["indirect"], "cold", lambda *_: pytest.fail("it was in the store"))
    part = porkchop(small.changed(flight={"min_days": 900}))
    np.testing.assert_array_equal(part.dv_m_s, whole.dv_m_s[:, 10:])


def test_a_loaded_grid_has_the_verdicts_of_its_cells(workspace):
    edge = ROUGH.changed(
        spacecraft={"propellant_kg": 1.0}, flight={"min_days": 300, "step_days": 75}
    )
    chop, families = porkchop(edge), collections.defaultdict(list)
    with Workspace(workspace) as opened:
        table = TileStore(opened).all_cells(chop.grid.key)
    for index, _, answer in records.from_table(chop.grid, table):
        families[index].append(answer)
    answers = {index: verdict(each) for index, each in families.items()}
    assert len(answers) == chop.grid.size and chop.count(Status.UNREACHABLE)
    for index, answer in answers.items():
        for name in ("status", "method", "reason", *FIGURES):
            assert getattr(chop.cell(*index), name) == getattr(answer, name)
    assert chop.best.merit == min(answer.merit for answer in answers.values())
    flying = sorted((index for index in answers if answers[index].flies), reverse=True)
    assert {row: first.tof_days for row, first in chop.firsts.items()} == {
        row: chop.tofs_days[column] for row, column in flying
    }


@pytest.mark.parametrize("method", ["indirect", "surrogate"])
def test_a_porkchop_is_written_as_its_cells_are(small, tmp_path, method):
    chop = porkchop(small, method=method, out=[tmp_path / "a.csv", tmp_path / "a.parquet"])
    for name in ("b.csv", "b.parquet"):
        chophouse.write_cells(chop.cells(), tmp_path / name)
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()
    assert pq.read_table(tmp_path / "a.parquet") == pq.read_table(tmp_path / "b.parquet")


def test_other_physics_is_not_reused(small):
    weaker = porkchop(small.changed(engine={"thrust_n": 0.0012}))
    assert np.nanmean(weaker.dv_m_s - porkchop(small).dv_m_s) > 1


def test_tiles_are_stamped_parquet_with_costates(small, workspace):
    porkchop(small)
    paths = sorted(workspace.glob("grids/*/*"))
    table = pq.read_table(paths[0])
    assert len(paths) == 2
    assert table.schema.metadata[b"chophouse_format"] == str(FORMAT_VERSION).encode()
    assert all((row["outcome"] == "flight") == bool(row["costates"]) for row in table.to_pylist())


def test_a_damaged_tile_is_named(small, workspace):
    porkchop(small)
    path = next(workspace.glob("grids/*/*"))
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(ChophouseError, match=path.name):
        porkchop(small)


def test_a_newer_workspace_is_refused_untouched(workspace):
    assert len(MIGRATIONS) == FORMAT_VERSION
    with Workspace(workspace) as opened, opened.transaction() as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="has format 99"):
        Workspace(workspace)
    assert sqlite3.connect(workspace / DATABASE).execute("PRAGMA user_version").fetchone() == (99,)


def downgrade(workspace, version, tables):
    database = sqlite3.connect(workspace / DATABASE)
    for table in tables:
        database.execute(f"DROP TABLE {table}")
    database.execute(f"PRAGMA user_version = {version}")
    return database


def test_a_workspace_of_format_1_opens_whole(small, workspace):
    campaign = chophouse.screen(["P-2012LA"], scenario=small, top=0, workers=1, surrogate=False)
    database = downgrade(workspace, 1, ["solutions", *OF_FORMAT_3])
    rows, files = set(database.iterdump()), sorted(workspace.rglob("*.parquet"))
    assert database.execute("PRAGMA user_version").fetchone() == (1,)
    assert chophouse.show_campaign(campaign.id).ranking == campaign.ranking
    assert chophouse.ocp("car").status == "ok"
    assert database.execute("PRAGMA user_version").fetchone() == (FORMAT_VERSION,)
    assert rows < set(database.iterdump())
    assert sorted(workspace.rglob("*.parquet")) == files


def test_a_workspace_of_format_2_opens_whole_and_mixes_with_new_tiles(small, workspace):
    early = small.changed(launch={"last": "2029-06-01"})
    before = porkchop(early)
    campaign = chophouse.screen(["P-2012LA"], scenario=early, top=0, workers=1, surrogate=False)
    launch = ["launch_mass_kg", "declination_deg", "right_ascension_deg"]
    earth = ["closest_earth_au", "earth_pull_m_s"]
    lacking = {
        "grids/*/*": launch + earth,
        "campaigns/*/ranking*": [*launch, "final_mass_kg", "c3_km2_s2"],
    }
    for pattern, columns in lacking.items():
        for path in workspace.glob(pattern):
            table = pq.read_table(path).drop_columns(columns)
            pq.write_table(table.replace_schema_metadata({"chophouse_format": "2"}), path)
    database = downgrade(workspace, 2, OF_FORMAT_3)
    files = {path: path.read_bytes() for path in workspace.rglob("*.parquet")}

    (row,), (was,) = chophouse.show_campaign(campaign.id).ranking, campaign.ranking
    assert database.execute("PRAGMA user_version").fetchone() == (FORMAT_VERSION,)
    undirected = vars(dataclasses.replace(was, declination_deg=None, right_ascension_deg=None))
    assert vars(row) == undirected | {"final_mass_kg": pytest.approx(was.final_mass_kg)}
    assert_identical(porkchop(early), before)

    mixed, old = porkchop(small), len(before.departures_jd)
    flies = np.isfinite(mixed.dv_m_s)
    np.testing.assert_allclose(mixed.dv_m_s[:old], before.dv_m_s, rtol=1e-6)
    assert flies[:old].any() and flies[old:].any()
    assert np.all(mixed.figures["launch_mass_kg"][flies] == 26.5)
    assert all(np.isnan(mixed.figures[name][:old]).all() for name in ("declination_deg", *earth))
    assert np.isfinite(mixed.figures["declination_deg"][old:][flies[old:]]).all()
    assert all(path.read_bytes() == content for path, content in files.items())

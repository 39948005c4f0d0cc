"""The registry as MLflow's own functions see it: moved, copied, or with its server down."""

import dataclasses
import shutil
import socket
import tarfile

import numpy as np
import pandas as pd
import pytest

import chophouse
from surrogate import flavor, local_store
from surrogate import registry as models
from surrogate.network import bundled
from tests.support import shared

CELL = "P-2012LA", "2030-05-01", 905.0


@pytest.fixture(autouse=True)
def _no_server(monkeypatch):
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    monkeypatch.setenv("MLFLOW_ALLOW_PICKLE_DESERIALIZATION", "false")
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setattr(models, "_retry_at", {})


@pytest.fixture
def load(monkeypatch):
    def from_store(workspace, name, **options):
        import mlflow.pyfunc

        with monkeypatch.context() as patch:
            patch.setenv("MLFLOW_TRACKING_URI", store_uri(workspace))
            return mlflow.pyfunc.load_model(f"models:/chophouse-{name}", **options)

    return from_store


def store_uri(workspace):
    return local_store.database_uri(local_store.database_in(workspace))


def add_version(workspace, task="mission"):
    """A version whose answers differ from the bundled one's."""
    first, store = bundled(task), models.Registry(workspace, task)
    weights = first.weights | {"shift": first.weights["shift"] + 0.02}
    with store.run({}) as run:
        return store.register(run, dataclasses.replace(first, weights=weights))


def cells(*rows):
    return pd.DataFrame(rows, columns=["target", "depart", "tof_days"])


def predicted(workspace, cell=CELL, **options):
    return chophouse.solve(*cell, method="surrogate", workspace=workspace, **options)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original") / "first place"
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        add_version(folder)
    return folder


def test_a_moved_workspace_keeps_its_models(original, tmp_path, load, small_file):
    before = shutil.copytree(original, tmp_path / "before")
    first = predicted(before)
    moved = before.rename(tmp_path / "my work é #1 100%?")
    for copy in moved.glob("models/*.safetensors"):
        copy.unlink()

    assert [each.champion for each in chophouse.list_models(workspace=moved)] == [True, False]
    assert chophouse.promote_model(2, workspace=moved).name == predicted(moved).model
    assert predicted(moved).dv_m_s != first.dv_m_s
    model = load(moved, "mission@champion")
    rows = [CELL, ("P-2008ST", "2029-03-01", 150.0), ("P-2022OC3", "2030-01-01", 800.0)]
    for count in (0, 1, 3):
        said = model.predict(cells(*rows)[:count])
        ours = [predicted(moved, row) for row in rows[:count]]
        assert list(said) == model.metadata.get_output_schema().input_names()
        assert list(said.status) == [each.status.value for each in ours]
        np.testing.assert_array_equal(said.dv_m_s, np.array([x.dv_m_s for x in ours], float))
    assert set(said.status) > {"unreachable"}
    own = load(moved, "mission@champion", model_config={"scenario": str(small_file)})
    assert own.predict(cells(CELL)).dv_m_s[0] == predicted(moved, scenario=small_file).dv_m_s

    assert chophouse.rollback_model(workspace=moved).version == 1
    assert predicted(moved).dv_m_s == first.dv_m_s
    assert load(moved, "mission@champion").predict(cells(CELL)).dv_m_s[0] == first.dv_m_s
    assert {path.name for path in tmp_path.iterdir()} == {moved.name, small_file.name}


def test_a_copy_leaves_its_original_alone(original, tmp_path):
    predicted(original)
    untouched, copy = contents(original), shutil.copytree(original, tmp_path / "a copy")
    predicted(copy)
    import mlflow

    client = mlflow.MlflowClient(store_uri(copy), store_uri(copy))
    assert client.get_model_version_download_uri("chophouse-mission", "2").startswith(copy.as_uri())
    add_version(copy)
    assert len(list(copy.rglob("MLmodel"))) == 3
    assert contents(original) == untouched
    assert list(original.parent.iterdir()) == [original]


def test_the_released_workspaces_versions_load(tmp_path, load):
    with tarfile.open(shared("releases/28edb22/workspace.tar.xz")) as archive:
        archive.extractall(tmp_path / "old one", filter="data")
    stored = tmp_path / "old one/workspace"
    assert [each.champion for each in chophouse.list_models(workspace=stored)] == [False, True]
    for name in ("mission@champion", "mission/1"):
        assert load(stored, name).predict(cells(CELL)).dv_m_s[0] == predicted(stored).dv_m_s
        chophouse.promote_model(1, workspace=stored)


def test_the_leg_models_load(original, tmp_path, load):
    folder = shutil.copytree(original, tmp_path / "legs")
    start, end = [1.496e8, 0, 0, 0, 29.78, 0], [-1.55e8, 1e7, 0, -1.9, -29.1, 0]
    rows = pd.DataFrame(
        [[*start, *end, 185, 1000, thrust, 3000] for thrust in (0.02, 0.3)],
        columns=list(flavor.INPUTS["leg-dv"]),
        dtype=float,
    )
    for task in ("leg-dv", "leg-time"):
        chophouse.promote_model(add_version(folder, task).version, model=task, workspace=folder)
        ours = chophouse.predict_legs(
            start, end, 185, mass_kg=1000, thrust_n=[0.02, 0.3], isp_s=3000, workspace=folder
        )
        said = load(folder, f"{task}@champion").predict(rows)
        for name in flavor.OUTPUTS[task]:
            np.testing.assert_array_equal(said[name], getattr(ours, name))


@pytest.mark.parametrize("hung", [False, True])
def test_work_goes_on_while_the_server_is_down(monkeypatch, small, hung):
    monkeypatch.setattr("surrogate.tracking_server._PATIENCE_S", 0.1)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if hung:
            port.listen()
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port.getsockname()[1]}")
        with pytest.warns(UserWarning, match="MLFLOW_TRACKING_URI cannot be asked") as warned:
            assert chophouse.solve(*CELL).status.value == "ok"
            assert predicted(None).model == bundled("mission").name
            chophouse.screen(["P-2012LA"], scenario=small, top=0, workers=1)
    assert chophouse.show_campaign().state == "finished"
    assert sum("MLFLOW" in str(each.message) for each in warned) == 1


def test_the_champion_last_seen_on_a_server_serves_without_it(original, tmp_path, monkeypatch):
    remote = shutil.copytree(original, tmp_path / "remote")
    chophouse.list_models(workspace=remote)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", store_uri(remote))
    name = chophouse.promote_model(2).name
    monkeypatch.setattr(models, "is_down", lambda _: True)
    with pytest.warns(UserWarning, match=f"using {name}"):
        assert predicted(None).model == name

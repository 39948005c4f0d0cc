import pytest
from hypothesis import settings

import chophouse
from astro.mission.scenario import load_scenario
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress
from tests.support import SMALL_TOML

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SLOW_FOLDERS = ("tests/services/server/", "tests/pipelines/runtime/", "tests/pipelines/learning/")


def pytest_collection_modifyitems(items):
    """Slow files go first, so that neither core idles through a long last one."""
    items.sort(key=lambda item: not item.nodeid.startswith(SLOW_FOLDERS))


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    ensure_compiled(Progress())


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.setenv("CHOPHOUSE_WORKSPACE", str(tmp_path / "workspace"))
    return tmp_path / "workspace"


@pytest.fixture
def small_file(tmp_path):
    path = tmp_path / "small.toml"
    path.write_text(SMALL_TOML)
    return path


@pytest.fixture
def small(small_file):
    """A scenario of 15 x 14 cells: two tiles."""
    return load_scenario(small_file)


@pytest.fixture
def registry(workspace, monkeypatch):
    """The workspace's own MLflow store, set up."""
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    chophouse.list_models()
    return workspace / "mlflow"

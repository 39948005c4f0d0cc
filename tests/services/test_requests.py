"""The command line, the API, the server and the store mean the same by a request."""

import inspect
import json
import subprocess
import sys

import pydantic
import pytest
from typer.testing import CliRunner

import chophouse
from core.errors import ConflictError
from pipelines.cells.methods import METHODS
from pipelines.cells.names import SOLVERS
from pipelines.learning.tasks import TASKS
from pipelines.screening.request import ScreeningRequest
from pipelines.store.jobs import JobStore, State
from pipelines.store.workspace import Workspace
from services.cli import app
from services.server.bodies import CampaignRequest
from surrogate.names import MODELS

# What version 0.1 stored for POST /api/campaigns with an empty body.
RELEASED = {
    **{"scenario": {}, "catalogue_id": None, "catalogue": None, "targets": [], "top": 5},
    **{"min_h": None, "max_h": None, "most_accessible": None, "method": "exact"},
    **{"surrogate": True, "exact_porkchops": False},
}


def test_screen_has_a_keyword_for_each_option():
    keywords = inspect.signature(chophouse.screen).parameters
    for option, _ in ScreeningRequest.options():
        keyword = keywords[option.name]
        assert (keyword.annotation, keyword.default) == (option.type, option.default)


def test_the_flags_reach_the_api(monkeypatch):
    asked = []

    def screen(**keywords):
        asked.append(ScreeningRequest.among(keywords))
        raise SystemExit(0)

    monkeypatch.setattr("services.api.campaigns.screen", screen)
    flags = "--target a --target b --min-h 20 --max-h 25 --most-accessible 3 --top 2 --method scp7"
    for given in ("", f"{flags} --no-surrogate --exact-porkchops --rank-by time"):
        CliRunner().invoke(app, ["screen", "--out", "o", *given.split()])
    changed = ScreeningRequest(["a", "b"], 20, 25, 3, 2, "scp7", False, True, "time")
    assert asked == [ScreeningRequest(), changed]


@pytest.mark.parametrize(
    "fault", [{"top": -1}, {"most_accessible": 0}, {"method": "chain"}, {"rank_by": "size"}]
)
def test_the_api_and_the_server_refuse_alike(fault):
    with pytest.raises(chophouse.InputError):
        chophouse.screen(**fault)
    with pytest.raises(pydantic.ValidationError, match=next(iter(fault))):
        CampaignRequest(**fault)


@pytest.mark.parametrize("large", [{"top": 51}, {"targets": ["a"] * 1001}])
def test_the_server_has_tighter_limits(large):
    ScreeningRequest(**large)
    with pytest.raises(pydantic.ValidationError, match=next(iter(large))):
        CampaignRequest(**large)


def test_a_released_idempotency_key_outlasts_a_new_option():
    defaults = CampaignRequest().model_dump() | {"later": 1}
    with Workspace() as opened:
        jobs = JobStore(opened)
        first, _ = jobs.submit("campaign", RELEASED, "key", lambda: None)
        assert jobs.submit("campaign", defaults, "key", lambda: None, defaults) == (first, False)
        with pytest.raises(ConflictError):
            jobs.submit("campaign", defaults | {"later": 2}, "key", lambda: None, defaults)
    assert first.state is State.QUEUED
    shown = str(first.state), repr(first.state), json.dumps(first.state)
    assert shown == ("queued", "'queued'", '"queued"')


def test_the_names_on_offer_are_those_that_exist():
    assert (tuple(METHODS), tuple(TASKS)) == (SOLVERS, MODELS)


def test_the_help_loads_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "chophouse", "screen", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "scp7" in done.stdout and "typer" in loaded
    assert not loaded & {"numpy", "numba", "pyarrow"}

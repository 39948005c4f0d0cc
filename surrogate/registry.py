"""Runs and model versions in MLflow: in the workspace, or on the server that the environment names.

Importing MLflow takes seconds, so `champion` gets by without it for as long as nothing has changed.
"""

import contextlib
import dataclasses
import functools
import hashlib
import json
import logging
import os
import re
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, cast

from filelock import FileLock

from core.errors import ChophouseError, InputError
from core.files import replacing
from surrogate import flavor, local_store
from surrogate.local_store import EXPERIMENT, database_in, database_uri
from surrogate.network import Network, bundled
from surrogate.promotion import Contest
from surrogate.tracking_server import is_down, server_uri

ALIAS = "champion"
_QUIET = {"MLFLOW_DISABLE_TELEMETRY": "true", "DO_NOT_TRACK": "true"}
_DEFAULTS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
}
# A server that failed is left alone for this long, so that a loop of solves waits for it once.
_RETRY_AFTER_S = 60.0
_retry_at: dict[str, float] = {}
_pinned: ContextVar[Network | None] = ContextVar("pinned", default=None)
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class ModelVersion:
    """A registered version of a model.

    Attributes:
        model: Which model it is a version of.
        version: Its number. The bundled one is 1.
        champion: Whether it is the one that serves.
        name: The name that its predictions carry.
        created: When it was registered, in UTC.
        scores: Its held-out errors on each set that it was tested on, the chief one first.
            Versions are tested on different rows, so compare these only with `rival_scores`.
        rival: The name of the champion that it met, if it met one.
        rival_scores: That champion's errors on the very same rows.
        verdict: Why it won or lost, in a sentence.

    Example:
        >>> import chophouse
        >>> bundled = chophouse.list_models()[0]
        >>> bundled.model, bundled.version
        ('mission', 1)
    """

    model: str
    version: int
    champion: bool
    name: str
    created: str
    scores: dict[str, Any]
    rival: str = ""
    rival_scores: dict[str, Any] = dataclasses.field(default_factory=dict)
    verdict: str = ""


@dataclass(frozen=True)
class Trained:
    """A new model version, with its held-out scores beside those of the champion that it met.

    Attributes:
        name: The name that its predictions carry.
        version: Its number in the registry.
        promoted: Whether it won, and now serves.
        scores: Its errors on each held-out set.
        champion: The name of the champion that it met.
        champion_scores: That champion's errors on the same sets.
        verdict: Why it won or lost, in a sentence.

    Example:
        >>> import chophouse
        >>> trained = chophouse.train(steps=100, shards=1)  # doctest: +SKIP
        >>> serving = trained.name if trained.promoted else trained.champion  # doctest: +SKIP
    """

    name: str
    version: int
    promoted: bool
    scores: dict[str, Any]
    champion: str
    champion_scores: dict[str, Any]
    verdict: str = ""


def _explained(method: Function) -> Function:
    @functools.wraps(method)
    def call(*arguments: Any, **options: Any) -> Any:
        try:
            return method(*arguments, **options)
        except Exception as error:
            if not type(error).__module__.startswith(
                ("mlflow", "sqlalchemy", "sqlite3")
            ) and not isinstance(error, OSError):
                raise
            raise ChophouseError(f"MLflow: {re.sub('//[^/ ]*@', '//', str(error))[:400]}") from None

    return cast(Function, call)


class Registry:
    """One kind of model's versions. The bundled model is the first."""

    @_explained
    def __init__(self, workspace: Path, task: str) -> None:
        os.environ.update(_DEFAULTS | dict(os.environ) | _QUIET)
        from mlflow import MlflowClient

        logging.getLogger("alembic").setLevel(logging.ERROR)
        self._folder, self._task, self._name = workspace / "models", task, f"chophouse-{task}"
        self._folder.mkdir(parents=True, exist_ok=True)
        self._lock, database = FileLock(self._folder / "lock"), database_in(workspace)
        self._server = server = server_uri()
        with self._lock:
            if not server:
                if not database.exists():
                    # A store whose set-up was cut short cannot be opened, so it is set up aside.
                    with replacing(database) as scratch:
                        MlflowClient(database_uri(scratch)).search_experiments()
                local_store.relocate(database)
            uri = server or database_uri(database)
            self._client = client = MlflowClient(uri, uri)
            known = client.get_experiment_by_name(EXPERIMENT)
            files = None if server else local_store.artifacts_uri(database)
            self._experiment = (
                known.experiment_id if known else client.create_experiment(EXPERIMENT, files)
            )
            if not client.search_registered_models(f"name = '{self._name}'"):
                client.create_registered_model(self._name)
            if ALIAS not in self._model().aliases:
                with self.run({"source": "bundled"}) as run:
                    client.set_registered_model_alias(
                        self._name, ALIAS, str(self.register(run, bundled(task)).version)
                    )
            for each in client.search_model_versions(f"name = '{self._name}'"):
                if "digest" in each.tags and "loader" not in each.tags:
                    # A store that may only be read, or a damaged version, must not stop the rest.
                    with contextlib.suppress(ChophouseError):
                        self._make_loadable(each)

    @_explained
    def _make_loadable(self, entry: Any) -> None:
        """Add MLflow's description to a version that was stored as bare weights."""
        with tempfile.TemporaryDirectory() as scratch:
            flavor.save_model(self._fetch(entry), Path(scratch))
            self._client.log_artifacts(entry.run_id, scratch, "model")
        self._client.set_model_version_tag(self._name, entry.version, "loader", flavor.LOADER)

    def _model(self) -> Any:
        return self._client.get_registered_model(self._name)

    @contextlib.contextmanager
    def run(self, parameters: Mapping[str, Any]) -> Iterator[str]:
        """A tracked run. Yield its id."""
        run, status = self._begin(), "FAILED"
        try:
            self.note(run, parameters)
            yield run
            status = "FINISHED"
        finally:
            _explained(self._client.set_terminated)(run, status)

    @_explained
    def _begin(self) -> str:
        return str(self._client.create_run(self._experiment, run_name=self._task).info.run_id)

    @_explained
    def note(self, run: str, parameters: Mapping[str, Any]) -> None:
        """Record some parameters."""
        for key, value in parameters.items():
            self._client.log_param(run, key, value)

    @_explained
    def log(self, run: str, metrics: Mapping[str, float], step: int = 0) -> None:
        """Record some figures."""
        for key, value in metrics.items():
            self._client.log_metric(run, key, value, step=step)

    @_explained
    def register(self, run: str, network: Network, figure: Any = None) -> Network:
        """Store a model, with its card and its error plot, as a new version."""
        with tempfile.TemporaryDirectory() as scratch:
            flavor.save_model(network, Path(scratch))
            (Path(scratch) / "card.json").write_text(json.dumps(network.card, indent=2))
            if figure is not None:
                figure.savefig(Path(scratch) / "errors.png")
            self._client.log_artifacts(run, scratch, "model")
        network.save(self._folder / f"{network.digest}.safetensors")
        contest = Contest.of(network.card)
        tags = {
            "digest": network.digest,
            "loader": flavor.LOADER,
            "scores": json.dumps(contest.scores),
            "contest": json.dumps(contest._asdict()),
            "token": network.card.get("token", ""),
        }
        source = f"{self._client.get_run(run).info.artifact_uri}/model"
        return dataclasses.replace(
            network,
            version=int(self._client.create_model_version(self._name, source, run, tags).version),
        )

    @_explained
    def versions(self) -> list[ModelVersion]:
        """Oldest first."""
        best = int(self._model().aliases[ALIAS])
        found = [
            ModelVersion(
                self._task,
                int(each.version),
                int(each.version) == best,
                f"{self._task}-v{each.version}-{each.tags.get('digest')}",
                time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(each.creation_timestamp / 1e3)),
                *self._contest(each),
            )
            for each in self._client.search_model_versions(f"name = '{self._name}'")
        ]
        return sorted(found, key=lambda each: each.version)

    def _contest(self, entry: Any) -> tuple[dict[str, Any], str, dict[str, Any], str]:
        """A version's scores, its rival, the rival's scores and the verdict."""
        try:
            tag = entry.tags.get("contest")
            card = {"contest": json.loads(tag)} if tag else _explained(self._fetch)(entry).card
        except ChophouseError:
            return json.loads(entry.tags.get("scores", "{}")), "", {}, "Its card cannot be read."
        met = Contest.of(card)
        if int(entry.version) == 1:
            return met.scores, "", {}, "It is the bundled model, and met no champion."
        return met.scores, met.rival, met.rival_scores, met.verdict

    @_explained
    def made_by(self, token: str) -> Network | None:
        """The version that an earlier run of the same job registered, if it got that far."""
        found = [
            each
            for each in self._client.search_model_versions(f"name = '{self._name}'")
            if each.tags.get("token") == token
        ]
        return self.load(int(found[0].version)) if found else None

    @_explained
    def load(self, version: int | None = None) -> Network:
        """A version; by default the champion."""
        entry = self._client.get_model_version(
            self._name, str(version or self._model().aliases[ALIAS])
        )
        network = self._fetch(entry)
        if self._server and not version:
            _write_note(_note(self._folder, self._task, self._server), network)
        return network

    def _fetch(self, entry: Any) -> Network:
        path = self._folder / f"{re.sub('[^0-9a-f]', '', entry.tags.get('digest', ''))}.safetensors"
        if not path.exists():
            with tempfile.TemporaryDirectory() as scratch:
                fetched = Network.load(
                    Path(
                        self._client.download_artifacts(
                            entry.run_id, f"model/{flavor.WEIGHTS}", scratch
                        )
                    )
                )
            fetched.save(path := self._folder / f"{fetched.digest}.safetensors")
        return _loaded(path, int(entry.version))

    @_explained
    def promote(self, version: int) -> None:
        """Make a version the champion."""
        with self._lock:
            known = [each.version for each in self.versions()]
            if version not in known:
                raise InputError(
                    f"the {self._task} model has no version {version}; it has "
                    f"{', '.join(map(str, known))}"
                )
            if version != (before := int(self._model().aliases[ALIAS])):
                self._crown(version, [*self._former(), before][-100:])

    @_explained
    def rollback(self) -> None:
        """Give the title back to the champion before this one."""
        with self._lock:
            if not (former := self._former()):
                raise InputError(f"the {self._task} model has no earlier champion to go back to")
            self._crown(former[-1], former[:-1])

    def _former(self) -> list[int]:
        return json.loads(self._model().tags.get("former_champions", "[]"))

    def _crown(self, version: int, former: list[int]) -> None:
        network = self.load(version)  # a model that cannot be read must not become the champion
        self._client.set_registered_model_tag(self._name, "former_champions", json.dumps(former))
        self._client.set_registered_model_alias(self._name, ALIAS, str(version))
        if self._server:
            _write_note(_note(self._folder, self._task, self._server), network)


@functools.lru_cache(maxsize=8)
def _loaded(path: Path, version: int) -> Network:
    return Network.load(path, version)


def _note(folder: Path, task: str, server: str | None = None) -> Path:
    """The file that names a store's champion, as last seen."""
    store = f"-{hashlib.sha256(server.encode()).hexdigest()[:12]}" if server else ""
    return folder / f"{task}{store}.json"


def _write_note(note: Path, network: Network, **facts: str) -> None:
    with contextlib.suppress(ChophouseError), replacing(note) as scratch:
        scratch.write_text(
            json.dumps({"digest": network.digest, "version": network.version, **facts})
        )


def _noted(note: Path, **facts: str) -> Network | None:
    """The note's model, if the facts are still as they were."""
    with contextlib.suppress(OSError, ValueError, KeyError, ChophouseError):
        noted = json.loads(note.read_text())
        if all(noted[key] == value for key, value in facts.items()):
            return _loaded(note.with_name(f"{noted['digest']}.safetensors"), noted["version"])
    return None


@contextlib.contextmanager
def serving(network: Network) -> Iterator[None]:
    """Within the block, this network and the other bundled ones serve, and no store is read."""
    token = _pinned.set(network)
    try:
        yield
    finally:
        _pinned.reset(token)


def champion(workspace: Path, task: str) -> Network:
    """The model that serves now."""
    if pinned := _pinned.get():
        return pinned if pinned.card["task"] == task else bundled(task)
    if server := server_uri():
        return _servers_champion(workspace, task, server)
    if not (database := database_in(workspace)).exists():
        return bundled(task)
    note, place = _note(workspace / "models", task), local_store.artifacts_uri(database)
    if network := _noted(note, changes=local_store.changes(database), place=place):
        return network
    try:
        registry = Registry(workspace, task)
    except ChophouseError:
        # A copy that may only be read cannot be told where it is, but its champion is known.
        if network := _noted(note, changes=local_store.changes(database)):
            return network
        raise
    changes = local_store.changes(database)
    _write_note(note, network := registry.load(), changes=changes, place=place)
    return network


def _servers_champion(workspace: Path, task: str, server: str) -> Network:
    """While the server fails, the champion last seen on it serves, or else the bundled model."""
    fault = None
    if time.monotonic() >= _retry_at.get(server, 0.0):
        try:
            if not is_down(server):
                return Registry(workspace, task).load()
            fault = "it does not answer"
        except (ChophouseError, ImportError) as error:  # a database's driver may be missing
            fault = " ".join(str(error).split())
        _retry_at[server] = time.monotonic() + _RETRY_AFTER_S
    network = _noted(_note(workspace / "models", task, server)) or bundled(task)
    if fault:
        warnings.warn(
            f"using {network.name}, since MLFLOW_TRACKING_URI cannot be asked: {fault}",
            stacklevel=3,
        )
    return network

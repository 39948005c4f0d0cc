"""The API for training models and for their registry."""

from pathlib import Path

from core.errors import InputError
from core.text import PathLike
from pipelines.learning.tasks import task_named
from pipelines.runtime.progress import Progress
from pipelines.runtime.workers import Workers
from pipelines.store.workspace import Workspace
from services.api.client import Client
from surrogate.registry import ModelVersion, Registry, Trained

SHAPES, MAX_STEPS, MAX_SHARDS = ("residual", "plain"), 10_000_000, 20_000


def train(
    *,
    model: str = "mission",
    fresh: bool = False,
    steps: int | None = None,
    shards: int | None = None,
    shape: str = "residual",
    seed: int = 0,
    out: PathLike | None = None,
    workspace: PathLike | None = None,
    workers: int | None = None,
    ray: str | None = None,
    progress: Progress | None = None,
    server: str | None = None,
) -> Trained:
    """Fine-tune the champion on stored campaigns and new solves, or with `fresh` start anew.

    The new version becomes the champion only if it wins on held-out targets. `out` gets a copy.
    """
    task = task_named(model)
    for name, value, low, high in (
        ("steps", steps, 1, MAX_STEPS),
        ("shards", shards, 1, MAX_SHARDS),
        ("seed", seed, 0, 2**31),
    ):
        if value is not None and not low <= value <= high:
            raise InputError(f"{name} must be from {low} to {high:,}, not {value}")
    if shape not in SHAPES or (shape != SHAPES[0] and not fresh):
        raise InputError(
            f"the shape is one of {', '.join(SHAPES)}, and only a fresh training can choose it"
        )
    if server:
        if out is not None or seed or shape != SHAPES[0]:
            raise InputError("a training on a server takes no --out, --seed or --shape")
        return Trained(
            **Client(server, progress).train(
                {"model": model, "fresh": fresh, "steps": steps, "shards": shards}
            )
        )
    from pipelines.learning.retrain import retrain

    with Workers(workers, ray, progress or Progress()) as pool, Workspace(workspace) as opened:
        trained = retrain(opened, pool, task, fresh, steps, shards, shape, seed)
    if out is not None:
        _registry(model, workspace).load(trained.version).save(Path(out))
    return trained


def _registry(model: str, workspace: PathLike | None) -> Registry:
    task = task_named(model)
    with Workspace(workspace) as opened:
        return Registry(opened.folder, task.name)


def list_models(
    *, model: str = "mission", workspace: PathLike | None = None, server: str | None = None
) -> list[ModelVersion]:
    """A model's versions, oldest first. The first is the bundled one."""
    if server:
        return [
            ModelVersion(**each)
            for each in Client(server).ask(f"models?model={task_named(model).name}")
        ]
    return _registry(model, workspace).versions()


def promote_model(
    version: int,
    *,
    model: str = "mission",
    workspace: PathLike | None = None,
    server: str | None = None,
) -> ModelVersion:
    """Make a version the champion, whatever its scores."""
    if server:
        return ModelVersion(
            **Client(server).ask("models/promote", {"model": model, "version": version})
        )
    (registry := _registry(model, workspace)).promote(version)
    return next(each for each in registry.versions() if each.champion)


def rollback_model(
    *, model: str = "mission", workspace: PathLike | None = None, server: str | None = None
) -> ModelVersion:
    """Go back to the champion before this one, and return it."""
    if server:
        return ModelVersion(**Client(server).ask("models/rollback", {"model": model}))
    (registry := _registry(model, workspace)).rollback()
    return next(each for each in registry.versions() if each.champion)

"""The API for training models and for their registry."""

from pathlib import Path

from core.errors import InputError
from core.text import PathLike
from pipelines.learning.tasks import adaptable_leg, task_named
from pipelines.runtime.progress import Progress
from pipelines.runtime.workers import Workers
from pipelines.store.workspace import Workspace
from services.api.client import Client
from services.api.inputs import ScenarioLike, as_scenario
from surrogate.names import DEFAULT_MODEL, DEFAULT_SHAPE, SHAPES
from surrogate.registry import ModelVersion, Registry, Trained

# Far above any useful training: they only catch a mistyped number.
MAX_STEPS, MAX_SHARDS = 10_000_000, 20_000


def train(
    *,
    scenario: ScenarioLike = None,
    model: str = DEFAULT_MODEL,
    fresh: bool = False,
    steps: int | None = None,
    shards: int | None = None,
    shape: str = DEFAULT_SHAPE,
    seed: int = 0,
    out: PathLike | None = None,
    workspace: PathLike | None = None,
    workers: int | None = None,
    ray: str | None = None,
    progress: Progress | None = None,
    server: str | None = None,
) -> Trained:
    """Adapt the champion to a spacecraft, on new solves and stored campaigns, or train anew.

    The new version becomes the champion only if it wins a paired test on held-out targets.

    Args:
        scenario: The scenario to adapt the mission model to, or its file. Default: the spacecraft
            that the workspace last solved a grid for, or else the bundled CubeSat.
        model: Which model: `mission`, `leg-dv` or `leg-time`.
        fresh: Start from nothing, not from the champion.
        steps: Steps of the optimiser. The default depends on the model and on `fresh`.
        shards: Shards of new solves for each network. The default depends on the same.
        shape: With `fresh`, the network's shape: `residual` or `plain`.
        seed: The random seed.
        out: A file that also gets the model.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        workers: The number of worker processes. Default: one a core. 1 runs in this process.
        ray: The address of a Ray cluster to use, or `local` for the embedded Ray.
        progress: Is told how the work advances.
        server: The URL of a server to do it on. Its token is $CHOPHOUSE_TOKEN.

    Returns:
        The new version, with its scores beside the champion's, and why it won or lost.

    Example:
        >>> import chophouse
        >>> trained = chophouse.train(steps=100, shards=1)  # doctest: +SKIP
    """
    task = task_named(model)
    for name, value, low, high in (
        ("steps", steps, 1, MAX_STEPS),
        ("shards", shards, 1, MAX_SHARDS),
        ("seed", seed, 0, 2**31),
    ):
        if value is not None and not low <= value <= high:
            raise InputError(f"{name} must be from {low} to {high:,}, not {value}")
    if shape not in SHAPES or (shape != DEFAULT_SHAPE and not fresh):
        raise InputError(
            f"the shape is one of {', '.join(SHAPES)}, and only a fresh training can choose it"
        )
    if chosen := None if scenario is None else as_scenario(scenario):
        adaptable_leg(chosen, model, fresh)
    if server:
        if out is not None or seed or shape != DEFAULT_SHAPE:
            raise InputError("a training on a server takes no --out, --seed or --shape")
        asked = {"model": model, "fresh": fresh, "steps": steps, "shards": shards}
        given = {"scenario": chosen.model_dump()} if chosen else {}
        return Trained(**Client(server, progress).train(asked | given))
    from pipelines.learning.retrain import retrain

    with Workers(workers, ray, progress or Progress()) as pool, Workspace(workspace) as opened:
        trained = retrain(opened, pool, task, fresh, steps, shards, shape, seed, scenario=chosen)
    if out is not None:
        _registry(model, workspace).load(trained.version).save(Path(out))
    return trained


def _registry(model: str, workspace: PathLike | None) -> Registry:
    task = task_named(model)
    with Workspace(workspace) as opened:
        return Registry(opened.folder, task.name)


def list_models(
    *, model: str = DEFAULT_MODEL, workspace: PathLike | None = None, server: str | None = None
) -> list[ModelVersion]:
    """List a model's versions.

    Args:
        model: Which model: `mission`, `leg-dv` or `leg-time`.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        server: The URL of a server to do it on. Its token is $CHOPHOUSE_TOKEN.

    Returns:
        The versions, oldest first. The first is the bundled one.

    Example:
        >>> import chophouse
        >>> [(each.version, each.champion) for each in chophouse.list_models()]
        [(1, True)]
    """
    if server:
        return [
            ModelVersion(**each)
            for each in Client(server).ask(f"models?model={task_named(model).name}")
        ]
    return _registry(model, workspace).versions()


def promote_model(
    version: int,
    *,
    model: str = DEFAULT_MODEL,
    workspace: PathLike | None = None,
    server: str | None = None,
) -> ModelVersion:
    """Make a version the champion, whatever its scores.

    Args:
        version: Its number, from `list_models`.
        model: Which model: `mission`, `leg-dv` or `leg-time`.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        server: The URL of a server to do it on. Its token is $CHOPHOUSE_TOKEN.

    Returns:
        The new champion.

    Example:
        >>> import chophouse
        >>> chophouse.promote_model(1).champion
        True
    """
    if server:
        return ModelVersion(
            **Client(server).ask("models/promote", {"model": model, "version": version})
        )
    (registry := _registry(model, workspace)).promote(version)
    return next(each for each in registry.versions() if each.champion)


def rollback_model(
    *, model: str = DEFAULT_MODEL, workspace: PathLike | None = None, server: str | None = None
) -> ModelVersion:
    """Go back to the champion before this one.

    Args:
        model: Which model: `mission`, `leg-dv` or `leg-time`.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        server: The URL of a server to do it on. Its token is $CHOPHOUSE_TOKEN.

    Returns:
        The version that now serves.

    Example:
        >>> import chophouse
        >>> trained = chophouse.train(steps=100, shards=1)  # doctest: +SKIP
        >>> if trained.promoted:  # doctest: +SKIP
        ...     earlier = chophouse.rollback_model()
    """
    if server:
        return ModelVersion(**Client(server).ask("models/rollback", {"model": model}))
    (registry := _registry(model, workspace)).rollback()
    return next(each for each in registry.versions() if each.champion)

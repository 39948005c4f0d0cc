"""The retraining loop: gather data, train, judge against the champion, and record it all."""

import dataclasses
import hashlib

import numpy as np
from filelock import FileLock, Timeout
from matplotlib.figure import Figure

from core.arrays import Floats
from core.errors import InputError
from pipelines.learning.curricula import CURRICULA
from pipelines.runtime.workers import Workers
from pipelines.store.workspace import Workspace
from surrogate import fitting
from surrogate.network import Network
from surrogate.registry import Registry, Trained
from surrogate.tasks import Task
from surrogate.training import Settings

# Fine-tuning is short and gentle: more would fit new rows better, and forget more of the old.
_TUNING_STEPS, _TUNING_RATE, _TUNING_SHARDS = 1000, 1e-3, 8
_LOCK_WAIT_S = 3  # lets a training that is just ending finish, without queueing behind a long one


def retrain(
    workspace: Workspace,
    workers: Workers,
    task: Task,
    fresh: bool,
    steps: int | None,
    shards: int | None,
    shape: str,
    seed: int,
    token: str = "",
) -> Trained:
    """Train a new version. The champion's alias moves last, and only if the new one wins.

    A second run with the same `token` finishes the first one's work, and adds no second version.
    """
    try:
        (lock := FileLock(workspace.folder / "locks" / "training")).acquire(timeout=_LOCK_WAIT_S)
    except Timeout:
        raise InputError(f"{workspace.folder}: another training is under way") from None
    try:
        registry, curriculum = Registry(workspace.folder, task.name), CURRICULA[task.name]
        if token and (network := registry.made_by(token)):
            return _conclude(registry, network)
        champion = registry.load()
        shards = shards or (curriculum.shards if fresh else _TUNING_SHARDS)
        sets = curriculum.gather(workspace, workers, shards, champion)
        usual = (
            Settings(curriculum.steps, shape=shape)
            if fresh
            else Settings(_TUNING_STEPS, rate=_TUNING_RATE, shape=champion.card["shape"])
        )
        settings = dataclasses.replace(usual, steps=steps or usual.steps, seed=seed)
        return _train(registry, workers, task, sets, settings, champion, fresh, token)
    finally:
        lock.release()


def _train(
    registry: Registry,
    workers: Workers,
    task: Task,
    sets: dict[str, Floats],
    settings: Settings,
    champion: Network,
    fresh: bool,
    token: str,
) -> Trained:
    dataset = hashlib.sha256(b"".join(rows.tobytes() for rows in sets.values())).hexdigest()[:12]
    parameters = {
        **dataclasses.asdict(settings),
        "dataset": dataset,
        "parent": None if fresh else champion.name,
    }
    with registry.run(
        parameters | {f"rows.{name}": len(rows) for name, rows in sets.items()}
    ) as run:
        reached = [0]

        def report(step: int, loss: float) -> None:
            registry.log(run, {"loss": loss}, step)
            workers.progress.advance(step - reached[0])
            reached[0] = step

        workers.progress.stage("training steps", settings.steps)
        network = fitting.trained(task, sets, settings, None if fresh else champion, report)
        ours, theirs = network.card["scores"], fitting.scores(task, champion, sets)
        card = {"dataset": dataset, "token": token, "rival": champion.name, "rival_scores": theirs}
        network = dataclasses.replace(network, card=network.card | card)
        for prefix, scores in (("", ours), ("champion.", theirs)):
            registry.log(
                run,
                {
                    f"{prefix}{name}.{key}": x
                    for name, each in scores.items()
                    for key, x in each.items()
                },
            )
        network = registry.register(run, network, _error_plot(task, sets, network, champion))
        return _conclude(registry, network)


def _conclude(registry: Registry, network: Network) -> Trained:
    ours, rival, theirs = (network.card[key] for key in ("scores", "rival", "rival_scores"))
    # A champion that someone chose meanwhile has not been beaten.
    if promoted := fitting.wins(ours, theirs) and registry.load().name in (rival, network.name):
        registry.promote(network.version)
    return Trained(network.name, network.version, promoted, ours, rival, theirs)


def _error_plot(task: Task, sets: dict[str, Floats], network: Network, champion: Network) -> Figure:
    axes = (figure := Figure(layout="constrained")).subplots()
    for index, (name, rows) in enumerate(sets.items()):
        for model, label, style in ((network, "new", "-"), (champion, "champion", ":")):
            errors = np.sort(100 * np.abs(task.errors(model, fitting.held_out(rows))[0]))
            axes.plot(
                errors,
                np.linspace(0, 100, len(errors)),
                style,
                color=f"C{index}",
                label=f"{name}, {label}",
            )
    axes.set(
        xlim=(0.01, 100), xscale="log", xlabel="held-out error (%)", ylabel="share with less (%)"
    )
    axes.legend()
    return figure

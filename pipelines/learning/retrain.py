"""What `train` does: adapt the mission model, rebuild it, or train a model of legs."""

import dataclasses

from astro.mission.scenario import Scenario
from pipelines.learning.adapt import adapt
from pipelines.learning.curricula import CURRICULA
from pipelines.learning.datasets import digest
from pipelines.learning.versions import Challenger, Run, dataset_name, new_version, trial
from pipelines.runtime.workers import Workers
from pipelines.store.workspace import Workspace
from surrogate.mission.experts import distrust, held_experts
from surrogate.mission.model import KINDS, SMALL, TASK
from surrogate.names import RANGE
from surrogate.network import Network
from surrogate.registry import Trained
from surrogate.tasks import Task
from surrogate.training import Settings

# Fine-tuning a model of legs is short and gentle: more would forget the rows that it is not shown.
_TUNING_STEPS, _TUNING_RATE, _TUNING_SHARDS = 1000, 1e-3, 8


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
    scenario: Scenario | None = None,
) -> Trained:
    """Train a new version, which serves if it wins. `token` is as in `new_version`."""
    if task.name == TASK and not fresh:
        return adapt(workspace, workers, scenario, False, steps, shards, seed, token)

    def mission(run: Run) -> Challenger:
        return _rebuilt(run, workspace, workers, steps, shards, Settings(0, shape=shape, seed=seed))

    def legs(run: Run) -> Challenger:
        usual, start = CURRICULA[task.name], None if fresh else run.champion
        rows = usual.gather(
            workspace, workers, shards or (usual.shards if fresh else _TUNING_SHARDS)
        )
        settings = Settings(steps or usual.steps, shape=shape, seed=seed)
        if start:
            settings = Settings(
                steps or _TUNING_STEPS, rate=_TUNING_RATE, shape=start.card["shape"], seed=seed
            )
        network = run.fit(task, {RANGE: rows}, settings, start)
        if start:
            network = dataclasses.replace(
                network, card=network.card | {"boxes": start.card["boxes"]}
            )
        return Challenger(network, {RANGE: trial(task, rows, network, run.champion)})

    train = mission if task.name == TASK else legs
    return new_version(workspace, workers.progress, task.name, train, token)


def _rebuilt(
    run: Run,
    workspace: Workspace,
    workers: Workers,
    steps: int | None,
    shards: int | None,
    settings: Settings,
) -> Challenger:
    """Every expert from nothing. A finished one is kept, so that a second try goes on from it."""
    experts, trials, objection, rivals = {}, {}, "", held_experts(run.champion)
    for name, kind in KINDS.items():
        usual = CURRICULA[name]
        sets = {RANGE: usual.gather(workspace, workers, shards or usual.shards)}
        settings = dataclasses.replace(settings, steps=steps or usual.steps)
        key = digest(dataset_name(sets), settings, kind.width, kind.depth)
        if not (path := workspace.folder / "datasets" / f"{name}-{key}.safetensors").exists():
            network = run.fit(
                kind.task, sets, settings, None, prefix=f"{name}." * (kind is not SMALL)
            )
            dataclasses.replace(network, card=network.card | {"kind": name}).save(path)
        experts[name] = expert = Network.load(path)
        trials[RANGE if kind is SMALL else name] = trial(
            kind.task, sets[RANGE], expert, rivals[name]
        )
        if reason := distrust(expert.card["scores"].get(RANGE)):
            objection = f"its {name} expert has no range, since {reason}"
    return Challenger(experts.pop(SMALL.name).with_experts(experts), trials, objection)

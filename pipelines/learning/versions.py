"""Making a version: one training at a time, tracked, judged against the champion and registered."""

import dataclasses
import hashlib
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from filelock import FileLock, Timeout
from matplotlib.figure import Figure

from core.arrays import Floats
from core.errors import InputError
from pipelines.runtime.progress import Progress
from pipelines.store.workspace import Workspace
from surrogate import fitting
from surrogate.names import RANGE
from surrogate.network import Network
from surrogate.promotion import Contest, Trial, judged
from surrogate.registry import Registry, Trained
from surrogate.tasks import Errors, Task
from surrogate.training import Settings

_LOCK_WAIT_S = 3  # lets a training that is just ending finish, without queueing behind a long one


class Challenger(NamedTuple):
    """A new model, its trials by set, and anything else that forbids its promotion."""

    network: Network
    trials: dict[str, Trial]
    objection: str = ""


@dataclasses.dataclass(frozen=True)
class Run:
    """A training's run in the registry."""

    registry: Registry
    id: str
    progress: Progress
    champion: Network

    def fit(
        self,
        task: Task,
        sets: Mapping[str, Floats],
        settings: Settings,
        start: Network | None,
        calibration: tuple[int, ...] = fitting.CALIBRATION,
        prefix: str = "",
    ) -> Network:
        """Train one network. `prefix` tells its records from those of the run's other networks."""
        facts = dataclasses.asdict(settings) | {"dataset": (dataset := dataset_name(sets))}
        facts |= {f"rows.{name}": len(rows) for name, rows in sets.items()}
        facts["parent"] = start and self.champion.name
        self.registry.note(self.id, {prefix + key: value for key, value in facts.items()})
        reached = 0

        def report(step: int, loss: float) -> None:
            nonlocal reached
            self.registry.log(self.id, {f"{prefix}loss": loss}, step)
            self.progress.advance(step - reached)
            reached = step

        self.progress.stage("training steps", settings.steps)
        network = fitting.trained(task, sets, settings, start, report, calibration)
        card = {"dataset": dataset, "parent": facts["parent"]}
        return dataclasses.replace(network, card=network.card | card)


def dataset_name(sets: Mapping[str, Floats]) -> str:
    """A short name for these very rows."""
    found = hashlib.sha256()
    for rows in sets.values():
        found.update(rows.tobytes())
    return found.hexdigest()[:12]


def trial(task: Task, rows: Floats, challenger: Network, champion: Network) -> Trial:
    """Two networks of one kind on a set's held-out rows."""
    rows = fitting.held_out(rows)
    return Trial(rows, *(Errors(*task.errors(each, rows)) for each in (challenger, champion)))


def new_version(
    workspace: Workspace,
    progress: Progress,
    model: str,
    train: Callable[[Run], Challenger],
    token: str = "",
) -> Trained:
    """Register what `train` makes. The champion's alias moves last, and only if the new one wins.

    A second run with the same `token` finishes the first one's work, and adds no second version.
    """
    try:
        (lock := FileLock(workspace.folder / "locks" / "training")).acquire(timeout=_LOCK_WAIT_S)
    except Timeout:
        raise InputError(f"{workspace.folder}: another training is under way") from None
    try:
        registry = Registry(workspace.folder, model)
        if not (token and (network := registry.made_by(token))):
            champion = registry.load()
            with registry.run({"rival": champion.name}) as run_id:
                run = Run(registry, run_id, progress, champion)
                network = _registered(run, train(run), token)
        return _concluded(registry, network)
    finally:
        lock.release()


def _registered(run: Run, challenger: Challenger, token: str) -> Network:
    network, trials, objection = challenger
    contest = judged(trials, run.champion.name, objection)
    for prefix, scores in (("", contest.scores), ("champion.", contest.rival_scores)):
        for name, each in scores.items():
            run.registry.log(run.id, {f"{prefix}{name}.{key}": x for key, x in each.items()})
    if RANGE not in trials and (stated := network.card["scores"].get(RANGE)):
        # Adapting leaves alone the network that serves the stated range, and so its scores.
        contest.scores[RANGE] = contest.rival_scores[RANGE] = stated
    card = network.card | {"token": token, "contest": contest._asdict()}
    return run.registry.register(run.id, dataclasses.replace(network, card=card), _plot(trials))


def _concluded(registry: Registry, network: Network) -> Trained:
    ours, rival, theirs, promoted, verdict = Contest.of(network.card)
    if promoted and (serving := registry.load().name) not in (rival, network.name):
        promoted, verdict = False, f"It beat {rival}, but {serving} became the champion meanwhile."
    if promoted:
        registry.promote(network.version)
    return Trained(network.name, network.version, promoted, ours, rival, theirs, verdict)


def _plot(trials: Mapping[str, Trial]) -> Figure:
    axes = (figure := Figure(layout="constrained")).subplots()
    for index, (name, each) in enumerate(trials.items()):
        for errors, label, style in (
            (each.challenger, "new", "-"),
            (each.champion, "champion", ":"),
        ):
            sizes = np.sort(100 * np.abs(errors.relative))
            shares = np.linspace(0, 100, len(sizes))
            axes.plot(sizes, shares, style, color=f"C{index}", label=f"{name}, {label}")
    axes.set(
        xlim=(0.01, 100), xscale="log", xlabel="held-out error (%)", ylabel="share with less (%)"
    )
    axes.legend()
    return figure

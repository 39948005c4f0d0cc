"""From named sets of rows to a calibrated model with its card, judged on groups it never saw."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from core.arrays import Floats
from surrogate import samples
from surrogate.network import Network
from surrogate.tasks import Task
from surrogate.training import Settings, calibrated, fit

# Of every twenty groups, two are for testing and one is for calibration.
_FOLDS, _TEST, _CALIBRATION = 20, (0, 10), (1,)
_ANCHORS = 150_000
# A challenger must win overall, and may lose no more than this factor on any one set.
_WIN, _TOLERATED = 0.99, 1.5


def _in(rows: Floats, folds: tuple[int, ...]) -> np.ndarray:
    return np.isin(rows[:, samples.GROUP] % _FOLDS, folds)


def held_out(rows: Floats, folds: tuple[int, ...] = _TEST) -> Floats:
    """The drawn problems of the groups that no model trains on."""
    return rows[_in(rows, folds) & (rows[:, samples.SOLVED] > 0)]


def scores(task: Task, network: Network, sets: Mapping[str, Floats]) -> dict[str, Any]:
    """A model's held-out scores on each set that has such rows."""
    tests = {name: held_out(rows) for name, rows in sets.items()}
    return {name: task.scores(network, rows) for name, rows in tests.items() if len(rows)}


def wins(challenger: Mapping[str, Any], champion: Mapping[str, Any]) -> bool:
    """Whether one model's scores beat another's."""
    ours, theirs = (
        np.array([each[name]["loss"] for name in challenger]) for each in (challenger, champion)
    )
    # A few rows give a noisy loss, so they must show a wider gap.
    needed = min(_WIN, 1 - 2 / np.sqrt(sum(each["rows"] for each in challenger.values()) + 1))
    return bool(ours.sum() < needed * theirs.sum() and np.all(ours <= _TOLERATED * theirs + 0.005))


def _box(task: Task, rows: Floats) -> list[list[float]]:
    figures = task.extent(rows[rows[:, samples.SOLVED] > 0].astype(float))
    low, high = np.percentile(figures, [0.01, 99.99], axis=0)
    spare = 0.005 * (high - low) + 1e-4 * np.abs(high) + 1e-9
    return [(low - spare).tolist(), (high + spare).tolist()]


def trained(
    task: Task,
    sets: Mapping[str, Floats],
    settings: Settings,
    start: Network | None,
    report: Callable[[int, float], None],
) -> Network:
    """Train on several sets. The first, the stated range, gets at least half of the attention."""
    parts = [rows[~_in(rows, _TEST + _CALIBRATION)] for rows in sets.values()]
    share = len(parts[0]) / max(len(parts) - 1, 1)
    weights = [
        np.full(len(rows), min(share / max(len(rows), 1), 5.0) if index else 1.0)
        for index, rows in enumerate(parts)
    ]
    # The few new rows of the stated range would not keep a model from forgetting the rest of it.
    random, anchors = np.random.default_rng(settings.seed), None
    if start and task.scattered:
        anchors = task.scattered(
            random.choice(parts[0], min(_ANCHORS, settings.steps * settings.batch)), random
        )
    network = fit(
        task, np.concatenate(parts), settings, start, report, np.concatenate(weights), anchors
    )
    network = calibrated(
        task, network, np.concatenate([held_out(rows, _CALIBRATION) for rows in sets.values()])
    )
    # A campaign's few targets do not span a range; the problems drawn for its spacecraft do.
    boxes = [_box(task, rows) for name, rows in sets.items() if name != "campaigns"]
    card = {
        "boxes": start.card["boxes"] + boxes[1:] if start else boxes,
        "parent": start and start.name,
        "settings": dataclasses.asdict(settings),
        "rows": {name: len(rows) for name, rows in sets.items()},
        "scores": scores(task, network, sets),
    }
    return dataclasses.replace(network, card=network.card | card)

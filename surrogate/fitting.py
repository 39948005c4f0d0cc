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
_MOST_WEIGHT = 5.0  # of a small set's rows: more attention would have them learnt by heart
# A challenger must win overall, and may lose no more than this factor on any one set.
_WIN, _TOLERATED = 0.99, 1.5
_LOSS_NOISE = 0.005  # allowed on top, since a factor on a tiny loss means little
# The training range leaves out stray rows, and is padded by shares of its width and of its size so
# that a figure that never varied is still inside.
_BOX_PERCENTILES, _WIDTH_PAD, _SIZE_PAD = (0.01, 99.99), 0.005, 1e-4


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
    return bool(
        ours.sum() < needed * theirs.sum() and np.all(ours <= _TOLERATED * theirs + _LOSS_NOISE)
    )


def _box(task: Task, rows: Floats) -> list[list[float]]:
    figures = task.extent(rows[rows[:, samples.SOLVED] > 0].astype(float))
    low, high = np.percentile(figures, _BOX_PERCENTILES, axis=0)
    spare = _WIDTH_PAD * (high - low) + _SIZE_PAD * np.abs(high) + 1e-9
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
        np.full(len(rows), min(share / max(len(rows), 1), _MOST_WEIGHT) if index else 1.0)
        for index, rows in enumerate(parts)
    ]
    network = fit(task, np.concatenate(parts), settings, start, report, np.concatenate(weights))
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

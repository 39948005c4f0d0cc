"""What each kind of model is trained on, and for how long when it starts from nothing."""

import dataclasses
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from astro.mission.transfer import Transfer
from core.arrays import Floats
from pipelines.learning import legs, missions
from pipelines.learning.datasets import generate
from pipelines.learning.stored import stored_rows
from pipelines.runtime.workers import Workers
from pipelines.store.workspace import Workspace
from surrogate.legs.model import DV_TASK, TIME_TASK
from surrogate.mission import model as mission
from surrogate.mission.cells import predict_cells
from surrogate.network import Network

_MOST_CRAFTS, _CANDIDATES = 4, 4


class Curriculum(NamedTuple):
    """`gather` returns named sets of rows, with the stated range first."""

    gather: Callable[[Workspace, Workers, int, Network], dict[str, Floats]]
    shards: int
    steps: int


def least_sure(network: Network, recipe: missions.Recipe, seed: int) -> list[Transfer]:
    """A shard's problems: half as they are drawn, and half those that a model is least sure of."""
    drawn = missions.draw(dataclasses.replace(recipe, problems=_CANDIDATES * recipe.problems), seed)
    plain, others = drawn[: recipe.problems // 2], drawn[recipe.problems // 2 :]
    states = (
        np.array([getattr(each, name) for each in others]) for name in ("start", "end", "tof")
    )
    said = predict_cells(network, others[0].leg, *states)
    chance = (1 + np.tanh(said.logit / 2)) / 2
    doubt = chance * (
        np.nan_to_num(said.sigma / (said.dv + mission.DV_OFFSET)) + 0.1 * (1 - chance)
    )
    return plain + [others[index] for index in np.argsort(-doubt)[: len(plain)]]


def _missions(
    workspace: Workspace, workers: Workers, shards: int, champion: Network
) -> dict[str, Floats]:
    def rows(recipe: missions.Recipe, key: object, draw: Callable[[int], list[Transfer]]) -> Floats:
        return generate(
            workspace,
            workers,
            "mission",
            key,
            range(shards),
            lambda seed: (draw(seed), recipe.goals, seed),
            missions.solved_shard,
        )

    stated = missions.Recipe()
    sets = {"range": rows(stated, stated, lambda seed: missions.draw(stated, seed))}
    stored, flown = stored_rows(workspace)
    shards = min(shards, 20)
    for index, (leg, (low, high)) in enumerate(list(flown.items())[-_MOST_CRAFTS:], 1):
        recipe = missions.Recipe(leg, (0.95 * min(low, 200.0), 1.05 * high))
        sets[f"spacecraft{index}"] = rows(
            recipe,
            (recipe, champion.digest),
            functools.partial(least_sure, champion, recipe),
        )
    return sets | ({"campaigns": stored} if len(stored) else {})


def _legs(kind: str, solve: Callable[[int], Floats], shards: int, steps: int) -> Curriculum:
    def gather(workspace: Workspace, workers: Workers, count: int, _: Network) -> dict[str, Floats]:
        return {
            "range": generate(workspace, workers, kind, legs.LEGS_A_SHARD, range(count), int, solve)
        }

    return Curriculum(gather, shards, steps)


CURRICULA = {
    mission.TASK: Curriculum(_missions, shards=360, steps=16_000),
    DV_TASK: _legs(DV_TASK, legs.fuel_shard, shards=100, steps=6000),
    TIME_TASK: _legs(TIME_TASK, legs.time_shard, shards=30, steps=6000),
}

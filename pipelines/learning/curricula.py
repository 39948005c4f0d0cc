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
from surrogate.mission.experts import experts_for
from surrogate.network import Network

# The latest spacecraft of a workspace get shards of their own: coverage against solving time.
_MOST_CRAFTS, _MOST_CRAFT_SHARDS = 4, 20
# Their flight times start no later than this, and are widened so that no grid is at the very edge.
_SHORT_DAYS, _SHORTER, _LONGER = 200.0, 0.95, 1.05
_CANDIDATES = 4  # problems drawn for each one solved: more gives harder ones, and less typical
_VERDICT_DOUBT = 0.1  # the weight of an unsure verdict, against a relative error in delta-v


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
    said = predict_cells(experts_for(network, others[0].leg), others[0].leg, *states)
    chance = (1 + np.tanh(said.logit / 2)) / 2
    doubt = chance * (
        np.nan_to_num(said.sigma / (said.dv + mission.DV_OFFSET)) + _VERDICT_DOUBT * (1 - chance)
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
    shards = min(shards, _MOST_CRAFT_SHARDS)
    for index, (leg, (low, high)) in enumerate(list(flown.items())[-_MOST_CRAFTS:], 1):
        recipe = missions.Recipe(leg, (_SHORTER * min(low, _SHORT_DAYS), _LONGER * high))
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


# More shards and steps buy accuracy with solving and training time.
CURRICULA = {
    mission.TASK: Curriculum(_missions, shards=360, steps=16_000),
    DV_TASK: _legs(DV_TASK, legs.fuel_shard, shards=100, steps=6000),
    TIME_TASK: _legs(TIME_TASK, legs.time_shard, shards=30, steps=6000),
}

"""The kinds of model that can be trained."""

from core.errors import InputError, suggestion
from surrogate.legs import model as legs
from surrogate.mission import model as mission
from surrogate.tasks import Task

# Wider and deeper networks fit better and predict more slowly. A chain calls the legs' many times.
TASKS = {
    task.name: task
    for task in (
        mission.SMALL.task,
        Task(legs.DV_TASK, *legs.parts(shortest=False), width=64, depth=5),
        Task(legs.TIME_TASK, *legs.parts(shortest=True), width=64, depth=5),
    )
}


def task_named(name: str) -> Task:
    """Look a kind of model up, or say which there are."""
    if name not in TASKS:
        raise InputError(
            f"unknown model {name!r}; the models are {', '.join(TASKS)}.{suggestion(name, TASKS)}"
        )
    return TASKS[name]

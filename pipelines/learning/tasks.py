"""The kinds of model that can be trained, and the missions that they can be adapted to."""

from astro.mission.leg import Leg
from astro.mission.scenario import Scenario
from core.errors import InputError, suggestion
from surrogate.legs import model as legs
from surrogate.mission import model as mission
from surrogate.scope import unmodelled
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


def adaptable_leg(scenario: Scenario, model: str = mission.TASK, fresh: bool = False) -> Leg:
    """A scenario's mission, or else say why a training cannot adapt to it."""
    if fresh or model != mission.TASK:
        raise InputError(
            "a scenario adapts the champion of the mission model; it goes with neither a fresh "
            "training nor a model of legs",
            field="scenario",
        )
    # An origin from a catalogue is not looked up, so that there is no leg to ask.
    elsewhere = scenario.origin_name != "Earth"
    if unseen := f"a launch from {scenario.origin_name}" if elsewhere else unmodelled(scenario.leg):
        raise InputError(
            f"no training can teach the surrogate {unseen}, for which it has no input; "
            "the exact methods and campaigns still solve this mission",
            field="scenario",
        )
    return scenario.leg

"""A general problem by either method: where its first guess comes from, and what is tried next."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from collocation import solver as collocation
from core.errors import InputError, suggestion
from core.validation import validated
from indirect.general import solver as shooting
from indirect.general.settings import Settings
from indirect.general.system import System
from ocp.history import History, ProblemSolution
from ocp.model import Model
from ocp.scales import scales_of
from pipelines.problems.solutions import SolutionStore
from pipelines.runtime.interrupts import safe_interrupts

METHODS = ("indirect", "radau")
STARTS = ("auto", "guess", "nearest", "interpolated", "radau")
# A flight from collocation's costates that single shooting cannot hold is cut into these.
_MORE_SEGMENTS = (8, 32)


def check_choice(what: str, value: Any, known: tuple[str, ...]) -> None:
    """Refuse an unknown method or start."""
    if value not in known:
        hint = suggestion(str(value), known)
        raise InputError(f"{what} must be one of {', '.join(known)}, not {value!r}.{hint}", what)


def shooting_settings(model: Model, options: Mapping[str, Any]) -> Settings:
    """The options of shooting, over the problem's own defaults."""
    validated(Settings, model.problem.shooting, f"{model.problem.name}: shoot_with")
    return validated(Settings, {**model.problem.shooting, **options}, "the options of indirect")


def first_guess(model: Model, start: str, store: SolutionStore) -> History | None:
    """The course that a start gives. None is the problem's own guess."""
    if start == "guess":
        return None
    if start == "radau":
        answer = collocation.solve(model, collocation.Settings())
        if answer.history is None or not (answer.status.flies or answer.error):
            raise NoStartError(f"collocation gave no start: {answer.reason}", "start")
        return answer.history
    if (stored := store.guess(model, start == "interpolated")) is None:
        needs = "no solution" if start == "nearest" else "too few solutions"
        raise NoStartError(f"the workspace has {needs} of {model.problem.name}", "start")
    return fitted(model, stored)


class NoStartError(InputError):
    """The start that was asked for has no guess to give."""


def fitted(model: Model, guess: History) -> History:
    """A course of other conditions, stretched to a time that the model allows."""
    if guess.states.shape[1] != model.n or guess.controls.shape[1] != model.m:
        raise InputError(f"the start does not have the states and controls of {model.problem.name}")
    if not guess.times[-1] > guess.times[0]:
        raise InputError("the start must end later than it begins")
    shares = (guess.times - guess.times[0]) / (guess.times[-1] - guess.times[0])
    end = np.clip(model.t0 + guess.times[-1] - guess.times[0], model.tf_low, model.tf_high)
    return dataclasses.replace(guess, times=model.t0 + shares * (end - model.t0))


def _starts(
    model: Model, method: str, start: str | History, store: SolutionStore
) -> Iterator[tuple[str, History | None]]:
    if isinstance(start, History):
        yield "given", fitted(model, start)
    elif start != "auto":
        yield start, first_guess(model, start, store)
    else:
        own = ["radau", "guess"] if np.isnan(model.costate_guess).all() else ["guess", "radau"]
        order = ["guess", "nearest"] if method == "radau" else ["interpolated", "nearest", *own]
        for name in order:
            try:
                yield name, first_guess(model, name, store)
            except NoStartError:
                continue


def _shooter(
    model: Model, options: Mapping[str, Any]
) -> Callable[[str, History | None], ProblemSolution]:
    settings = shooting_settings(model, options)

    def shoot(start: str, guess: History | None) -> ProblemSolution:
        system = System(model, scales_of(model, guess))
        answer = shooting.solve(system, settings, guess)
        for segments in _MORE_SEGMENTS if start == "radau" and "segments" not in options else ():
            if not answer.status.flies and segments > settings.segments:
                finer = settings.model_copy(update={"segments": segments})
                answer = shooting.solve(system, finer, guess)
        return answer

    return shoot


def _collocator(
    model: Model, options: Mapping[str, Any]
) -> Callable[[str, History | None], ProblemSolution]:
    settings = validated(collocation.Settings, options, "the options of radau")
    return lambda _, guess: collocation.solve(model, settings, guess)


@safe_interrupts()
def solve_problem(
    model: Model,
    method: str,
    options: Mapping[str, Any],
    start: str | History,
    store: SolutionStore,
) -> ProblemSolution:
    """The first verified answer of the starts, which is stored, or else the nearest to one."""
    solve, failures = (_collocator if method == "radau" else _shooter)(model, options), []
    for name, guess in _starts(model, method, start, store):
        with np.errstate(all="ignore"):
            answer = dataclasses.replace(solve(name, guess), start=name)
        if answer.status.flies:
            store.save(model, answer)
            return answer
        failures.append(answer)
    return min(failures, key=lambda answer: answer.error or np.inf)

"""The workbench's routes. Each request carries all of its state, and the page keeps the past."""

import functools
import time
from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter
from pydantic import Field

from astro.mission.transfer import Transfer
from core.errors import InputError, NotFoundError
from indirect.general.cell import cell_problem
from indirect.general.corrector import Iterate, correct
from indirect.general.settings import Settings
from indirect.general.shooting import Shooting
from indirect.general.solver import conclude
from pipelines.problems import workbench
from pipelines.problems.solutions import SolutionStore
from pipelines.problems.solving import first_guess, shooting_settings
from pipelines.runtime.kernels import ensure_general_compiled
from pipelines.runtime.progress import Progress
from pipelines.store.workspace import Workspace
from services.api.flights import solve
from services.api.inputs import checked_departure
from services.api.problems import fields_of
from services.server.context import Body, Name, Served, Service
from services.server.flight_routes import CellRequest, listed

router = APIRouter(prefix="/api")
# A move holds one of a few places in its lane, so it may not run on.
MAX_SECONDS = 60
# Far above any problem that can be worked by hand: they only bound a request's size.
_MAX_OPTIONS, _MAX_PARAMETERS, _MAX_UNKNOWNS = 100, 1000, 20_000
# Every move names its cell again, so the cells in use are kept solved.
_CELLS_KEPT = 16
Options = Annotated[dict[Name, Name | bool | float | None], Field(max_length=_MAX_OPTIONS)]


class Memory(Body):
    """What the adaptive rules carry from one correction to the next."""

    first_norm: float = Field(ge=0)
    damping: float | None = Field(None, ge=0)
    wolfe: bool = False
    corrections: int = Field(0, ge=0)


class Opening(Body):
    """A problem of GET /api/problems, or else a porkchop cell."""

    problem: Name | None = Field(None, examples=["car"])
    cell: CellRequest | None = None
    parameters: Annotated[dict[Name, float], Field(max_length=_MAX_PARAMETERS)] = Field(default={})
    settings: Options = Field(default={})
    start: Literal["guess", "nearest", "interpolated", "radau"] = "guess"


class Move(Opening):
    """With the `unknowns` and `memory` of an earlier answer, and its `settings` as `made_with`."""

    unknowns: Annotated[list[float], Field(max_length=_MAX_UNKNOWNS)]
    memory: Memory | None = None
    made_with: Options | None = None


@functools.lru_cache(maxsize=_CELLS_KEPT)
def _cell(service: Service, text: str) -> workbench.Subject:
    asked = CellRequest.model_validate_json(text)
    target, scenario = asked.body(service), asked.located_scenario(service)
    leg = scenario.leg
    others = {"arrival.max_vinf_km_s": leg.flyby, "[return]": leg.back, "[assist]": leg.assist}
    if keys := " and ".join(key for key, stated in others.items() if stated):
        raise InputError(
            f"the workbench takes a single rendezvous; remove {keys}, or solve the cell instead",
            "cell",
        )
    depart_jd = checked_departure(asked.depart, asked.tof_days)
    options: dict[str, Any] = {"scenario": scenario, "workspace": service.workspace}
    flight = solve(target, asked.depart, asked.tof_days, method=asked.method, **options)
    transfer = Transfer.on(scenario.leg_to(target), depart_jd, asked.tof_days)
    return workbench.Subject(*cell_problem(transfer, flight, f"flight to {target.name}"))


def _subject(asked: Opening, service: Service) -> workbench.Subject:
    if (asked.problem is None) == (asked.cell is None):
        raise InputError("give either a problem or a cell", "problem")
    if asked.cell:
        return _cell(service, asked.cell.model_dump_json())
    if asked.problem not in service.problems:
        raise NotFoundError(f"this server has no problem called {asked.problem!r}", "problem")
    return service.problems[str(asked.problem)]


def _watch() -> Callable[[], None]:
    deadline = time.monotonic() + MAX_SECONDS

    def watch() -> None:
        if time.monotonic() > deadline:
            raise InputError(
                f"this move takes over the server's limit of {MAX_SECONDS} s; use dual numbers, "
                "dormand-prince or fewer segments"
            )

    return watch


def _shooting(asked: Opening, subject: workbench.Subject) -> Shooting:
    ensure_general_compiled(Progress())
    system = workbench.system_of(subject, tuple(sorted(asked.parameters.items())))
    return Shooting(system, shooting_settings(system.model, asked.settings), _watch())


def _view(
    service: Service, shooting: Shooting, iterate: Iterate, corrections: int, stuck: bool = False
) -> dict[str, Any]:
    """An iterate for the page. A converged one is checked, and stored if it holds."""
    model, answer = shooting.system.model, None
    curves, fault = workbench.curves(shooting, iterate.unknowns)
    if iterate.worst <= shooting.settings.convergence:
        answer = conclude(shooting, iterate, corrections)
        if answer.status.flies:
            with Workspace(service.workspace) as opened:
                SolutionStore(opened).save(model, answer)
    memory = {"damping": iterate.damping, "wolfe": iterate.wolfe, "corrections": corrections}
    return {
        "problem": model.problem.name,
        "parameters": model.values,
        "settings": shooting.settings.model_dump(),
        "unknown_names": shooting.names,
        "unknowns": np.nan_to_num(iterate.unknowns).tolist(),
        "residual_names": shooting.residual_names,
        "residuals": listed(iterate.residuals),
        "largest_residual": listed(iterate.worst),
        "memory": memory | {"first_norm": listed(iterate.first_norm) or 0.0},
        "step": iterate.step,
        "stuck": stuck,
        "fault": fault,
        "answer": answer and fields_of(answer),
        "curves": {
            kind: {name: listed(values) for name, values in columns.items()}
            for kind, columns in curves.items()
        },
    }


def _iterate(asked: Move, shooting: Shooting) -> tuple[Iterate, int]:
    made_with = asked.settings if asked.made_with is None else asked.made_with
    before = shooting_settings(shooting.system.model, made_with)
    unknowns = workbench.carried_over(shooting, np.array(asked.unknowns), before)
    iterate, memory = Iterate.at(shooting, unknowns), asked.memory
    if memory is None:
        return iterate, 0
    if before == shooting.settings:
        iterate = iterate._replace(**memory.model_dump(exclude={"corrections"}))
    return iterate, memory.corrections


@router.get("/problems")
def problems(service: Served) -> dict[str, Any]:
    """The problems that the workbench can open, and the options of shooting as JSON Schema."""
    return {
        "problems": list(service.problems),
        "options": Settings.model_json_schema()["properties"],
    }


@router.post("/workbench/open")
def open_problem(asked: Opening, service: Served) -> dict[str, Any]:
    """The unknowns that a start gives, and their flight."""
    with service.shooting(), np.errstate(all="ignore"):
        subject = _subject(asked, service)
        shooting = _shooting(asked, subject)
        with Workspace(service.workspace) as opened:
            guess = first_guess(shooting.system.model, asked.start, SolutionStore(opened))
        iterate = Iterate.at(shooting, shooting.unknowns(guess or subject.course))
        return _view(service, shooting, iterate, 0)


@router.post("/workbench/integrate")
def integrate(asked: Move, service: Served) -> dict[str, Any]:
    """The flight of some unknowns, and its residuals."""
    with service.shooting(), np.errstate(all="ignore"):
        shooting = _shooting(asked, _subject(asked, service))
        return _view(service, shooting, *_iterate(asked, shooting))


@router.post("/workbench/correct")
def correct_once(asked: Move, service: Served) -> dict[str, Any]:
    """The same after one correction. `stuck` says that no step was acceptable."""
    with service.shooting(), np.errstate(all="ignore"):
        shooting = _shooting(asked, _subject(asked, service))
        old, count = _iterate(asked, shooting)
        if old.worst <= shooting.settings.convergence:
            return _view(service, shooting, old, count)
        new = correct(shooting, old)
        return _view(service, shooting, new or old, count + bool(new), stuck=new is None)

"""The API for single flights: cells and legs."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from astro.formats.cell_table import numbered_cells
from astro.formats.leg_file import load_leg
from astro.mission.leg import Leg
from astro.mission.sections import MAX_FLIGHT_DAYS
from astro.mission.solution import Solution
from astro.mission.transfer import Transfer
from astro.mission.warm_start import WarmStart
from astro.orbits.dates import DateLike, iso
from astro.orbits.target import Target
from core.arrays import Floats
from core.errors import InputError
from core.text import PathLike
from pipelines.cells import single
from pipelines.cells.methods import method_named
from pipelines.cells.names import EXACT, PREDICTING, SURROGATE, check_method
from pipelines.grids.grid import Grid
from pipelines.grids.predicted import hints
from pipelines.missions.whole import fastest_mission, solve_mission
from pipelines.runtime.kernels import ensure_compiled
from pipelines.runtime.progress import Progress
from pipelines.runtime.workers import Job, Workers
from pipelines.store.workspace import DATABASE, Workspace, workspace_folder
from services.api.inputs import (
    CatalogueLike,
    ScenarioLike,
    as_catalogue,
    as_target,
    checked_departure,
    located,
)
from services.api.legs import predict_leg
from services.api.predictions import predict_cell, predict_min_time
from services.output import declination, earth
from surrogate.mission import model as mission
from surrogate.registry import champion

# A leg's own flight time may be far too short, so the search for the least goes up to this many
# times it, and at least to this many days.
_SEARCH_FACTOR, _SEARCH_DAYS = 4, 3000.0


class _Request(NamedTuple):
    leg: Leg
    method: str
    depart_jd: float
    tof_days: float
    starts: list[WarmStart]
    hints: Mapping[int, Floats] | None = None


def _starts(guess: Solution | WarmStart | None) -> list[WarmStart]:
    if isinstance(guess, Solution):
        return [guess.warm_start] if guess.flies else []
    if not isinstance(guess, WarmStart | None):
        raise InputError(f"guess must be a Solution or a WarmStart, not {type(guess).__name__}")
    return [guess] if guess else []


def _timed(guess: Solution | WarmStart | None) -> tuple[float, WarmStart] | None:
    """A guess with its flight time, for the search of the shortest flight."""
    for start in _starts(guess):
        if isinstance(guess, Solution) and guess.tof_days:
            return guess.tof_days, start
        if start.trajectory is None:
            raise InputError("this warm start has no flight time; with min_time, give its Solution")
        return start.trajectory.table.item(-1, 0), start
    return None


def _answer(request: _Request) -> Solution:
    leg, method, depart_jd, tof_days, starts, predicted = request
    answer = solve_mission(method_named(method), leg, depart_jd, tof_days, starts, predicted)
    return dataclasses.replace(answer, target=leg.target.name, depart=iso(depart_jd))


def _with_starts(request: _Request, workspace: PathLike | None) -> _Request:
    """Add the surrogate's costates, and the flights that stored grids hold for the cell."""
    transfer = Transfer.on(request.leg, request.depart_jd, request.tof_days)
    request = request._replace(
        hints=hints(champion(workspace_folder(workspace), mission.TASK), transfer)
    )
    if not (workspace_folder(workspace) / DATABASE).exists():
        return request
    grid = Grid(
        request.leg,
        request.method,
        np.array([request.depart_jd]),
        np.array([request.tof_days], float),
    )
    with Workspace(workspace) as opened:
        if not opened.knows(grid.physics):
            return request
        # Imported late: pyarrow takes longer to load than a cell takes to solve.
        from pipelines.grids.records import from_table
        from pipelines.grids.store import TileStore

        answers = from_table(grid, TileStore(opened).cells(grid))
        stored = [answer.warm_start for *_, answer in answers if answer.flies]
    return request._replace(starts=request.starts + stored)


def solve(
    target: Target | str,
    depart: DateLike,
    tof_days: float | None = None,
    *,
    min_time: bool = False,
    method: str = EXACT,
    guess: Solution | WarmStart | None = None,
    scenario: ScenarioLike = None,
    catalogue: CatalogueLike = None,
    workspace: PathLike | None = None,
    progress: Progress | None = None,
) -> Solution:
    """The cheapest flight for one departure date and flight time, or the shortest for a date.

    Args:
        target: A target, or its name in the catalogue.
        depart: An ISO date, a date or a Julian date, in TDB.
        tof_days: The flight time. Give either this or `min_time`.
        min_time: Find the shortest flight. With a return, that is the shortest way out.
        method: A solver (`exact`, `indirect`, `scp`, `scp3` to `scp9`, `radau`), or `surrogate` or
            `chain` for a prediction.
        guess: Any earlier answer or its warm start, to try beside a cold start. None is needed.
            With `min_time`, its flight time is among those tried.
        scenario: A scenario or its file. Default: the bundled CubeSat.
        catalogue: A catalogue, its file or some targets. Default: the bundled targets.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        progress: Is told how the work advances.

    Returns:
        The verdict and, where there is one, the flight.

    Example:
        >>> import chophouse
        >>> flight = chophouse.solve("P-2012LA", "2030-06-05", 710)
        >>> flight.status.value, round(flight.dv_m_s)
        ('ok', 2086)
    """
    if min_time == (tof_days is not None):
        raise InputError("give either a flight time (--tof) or --min-time")
    check_method(method)
    scenario = located(scenario, catalogue)
    leg = scenario.leg_to(as_target(target, catalogue))
    days = scenario.flight.max_days if tof_days is None else tof_days
    depart_jd = checked_departure(depart, days)
    if method in PREDICTING:
        return (predict_min_time if min_time else predict_cell)(
            leg, method, depart_jd, days, workspace
        )
    ensure_compiled(progress or Progress())
    if not min_time:
        request = _Request(leg, method, depart_jd, days, _starts(guess))
        answer = _answer(_with_starts(request, workspace))
    else:
        answer = single.solve_min_time(
            method_named(method),
            lambda tof: Transfer.on(leg, depart_jd, tof),
            days,
            guess=_timed(guess),
        )
        answer = fastest_mission(method_named(method), leg, depart_jd, answer, days)
    declination.warn(
        declination.steep_launches(leg, [answer.declination_deg]) + earth.passes(answer)
    )
    return dataclasses.replace(answer, target=leg.target.name, depart=iso(depart_jd))


def solve_cells(
    cells: PathLike | Iterable[tuple[Target | str, DateLike, float]],
    *,
    method: str = EXACT,
    scenario: ScenarioLike = None,
    catalogue: CatalogueLike = None,
    workspace: PathLike | None = None,
    workers: int | None = None,
    ray: str | None = None,
    progress: Progress | None = None,
) -> Iterator[Solution]:
    """Solve many cells. Every one is checked before the first is solved.

    Args:
        cells: (target, depart, tof_days) triples, or a CSV file with those columns.
        method: As for `solve`.
        scenario: A scenario or its file. Default: the bundled CubeSat.
        catalogue: A catalogue, its file or some targets. Default: the bundled targets.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        workers: The number of worker processes. Default: one a core. 1 runs in this process.
        ray: The address of a Ray cluster to use, or `local` for the embedded Ray.
        progress: Is told how the work advances.

    Returns:
        An iterator of the answers, in the order of the cells.

    Example:
        >>> import chophouse
        >>> cells = [("P-2012LA", "2030-06-05", days) for days in (200, 710)]
        >>> [answer.status.value for answer in chophouse.solve_cells(cells)]
        ['unreachable', 'ok']
    """
    check_method(method)
    catalogue, requests = as_catalogue(catalogue), []
    scenario = located(scenario, catalogue)
    for place, (target, depart, tof_days) in numbered_cells(cells):
        try:
            leg = scenario.leg_to(as_target(target, catalogue))
            requests.append(
                _Request(leg, method, checked_departure(depart, tof_days), tof_days, [])
            )
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if method in PREDICTING:
        return (predict_cell(*request[:4], workspace) for request in requests)
    pool = Workers(workers, ray, progress or Progress())
    return earth.watched(declination.watched(scenario.leg, _in_order(requests, workspace, pool)))


def _in_order(
    requests: list[_Request], workspace: PathLike | None, workers: Workers
) -> Iterator[Solution]:
    jobs: Iterator[Job] = (
        (index, _answer, _with_starts(request, workspace)) for index, request in enumerate(requests)
    )
    early: dict[int, Solution] = {}
    due = 0
    with workers:
        ensure_compiled(workers.progress)
        workers.progress.stage("cells", len(requests))
        for index, answer in workers.run(lambda: next(jobs, None)):
            early[index] = answer
            workers.progress.advance(1)
            while due in early:
                yield early.pop(due)
                due += 1


def leg(
    case: PathLike | Mapping[str, Any],
    *,
    min_time: bool = False,
    method: str = EXACT,
    guess: Solution | WarmStart | None = None,
    workspace: PathLike | None = None,
    progress: Progress | None = None,
) -> Solution:
    """The cheapest flight between two heliocentric states, or the shortest.

    Args:
        case: A JSON file or a mapping: `start` and `end` (each with `r_km` and `v_km_s`),
            `tof_days`, `mass_kg`, `thrust_n`, `isp_s`, and optionally `revolutions`.
        min_time: Find the shortest flight. The end state then moves along its orbit, and
            `revolutions` is not held.
        method: A solver, as for `solve`, or `surrogate`.
        guess: Any earlier answer to start from.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.
        progress: Is told how the work advances.

    Returns:
        The verdict and, where there is one, the flight.

    Example:
        >>> import chophouse
        >>> start = {"r_km": [1.496e8, 0, 0], "v_km_s": [0, 29.78, 0]}
        >>> end = {"r_km": [-1.55e8, 1e7, 0], "v_km_s": [-1.9, -29.1, 0]}
        >>> craft = {"mass_kg": 1000, "thrust_n": 0.3, "isp_s": 3000}
        >>> chophouse.leg({"start": start, "end": end, "tof_days": 185, **craft}).flies
        True
    """
    if method == SURROGATE:
        return predict_leg(load_leg(case), min_time, workspace)
    solver, problem = method_named(method), load_leg(case)
    ensure_compiled(progress or Progress())
    if min_time:
        longest = min(MAX_FLIGHT_DAYS, max(_SEARCH_FACTOR * problem.tof_days, _SEARCH_DAYS))
        return single.solve_min_time(solver, problem.transfer, longest, guess=_timed(guess))
    return single.solve_transfer(solver, problem.transfer(), problem.revolutions, _starts(guess))

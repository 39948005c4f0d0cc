"""What the models say of a grid: its porkchop, and starting costates for shooting."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from astro.mission import boundary
from astro.mission.solution import Status
from astro.mission.transfer import Transfer
from astro.orbits.constants import SPEED_UNIT_M_S
from core.arrays import Floats
from indirect.rendezvous.hints import with_hamiltonian
from pipelines.cells.names import CHAIN, SURROGATE
from pipelines.grids.grid import Grid
from pipelines.grids.porkchop import FIGURES, Porkchop
from pipelines.runtime.progress import Progress
from surrogate.families import Cells
from surrogate.legs import chain
from surrogate.legs.chain_legs import Judge
from surrogate.mission.cells import Problems, predict_families, predict_rows
from surrogate.mission.dates import ends_of, predict_dates
from surrogate.mission.experts import experts_for, out_of_range
from surrogate.mission.model import DV_OFFSET
from surrogate.mission.refinement import strides_for
from surrogate.network import Network
from surrogate.scope import beyond_first_figures

# Chains are optimised together: a larger batch takes more memory, and reports progress less often.
_CHAINS_A_BATCH = 200
# For each revolution count that may have a flight, the unknowns to start shooting from.
Hints = dict[int, Floats]
# The logit of a 12 % chance of a flight. A wasted hint costs one short solve, so the bar is low.
_WORTH_A_HINT = -2.0
_TIME_STEP = 0.1  # canonical, for the cost's slope: long enough to smooth the model's ripples
NO_ASSIST = "an assist, which it leaves out"
_OUTSIDE = "a prediction from outside the model's training range"


def cell_dates(grid: Grid) -> tuple[Floats, Floats]:
    """The departure and the flight time of each cell, by date and then by time."""
    dates, times = grid.departures_jd, grid.tofs_days
    return np.repeat(dates, len(times)), np.tile(times.astype(float), len(dates))


def predict_grid(network: Network, grid: Grid) -> Cells:
    """The model's arrays, shaped as the grid is."""
    strides = strides_for(grid.departures_jd, grid.tofs_days)
    cells = predict_dates(network, grid.leg, *cell_dates(grid), strides=strides)
    return Cells(*(values.reshape(len(grid.departures_jd), -1) for values in cells))


def as_porkchop(grid: Grid, cells: Cells, method: str, model: str) -> Porkchop:
    """Predictions as a porkchop. The least flight time is where the logit first passes zero."""
    craft, flies, back = grid.leg.craft, cells.logit > 0, grid.leg.back
    launch_kg, left_kg = craft.mass_kg * cells.launched, craft.mass_kg * (1 - cells.burnt)
    propellant_kg = launch_kg - left_kg
    known = {
        "dv_m_s": cells.dv * SPEED_UNIT_M_S,
        "dv_sigma_m_s": cells.sigma * SPEED_UNIT_M_S,
        "propellant_kg": propellant_kg,
        "final_mass_kg": left_kg + (back.mass_change_kg if back else 0.0),
        "launch_mass_kg": launch_kg,
        "revolutions": cells.revolutions,
    }
    figures = {
        name: np.where(flies, known.get(name, np.nan), np.nan)
        for name in (*FIGURES, "dv_sigma_m_s")
    }
    verdicts = np.array([Status.UNREACHABLE, Status.OK, Status.OVER_PROPELLANT], object)
    in_domain, reasons = cells.in_domain, np.full(flies.shape, "a prediction", object)
    reasons[~in_domain] = f"{_OUTSIDE}: " + cells.doubt[~in_domain]
    over = (propellant_kg > craft.propellant_kg) | (left_kg < craft.dry_mass_kg)
    rows, first = np.arange(len(flies)), flies.argmax(axis=1)
    below, above = cells.logit[rows, first - 1], cells.logit[rows, first]
    share = np.divide(above, above - below, out=np.full(len(rows), np.nan), where=first > 0)
    return Porkchop.predicted(
        grid,
        verdicts[flies * (1 + over)],
        method,
        reasons,
        figures,
        model,
        in_domain,
        grid.tofs_days[first] - share * (grid.tofs_days[first] - grid.tofs_days[first - 1]),
    )


def surrogate_porkchop(network: Network, grid: Grid) -> Porkchop:
    """A whole grid, predicted. Models know direct flights alone."""
    cells = predict_grid(network, grid)
    if grid.leg.assist:
        cells.doubt[:] = NO_ASSIST
    return as_porkchop(grid, cells, SURROGATE, network.name)


def chain_porkchop(judge: Judge, grid: Grid, progress: Progress) -> Porkchop:
    """A whole grid, by chains of legs. Its best cell keeps its waypoints."""
    ends, parts, points = ends_of(grid.leg, *cell_dates(grid)), [], []
    progress.stage(CHAIN, grid.size)
    for begin in range(0, grid.size, _CHAINS_A_BATCH):
        cells, found = chain.predict_cells(
            judge,
            grid.leg,
            *(part[begin : begin + _CHAINS_A_BATCH] for part in ends),
        )
        parts.append(cells)
        points += found
        progress.advance(len(found))
    whole = Cells(
        *(
            np.concatenate(values).reshape(len(grid.departures_jd), -1)
            for values in zip(*parts, strict=True)
        )
    )
    if unseen := beyond_first_figures(grid.leg) or (grid.leg.assist and NO_ASSIST):
        whole.doubt[:] = unseen
    chop = as_porkchop(grid, whole, CHAIN, f"{judge.dv.name}+{judge.time.name}")
    best = chop.best and chop.best.starting(waypoints=points[int(np.nanargmin(chop.propellant_kg))])
    return dataclasses.replace(chop, best=best)


def hints(network: Network, transfer: Transfer) -> Hints:
    """Where shooting should start. There are none outside the training range."""
    return hints_for(network, [transfer])[0]


def hints_for(
    network: Network, some: Sequence[Transfer], sigmas: float | None = None
) -> list[Hints]:
    """The hints for some transfers of one leg, from one call of the network.

    With `sigmas`, a count is left out if the other should fly and is cheaper by so many.
    """
    found: list[Hints] = [{} for _ in some]
    leg = some[0].leg
    if out_of_range(network, leg):
        return found
    ends = (np.array([getattr(each, part) for each in some]) for part in ("start", "end", "tof"))
    problems = Problems.of(leg, *ends)
    said, doubt = predict_families(experts := experts_for(network, leg), problems)
    usable = (doubt == "") & (said.logit > _WORTH_A_HINT)
    if sigmas is not None:
        sure = np.where(usable & (said.logit > -_WORTH_A_HINT), said.burnt, np.inf)
        least = said.burnt * np.exp(-sigmas * said.sigma / (said.dv + DV_OFFSET))
        usable &= least <= np.repeat(sure.reshape(-1, 2).min(axis=1), 2)
    if not len(chosen := np.flatnonzero(usable)):
        return found
    # The cheaper count goes first, so that its cost can rule the other out early.
    chosen = chosen[np.argsort(said.burnt[chosen] + (said.logit[chosen] < 0), kind="stable")]
    rows = np.repeat(problems.rows(chosen), 2, axis=0)
    rows[:, boundary.TOF] += np.tile([-_TIME_STEP, _TIME_STEP], len(chosen))
    sooner, later = predict_rows(experts, rows).burnt.reshape(-1, 2).T
    slopes = leg.record["max_exhaust"] * (later - sooner) / (2 * _TIME_STEP)
    for at, slope in zip(chosen.tolist(), slopes.tolist(), strict=True):
        count = int(problems.boundaries[at, boundary.SWEEP] // math.tau)
        found[at // 2][count] = with_hamiltonian(some[at // 2], count, said.unknowns[at], slope)
    return found

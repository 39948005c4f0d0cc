"""The verdicts of stored cells, drawn on arrays. The rule is that of `cells.cell.verdict`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from astro.mission.solution import Status
from core.arrays import Floats
from pipelines.grids import records
from pipelines.grids.grid import Grid

_STATUSES = np.array(
    [Status.OK, Status.OVER_PROPELLANT, Status.UNSOLVED, Status.UNREACHABLE], object
)
_OK, _OVER, _UNSOLVED, _UNREACHABLE = range(4)


class Verdicts(NamedTuple):
    """An entry for each cell of a table, by date and then by flight time."""

    places: tuple[np.ndarray, np.ndarray]  # in the grid
    chosen: np.ndarray  # the table's row that answers the cell
    flies: np.ndarray
    status: np.ndarray
    method: list[str]
    reason: list[str]
    cost_kg: Floats
    figures: dict[str, Floats]


def verdicts(grid: Grid, table: pa.Table, names: Sequence[str]) -> Verdicts:
    """Choose each cell's answer among its rows, and give the figures of some names."""
    craft, (rows, columns) = grid.leg.craft, records.places(grid, table)
    figures = {name: table[name].to_numpy().astype(float) for name in names}
    outcome, counts = table["outcome"].to_numpy(), table["revolutions"].to_numpy()
    flies, burnt_kg = outcome == records.FLIGHT, figures["propellant_kg"]
    launch_kg = figures["launch_mass_kg"]
    launch_kg[flies & np.isnan(launch_kg)] = craft.mass_kg
    masses, which = np.unique(launch_kg[flies], return_inverse=True)
    aboard_kg = np.array([craft.aboard_kg(mass) for mass in masses.tolist()])[which]
    kinds = np.where(outcome == Status.UNSOLVED.value, _UNSOLVED, _UNREACHABLE)
    kinds[flies] = np.where(burnt_kg[flies] <= aboard_kg, _OK, _OVER)
    cost_kg = np.where(flies, burnt_kg + (craft.mass_kg - launch_kg), np.inf)
    misses = figures["closest_miss_m_s"]
    misses = np.where((kinds == _UNREACHABLE) & (misses > 0), misses, np.inf)
    cells = rows * len(grid.tofs_days) + columns
    order = np.lexsort((counts, misses, cost_kg, kinds, cells))
    chosen = order[np.diff(cells[order], prepend=-1) != 0]

    # A verdict without a flight names the counts that it rests on. A mission's already does.
    reasons, grounds = table["reason"].to_pylist(), dict[int, list[str]]()
    answers = chosen[np.searchsorted(cells[chosen], cells)]
    cited = np.flatnonzero(~flies & (kinds == kinds[answers]) & (not grid.leg.joined))
    cited = cited[np.argsort(counts[cited], kind="stable")]
    for answer, count in zip(answers[cited].tolist(), counts[cited].tolist(), strict=True):
        grounds.setdefault(answer, []).append(str(count))
    for answer, cites in grounds.items():
        reasons[answer] += f" (revolutions: {', '.join(cites)})"
    figures["revolutions"][~flies] = np.nan
    return Verdicts(
        (rows[chosen], columns[chosen]),
        chosen,
        flies[chosen],
        _STATUSES[kinds[chosen]],
        table["method"].to_numpy()[chosen].tolist(),
        [reasons[row] for row in chosen.tolist()],
        cost_kg[chosen],
        {name: values[chosen] for name, values in figures.items()},
    )

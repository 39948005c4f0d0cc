"""The methods that predict instead of solving. They need no workers, and store nothing."""

import dataclasses
import warnings
from collections import Counter

import numpy as np

from astro.mission.leg import Leg
from astro.mission.solution import Solution
from core.errors import InputWarning
from core.text import PathLike
from pipelines.cells.names import CHAIN
from pipelines.grids.grid import Grid
from pipelines.grids.porkchop import Porkchop
from pipelines.grids.predicted import NO_ASSIST, chain_porkchop, surrogate_porkchop
from pipelines.runtime.progress import Progress
from pipelines.store.workspace import workspace_folder
from surrogate.legs import model as legs
from surrogate.legs.chain_legs import Judge
from surrogate.mission import model as mission
from surrogate.mission.experts import out_of_range
from surrogate.registry import champion
from surrogate.scope import beyond_first_figures

# The step of the scan for a first flight. The answer is interpolated between two steps.
_SCAN_DAYS = 5.0


def range_warning(chop: Porkchop, spacecraft: bool = False) -> str:
    """Which cells are out of the model's range, and for what; empty if none is."""
    if chop.in_domain is None or chop.in_domain.all():
        return ""
    causes = Counter(reason.partition(": ")[2] for reason in chop.reason[~chop.in_domain])
    named, count = ", ".join(cause for cause, _ in causes.most_common(3)), causes.total()
    if named == NO_ASSIST:
        return f"{chop.model} predicts direct flights alone; solve a cell exactly for its assist"
    if spacecraft:
        subject = "this spacecraft is"
    elif count < chop.grid.size:
        subject = f"{count:,} of {chop.grid.size:,} cells {'is' if count == 1 else 'are'}"
    else:
        subject = "every cell is" if count > 1 else "this cell is"
    return (
        f"{subject} outside the training range of {chop.model}, for {named}; the prediction may be "
        "far off, so solve it exactly"
    )


def predict_porkchop(
    grid: Grid, workspace: PathLike | None, progress: Progress | None = None, warn: bool = True
) -> Porkchop:
    """A grid, by the workspace's champion. Without `warn`, only a spacecraft out of range warns."""
    folder = workspace_folder(workspace)
    if grid.method == CHAIN:
        judge = Judge(champion(folder, legs.DV_TASK), champion(folder, legs.TIME_TASK))
        result = chain_porkchop(judge, grid, progress or Progress())
        spacecraft = beyond_first_figures(grid.leg)
    else:
        result = surrogate_porkchop(model := champion(folder, mission.TASK), grid)
        spacecraft = out_of_range(model, grid.leg)
    if (warn or spacecraft) and (words := range_warning(result, bool(spacecraft))):
        warnings.warn(words, InputWarning, stacklevel=3)
    return result


def predict_cell(
    leg: Leg,
    method: str,
    depart_jd: float,
    tof_days: float,
    workspace: PathLike | None,
) -> Solution:
    """One cell."""
    chop = predict_porkchop(
        Grid(leg, method, np.array([depart_jd]), np.array([float(tof_days)])), workspace
    )
    return chop.best or chop.cell(0, 0)


def predict_min_time(
    leg: Leg,
    method: str,
    depart_jd: float,
    longest_days: float,
    workspace: PathLike | None,
) -> Solution:
    """The first flight time at which a flight is predicted."""
    days = np.linspace(0, longest_days, 2 + int(longest_days / _SCAN_DAYS))[1:]
    scan = predict_porkchop(Grid(leg, method, np.array([depart_jd]), days), workspace, warn=False)
    flown = np.flatnonzero(np.isfinite(scan.dv_m_s[0]))
    if not len(flown):
        return dataclasses.replace(scan.cell(0, len(days) - 1), tof_days=None)
    first = scan.cell(0, int(flown[0]))
    least = scan.predicted_min_tof_days
    if least is None or not flown[0]:
        return first
    return dataclasses.replace(first, tof_days=float(least[0]))

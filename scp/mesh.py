"""Laying a mesh over a path: dense where the throttle changes, with nodes at the cut-off.

The cut-off is not smoothed. Each segment is either powered, and must then stay inside the cut-off,
or unpowered. The nodes between the two kinds are variables, which is how the optimiser feels the
cut-off.
"""

import itertools
import math

import numpy as np

from astro.mission.launcher import allowed_launch
from astro.mission.transfer import Transfer
from core.arrays import Floats, interpolated
from scp.iterate import Iterate, Path
from scp.segment import TIME

# Sizes come in steps of this, so that few convex programs need compiling.
_BLOCK = 16
# Closer coefficients follow the switches better, and make each cone program larger and slower.
_COEFFICIENT_SPACING_RAD, _MOST_SEGMENTS = 0.16, 640
_GROWTH = 1.5  # of the mesh in a refinement: more passes the re-flight sooner, at a larger size
_SHORTEST_PHASE_RAD = 0.02  # a briefer phase joins the one before, and so takes no segment
# A path this little beyond the cut-off is taken to be hugging it.
_HUG_AU = 2e-4
# The density of nodes has an even part, a part for burns, and the root of the control's rate of
# change. Larger parts keep coasts and steady burns accurate, and leave less for the switches.
_EVEN_DENSITY, _BURN_DENSITY, _BURNING_THROTTLE = 0.6, 0.3, 0.02
# Near a jump in the engine's curves, polynomials of the thrust limit and the mass need short
# segments.
_JUMP_DENSITY, _NEAR_JUMP_AU = 4.0, 0.025
_SMOOTHING_RAD = 0.3  # spreads the density, so that a switch can move and still be resolved
_SAMPLES_A_SEGMENT = 20  # of the density: enough to place nodes where they crowd
_INTO_POWERED_RAD = 0.01  # how far inside a powered stretch its edge's control is read


def segment_count(sweep: float, order: int, refinement: int) -> int:
    """The size of the mesh. Each refinement multiplies it by _GROWTH."""
    wanted = sweep / (_COEFFICIENT_SPACING_RAD * (order // 2))
    return min(
        _MOST_SEGMENTS, _BLOCK * math.ceil(_GROWTH**refinement * max(math.ceil(wanted / _BLOCK), 1))
    )


def _phases(transfer: Transfer, path: Path, limited: bool) -> list[tuple[float, float, bool]]:
    """The stretches of longitude in which the engine may, or may not, run."""
    longitudes, leg = path.longitudes, transfer.record
    excess = leg["coast"] - path.states[:, TIME]
    if limited:
        outside = np.maximum(path.radii - leg["cutoff"], leg["gap_end"] - path.radii)
        excess = np.maximum(outside - _HUG_AU, excess)
    unpowered = excess > 0
    before = np.flatnonzero(np.diff(unpowered))
    share = excess[before] / (excess[before] - excess[before + 1])
    edges = [0.0, *(longitudes[before] + share * np.diff(longitudes)[before]), longitudes[-1]]
    phases: list[tuple[float, float, bool]] = []
    for index, (begin, end) in enumerate(itertools.pairwise(edges)):
        powered = (index % 2 == 1) == unpowered[0]
        brief = end - begin < _SHORTEST_PHASE_RAD and (powered or index < len(edges) - 2)
        if phases and (brief or phases[-1][2] == powered):
            phases[-1] = phases[-1][0], end, phases[-1][2]
        else:
            phases.append((begin, end, powered))
    return phases


def _effort(path: Path, fine: Floats, jumps_au: Floats) -> Floats:
    """The running integral of the density of nodes."""
    controls = interpolated(fine, path.longitudes, path.controls)
    step = fine[1] - fine[0]
    window = np.hanning(2 * min(round(_SMOOTHING_RAD / step), len(fine) // 2 - 2) + 3)

    def smoothed(values: Floats) -> Floats:
        return np.convolve(values, window / window.sum(), "same")

    change = smoothed(np.linalg.norm(np.gradient(controls, step, axis=0), axis=1))
    burning = smoothed(np.linalg.norm(controls, axis=1) > _BURNING_THROTTLE)
    density = _EVEN_DENSITY + _BURN_DENSITY * burning + np.sqrt(change)
    radii = np.interp(fine, path.longitudes, path.radii)
    for jump_au in jumps_au:
        density += _JUMP_DENSITY * np.exp(-(((radii - jump_au) / _NEAR_JUMP_AU) ** 2))
    return np.concatenate([[0.0], np.cumsum(density[1:] + density[:-1])])


def lay(
    transfer: Transfer, path: Path, order: int, segments: int, limited: bool, follow: bool
) -> Iterate:
    """A path on a fresh mesh. With `follow`, its states are kept instead of flown again."""
    sweep, degree = transfer.sweep(transfer.revolutions_for(path.longitudes[-1])), order // 2
    if transfer.leg.flyby:
        sweep = path.longitudes[-1]  # the steps move it
    jumps_au = transfer.record["jumps"][: transfer.record["jump_count"]]
    fine = np.linspace(0, sweep, _SAMPLES_A_SEGMENT * segments)
    effort, phases = (
        _effort(path, fine, jumps_au),
        _phases(transfer, path, limited)[: segments // 2],
    )
    edges = np.array([*(begin for begin, _, _ in phases), sweep])
    marks = np.interp(edges, fine, effort)
    counts = 1 + np.diff(np.round(marks / marks[-1] * (segments - len(phases)))).astype(int)
    wanted = [
        np.linspace(*pair, count, endpoint=False)
        for pair, count in zip(itertools.pairwise(marks), counts, strict=True)
    ]
    nodes = np.append(np.interp(np.concatenate(wanted), effort, fine), sweep)
    powered = np.repeat([float(is_powered) for *_, is_powered in phases], counts)

    places = np.interp(np.arange(degree * segments + 1) / degree, np.arange(segments + 1), nodes)
    # At the edge of an unpowered stretch, the control is that of the powered side.
    places[::degree] += _INTO_POWERED_RAD * np.diff(powered, prepend=powered[0], append=powered[-1])
    controls = interpolated(places, path.longitudes, path.controls)
    controls = np.column_stack([controls, np.linalg.norm(controls, axis=1)])
    shape = interpolated(nodes, path.longitudes, path.states) if follow else None
    launch = allowed_launch(transfer.record, transfer.pole, path.launch)
    return Iterate(transfer, order, nodes, powered, controls, launch, shape, limited)

"""A flight as a chain of legs between waypoints, and what the leg networks make of it.

The variables are the launch velocity, as a share of its limit, and then each waypoint's equinoctial
elements in the departure frame. The waypoints are evenly spaced in time.
"""

import math
from typing import NamedTuple

import numpy as np

from astro.mission import boundary
from astro.mission.boundary import boundary_between
from astro.mission.curves import engine_at
from astro.mission.leg import LegRecord
from astro.orbits.equinoctial import equinoctial_from_state, state_from_equinoctial
from core.arrays import Floats
from core.jit import kernel
from surrogate import samples
from surrogate.families import NO_FLIGHT_LOGIT
from surrogate.legs import model as legs
from surrogate.network import Network

# A leg's row: a problem as far as the engine, and then its depth inside the Sun limit.
_DEPTH, _COLUMNS = samples.VINF, samples.VINF + 1
_PROBES = 12  # Sun distances looked at along a leg: a truer perihelion, against time
_CUTOFF_WIDTH_AU = 0.02  # of the smoothed cut-off: wider is easier to search, and less true
# A leg keeps some thrust beyond the cut-off and in a forced coast, so that its features are finite.
_LEAST_POWER, _MOST_WAITING = 0.01, 0.99
# Stiffer penalties hold the limits better, and narrow the valleys that the search must follow.
_TIME_PENALTY, _SUN_PENALTY = 30.0, 30.0
_TIGHT = 0.99  # the time penalty starts just short of the limit, since it is soft
# The least time that a leg may need, over its own, and the depth that still counts as a flight.
_TIGHTEST, _DEEPEST_AU = 1.02, 0.01
_LOGIT_GAIN = 50  # turns the margin to those two into a logit: more makes the verdict surer
# For a trial that is no orbit: a cost above any flight's, and a mass that keeps its thrust finite.
_NO_ORBIT_COST, _LEAST_MASS = 1e3, 0.1


@kernel
def waypoints(record: LegRecord, ends: Floats, x: Floats) -> Floats:
    """The elements just after launch, at each waypoint and at arrival."""
    points = np.empty((2 + (len(x) - 3) // 6, 6))
    push = record.max_vinf
    first = equinoctial_from_state(
        np.array(
            [
                ends[0],
                0.0,
                0.0,
                ends[1] + push * x[0],
                ends[2] + push * x[1],
                push * x[2],
            ]
        )
    )
    for entry in range(6):
        points[0, entry] = first[entry] if entry < 5 else 0.0
        points[-1, entry] = ends[3 + entry]
        for index in range(1, len(points) - 1):
            points[index, entry] = x[6 * index - 3 + entry]
    return points


@kernel
def leg_rows(record: LegRecord, boundaries: Floats, variables: Floats) -> Floats:
    """Each chain's legs. Thrust and exhaust speed are the engine's means over a leg's distances."""
    count = 1 + (variables.shape[1] - 3) // 6
    rows = np.empty((len(variables), count, _COLUMNS))
    for chain in range(len(variables)):
        points = waypoints(record, boundaries[chain], variables[chain])
        start, elapsed = state_from_equinoctial(points[0]), boundaries[chain, boundary.TOF] / count
        for leg in range(count):
            row = rows[chain, leg]
            a = points[leg]
            b = points[leg + 1]
            end = state_from_equinoctial(points[leg + 1])
            boundary_between(start, end, elapsed, False, row)
            row[boundary.SWEEP] += math.tau * np.rint(
                (b[5] - a[5] - row[boundary.SWEEP]) / math.tau
            )
            thrust, flow, total, nearest, start = 0.0, 0.0, 0.0, math.inf, end
            for probe in range(_PROBES):
                x = (probe + 0.5) / _PROBES
                angle = a[5] + x * (b[5] - a[5])
                r = (a[0] + x * (b[0] - a[0])) / (
                    1
                    + (a[1] + x * (b[1] - a[1])) * math.cos(angle)
                    + (a[2] + x * (b[2] - a[2])) * math.sin(angle)
                )
                most, exhaust = engine_at(record, r)
                power = 0.5 + (record.cutoff - r) / _CUTOFF_WIDTH_AU
                most *= r * r * min(max(power, _LEAST_POWER), 1.0)
                thrust = thrust + most
                flow = flow + most / exhaust
                total = total + r * r
                nearest = min(nearest, r)
            waiting = min(max(record.coast / elapsed - leg, 0.0), _MOST_WAITING)
            row[samples.ACCELERATION] = (1 - waiting) * thrust / total
            row[samples.EXHAUST] = thrust / flow
            row[_DEPTH] = max(record.sun_limit - nearest, 0.0)
    return rows


class Judged(NamedTuple):
    """For each chain. `cost` has the penalties, and `logit` is above zero for a flight."""

    cost: Floats
    dv: Floats
    sigma: Floats
    burnt: Floats
    logit: Floats
    in_domain: np.ndarray


class Judge(NamedTuple):
    """The two networks."""

    dv: Network
    time: Network

    def __call__(self, rows: Floats, masses: Floats) -> tuple[Judged, Floats]:
        """Judge chains whose legs start with some masses. Also return the masses that follow."""
        shape, rows = rows.shape[:2], rows.copy()
        rows[..., samples.ACCELERATION] /= masses
        flat = rows.reshape(-1, _COLUMNS)
        dv, sigma, _, inside = (part.reshape(shape) for part in legs.predict(self.dv, flat))
        tightness = legs.predict(self.time, flat).value.reshape(shape) / rows[..., boundary.TOF]
        spent = dv / rows[..., samples.EXHAUST]
        full = rows[..., samples.ACCELERATION] * rows[..., boundary.TOF]
        penalties = (
            _TIME_PENALTY * full * np.maximum(tightness - _TIGHT, 0) ** 2
            + _SUN_PENALTY * rows[..., _DEPTH] ** 2
        )
        logit = _LOGIT_GAIN * np.minimum(
            _TIGHTEST - tightness, _DEEPEST_AU - rows[..., _DEPTH] + (rows[..., _DEPTH] == 0)
        ).min(1)
        cost = np.nan_to_num((dv + penalties).sum(1), nan=_NO_ORBIT_COST, posinf=_NO_ORBIT_COST)
        judged = Judged(
            cost,
            dv.sum(1),
            sigma.sum(1),
            -np.expm1(-spent.sum(1)),
            np.nan_to_num(logit, nan=NO_FLIGHT_LOGIT),
            np.asarray(inside.all(1)),
        )
        return judged, np.exp(np.nan_to_num(spent - np.cumsum(spent, 1))).clip(_LEAST_MASS, 1)

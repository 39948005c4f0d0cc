"""A quick estimate of a flyby's delta-v in every cell. It orders the search, and gives no verdict.

The launch is flown as a Kepler arc. What that misses by is made up with impulses along the way,
whose effects are those of Hill's equations about the circle that sweeps the same angle in the same
time. Their least sum is found by iteratively reweighted least squares.
"""

import math
from typing import NamedTuple

import numpy as np

from astro.mission.leg import Leg
from astro.orbits.constants import SPEED_UNIT_M_S, TIME_UNIT_DAYS
from astro.orbits.elements import classical_from_state, state_from_classical
from astro.orbits.frames import orbit_frame
from core.arrays import Floats
from pipelines.grids.grid import Grid


class _Effort(NamedTuple):
    impulses: int
    arcs: int  # each is flown with the launch that the last one gave
    reweightings: int  # for each arc


# Every cell gets a rough look, and so many of the best a close one. More of each is slower.
_ROUGH, _CLOSE, _SHORTLIST = _Effort(10, 2, 4), _Effort(40, 4, 15), 600
_AT_ONCE = 2000  # cells: more fall out of the processor's cache
# Delta-v beyond what the engine or the launcher gives counts so many times. A hard limit would
# leave near misses without an order.
_OVERDRAFT = 5.0
_RATES = 0.3, 3.0  # the circle's rate is kept within these multiples of the origin's
_FASTEST_LAUNCH = 0.25  # of the origin's speed: more might leave an ellipse
_TINY = 1e-12  # keeps weights and their inverses finite


def estimated_dv_m_s(grid: Grid) -> Floats:
    """For each cell, by date and flight time. It is infinite where there can be no flight."""
    leg, shape = grid.leg, (len(grid.departures_jd), len(grid.tofs_days))
    starts = leg.departure.states(grid.departures_jd)
    ends = leg.arrival.states(grid.departures_jd[:, None] + grid.tofs_days)
    frames = np.array([orbit_frame(start) for start in starts])
    starts = np.einsum("dij,dkj->dki", frames, starts.reshape(-1, 2, 3)).reshape(-1, 6)
    ends = np.einsum("dij,dtkj->dtki", frames, ends.reshape(*shape, 2, 3)).reshape(-1, 6)
    starts, days = np.repeat(starts, shape[1], axis=0), np.tile(grid.tofs_days, shape[0])
    dv = np.full(len(days), math.inf)

    def look(cells: np.ndarray, effort: _Effort) -> None:
        for first in range(0, len(cells), _AT_ONCE):
            at = cells[first : first + _AT_ONCE]
            with np.errstate(all="ignore"):  # an arc may escape from an eccentric origin
                found = _estimate(leg, starts[at], ends[at], days[at] / TIME_UNIT_DAYS, effort)
            dv[at] = np.where(np.isfinite(found), found, math.inf)

    outside = np.linalg.norm(ends[:, :3], axis=1) >= leg.craft.min_sun_distance_au
    possible = np.flatnonzero(outside & (days > leg.departure.coast_days + leg.arrival.coast_days))
    look(possible, _ROUGH)
    look(possible[np.argsort(dv[possible], kind="stable")[:_SHORTLIST]], _CLOSE)
    return dv.reshape(shape) * SPEED_UNIT_M_S


def _spherical(states: Floats) -> tuple[Floats, Floats]:
    """Log distance, longitude and latitude; and the velocity, turned back to longitude zero."""
    x, y, z, vx, vy, vz = states.T
    flat = np.hypot(x, y)
    place = np.log(np.hypot(flat, z)), np.arctan2(y, x), np.arctan2(z, flat)
    return np.array(place), np.array([(x * vx + y * vy) / flat, (x * vy - y * vx) / flat, vz])


def _coasted(starts: Floats, tofs: Floats) -> tuple[Floats, Floats]:
    """As `_spherical`, after a Kepler arc. The longitude counts whole turns."""
    orbits = classical_from_state(starts)
    place, velocity = _spherical(state_from_classical(orbits, tofs))
    place[1] = _nearest_turn(place[1], tofs * orbits[:, 0] ** -1.5)
    return place, velocity


def _nearest_turn(angle: Floats, near: Floats) -> Floats:
    return np.asarray(angle + math.tau * np.round((near - angle) / math.tau))


def _estimate(leg: Leg, starts: Floats, ends: Floats, tofs: Floats, effort: _Effort) -> Floats:
    """Canonical delta-v between states in the departure frame. Impulse 0 is the launch."""
    (goal, passing), (place, velocity) = _spherical(ends), _coasted(starts, tofs)
    goal[1] = _nearest_turn(goal[1], place[1])
    rate = np.clip(goal[1], _RATES[0] * place[1], _RATES[1] * place[1]) / tofs
    radius, record = rate ** (-2 / 3), leg.record
    burn = (tofs - record["coast"] - record["flyby_coast"]) / effort.impulses
    left = record["flyby_coast"] + burn * (np.arange(effort.impulses)[:, None] + 0.5)
    angle = rate * np.vstack([tofs, left])
    # Hill's equations: a radial impulse moves log distance by `sine` and longitude by `-lift`, a
    # transverse one by `lift` and `drift`, and a normal one moves latitude by `sine`.
    sine, lift = np.sin(angle) * radius**0.5, 2 * (1 - np.cos(angle)) * radius**0.5
    drift = 4 * sine - 3 * angle * radius**0.5
    gramians = np.array([sine**2 + lift**2, lift * (drift - sine), lift**2 + drift**2, sine**2])
    thrust = leg.craft.engine.performance(radius)[0] / leg.craft.thrust_unit_n
    most = np.vstack([np.full_like(tofs, record["max_vinf"]), *[thrust * burn] * effort.impulses])
    weights, launch = most + _TINY, np.zeros((3, len(tofs)))
    for arc in range(effort.arcs):
        if arc:
            place, velocity = _coasted(starts + np.vstack([0 * launch, launch]).T, tofs)
        radial, along, normal = launch
        miss = goal - place
        miss += [
            sine[0] * radial + lift[0] * along,
            drift[0] * along - lift[0] * radial,
            sine[0] * normal,
        ]
        for _ in range(effort.reweightings):
            xx, xy, yy, zz = np.einsum("gkc,kc->gc", gramians, weights)
            x, y = np.array([yy * miss[0] - xy * miss[1], xx * miss[1] - xy * miss[0]]) / (
                xx * yy - xy * xy
            )
            primer = np.array([sine * x - lift * y, lift * x + drift * y, sine * (miss[2] / zz)])
            length = np.sqrt(np.einsum("ikc,ikc->kc", primer, primer)) + _TINY
            sizes, launch = weights * length, weights[0] * primer[:, 0]
            weights = np.minimum(sizes, most / length)
            weights[0] = most[0] / length[0]
            weights = np.maximum(weights, sizes / _OVERDRAFT) + _TINY
        fastest = np.minimum(most[0], _FASTEST_LAUNCH * starts[:, 4])
        launch *= np.minimum(fastest / (sizes[0] + _TINY), 1)
    within = np.minimum(sizes, most)
    dv = within[1:].sum(axis=0) + _OVERDRAFT * (sizes - within).sum(axis=0)
    too_fast = np.linalg.norm(passing - velocity, axis=0) - record["flyby_vinf"]
    return np.asarray(np.hypot(dv, np.maximum(too_fast, 0)))

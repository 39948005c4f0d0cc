"""The soft arrival conditions, of a rendezvous and of a flyby.

Each miss must equal its final costate times the arrival smoothing. A flyby's misses are taken where
the last orbit passes the target's azimuth, so its forced coast needs no integration.
docs/inner/formulation.md states both.
"""

import math

import numpy as np

from astro.mission import boundary
from astro.mission.leg import LegRecord
from astro.orbits.equinoctial import plane_axes
from astro.orbits.gauss import kepler_rate, radius_ratio
from core.arrays import Floats
from core.jit import inlined, kernel
from core.lanes import WIDTH
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous import settings as at
from indirect.rendezvous.chart import capped
from indirect.rendezvous.integrate import STATE

# Gauss and Legendre's rule is exact to rounding over a panel of this many radians.
_GAUSS, _PANEL_RAD = np.array(np.polynomial.legendre.leggauss(8)), 1.0
_MOST_PANELS = 40  # a flight that is farther than this from its target has broken down
# The canonical speed for each unit of costate, in the projection that chooses between the inside of
# the ball and its surface. It affects only the path of Newton's method.
_SPEED_A_COSTATE = 0.1
# The ball's edge is rounded over this share of the throttle's width. More weakens the dual bound.
_EDGE = 0.2
_Six = tuple[float, float, float, float, float, float]


@inlined
def end_of(leg: LegRecord, vector: Floats) -> float:
    """The longitude at which the last segment stops. A flyby stops at a time instead."""
    return math.inf if leg.flyby_vinf > 0 else vector[boundary.SWEEP]


@inlined
def _rendezvous(settings: Floats, work: Floats, energy: Floats, out: Floats) -> tuple[float, float]:
    y, overrun = work[STATE], settings[boundary.SWEEP, WIDTH - 1] - settings[boundary.SWEEP, 0]
    for row in range(dyn.ROWS):
        y[row, WIDTH - 1] += overrun * work[0, row, 0]
    miss = dual = 0.0
    for lane in range(WIDTH):
        softness = math.exp(settings[at.ARRIVAL, lane]) / y[dyn.MASS_COSTATE, lane]
        for row in range(6):
            if row < 5:
                scale = boundary.ELEMENT_SCALES[row]
                gap = y[row, lane] - settings[boundary.END + row, lane]
                costate = y[dyn.COSTATE + row, lane]
            else:
                scale = boundary.time_scale(settings[boundary.TOF, lane])
                gap, costate = y[dyn.TIME, lane] - settings[boundary.TOF, lane], -energy[0, lane]
            out[row, lane] = gap / scale - softness * scale * costate
            if lane == 0:
                miss += (gap / scale) ** 2
                dual += gap * costate
    return math.sqrt(miss), dual


@inlined
def _coast(p: float, f: float, g: float, first: float, last: float) -> tuple[float, float, float]:
    """The time between two true longitudes, and its partials for f and g. It may be negative."""
    if not abs(last - first) < _MOST_PANELS * _PANEL_RAD:
        return math.nan, 0.0, 0.0
    panels = 1 + int(abs(last - first) / _PANEL_RAD)
    half, time, by_f, by_g = (last - first) / (2 * panels), 0.0, 0.0, 0.0
    for panel in range(panels):
        for point in range(_GAUSS.shape[1]):
            longitude = first + half * (2 * panel + 1 + _GAUSS[0, point])
            cos, sin = math.cos(longitude), math.sin(longitude)
            w = radius_ratio(f, g, cos, sin)
            part = half * _GAUSS[1, point] / (w * w) if w > 0 else math.nan
            time, by_f, by_g = time + part, by_f - 2 * part * cos / w, by_g - 2 * part * sin / w
    scale = p * math.sqrt(p)
    return scale * time, scale * by_f, scale * by_g


@inlined
def _encounter(y: Floats, lane: int, longitude: float, azimuth: float) -> tuple[_Six, _Six, float]:
    """Coast a lane to an azimuth. Return what it has there, the costates, and the azimuth's.

    The six are the radius, the latitude, the radial, eastward and northward speed, and the time.
    """
    p, f, g, h, k = y[dyn.P, lane], y[dyn.F, lane], y[dyn.G, lane], y[dyn.H, lane], y[dyn.K, lane]
    lp, lf, lg = y[dyn.COSTATE, lane], y[dyn.COSTATE + 1, lane], y[dyn.COSTATE + 2, lane]
    lh, lk, ll = y[dyn.COSTATE + 3, lane], y[dyn.COSTATE + 4, lane], y[dyn.COSTATE + 5, lane]
    first, second, pole = plane_axes(h, k)
    x, z, root_p = math.cos(azimuth), math.sin(azimuth), math.sqrt(p)
    a, b = first[1] * x - first[0] * z, second[1] * x - second[0] * z
    there = azimuth + math.atan2(-a * x - b * z, b * x - a * z)
    cos, sin = math.cos(there), math.sin(there)
    w, climb = radius_ratio(f, g, cos, sin), f * sin - g * cos
    # A coast keeps the Hamiltonian, and adds to each costate its share of the coast's duration.
    here = radius_ratio(f, g, math.cos(longitude), math.sin(longitude))
    energy = ll * kepler_rate(here, 1 / root_p)
    time, by_f, by_g = _coast(p, f, g, longitude, there)
    lp, lf, lg = lp + energy * 1.5 * time / p, lf + energy * by_f, lg + energy * by_g
    # The costates of turning the whole flight about its normal, radial and transverse axes.
    spin, tilt = energy / kepler_rate(w, 1 / root_p) + f * lg - g * lf, (1 + h * h + k * k) / 2
    roll = tilt * (lh * cos + lk * sin) + (h * sin - k * cos) * spin
    pitch = tilt * (lk * cos - lh * sin) + (h * cos + k * sin) * spin
    along, across = lf * cos + lg * sin, lf * sin - lg * cos
    radial = root_p * across
    transverse = root_p * (2 * p * lp + (w + 1) * along + f * lf + g * lg) / w
    normal, speed = root_p * roll / w, w / root_p
    up, rise = cos * first[2] + sin * second[2], cos * second[2] - sin * first[2]
    level = math.sqrt(1 - up * up)
    east, north = pole[2] / level, rise / level  # the heading's cosine and sine
    place = p / w, math.asin(up), climb / root_p, speed * east, speed * north
    costates = (
        (2 * p * lp + w * along + climb * across) * w / p,
        north * spin - east * pitch,
        radial,
        east * transverse - north * normal,
        north * transverse + east * normal,
        -energy,
    )
    return (*place, y[dyn.TIME, lane] + time), costates, up * roll + rise * pitch + pole[2] * spin


@kernel
def _flyby(
    leg: LegRecord, settings: Floats, work: Floats, longitude: float, out: Floats
) -> tuple[float, float]:
    y, miss, dual = work[STATE], 0.0, 0.0
    gaps, pulled = np.empty(6), np.empty(3)
    for lane in range(WIDTH):
        tof = settings[boundary.TOF, lane]
        overrun = (tof - leg.flyby_coast - y[dyn.TIME, lane]) / work[0, dyn.TIME, 0]
        for row in range(dyn.ROWS):
            y[row, lane] += overrun * work[0, row, 0]
        met, costates, turn = _encounter(
            y, lane, longitude + overrun, settings[boundary.SWEEP, lane]
        )
        softness = math.exp(settings[at.ARRIVAL, lane]) / y[dyn.MASS_COSTATE, lane]
        for row in range(6):
            scale = boundary.FLYBY_SCALES[row] if row < 5 else boundary.time_scale(tof)
            gaps[row] = met[row] - (settings[boundary.END + row, lane] if row < 5 else tof)
            out[row, lane] = gaps[row] / scale - softness * scale * costates[row]
            if lane == 0:
                miss += (gaps[row] / scale) ** 2 * (not 2 <= row < 5)
                dual += gaps[row] * costates[row]
                y[dyn.COSTATE + row, 0] = costates[row] if row < 5 else turn
        # The velocity is inside the ball with no costate, or on it with its costate outwards.
        for axis in range(3):
            pulled[axis] = gaps[2 + axis] + _SPEED_A_COSTATE * costates[2 + axis]
        size = math.sqrt(pulled[0] ** 2 + pulled[1] ** 2 + pulled[2] ** 2 + 1e-300)
        edge = _EDGE * math.exp(settings[at.THROTTLE, lane]) * leg.flyby_vinf
        for axis in range(3):
            out[2 + axis, lane] -= pulled[axis] * capped(size, leg.flyby_vinf, edge) / size
        if lane == 0:
            speed = math.sqrt(gaps[2] ** 2 + gaps[3] ** 2 + gaps[4] ** 2)
            miss += max(speed - leg.flyby_vinf, 0.0) ** 2
            primer = math.sqrt(costates[2] ** 2 + costates[3] ** 2 + costates[4] ** 2)
            dual -= leg.flyby_vinf * primer
    return math.sqrt(miss), dual


@kernel
def arrive(
    leg: LegRecord, settings: Floats, work: Floats, energy: Floats, longitude: float, out: Floats
) -> tuple[float, float]:
    """Write the residuals of lanes that ended at a longitude.

    Return lane 0's miss and its term of the dual cost. Its costates are left as those of the
    boundary vector's entries.
    """
    if leg.flyby_vinf > 0:
        return _flyby(leg, settings, work, longitude, out)
    return _rendezvous(settings, work, energy, out)

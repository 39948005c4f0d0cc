"""Dormand and Prince's 5(4) pair in true longitude. All lanes take the steps of lane 0.

Shared steps make differences between lanes smooth, so they give accurate sensitivities.
"""

import math
from typing import Any

import numpy as np

from astro.mission.leg import LegRecord
from astro.mission.pieces import BAND_AU
from astro.orbits.gauss import radius_ratio
from core.arrays import Floats
from core.jit import generic, inlined, kernel
from core.lanes import Lanes, lane, load, spread, store
from indirect.rendezvous import dynamics as dyn

# Rows of the work array: seven stages, the state, a trial state, and the stages' angles.
STATE, _TRIAL, _ANGLES, WORK_ROWS = 7, 8, 9, 10
# A row of the log: the longitude, lane 0 of the state, and lane 0 of its rates.
LOG_COLUMNS = 1 + 2 * dyn.ROWS

_Angle = tuple[float, float]  # the cosine and the sine of the true longitude
_STAGES = np.array([[0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1, 1]])
WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
# An error in a costate moves the optimum slightly, but does not make the flight miss.
_IMPORTANCE = np.array([1, 1, 1, 1, 1, 0.3, 1, 0.03, 0.03, 0.03, 0.03, 0.03, 0.03, 0.03])
# In radians. A longer step could pass over a short burn without noticing it.
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.05, 0.5, 1e-9
# The steps of the last shot are kept until their error is so many times the tolerance.
_LENIENCE = 8.0
# A step covers this share of the way to a smoothed limit, and then so much of the limit's width:
# of the cut-off's, and of the penalty's. The time of ignition is less well foreseen.
_APPROACH, _INTO_CUTOFF, _INTO_PENALTY, _APPROACH_IGNITION = 0.9, 0.3, 0.05, 0.7
# The engine is taken to bend the path this much more than its thrust at launch would.
_THRUST_MARGIN = 1.5
# Below this throttle the engine is off, and the cut-off does not matter.
_IDLE = 1e-5
# A flight has broken down when this little mass is left, or a radian takes this long.
_LEAST_MASS, _SLOWEST = 0.02, 1e4
# The usual step control: a safety factor, and the limits of one change.
_SAFETY, _MOST_GROWTH, _MOST_SHRINKAGE = 0.85, 4.0, 0.2
_NEGLIGIBLE = 0.01  # an error below this share of the tolerance says nothing of the trend
# A flyby's last step ends this near to the shutdown. One that ends short of it by less than this
# share of itself is stretched. Newton's method gets so many tries at it.
_ON_TIME, _NEARLY_THERE, _LANDINGS = 3e-8, 0.05, 6


@inlined
def _step_towards(distance: float, speed: float, acceleration: float) -> float:
    """The step in which a motion covers a distance, or the longest step if it turns back first."""
    discriminant = speed * speed + 2 * acceleration * distance
    if discriminant <= 0 or speed + math.sqrt(discriminant) <= 0:
        return _LONGEST_STEP
    return 2 * distance / (speed + math.sqrt(discriminant))


@inlined
def _step_into(
    inner: float, outer: float, r: float, speed: float, bend: float, push: float
) -> float:
    """A step that enters a band of Sun distances, from either side, without passing over it."""
    step, depth = _LONGEST_STEP, _INTO_CUTOFF * (outer - inner)
    if r < outer:
        step = min(step, _step_towards(_APPROACH * max(inner - r, 0.0) + depth, speed, push + bend))
    if r > inner:
        step = min(
            step, _step_towards(_APPROACH * max(r - outer, 0.0) + depth, -speed, push - bend)
        )
    return step


@inlined
def _safe_step(leg: LegRecord, smoothing: Floats, angle: _Angle, y: Floats, on: bool) -> float:
    """A step that cannot jump the smoothed cut-off or the penalty, which give no warning."""
    cos, sin = angle
    p, f, g = y[dyn.P, 0], y[dyn.F, 0], y[dyn.G, 0]
    over_w = 1 / radius_ratio(f, g, cos, sin)
    r, climb = p * over_w, (f * sin - g * cos) * over_w
    speed, bend = r * climb, r * (2 * climb * climb + 1 - over_w)
    push, step = _THRUST_MARGIN * leg.max_thrust * r**3 * over_w / y[dyn.MASS, 0], _LONGEST_STEP
    if leg.sun_limit > 0:
        gap = _APPROACH * (r - smoothing[dyn.PENALTY_EDGE, 0])
        if gap > 0:
            gap += _INTO_PENALTY / smoothing[dyn.OVER_PENALTY_DEPTH, 0]
            step = min(step, _step_towards(gap, -speed, push - bend))
    wait, fade = smoothing[dyn.IGNITION, 0] - y[dyn.TIME, 0], 1 / smoothing[dyn.OVER_IGNITION, 0]
    if leg.coast > 0 and wait + fade > 0:
        step = min(
            step,
            (_APPROACH_IGNITION * max(wait, 0.0) + _INTO_CUTOFF * fade) * math.sqrt(p) / (r * r),
        )
    if on and leg.variable:
        width, end = 1 / smoothing[dyn.OVER_CUTOFF_WIDTH, 0], smoothing[dyn.CUTOFF_EDGE, 0]
        step = min(step, _step_into(end - width, end, r, speed, bend, push))
        for jump in range(leg.jump_count):
            middle = leg.jumps[jump]
            step = min(step, _step_into(middle - BAND_AU, middle + BAND_AU, r, speed, bend, push))
    return step


@inlined
def _record(log: Floats, index: int, longitude: float, work: Floats) -> None:
    if index < len(log):
        log[index, 0] = longitude
        for row in range(dyn.ROWS):
            log[index, 1 + row] = work[STATE, row, 0]
            log[index, 1 + dyn.ROWS + row] = work[0, row, 0]


@generic
def between(log: Floats, step: int, row: int, x: Any) -> Any:
    """A row of the state at some share of a logged step, by Hermite's cubic."""
    first, span = log[step, 1 + row], log[step + 1, 0] - log[step, 0]
    rise = log[step + 1, 1 + row] - first
    early = span * log[step, 1 + dyn.ROWS + row] - rise
    late = span * log[step + 1, 1 + dyn.ROWS + row] - rise
    return first + x * (rise + (1.0 - x) * (early - x * (early + late)))


@inlined
def _turn(angle: _Angle, step: float, out: Floats) -> None:
    """Write the cosines and the sines at all of a step's stages, a stage in each lane.

    Their Taylor series are exact to rounding over a step, and far quicker than the library's.
    """
    x = step * load(_STAGES, 0)
    square, cos, sin = x * x, spread(1.0), spread(1.0)
    for order in range(14, 0, -2):
        cos = 1.0 - square * cos * (1 / (order * (order - 1)))
        sin = 1.0 - square * sin * (1 / (order * (order + 1)))
    store(out, 0, angle[0] * cos - angle[1] * x * sin)
    store(out, 1, angle[1] * cos + angle[0] * x * sin)


@inlined
def _stage(work: Floats, stage: int, step: float) -> None:
    """Write a stage's trial state. Its newest rates are added last, since they arrive last."""
    for row in range(dyn.ROWS):
        trial = load(work, STATE * dyn.ROWS + row)
        for earlier in range(stage):
            trial += step * WEIGHTS[stage, earlier] * load(work, earlier * dyn.ROWS + row)
        store(work, _TRIAL * dyn.ROWS + row, trial)


@inlined
def _try_step(
    leg: LegRecord, smoothing: Floats, angle: _Angle, step: float, work: Floats
) -> tuple[float, Lanes, Lanes]:
    """Fill the stages and the trial state. Return the error, Hamiltonian and throttle."""
    angles = work[_ANGLES]
    _turn(angle, step, angles)
    for stage in range(1, 7):
        # Each case is compiled with its own weights, and without a loop.
        if stage == 1:
            _stage(work, 1, step)
        elif stage == 2:
            _stage(work, 2, step)
        elif stage == 3:
            _stage(work, 3, step)
        elif stage == 4:
            _stage(work, 4, step)
        elif stage == 5:
            _stage(work, 5, step)
        else:
            _stage(work, 6, step)
        here = angles[0, stage], angles[1, stage]
        energy, throttle = dyn.rates(leg, smoothing, here, work[_TRIAL], work[stage])
    error = spread(0.0)
    for row in range(dyn.ROWS):
        difference = ERROR[0] * load(work, row)
        for stage in range(2, 7):
            difference += ERROR[stage] * load(work, stage * dyn.ROWS + row)
        error += _IMPORTANCE[row] ** 2 * difference * difference
    return step * math.sqrt(lane(error, 0)), energy, throttle


@inlined
def _intrusion(leg: LegRecord, smoothing: Floats, angle: _Angle, work: Floats) -> float:
    """The penalty's push times the distance inside the Sun limit, for each unit of longitude."""
    y = work[STATE]
    w = radius_ratio(y[dyn.F, 0], y[dyn.G, 0], *angle)
    if y[dyn.P, 0] > smoothing[dyn.PENALTY_EDGE, 0] * w:
        return 0.0
    push = -lane(dyn.sun_penalty(smoothing, spread(y[dyn.P, 0] / w))[1], 0)
    return float(push * (leg.sun_limit - y[dyn.P, 0] / w) * work[0, dyn.TIME, 0])


@kernel
def integrate(
    leg: LegRecord,
    smoothing: Floats,
    longitude: float,
    end: float,
    tolerance: float,
    work: Floats,
    energy_out: Floats,
    mesh: Floats,
    log: Floats,
) -> tuple[int, float]:
    """Carry `work[STATE]` from `longitude` to `end`, leaving its rates in `work[0]`.

    A flyby stops sooner if its engine is shut down. The mesh's last step tells where.

    Return the number of steps, or -1 if the flight broke down, and the Sun limit's term of the
    dual cost. Steps are written to `log` for as long as it has rows.

    The ends of the steps are written to `mesh`. Those already there are used again for as long as
    they serve, since Newton's method cannot converge on a function that jumps with each new
    choice of steps. A zero in `mesh[0]` asks for a fresh choice.
    """
    step, steps, on, following = _FIRST_STEP, 0, True, True
    angle = math.cos(longitude), math.sin(longitude)
    dyn.rates(leg, smoothing, angle, work[STATE], work[0])
    _record(log, 0, longitude, work)
    before_step = before_error = 0.0
    dual, intrusion = 0.0, _intrusion(leg, smoothing, angle, work)
    for _ in range(len(mesh) - 1):
        safe = _safe_step(leg, smoothing, angle, work[STATE], on)
        following = following and 0 < mesh[steps] - longitude < 2 * safe
        step = mesh[steps] - longitude if following else min(step, safe)
        if longitude + 1.0001 * step >= end:
            step = end - longitude
        for landing in range(_LANDINGS + 1):
            error, energy, throttle = _try_step(leg, smoothing, angle, step, work)
            spare = (smoothing[dyn.SHUTDOWN, 0] - work[_TRIAL, dyn.TIME, 0]) / work[6, dyn.TIME, 0]
            timed = spare < min(_NEARLY_THERE * step, end - longitude - step)
            hopeless = landing == _LANDINGS or error > _LENIENCE * tolerance
            if not timed or hopeless or abs(spare) < _ON_TIME:
                break
            step = max(step + spare, 0.1 * step)
        last = timed or longitude + 1.0001 * step >= end
        following = following and error <= _LENIENCE * tolerance
        if following or error <= tolerance:
            if last or not following:
                mesh[steps], mesh[steps + 1] = longitude + step if timed or not last else end, 0.0
            longitude, steps, on = mesh[steps], steps + 1, lane(throttle, 0) > _IDLE
            angle = work[_ANGLES, 0, 6], work[_ANGLES, 1, 6]
            for row in range(dyn.ROWS):
                store(work, STATE * dyn.ROWS + row, load(work, _TRIAL * dyn.ROWS + row))
                store(work, row, load(work, 6 * dyn.ROWS + row))
            _record(log, steps, longitude, work)
            before, intrusion = intrusion, _intrusion(leg, smoothing, angle, work)
            dual += 0.5 * step * (before + intrusion)
            if not (work[STATE, dyn.MASS, 0] > _LEAST_MASS and 0 < work[0, dyn.TIME, 0] < _SLOWEST):
                break
            if last:
                store(energy_out, 0, energy)
                return steps, dual
        elif step < _SHORTEST_STEP:
            break
        if not (following and mesh[steps] > 0):
            change = _SAFETY * (tolerance / error) ** 0.2 if error >= 0 else 0.0
            # Gustafsson's prediction: an error that grew although the step shrank will grow on.
            if 0 < error <= tolerance and before_error > 0:
                change *= min(1.0, step / before_step * (before_error / error) ** 0.2)
            if error <= tolerance:
                before_step, before_error = step, max(error, _NEGLIGIBLE * tolerance)
            step *= min(_MOST_GROWTH, max(_MOST_SHRINKAGE, change))
    return -1, dual

"""How near a flight comes back to the Earth, and how much of its pull the solvers have left out.

A visit is a stretch of the flight within CLOSE_AU of the Earth. One on which the flight is meant to
be at the Earth, to launch, to swing by or to arrive, does not count. No solver imports this module.
"""

import dataclasses
import math

import numpy as np

from astro.mission.leg import End, Leg
from astro.mission.solution import Solution
from astro.mission.trajectory import Trajectory
from astro.orbits.constants import J2000_JD, SPEED_UNIT_M_S, TIME_UNIT_DAYS
from astro.orbits.motion import CLOSE_AU
from astro.orbits.planets import EARTH, MASSES, daily_table
from core.arrays import Floats
from core.jit import inlined, kernel

_MU = float(MASSES[EARTH])
_DAY = 1 / TIME_UNIT_DAYS
# Near the Earth a flight is followed in chords this long. They stray from it by about 1,000 km.
_CHORD = _DAY
# Farther out it takes strides that cannot reach a visit. They are at most this angle of a circular
# orbit there, and allow for the Sun's pull on both and for any electric thrust, in canonical units.
_STRIDE_RAD, _ACCELERATION = 0.3, 2.0
# Between rows of a stay. Interpolating over so many days errs by under 500 km near 1 AU.
_STAY_STEP_DAYS = 8.0
_Vector = tuple[float, float, float]


@inlined
def _dot(a: _Vector, b: _Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _less(a: _Vector, b: _Vector) -> _Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def _cubic(a: Floats, b: Floats, axis: int, span: float, s: float) -> tuple[float, float]:
    """One axis of position and velocity, a share `s` of the way between two states (Hermite)."""
    rise, first, last = b[axis] - a[axis], span * a[axis + 3], span * b[axis + 3]
    square, cube = 3 * rise - 2 * first - last, first + last - 2 * rise
    position = a[axis] + s * (first + s * (square + s * cube))
    return position, (first + s * (2 * square + 3 * s * cube)) / span


@inlined
def _between(a: Floats, b: Floats, span: float, s: float) -> tuple[_Vector, _Vector]:
    x, y, z = _cubic(a, b, 0, span, s), _cubic(a, b, 1, span, s), _cubic(a, b, 2, span, s)
    return (x[0], y[0], z[0]), (x[1], y[1], z[1])


@inlined
def _row_at(rows: Floats, row: int, time: float) -> int:
    """The first row, from some row on, whose interval has a length and holds a time."""
    while row < len(rows) - 2 and (rows[row + 1, 0] < time or rows[row + 1, 0] == rows[row, 0]):
        row += 1
    return row


@inlined
def _against_earth(
    a: Floats, b: Floats, planets: Floats, launch_day: float, time: float
) -> tuple[_Vector, _Vector, _Vector]:
    """The position between two rows, and the position and velocity relative to the Earth."""
    span, days = max(b[0] - a[0], 1e-12), launch_day + time / _DAY
    r, v = _between(a[1:], b[1:], span, (time - a[0]) / span)
    day = int(days)
    earth = _between(planets[day, EARTH], planets[day + 1, EARTH], _DAY, days - day)
    return r, _less(r, earth[0]), _less(v, earth[1])


@inlined
def _along_chord(a: _Vector, b: _Vector, span: float) -> tuple[float, float]:
    """The least distance of a straight flight, and its pull within CLOSE_AU, in closed form."""
    chord = _less(b, a)
    length = math.sqrt(_dot(chord, chord))
    if length == 0:
        return math.inf, 0.0
    # Lengths along the line count from its point nearest the Earth.
    begin = _dot(a, chord) / length
    offset = math.sqrt(max(_dot(a, a) - begin * begin, 1e-18))
    half = math.sqrt(max(CLOSE_AU * CLOSE_AU - offset * offset, 0.0))
    low, high = max(begin, -half), min(begin + length, half)
    if low >= high:
        return math.inf, 0.0
    angle = math.atan2(offset * (high - low), offset * offset + low * high)
    along = min(max(low, 0.0), high)
    return math.sqrt(offset * offset + along * along), _MU * span * angle / (length * offset)


@kernel
def _visits(rows: Floats, planets: Floats, launch_day: float, meant: Floats) -> tuple[float, float]:
    """The least distance and the summed pull of the visits that hold none of the times `meant`.

    `rows` start with time and state. `launch_day` counts from the first row of `planets`.
    """
    closest, pull, visit_closest, visit_pull = math.inf, 0.0, math.inf, 0.0
    end, row, time, was = rows[-1, 0], 0, 0.0, 0.0
    before, near, excused = (0.0, 0.0, 0.0), False, False
    while was < end:
        row = _row_at(rows, row, time)
        r, gap, drift = _against_earth(rows[row], rows[row + 1], planets, launch_day, time)
        if near:
            least, pulled = _along_chord(before, gap, time - was)
            visit_closest, visit_pull = min(visit_closest, least), visit_pull + pulled
            for each in meant:
                excused |= was - 1e-9 <= each <= time + 1e-9
        room = math.sqrt(_dot(gap, gap)) - CLOSE_AU
        if not (room <= 0 and time < end):
            if not excused:
                closest, pull = min(closest, visit_closest), pull + visit_pull
            visit_closest, visit_pull, excused = math.inf, 0.0, False
        stride = 0.0
        if room > 0:
            speed, square = math.sqrt(_dot(drift, drift)), _dot(r, r)
            bend = _ACCELERATION + 2 / square
            stride = (math.sqrt(speed * speed + 2 * bend * room) - speed) / bend
            stride = min(stride, _STRIDE_RAD * math.sqrt(square * math.sqrt(square)))
        near = not stride > _CHORD
        before, was = gap, time
        time = min(time + (_CHORD if near else stride), end)
    return closest, pull


def is_earth(end: End) -> bool:
    """Whether a body is the planet, and not a row of a catalogue that has its name."""
    return end.body is not None and (end.body.name.title(), end.dynamics) == ("Earth", "ephemeris")


def _with_stay(leg: Leg, depart_jd: float, trajectory: Trajectory) -> Floats:
    """The times and states of a return, with the target's own between the legs."""
    rows, joint = trajectory.canonical[:, :7], trajectory.joints[-1]
    arrive, leave = rows[joint - 1 : joint + 1, 0].tolist()
    steps = math.ceil((leave - arrive) * TIME_UNIT_DAYS / _STAY_STEP_DAYS)
    if steps < 2:
        return trajectory.canonical
    times = np.linspace(arrive, leave, steps + 1)[1:-1]
    stay = np.column_stack([times, leg.arrival.states(depart_jd + times * TIME_UNIT_DAYS)])
    return np.vstack([rows[:joint], stay, rows[joint:]])


def earth_pull(leg: Leg, depart_jd: float, flight: Solution) -> tuple[float | None, float | None]:
    """A flight's `closest_earth_au` and `earth_pull_m_s`. Without a trajectory, those it holds."""
    if (trajectory := flight.trajectory) is None:
        return flight.closest_earth_au, flight.earth_pull_m_s
    rows = _with_stay(leg, depart_jd, trajectory) if leg.back else trajectory.canonical
    end, meant = rows.item(-1, 0), []
    if is_earth(leg.departure):
        meant += [0.0, end] if leg.back else [0.0]
    if is_earth(leg.arrival):
        meant.append((flight.tof_days or 0.0) / TIME_UNIT_DAYS)
    if flight.assist_body == "Earth":
        meant.append((flight.assist_day or 0.0) / TIME_UNIT_DAYS)
    planets, first_day = daily_table(depart_jd, depart_jd + end * TIME_UNIT_DAYS)
    closest, pull = _visits(rows, planets, depart_jd - J2000_JD - first_day, np.array(meant))
    return (closest, pull * SPEED_UNIT_M_S) if closest < math.inf else (None, None)


def with_earth_pull(leg: Leg, depart_jd: float, flight: Solution) -> Solution:
    """A whole mission's answer, with those two figures filled in."""
    closest_au, pull_m_s = earth_pull(leg, depart_jd, flight)
    return dataclasses.replace(flight, closest_earth_au=closest_au, earth_pull_m_s=pull_m_s)

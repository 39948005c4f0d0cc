"""What a picture of a flight marks: its events, its stay, and the orbits of its two bodies."""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from astro.mission.solution import Solution
from astro.mission.trajectory import Trajectory
from astro.orbits.constants import TIME_UNIT_DAYS
from astro.orbits.dates import day_of, tdb_jd
from astro.orbits.elements import TURN, classical_from_state, state_from_classical
from core.arrays import Floats

ASSIST = "assist"  # the last word of that event's name
# A stay is drawn through points this far apart, which is smooth even well inside 1 AU.
_STAY_STEP_DAYS = 10.0


class Event(NamedTuple):
    """An end of a leg. A flight between given states has no dates."""

    name: str
    day: float
    date: str | None
    position_au: list[float]


class Scene(NamedTuple):
    """A flight whose stays are filled with rows, and the canonical states of its two bodies."""

    whole: Trajectory
    events: list[Event]
    stays_days: list[tuple[float, float]]
    origin: Floats
    target: Floats

    def staying(self, days: Floats) -> NDArray[np.bool_]:
        """Whether the spacecraft is with its target on each of some days."""
        inside = [(first <= days) & (days <= last) for first, last in self.stays_days]
        return np.asarray(np.any([np.zeros(len(days), bool), *inside], axis=0))


def scene_of(flight: Solution) -> Scene:
    """The scene of an answer that has a trajectory."""
    trajectory = flight.trajectory
    assert trajectory is not None
    legs = [trajectory.canonical[rows] for rows in trajectory.legs]
    flyby = flight.arrival_vinf_km_s is not None
    there = legs[bool(flight.assist_body)][-1]
    ends = {"departure": legs[0][0]}
    if flight.assist_body:
        ends[f"{flight.assist_body} {ASSIST}"] = legs[0][-1]
    ends["flyby" if flyby else "arrival"] = there
    parts, stays_days = list(legs), []
    if len(legs) > 1 + bool(flight.assist_body):
        ends |= {"end of the stay": legs[-1][0], "homecoming": legs[-1][-1]}
        parts.insert(-1, _stay(there, legs[-1][0, 0]))
        stays_days.append((there.item(0) * TIME_UNIT_DAYS, legs[-1].item(0, 0) * TIME_UNIT_DAYS))
    events = [_event(name, row, flight.depart) for name, row in ends.items()]
    whole = dataclasses.replace(trajectory, canonical=np.vstack(parts), joints=())
    target = trajectory.passed if flyby and trajectory.passed is not None else there[1:7]
    return Scene(whole, events, stays_days, trajectory.start, target)


def _event(name: str, row: Floats, depart: str | None) -> Event:
    day = row.item(0) * TIME_UNIT_DAYS
    # A whole day must not turn into the day before through rounding.
    date = depart and day_of(tdb_jd(depart) + round(day, 4))
    return Event(name, day, date, row[1:4].tolist())


def _stay(arrival: Floats, until: float) -> Floats:
    """Rows without thrust, along the orbit on which a leg ended."""
    count = 2 + int((until - arrival[0]) * TIME_UNIT_DAYS / _STAY_STEP_DAYS)
    rows = np.zeros((count, len(arrival)))
    rows[:, 0], rows[:, 7] = np.linspace(arrival[0], until, count), arrival[7]
    elements = np.tile(classical_from_state(arrival[1:7]), (count, 1))
    rows[:, 1:7] = state_from_classical(elements, rows[:, 0] - arrival[0])
    return rows


def orbit_through(state: Floats, points: int) -> Floats:
    """The x and y of one turn of a state's orbit, in AU."""
    elements = np.tile(classical_from_state(state), (points, 1))
    elements[:, 5] += np.linspace(0, TURN, points)
    return state_from_classical(elements).T[:2]

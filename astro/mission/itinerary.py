"""The legs of a mission as one flight, and as the numbers from which it can be flown again."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from astro.mission.leg import Leg
from astro.mission.reflight import MISS_KM, MISS_M_S
from astro.mission.solution import Solution, Status
from astro.mission.swingby import Swingby, altitude_km
from astro.mission.trajectory import Trajectory
from astro.mission.warm_start import WarmStart
from astro.orbits.constants import AU_KM, SPEED_UNIT_M_S, TIME_UNIT_DAYS
from astro.orbits.planets import planet_state
from core.arrays import Floats

# A way home that begins with a coast is still staying while it is this near to the target.
_STAYING_KM, _STAYING_M_S = 300.0, 0.05
_DAY_SLACK, _MASS_SLACK = 1e-6, 1e-9  # rounding errors, the second as a share
_PARTS = ("costates", "passages", "controls")


class LaterLeg(NamedTuple):
    """A leg after the first. `day` counts from launch."""

    day: float
    tof_days: float
    start: WarmStart


def packed(legs: Sequence[LaterLeg]) -> Floats:
    """Legs as `WarmStart.later`: for each its dates, its count, and each array after its size."""
    numbers: list[float] = []
    for day, tof_days, start in legs:
        numbers += [day, tof_days, start.revolutions]
        for part in (getattr(start, name) for name in _PARTS):
            numbers += [0] if part is None else [len(part), *part.tolist()]
    return np.array(numbers)


def unpacked(later: Floats | None) -> Iterator[LaterLeg]:
    """The inverse of `packed`."""
    rest = np.empty(0) if later is None else later
    while len(rest):
        (day, tof_days, revolutions), rest = rest[:3].tolist(), rest[3:]
        parts: dict[str, Any] = {}
        for name in _PARTS:
            size = int(rest[0])
            parts[name], rest = rest[1 : 1 + size] if size else None, rest[1 + size :]
        yield LaterLeg(day, tof_days, WarmStart(int(revolutions), **parts))


def figure(flight: Solution, name: str) -> float:
    """A figure that every flight has."""
    return float(getattr(flight, name))


def _last_row_of_stay(leg: Leg, leave_jd: float, rows: Floats, most_days: float) -> int:
    days = rows[:-1, 0] * TIME_UNIT_DAYS
    idle = np.abs(rows[:-1, 7] - rows[0, 7]) < 1e-6  # spares the ephemeris most of the rows
    days = days[idle & (days <= most_days)]
    gaps = rows[: len(days), 1:7] - leg.arrival.states(leave_jd + days)
    apart = (np.linalg.norm(gaps[:, :3], axis=1) * AU_KM > _STAYING_KM) | (
        np.linalg.norm(gaps[:, 3:], axis=1) * SPEED_UNIT_M_S > _STAYING_M_S
    )
    return max(int(np.append(apart, True).argmax()) - 1, 0)


def _followed_by(first: Trajectory, rows: Floats, day: float, mass_kg: float) -> Trajectory:
    """A trajectory with one more leg, whose rows count from some day and in units of some mass."""
    rows = rows.copy()
    rows[:, 0] += day / TIME_UNIT_DAYS
    rows[:, 7:] *= mass_kg / first.craft.mass_kg
    joints = *first.joints, len(first.canonical)
    return dataclasses.replace(first, canonical=np.vstack([first.canonical, rows]), joints=joints)


def continued(
    leg: Leg, first: Solution, second: Solution, day: float, skipped: int = 0
) -> Solution:
    """Two verified flights as one. The second begins on some day, and its first rows may be cut."""
    assert second.trajectory is not None
    both = first, second
    launch_kg = figure(first, "launch_mass_kg")
    propellant_kg = sum(figure(each, "propellant_kg") for each in both)
    rows, mass_kg = second.trajectory.canonical[skipped:], figure(second, "launch_mass_kg")
    later = LaterLeg(day, figure(second, "tof_days"), second.warm_start)
    methods = dict.fromkeys(name for each in both for name in each.method.split("+"))
    return dataclasses.replace(
        first.starting(later=packed([*unpacked(first.warm_start.later), later])),
        status=Status.of_flight(propellant_kg, leg.craft.aboard_kg(launch_kg)),
        method="+".join(methods),
        dv_m_s=sum(figure(each, "dv_m_s") for each in both),
        propellant_kg=propellant_kg,
        final_mass_kg=second.final_mass_kg,
        min_sun_distance_au=min(figure(each, "min_sun_distance_au") for each in both),
        max_sun_distance_au=max(figure(each, "max_sun_distance_au") for each in both),
        miss_km=max(figure(each, "miss_km") for each in both),
        trajectory=first.trajectory and _followed_by(first.trajectory, rows, day, mass_kg),
    )


def swung_by(
    leg: Leg, depart_jd: float, swingby: Swingby, first: Solution, second: Solution
) -> Solution:
    """The way out of two legs that meet at a planet.

    Each was flown again on its own. This checks what joins them, on the states that were flown: the
    place, the mass, the speeds in and out, and the altitude that their turn takes.
    """
    assert leg.assist and first.trajectory and second.trajectory
    planet = planet_state(swingby.body, depart_jd + swingby.day)
    come = first.trajectory.canonical[-1, 1:7] - planet
    go = second.trajectory.canonical[0, 1:7] - planet
    speeds_m_s = [math.hypot(*each[3:].tolist()) * SPEED_UNIT_M_S for each in (come, go)]
    height_km = altitude_km(swingby.body, come[3:], go[3:])
    tof_days = round(swingby.day + figure(second, "tof_days"), 6)
    holds = {
        "place": all(math.hypot(*each[:3].tolist()) * AU_KM <= MISS_KM for each in (come, go)),
        "mass": _keeps_mass(first, second, 0.0),
        "speed": abs(speeds_m_s[0] - speeds_m_s[1]) <= MISS_M_S,
        "altitude": height_km >= leg.assist.min_altitude_km,
    }
    if broken := _broken(holds, second.method, tof_days):
        return broken
    whole = continued(leg, first, second, swingby.day)
    assert whole.trajectory is not None
    return dataclasses.replace(
        whole.starting(swingby=swingby.packed),
        tof_days=tof_days,
        trajectory=dataclasses.replace(whole.trajectory, passed=second.trajectory.passed),
        arrival_vinf_km_s=second.arrival_vinf_km_s,
        assist_body=swingby.body,
        assist_day=swingby.day,
        assist_altitude_km=height_km,
        assist_vinf_km_s=speeds_m_s[1] / 1e3,
    )


def with_gain(flight: Solution, direct: Solution | None) -> Solution:
    """A mission with what its assist, if it has one, delivers beyond a direct one."""
    if not (flight.assist_body and direct and direct.flies):
        return dataclasses.replace(flight, assist_gain_kg=None)
    gain_kg = figure(flight, "final_mass_kg") - figure(direct, "final_mass_kg")
    return dataclasses.replace(flight, assist_gain_kg=gain_kg)


def _keeps_mass(first: Solution, second: Solution, change_kg: float) -> bool:
    leaving_kg = figure(first, "final_mass_kg") + change_kg
    return abs(figure(second, "launch_mass_kg") / leaving_kg - 1) < _MASS_SLACK


def _broken(holds: dict[str, bool], method: str, tof_days: float | None) -> Solution | None:
    """The answer for legs that do not join, if they do not."""
    if broken := " and ".join(name for name, held in holds.items() if not held):
        return Solution.unsolved(
            method, tof_days, None, f"joined, the legs have the wrong {broken}"
        )
    return None


def round_trip(leg: Leg, depart_jd: float, out: Solution, day: float, home: Solution) -> Solution:
    """The mission of a way out, and of a way home that leaves on some day from launch.

    Each was flown again on its own. This checks what joins them: the mass, the stay and the whole
    duration. A coast with which the way home begins counts towards the stay.
    """
    assert leg.back is not None and home.trajectory is not None
    back, stay_days = leg.back, day - figure(out, "tof_days")
    rows, home_days = home.trajectory.canonical, figure(home, "tof_days")
    holds = {
        "mass": _keeps_mass(out, home, back.mass_change_kg),
        "stay": back.min_stay_days - _DAY_SLACK <= stay_days <= back.max_stay_days + _DAY_SLACK,
        "duration": day + home_days <= back.max_mission_days + _DAY_SLACK,
    }
    if broken := _broken(holds, home.method, out.tof_days):
        return broken
    spare_days = min(back.max_stay_days - stay_days, home_days - back.coast_days)
    skipped = _last_row_of_stay(leg, depart_jd + day, rows, spare_days)
    idle_days = rows.item(skipped, 0) * TIME_UNIT_DAYS
    return dataclasses.replace(
        continued(leg, out, home, day, skipped),
        stay_days=round(stay_days + idle_days, 6),
        return_tof_days=round(home_days - idle_days, 6),
        return_vinf_km_s=home.arrival_vinf_km_s or 0.0,
    )

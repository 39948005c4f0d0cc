"""The one answer type that every solver returns and that any solver can start from."""

import dataclasses
import enum
import functools
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from astro.mission.craft import Craft
from astro.mission.trajectory import Trajectory
from astro.mission.warm_start import WarmStart
from astro.orbits.constants import SPEED_UNIT_M_S
from astro.orbits.dates import day_of, tdb_jd
from core.arrays import Floats

# A flight this near to a limit may be held by it, and so be one of several local optima.
_TOUCH_AU = 0.01
# A miss is measured in elements, which grow without limit as an orbit turns retrograde. Beyond the
# delta-v that reverses the Earth's motion, the figure means nothing and is left out.
_GREATEST_MISS_M_S = 2 * SPEED_UNIT_M_S
_CONVERGES = "the closest miss converges"
# The figures that only some kinds of mission have.
MISSION_FIGURES = ("arrival_vinf_km_s", "stay_days", "return_tof_days", "return_vinf_km_s")
# Those of a flight with an assist, besides the planet's name and the date.
ASSIST_FIGURES = ("assist_day", "assist_altitude_km", "assist_vinf_km_s", "assist_gain_kg")
ASSIST_COLUMNS = ("assist_body", "assist_date", *ASSIST_FIGURES)
# What `earth_pull.py` adds to a whole mission.
EARTH_FIGURES = ("closest_earth_au", "earth_pull_m_s")
# A flight is flagged where the Earth's neglected pull is over this share of its delta-v.
EARTH_PASS_SHARE = 0.1
# The figures of a Solution that grids store and tabulate.
FIGURES = (
    *("dv_m_s", "propellant_kg", "final_mass_kg", "vinf_km_s"),
    *("min_sun_distance_au", "max_sun_distance_au", "miss_km", "closest_miss_m_s"),
    *("launch_mass_kg", "declination_deg", "right_ascension_deg", *MISSION_FIGURES),
    *EARTH_FIGURES,
    *ASSIST_FIGURES,
)


class Status(enum.StrEnum):
    """The verdict on a cell, from the best news to the least.

    Attributes:
        OK: There is a flight within the tank.
        OVER_PROPELLANT: There is a flight, but it needs more than the tank holds.
        UNREACHABLE: The engine cannot make the flight in the time.
        UNSOLVED: The solvers reached no verdict.

    Example:
        >>> import chophouse
        >>> status = chophouse.Status("over_propellant")
        >>> status.flies, status == "over_propellant"
        (True, True)
    """

    OK = "ok"
    OVER_PROPELLANT = "over_propellant"
    UNREACHABLE = "unreachable"
    UNSOLVED = "unsolved"

    @property
    def flies(self) -> bool:
        """Whether there is a flight, within the tank or not."""
        return self in (Status.OK, Status.OVER_PROPELLANT)

    @staticmethod
    def of_flight(propellant_kg: float, tank_kg: float) -> "Status":
        """The status of a verified flight.

        Args:
            propellant_kg: What the flight burns.
            tank_kg: What the spacecraft carries.

        Returns:
            `OK` or `OVER_PROPELLANT`.
        """
        return Status.OK if propellant_kg <= tank_kg else Status.OVER_PROPELLANT


_Class = TypeVar("_Class", bound=type)
# What version 0.1 kept in a Solution, by its name there and in a WarmStart.
_MOVED = {
    "costates": "costates",
    "slopes": "sensitivities",
    "controls": "controls",
    "waypoints": "waypoints",
}


def _taking_old_keywords(cls: _Class) -> _Class:
    """Let the constructor, and so `dataclasses.replace`, take the keywords of version 0.1."""
    construct = cls.__init__  # type: ignore[misc]

    @functools.wraps(construct)
    def __init__(self: Any, *arguments: Any, **keywords: Any) -> None:
        if "floor_kg" in keywords:
            keywords["dual_bound_kg"] = keywords.pop("floor_kg")
        moved = {new: keywords.pop(old) for old, new in _MOVED.items() if old in keywords}
        construct(self, *arguments, **keywords)
        if moved:
            start = dataclasses.replace(self.warm_start, revolutions=self.revolutions or 0, **moved)
            object.__setattr__(self, "warm_start", start)

    cls.__init__ = __init__  # type: ignore[misc]
    return cls


@_taking_old_keywords
@dataclass(frozen=True, eq=False, slots=True)
class Solution:
    """A verdict and, where there is one, the flight. A failure is a value, not an exception.

    The figures of a flight are those of its re-flight, and are None where there is no flight.
    They are the whole mission's, but for `revolutions`, which is the first leg's, and `tof_days`.

    Attributes:
        status: The verdict.
        method: The solver that found the flight, or the model that predicted it.
        tof_days: The flight time to the target.
        dv_m_s: The integral of thrust over mass. The launcher's v-infinity is not part of it.
        propellant_kg: The propellant burnt.
        final_mass_kg: The mass at the end of the last leg.
        vinf_km_s: The launch speed relative to the origin.
        min_sun_distance_au: The flight's least distance from the Sun.
        max_sun_distance_au: Its greatest.
        miss_km: How far from the target the re-flight ended.
        closest_miss_m_s: For an unreachable cell, the delta-v that the nearest flight still lacks.
        revolutions: The whole turns flown beyond the shortest prograde arc.
        reason: The evidence for a verdict that is not a flight.
        target: The target's name.
        depart: The departure, as an ISO date in TDB.
        trajectory: The flight's table. A grid's cells hold none.
        warm_start: The solver's state, from which another solve can start.
        dual_bound_kg: For a count that is ruled out, the propellant that no flight undercuts.
        model: Set on a prediction, which was not flown: the name of the model.
        dv_sigma_m_s: A prediction's standard deviation.
        in_domain: Whether a prediction is within the range that its model was trained on.
        launch_mass_kg: The mass at launch.
        declination_deg: The declination of the v-infinity, against the equator of J2000.
        right_ascension_deg: Its right ascension.
        forgone_kg: How much less than the spacecraft's whole mass was launched, for a faster start.
        arrival_vinf_km_s: A flyby's speed relative to its target.
        stay_days: With a return, the stay at the target.
        return_tof_days: The flight time of the way home.
        return_vinf_km_s: The speed of the homecoming.
        closest_earth_au: How near the flight comes to the Earth, a launch from it, an assist and
            an arrival at it aside. None if that is never within 0.05 AU.
        earth_pull_m_s: The integral of the Earth's pull within 0.05 AU, with the same exceptions.
            The solvers leave that pull out.
        assist_body: The planet that the flight swings by, if any.
        assist_day: The days from the launch to that swing-by.
        assist_altitude_km: Its least height above the planet's equatorial radius.
        assist_vinf_km_s: Its speed relative to the planet.
        assist_gain_kg: How much more is delivered than by the direct flight on the same dates.
            None where no direct flight was found.

    Example:
        >>> import chophouse
        >>> flight = chophouse.solve("P-2012LA", "2030-06-05", 710)
        >>> flight.status.value, round(flight.dv_m_s)
        ('ok', 2086)
    """

    status: Status
    method: str
    tof_days: float | None
    dv_m_s: float | None = None
    propellant_kg: float | None = None
    final_mass_kg: float | None = None
    vinf_km_s: float | None = None
    min_sun_distance_au: float | None = None
    max_sun_distance_au: float | None = None
    miss_km: float | None = None
    closest_miss_m_s: float | None = None
    revolutions: int | None = None
    reason: str = ""
    target: str | None = None
    depart: str | None = None
    trajectory: Trajectory | None = field(default=None, repr=False)
    warm_start: WarmStart = field(default=WarmStart(), repr=False)
    dual_bound_kg: float | None = field(default=None, repr=False)
    model: str | None = None
    dv_sigma_m_s: float | None = None
    in_domain: bool | None = None
    launch_mass_kg: float | None = None
    declination_deg: float | None = None
    right_ascension_deg: float | None = None
    forgone_kg: float = field(default=0.0, repr=False)
    arrival_vinf_km_s: float | None = None
    stay_days: float | None = None
    return_tof_days: float | None = None
    return_vinf_km_s: float | None = None
    closest_earth_au: float | None = None
    earth_pull_m_s: float | None = None
    assist_body: str | None = None
    assist_day: float | None = None
    assist_altitude_km: float | None = None
    assist_vinf_km_s: float | None = None
    assist_gain_kg: float | None = None

    @staticmethod
    def unsolved(
        method: str, tof_days: float | None, revolutions: int | None, reason: str
    ) -> "Solution":
        """The answer of a solver that reached no verdict.

        Args:
            method: The solver.
            tof_days: The flight time, if it was fixed.
            revolutions: The count that was tried, if there was only one.
            reason: Why the solver stopped.

        Returns:
            An `unsolved` answer.
        """
        return Solution(
            Status.UNSOLVED,
            method,
            tof_days,
            revolutions=revolutions,
            reason=reason,
            warm_start=WarmStart(revolutions or 0),
        )

    @staticmethod
    def closest_miss(
        method: str,
        tof_days: float,
        revolutions: int,
        miss_m_s: float,
        sensitivities: Floats | None = None,
        dual_bound_kg: float | None = None,
    ) -> "Solution":
        """The answer of a solver that converged, and still missed.

        Args:
            method: The solver.
            tof_days: The flight time.
            revolutions: The count that was tried.
            miss_m_s: The delta-v that the nearest flight still lacks.
            sensitivities: As in `WarmStart`.
            dual_bound_kg: The propellant that no flight undercuts.

        Returns:
            An `unreachable` answer.
        """
        physical = miss_m_s < _GREATEST_MISS_M_S
        size = (
            f"to about {miss_m_s:.0f} m/s of delta-v" if physical else "far from the target's orbit"
        )
        return Solution(
            Status.UNREACHABLE,
            method,
            tof_days,
            closest_miss_m_s=miss_m_s if physical else None,
            revolutions=revolutions,
            reason=f"{_CONVERGES} {size}",
            warm_start=WarmStart(revolutions, sensitivities=sensitivities),
            dual_bound_kg=dual_bound_kg,
        )

    @property
    def flies(self) -> bool:
        """Whether there is a flight, within the tank or not."""
        return self.status.flies

    @property
    def cost_kg(self) -> float:
        """The mass that is not delivered, burnt or forgone at launch; infinite without a flight."""
        return np.inf if self.propellant_kg is None else self.propellant_kg + self.forgone_kg

    @property
    def merit(self) -> tuple[bool, float]:
        """The key to sort answers by: those within the tank first, and then by `cost_kg`."""
        return self.status is not Status.OK, self.cost_kg

    @property
    def c3_km2_s2(self) -> float | None:
        """The launch energy: the square of `vinf_km_s`."""
        return None if self.vinf_km_s is None else self.vinf_km_s * self.vinf_km_s

    @property
    def assist_date(self) -> str | None:
        """The date of the swing-by, as an ISO date in TDB."""
        if self.assist_day is None or self.depart is None:
            return None
        return day_of(tdb_jd(self.depart) + self.assist_day)

    @property
    def earth_pass(self) -> bool:
        """Whether the Earth's neglected pull is over a tenth of the delta-v."""
        return (self.earth_pull_m_s or 0.0) > EARTH_PASS_SHARE * (self.dv_m_s or 0.0)

    @property
    def converged_miss_m_s(self) -> float:
        """The closest miss: zero if none converged, and infinite if it is too large to state."""
        return self.closest_miss_m_s or (np.inf if self.reason.startswith(_CONVERGES) else 0.0)

    def touches_limits(self, craft: Craft) -> bool:
        """Whether the flight meets the cut-off or the Sun limit, so a cheaper one may exist.

        Args:
            craft: The spacecraft whose limits are meant, such as `scenario.craft`.

        Returns:
            False also where there is no flight.
        """
        return self.flies and (
            (self.max_sun_distance_au or 0.0) > craft.cutoff_au - _TOUCH_AU
            or (self.min_sun_distance_au or 0.0) < craft.min_sun_distance_au + _TOUCH_AU
        )

    def starting(self, **parts: Any) -> "Solution":
        """The same answer, with some parts of its warm start replaced.

        Args:
            **parts: Attributes of `WarmStart`.

        Returns:
            A copy.
        """
        return dataclasses.replace(self, warm_start=dataclasses.replace(self.warm_start, **parts))

    @property
    def costates(self) -> Floats | None:
        """The same as `warm_start.costates`."""
        return self.warm_start.costates

    @property
    def slopes(self) -> Floats | None:
        """The same as `warm_start.sensitivities`."""
        return self.warm_start.sensitivities

    @property
    def controls(self) -> Floats | None:
        """The same as `warm_start.controls`."""
        return self.warm_start.controls

    @property
    def waypoints(self) -> Floats | None:
        """The same as `warm_start.waypoints`."""
        return self.warm_start.waypoints

    @property
    def floor_kg(self) -> float | None:
        """The same as `dual_bound_kg`."""
        return self.dual_bound_kg

"""A grid of cells to solve, its identity in the store, and its tiles."""

import dataclasses
import functools
import hashlib
import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from astro.mission.craft import Craft
from astro.mission.engine import Engine
from astro.mission.launcher import MassCurve
from astro.mission.leg import Assist, Departure, End, Leg, Return
from astro.mission.scenario import Scenario
from astro.mission.transfer import Transfer, transfers
from astro.orbits.motion import planet
from astro.orbits.target import Target
from core.arrays import Floats

# Stored work is keyed on this. Raise it when the solvers' answers or the tiling change, so that
# new grids are not mixed with old ones. Old campaigns keep the results that they were given.
SOLVER_REVISION = 2
# Tiles are long in flight time, along which continuation is quickest.
# Larger ones have fewer edges to repair, and share out less evenly among workers.
TILE_DATES, TILE_TIMES = 8, 26
SAME_DAYS = 1e-6  # times this close are one: above a Julian date's rounding, below any grid's step


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def _orbit(body: Target) -> dict[str, Any]:
    unused = "name", "h_mag", "dynamics"
    return {key: value for key, value in dataclasses.asdict(body).items() if key not in unused}


def _origin(departure: Departure) -> dict[str, Any] | None:
    body = departure.body
    if body is None or (body.name, departure.dynamics) == ("Earth", "ephemeris"):
        return None
    return _orbit(body) | {"name": body.name, "dynamics": departure.dynamics}


def describe(leg: Leg, method: str) -> dict[str, Any]:
    """Everything that a cell's flight depends on: not the target's name, and seldom the tank.

    What version 0.1 could not state is left out where it is unused, so that its keys still hold.
    """
    craft, target = dataclasses.asdict(leg.launched_craft), _orbit(leg.target)
    craft["engine"] = leg.craft.engine.model_dump()
    if not (leg.tank_binds or leg.joined):
        del craft["propellant_kg"], craft["dry_mass_kg"]
    departure, solver = leg.departure, {"method": method, "revision": SOLVER_REVISION}
    ends = {
        "mass_curve": departure.mass_curve.kg_from_c3
        if leg.trades_mass and departure.mass_curve
        else None,
        "max_declination_deg": departure.max_declination_deg
        if departure.max_declination_deg < 90
        else None,
        "arrival_coast_days": leg.arrival.coast_days or None,
        "arrival_vinf_km_s": leg.arrival.max_vinf_km_s or None,
        "origin": _origin(departure),
        "return": leg.back and dataclasses.asdict(leg.back),
        "assist": leg.assist and dataclasses.asdict(leg.assist),
    }
    used = {key: value for key, value in ends.items() if value is not None}
    return {"craft": craft, "target": target, "dynamics": leg.arrival.dynamics, **used, **solver}


def described_leg(name: str, description: dict[str, Any]) -> Leg:
    """The inverse of `describe`, for a target of some name."""
    craft, curve = dict(description["craft"]), description.get("mass_curve")
    origin = Target(**description["origin"]) if "origin" in description else planet("Earth")
    assert origin is not None and origin.dynamics is not None
    departure = Departure(
        origin,
        origin.dynamics,
        craft.pop("coast_days"),
        craft.pop("max_vinf_km_s"),
        curve and MassCurve(tuple(curve)),
        description.get("max_declination_deg", 90.0),
    )
    craft["engine"] = TypeAdapter(Engine).validate_python(craft["engine"])
    target = Target(name, **description["target"])
    limits = (description.get(key, 0.0) for key in ("arrival_coast_days", "arrival_vinf_km_s"))
    back = Return(**description["return"]) if "return" in description else None
    rules = description.get("assist")
    assist = rules and Assist(**rules | {"bodies": tuple(rules["bodies"])})
    return Leg(
        Craft(**craft), departure, End(target, description["dynamics"], *limits), back, assist
    )


@functools.lru_cache(maxsize=64)
def physics_key(leg: Leg, method: str) -> str:
    """The name under which grids can share cells."""
    return _digest(describe(leg, method))


def _cut(count: int, most: int) -> list[range]:
    pieces = math.ceil(count / most)
    return [
        range(count * piece // pieces, count * (piece + 1) // pieces) for piece in range(pieces)
    ]


class _Rendezvous:
    def __init__(self, leg: Leg) -> None:
        self.craft = leg.launched_craft
        self.target = leg.target
        self.dynamics = leg.arrival.dynamics
        self.target_state = leg.arrival.states
        self.transfer = functools.partial(Transfer.on, leg)
        self.transfers = functools.partial(transfers, leg)


@dataclass(frozen=True, eq=False)
class Grid:
    """Departure dates (rows) against flight times (columns), both ascending."""

    leg: Leg
    method: str
    departures_jd: Floats
    tofs_days: Floats

    @staticmethod
    def of(scenario: Scenario, target: Target, method: str) -> "Grid":
        """A scenario's whole grid."""
        return Grid(scenario.leg_to(target), method, scenario.departures_jd, scenario.tofs_days)

    @property
    def rendezvous(self) -> "_Rendezvous":
        """The leg, under the names that version 0.1 gave it."""
        return _Rendezvous(self.leg)

    @property
    def direct(self) -> "Grid":
        """The same cells without an assist."""
        return dataclasses.replace(self, leg=self.leg.direct) if self.leg.assist else self

    def part(self, rows: Any, columns: Any) -> "Grid":
        """The grid of some rows and columns."""
        return Grid(self.leg, self.method, self.departures_jd[rows], self.tofs_days[columns])

    @property
    def size(self) -> int:
        """The number of cells."""
        return len(self.departures_jd) * len(self.tofs_days)

    @functools.cached_property
    def physics(self) -> str:
        """The key that this grid shares with all others of the same problem."""
        return physics_key(self.leg, self.method)

    @functools.cached_property
    def key(self) -> str:
        """The key of this very grid."""
        return _digest([self.physics, self.departures_jd.tolist(), self.tofs_days.tolist()])

    def tiles(self) -> dict[tuple[int, int], tuple[range, range]]:
        """The rows and columns of each tile. They depend on nothing but the grid's shape."""
        return {
            (across, up): (rows, columns)
            for across, rows in enumerate(_cut(len(self.departures_jd), TILE_DATES))
            for up, columns in enumerate(_cut(len(self.tofs_days), TILE_TIMES))
        }


def positions(axis: Floats, values: Floats) -> Any:
    """Where each value stands on an axis of days, to a tenth of a second; -1 if it is not on it."""
    found = np.minimum(np.searchsorted(axis, values - SAME_DAYS), len(axis) - 1)
    return np.where(np.abs(axis[found] - values) <= SAME_DAYS, found, -1)

"""What a target's verified flights say of the trade between time and mass."""

import math
from typing import Any, NamedTuple

import numpy as np

from astro.mission.solution import Solution, Status
from astro.orbits.dates import tdb_jd
from pipelines.grids.grid import SAME_DAYS, Grid
from pipelines.grids.porkchop import Porkchop

# A row's flight may cost this share of the best one's propellant more, to be shorter.
SPARE_SHARE = 0.005
_FREE_KG = 1e-6  # flights that need no thrust differ by less than this
# The longest flight binds unless the row's is shorter by this share, at next to no cost.
_SLACK_SHARE = 0.05
_FRONT_FIGURES = ("depart", "tof_days", "propellant_kg", "final_mass_kg")


class Flown(NamedTuple):
    """A flight, and the stored grid that holds it."""

    grid: Grid
    flight: Solution


def most_kg(best: Solution) -> float:
    """The greatest cost of a flight that counts as being as good as the best."""
    return best.cost_kg + SPARE_SHARE * (best.propellant_kg or 0.0) + _FREE_KG


def _by_time(each: Flown) -> tuple[float, float]:
    return each.flight.tof_days or 0.0, each.flight.cost_kg


class Front:
    """The flights within the tank that are known of one target."""

    def __init__(self) -> None:
        self._flown: list[Flown] = []

    def add(self, porkchop: Porkchop) -> None:
        """Keep the cells that no shorter one undercuts, of all and of those clear of the Earth."""
        if not porkchop.best or porkchop.best.status is not Status.OK:
            return
        self._flown.append(Flown(porkchop.grid, porkchop.best))
        if porkchop.grid.size == 1:
            return
        within = porkchop.where(Status.OK)
        for wanted in (within, within & ~porkchop.earth_passes):
            costs = np.where(wanted, porkchop.merits, math.inf)
            least = np.minimum.accumulate(costs.min(axis=0))
            for column in np.flatnonzero(least < np.append(math.inf, least[:-1])).tolist():
                flight = porkchop.cell(int(costs[:, column].argmin()), column)
                self._flown.append(Flown(porkchop.grid, flight))

    @property
    def fastest(self) -> Flown:
        """The shortest flight."""
        return min(self._flown, key=_by_time)

    @property
    def chosen(self) -> Flown:
        """The shortest flight that is as good as the best."""
        return _shortest_of_best(self._flown)

    @property
    def clear(self) -> Flown | None:
        """The same among the flights without a pass of the Earth."""
        clear = [each for each in self._flown if not each.flight.earth_pass]
        return _shortest_of_best(clear) if clear else None

    def points(self) -> list[dict[str, Any]]:
        """The flights by rising time, each cheaper than the last."""
        kept: list[Solution] = []
        for _, flight in sorted(self._flown, key=_by_time):
            if not kept or flight.cost_kg < kept[-1].cost_kg:
                kept.append(flight)
        return [{name: getattr(flight, name) for name in _FRONT_FIGURES} for flight in kept]

    def columns(self) -> dict[str, Any]:
        """The ranking's columns on the flights other than the row's own."""
        others = {"fastest": self.fastest, "clear": self.chosen.flight.earth_pass and self.clear}
        return {
            f"{kind}_{name}": getattr(other.flight, name)
            for kind, other in others.items()
            if isinstance(other, Flown)
            for name in _FRONT_FIGURES
        }


def _shortest_of_best(some: list[Flown]) -> Flown:
    limit_kg = most_kg(min((each.flight for each in some), key=lambda flight: flight.cost_kg))
    return min((each for each in some if each.flight.cost_kg <= limit_kg), key=_by_time)


def edges(whole: Grid, best: Solution, shown: Solution) -> str:
    """The grid's limits that hold a row's flight back. An axis of one value has none."""
    dates, times = whole.departures_jd, whole.tofs_days
    depart_jd, tof_days = tdb_jd(shown.depart or ""), shown.tof_days or 0.0
    found = {}
    if len(times) > 1:
        pressed = (best.tof_days or 0.0) >= times[-1] - SAME_DAYS
        found["longest flight"] = pressed and tof_days >= (1 - _SLACK_SHARE) * times[-1]
        found["shortest flight"] = tof_days <= times[0] + SAME_DAYS
    if len(dates) > 1:
        found["first date"] = depart_jd <= dates[0] + SAME_DAYS
        found["last date"] = depart_jd >= dates[-1] - SAME_DAYS
    return ", ".join(name for name, on_it in found.items() if on_it)

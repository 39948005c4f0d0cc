"""The transfers from the Earth to one target, for any departure date and flight time."""

from dataclasses import dataclass

import numpy as np

from astro.mission.craft import Craft
from astro.mission.scenario import Scenario
from astro.mission.transfer import Transfer
from astro.orbits.constants import TIME_UNIT_DAYS
from astro.orbits.motion import motion
from astro.orbits.planets import earth_state
from astro.orbits.target import Target
from core.arrays import Floats


@dataclass(frozen=True)
class Rendezvous:
    """A spacecraft, a target and how the target moves."""

    craft: Craft
    target: Target
    dynamics: str

    @staticmethod
    def of(scenario: Scenario, target: Target) -> "Rendezvous":
        """The rendezvous that a scenario asks for."""
        return Rendezvous(scenario.craft, target, target.dynamics or scenario.targets.dynamics)

    def target_state(self, jd: Floats) -> Floats:
        """The target's canonical states."""
        return motion(self.target, self.dynamics, jd).states

    def transfers(
        self, departures_jd: Floats, tofs_days: Floats
    ) -> dict[tuple[int, int], Transfer]:
        """The transfer for each pair of indices into the two axes."""
        starts = earth_state(departures_jd)
        ends = self.target_state(departures_jd[:, None] + tofs_days)
        return {
            (row, column): Transfer(self.craft, start, ends[row, column], tof / TIME_UNIT_DAYS)
            for row, start in enumerate(starts)
            for column, tof in enumerate(tofs_days.tolist())
        }

    def transfer(self, depart_jd: float, tof_days: float) -> Transfer:
        """One transfer."""
        return self.transfers(np.array([depart_jd]), np.array([tof_days], float))[0, 0]

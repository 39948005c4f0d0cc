"""A state-to-state problem, as a JSON file gives it."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, Field, model_validator

from astro.mission.craft import Craft
from astro.mission.engine import ConstantEngine
from astro.mission.leg import Leg
from astro.mission.scenario import MAX_FLIGHT_DAYS
from astro.mission.transfer import Transfer
from astro.orbits.constants import AU_KM, SPEED_UNIT_KM_S, TIME_UNIT_DAYS
from astro.orbits.elements import classical_from_state, state_from_classical
from core.arrays import Floats
from core.schema import Number, Positive
from core.text import PathLike, parse_json, read_text
from core.validation import validated

_SUN_RADIUS_AU = 0.00465


class State(BaseModel):
    """A heliocentric position and velocity."""

    r_km: tuple[Number, Number, Number]
    v_km_s: tuple[Number, Number, Number]

    @property
    def canonical(self) -> Floats:
        """The state in canonical units."""
        return np.concatenate(
            [np.divide(self.r_km, AU_KM), np.divide(self.v_km_s, SPEED_UNIT_KM_S)]
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        position, velocity = self.canonical.reshape(2, 3)
        radius = np.linalg.norm(position)
        if radius < _SUN_RADIUS_AU:
            raise ValueError("r_km is inside the Sun; it is a heliocentric position in km")
        if velocity @ velocity >= 2 / radius:
            raise ValueError("the state escapes the Sun; is v_km_s in km/s?")
        if np.linalg.norm(np.cross(position, velocity)) < 1e-3:
            raise ValueError("the state falls straight into the Sun")
        return self


class LegCase(BaseModel):
    """Two states, a constant engine and a flight time. Other keys are ignored."""

    start: State
    end: State
    tof_days: Annotated[Positive, Field(le=MAX_FLIGHT_DAYS)]
    mass_kg: Positive
    thrust_n: Positive
    isp_s: Positive
    revolutions: Annotated[int, Field(strict=True, ge=0, le=500)] | None = None

    def transfer(self, tof_days: float | None = None) -> Transfer:
        """The leg. For another flight time, the end state moves along its orbit."""
        end, tof_days = self.end.canonical, self.tof_days if tof_days is None else tof_days
        if tof_days != self.tof_days:
            elapsed = (tof_days - self.tof_days) / TIME_UNIT_DAYS
            end = state_from_classical(classical_from_state(end), elapsed)
        craft = Craft(self.mass_kg, ConstantEngine(thrust_n=self.thrust_n, isp_s=self.isp_s))
        return Transfer(Leg(craft), self.start.canonical, end, tof_days / TIME_UNIT_DAYS)


def load_leg(source: PathLike | Mapping[str, Any]) -> LegCase:
    """Read a leg from a JSON file, or from the same keys in a mapping."""
    if isinstance(source, Mapping):
        return validated(LegCase, source, "leg")
    return validated(LegCase, parse_json(read_text(source), str(source)), str(source))

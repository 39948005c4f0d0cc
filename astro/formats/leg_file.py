"""A state-to-state problem, as a JSON file gives it."""

import re
import warnings
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, Field, model_validator

from astro.mission.craft import Craft
from astro.mission.engine import ConstantEngine, Share
from astro.mission.leg import Leg
from astro.mission.sections import MAX_FLIGHT_DAYS
from astro.mission.transfer import Transfer
from astro.orbits.constants import AU_KM, G0_M_S2, MU_SUN_KM3_S2, SPEED_UNIT_KM_S, TIME_UNIT_DAYS
from astro.orbits.elements import classical_from_state, state_from_classical
from core.arrays import Floats
from core.errors import InputError, InputWarning, suggestion
from core.headings import column_key, words
from core.schema import Factor, Positive, Scale
from core.text import PathLike, parse_json, read_text
from core.validation import validated

_SUN_RADIUS_AU = 0.00465
# A position beyond this many AU is likelier to be in metres.
_FAR_AU = 100
# Keys with one of these words describe a leg, or its known answer, and change nothing.
_DESCRIPTIVE = re.compile(
    r"name|id|title|label|description|comments?|notes?|source|references?|url|doi|author|tags"
    r"|schema|version|expected|published"
)
_ANSWERS = ("finalmasskg", "mintofdays", "dvms")
# Keys that change nothing so long as they say what is assumed anyway.
_ASSUMED: dict[str, Any] = {
    "mukm3s2": MU_SUN_KM3_S2,
    "g0ms2": G0_M_S2,
    **dict.fromkeys(("center", "centre", "centralbody"), ("sun", "heliocentric")),
    **dict.fromkeys(("frame", "refframe"), ("ecliptic", "eclipj2000", "eclipticj2000")),
}


class State(BaseModel):
    """A heliocentric position and velocity."""

    r_km: tuple[Factor, Factor, Factor]
    v_km_s: tuple[Factor, Factor, Factor]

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
            raise ValueError(
                "r_km is inside the Sun; it is a heliocentric position in km, not in AU"
            )
        if velocity @ velocity >= 2 / radius:
            if radius > _FAR_AU:
                both = " and v_km_s in m/s" * bool(velocity @ velocity >= 2e3 / radius)
                raise ValueError(f"r_km is {radius:,.0f} AU from the Sun; is it in metres{both}?")
            raise ValueError("the state escapes the Sun; is v_km_s in km/s?")
        if np.linalg.norm(np.cross(position, velocity)) < 1e-3:
            raise ValueError("the state falls straight into the Sun; is v_km_s in km/s?")
        return self


class LegCase(BaseModel):
    """Two states, a constant engine and a flight time."""

    start: State
    end: State
    tof_days: Annotated[Positive, Field(le=MAX_FLIGHT_DAYS)]
    mass_kg: Scale
    thrust_n: Scale
    isp_s: Scale
    revolutions: Annotated[int, Field(strict=True, ge=0, le=500)] | None = None
    duty_cycle: Share = 1.0

    def transfer(self, tof_days: float | None = None) -> Transfer:
        """The leg. For another flight time, the end state moves along its orbit."""
        end, tof_days = self.end.canonical, self.tof_days if tof_days is None else tof_days
        if tof_days != self.tof_days:
            elapsed = (tof_days - self.tof_days) / TIME_UNIT_DAYS
            end = state_from_classical(classical_from_state(end), elapsed)
        engine = ConstantEngine(
            thrust_n=self.thrust_n, isp_s=self.isp_s, duty_cycle=self.duty_cycle
        )
        craft = Craft(self.mass_kg, engine)
        return Transfer(Leg(craft), self.start.canonical, end, tof_days / TIME_UNIT_DAYS)


def load_leg(source: PathLike | Mapping[str, Any]) -> LegCase:
    """Read a leg from a JSON file, or from the same keys in a mapping."""
    if isinstance(source, Mapping):
        data, name = source, "leg"
    else:
        data, name = parse_json(read_text(source), str(source)), str(source)
    unused: list[str] = []
    leg = validated(LegCase, _respelt(data, LegCase, name, "", unused), name)
    for remark in unused:
        warnings.warn(f"{name}: {remark}", InputWarning, stacklevel=2)
    return leg


def _respelt(data: Any, model: type[BaseModel], source: str, path: str, unused: list[str]) -> Any:
    """Data with its keys as a model spells them. `unused` gets a remark on each other key."""
    if not isinstance(data, Mapping):
        return data
    fields = {column_key(field): field for field in model.model_fields}
    found: dict[str, Any] = {}
    for key, value in data.items():
        if (field := fields.get(column_key(str(key)))) is None:
            if not _is_harmless(str(key), value):
                unused.append(
                    f"the key {path + str(key)!r:.60} is not used, so the answer takes no account "
                    f"of it.{suggestion(str(key), fields.values())}"
                )
        elif field in found:
            raise InputError(f"{source}: {path}{field} is given twice, once as {key!r}", field)
        elif model.model_fields[field].annotation is State:
            found[field] = _respelt(value, State, source, f"{field}.", unused)
        else:
            found[field] = value
    return found


def _is_harmless(key: str, value: Any) -> bool:
    assumed = _ASSUMED.get(column_key(key))
    if isinstance(assumed, float):
        return isinstance(value, int | float) and assumed * (1 - 1e-8) < value < assumed * (
            1 + 1e-8
        )
    if assumed:
        return column_key(str(value)) in assumed
    if any(map(_DESCRIPTIVE.fullmatch, words(key))):
        return not {"frame", "plane", "body", "center", "centre"}.intersection(words(key))
    return value is None or column_key(key) in _ANSWERS

"""The library of thrusters and launchers, and a user's own throttle table."""

import functools
import re
import tomllib
from collections.abc import Sequence
from typing import Annotated, Self, TypeVar

from pydantic import Field, model_validator

from astro import BUNDLED
from astro.mission import curves
from core.errors import suggestion
from core.schema import Factor, NonNegative, Positive, Scale, Section

Polynomial = Annotated[tuple[Factor, ...], Field(min_length=1, max_length=curves.MAX_TERMS)]
_Column = Annotated[tuple[Scale, ...], Field(min_length=1, max_length=curves.MAX_INTERVALS)]


class Thruster(Section):
    """A thruster of the library. Its polynomials are of the input power in kW."""

    name: str
    min_power_kw: Positive
    max_power_kw: Positive
    thrust_mn: Polynomial
    flow_mg_s: Polynomial
    source: str
    note: str = ""


class Launcher(Section):
    """A launcher of the library. Its polynomial is of C3, and holds up to a declination."""

    name: str
    min_c3_km2_s2: NonNegative
    max_c3_km2_s2: Positive
    max_declination_deg: Positive
    mass_kg: Polynomial
    source: str


class ThrottleTable(Section):
    """A thruster as columns, linear between rows. For one power, the greater thrust counts."""

    power_kw: _Column
    thrust_mn: _Column
    isp_s: _Column | None = None
    flow_mg_s: _Column | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.isp_s is None) == (self.flow_mg_s is None):
            raise ValueError("the table needs either isp_s or flow_mg_s")
        if not len(self.power_kw) == len(self.thrust_mn) == len(self.isp_s or self.flow_mg_s or ()):
            raise ValueError("the table's columns differ in length")
        return self

    @property
    def rows(self) -> list[tuple[float, float, float]]:
        """The rows that count, by rising power: the power, the thrust, and the third column."""
        rows = zip(self.power_kw, self.thrust_mn, self.isp_s or self.flow_mg_s or (), strict=True)
        return list({row[0]: row for row in sorted(rows)}.values())


class Library(Section):
    """All the bundled hardware."""

    thrusters: tuple[Thruster, ...]
    launchers: tuple[Launcher, ...]


@functools.cache
def library() -> Library:
    """The bundled hardware."""
    return Library.model_validate(tomllib.loads((BUNDLED / "hardware.toml").read_text("utf-8")))


_Item = TypeVar("_Item", Thruster, Launcher)


def _named(name: str, items: Sequence[_Item], kind: str) -> _Item:
    def key(text: str) -> str:
        return re.sub(r"[\W_]+", "", text.casefold())

    for item in items:
        if key(item.name) == key(name):
            return item
    nearest = suggestion(name, (item.name for item in items), count=3, cutoff=0)
    raise ValueError(f"unknown {kind} {name!r:.60}.{nearest} `chophouse hardware` lists them all")


def thruster_named(name: str) -> Thruster:
    """The library's thruster of a name, in any case and spacing."""
    return _named(name, library().thrusters, "thruster")


def launcher_named(name: str) -> Launcher:
    """The library's launcher of a name, in any case and spacing."""
    return _named(name, library().launchers, "launcher")

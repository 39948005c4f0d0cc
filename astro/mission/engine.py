"""Electric engines: constant, or limited by the power that the Sun distance allows."""

import functools
import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from astro.mission import curves
from core.arrays import Floats
from core.schema import NonNegative, Number, Positive, Section

_ENVELOPE_POINTS = 257

Polynomial = Annotated[tuple[Number, ...], Field(min_length=1, max_length=curves.MAX_TERMS)]


class _AnyEngine(Section):
    # The share of the time that the engine may run, taken as a cut in its average thrust.
    duty_cycle: Annotated[Positive, Field(le=1)] = 1.0

    @property
    def cutoff_au(self) -> float:
        """The distance beyond which the engine is off."""
        return _span(self)[1]

    @property
    def everywhere(self) -> bool:
        """Whether the engine runs at every distance from the Sun."""
        return _span(self) == (0.0, math.inf)

    def _polynomials(self) -> tuple[tuple[float, ...], ...]:
        """Power (W) over the Sun distance, and thrust (N) and specific impulse (s) over power."""
        raise NotImplementedError

    def _power_range_w(self) -> tuple[float, float]:
        return 0.0, 0.0

    def fill(self, record: Any, thrust_unit_n: float, isp_unit_s: float) -> None:
        """Write the engine to a record that has `curves.FIELDS`, in some units."""
        scales = 1.0, self.duty_cycle / thrust_unit_n, 1 / isp_unit_s
        for name, terms, scale in zip(curves.POLYNOMIALS, self._polynomials(), scales, strict=True):
            record[name][: len(terms)] = np.multiply(terms, scale)
            record[f"{name}_terms"] = len(terms)
        record["min_power"], record["max_power"] = self._power_range_w()
        record["variable"] = record["max_power"] > 0
        record["cutoff"] = min(curves.powered_span(record)[1], curves.NO_CUTOFF)
        thrust, exhaust = _envelope(record)
        record["max_thrust"], record["max_exhaust"] = thrust.max(), exhaust.max()
        record["max_flow"] = (thrust / np.where(exhaust > 0, exhaust, np.inf)).max()

    def performance(self, sun_distance_au: Floats) -> tuple[Floats, Floats]:
        """The greatest thrust (N) and the specific impulse (s) at each Sun distance."""
        thrust, isp = curves.engine_at(_si_record(self), sun_distance_au)
        return thrust * (sun_distance_au <= self.cutoff_au), isp

    def envelope(self) -> tuple[Floats, Floats]:
        """Thrust (N) and specific impulse (s) over the engine's whole working range."""
        return _envelope(_si_record(self))


def _envelope(record: Any) -> tuple[Floats, Floats]:
    powers = np.linspace(record["min_power"], record["max_power"], _ENVELOPE_POINTS)
    return curves.at_power(record, powers)


@functools.lru_cache(maxsize=64)
def _si_record(engine: _AnyEngine) -> Any:
    record = np.zeros(1, curves.FIELDS)[0]
    engine.fill(record, 1.0, 1.0)
    return record


@functools.lru_cache(maxsize=64)
def _span(engine: _AnyEngine) -> tuple[float, float]:
    return curves.powered_span(_si_record(engine))


class ConstantEngine(_AnyEngine):
    """The same thrust and specific impulse everywhere."""

    thrust_n: Positive
    isp_s: Positive

    def _polynomials(self) -> tuple[tuple[float, ...], ...]:
        return (0.0,), (self.thrust_n,), (self.isp_s,)


class PowerLimitedEngine(_AnyEngine):
    """A solar-electric engine. Polynomials list the constant term first."""

    power_w_from_sun_distance_au: Polynomial
    min_power_w: NonNegative
    max_power_w: Positive
    thrust_n_from_power_w: Polynomial
    isp_s_from_power_w: Polynomial

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_power_w < self.min_power_w:
            raise ValueError("max_power_w is below min_power_w")
        thrust, isp = self.envelope()
        if thrust.min() < 0 or thrust.max() <= 0:
            raise ValueError("thrust_n_from_power_w is not positive between the two power limits")
        if isp.min() <= 0:
            raise ValueError("isp_s_from_power_w is not positive between the two power limits")
        if self.cutoff_au <= curves.NEAREST_AU:
            raise ValueError("power_w_from_sun_distance_au never reaches min_power_w")
        return self

    def _polynomials(self) -> tuple[tuple[float, ...], ...]:
        return (
            self.power_w_from_sun_distance_au,
            self.thrust_n_from_power_w,
            self.isp_s_from_power_w,
        )

    def _power_range_w(self) -> tuple[float, float]:
        return self.min_power_w, self.max_power_w


Engine = ConstantEngine | PowerLimitedEngine

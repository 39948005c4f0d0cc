"""Electric engines: constant, or limited by the power that the Sun distance allows."""

import functools
import math
from typing import Annotated, Self

import numpy as np
from numpy.polynomial import polynomial
from pydantic import Field, model_validator

from core.arrays import Floats
from core.schema import NonNegative, Number, Positive, Section

MAX_TERMS = 8
NEAREST_AU, FARTHEST_AU = 0.1, 100.0

Polynomial = Annotated[tuple[Number, ...], Field(min_length=1, max_length=MAX_TERMS)]


class _AnyEngine(Section):
    # The share of the time that the engine may run, taken as a cut in its average thrust.
    duty_cycle: Annotated[Positive, Field(le=1)] = 1.0


class ConstantEngine(_AnyEngine):
    """The same thrust and specific impulse everywhere."""

    thrust_n: Positive
    isp_s: Positive

    @property
    def cutoff_au(self) -> float:
        """The engine never shuts off."""
        return math.inf

    def performance(self, sun_distance_au: Floats) -> tuple[Floats, Floats]:
        """The greatest thrust (N) and the specific impulse (s) at each Sun distance."""
        ones = np.ones_like(sun_distance_au)
        return self.duty_cycle * self.thrust_n * ones, self.isp_s * ones

    def envelope(self) -> tuple[Floats, Floats]:
        """Thrust (N) and specific impulse (s) over the engine's whole working range."""
        return self.performance(np.ones(1))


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
        if self.cutoff_au <= NEAREST_AU:
            raise ValueError("power_w_from_sun_distance_au never reaches min_power_w")
        return self

    @property
    def cutoff_au(self) -> float:
        """The distance beyond which the engine is off, whatever the fitted curve does there."""
        return _cutoff_au(self.power_w_from_sun_distance_au, self.min_power_w)

    def performance(self, sun_distance_au: Floats) -> tuple[Floats, Floats]:
        """The greatest thrust (N) and the specific impulse (s) at each Sun distance."""
        power = polynomial.polyval(sun_distance_au, self.power_w_from_sun_distance_au)
        thrust, isp = self._at_power(np.clip(power, self.min_power_w, self.max_power_w))
        return thrust * (power >= self.min_power_w) * (sun_distance_au <= self.cutoff_au), isp

    def envelope(self) -> tuple[Floats, Floats]:
        """Thrust (N) and specific impulse (s) over the engine's whole working range."""
        return self._at_power(np.linspace(self.min_power_w, self.max_power_w, 257))

    def _at_power(self, power_w: Floats) -> tuple[Floats, Floats]:
        thrust = self.duty_cycle * polynomial.polyval(power_w, self.thrust_n_from_power_w)
        return thrust, polynomial.polyval(power_w, self.isp_s_from_power_w)


Engine = ConstantEngine | PowerLimitedEngine


@functools.cache
def _cutoff_au(power: tuple[float, ...], min_power_w: float) -> float:
    roots = np.roots([*power[:0:-1], power[0] - min_power_w])
    crossings = roots.real[np.abs(roots.imag) < 1e-12]
    crossings = crossings[(crossings > NEAREST_AU) & (crossings < FARTHEST_AU)]
    falling = crossings[polynomial.polyval(crossings, polynomial.polyder(power)) < 0].tolist()
    return min(falling, default=math.inf if sum(power) >= min_power_w else 0.0)

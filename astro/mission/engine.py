"""Electric engines: constant, on a fitted power curve, or as thrusters on a solar array."""

import functools
import math
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from astro.mission import curves
from astro.mission.hardware import Polynomial, ThrottleTable, Thruster
from astro.orbits.constants import G0_M_S2
from core.arrays import Floats
from core.schema import Factor, NonNegative, Positive, Scale, Section

_ENVELOPE_POINTS = 257  # for each thruster: the greatest thrust is then right to about 1e-5
MAX_THRUSTERS = 12

Share = Annotated[Scale, Field(le=1)]
Margin = Annotated[NonNegative, Field(lt=1)]


class _Curves(NamedTuple):
    """An engine in W, N and s, as in `curves.FIELDS`. A flow is in N/s: thrust over Isp."""

    thrust: Sequence[Sequence[float]]  # a polynomial for each interval
    exhaust: Sequence[Sequence[float]]
    knots: Sequence[float] = (0.0, 0.0)  # from the least power to the greatest
    power: Sequence[float] = (0.0,)
    array: float = 0.0
    thrusters: int = 1
    by_flow: bool = False


class _AnyEngine(Section):
    # The share of the time that the engine may run, taken as a cut in its average thrust.
    duty_cycle: Share = 1.0

    @property
    def cutoff_au(self) -> float:
        """The distance beyond which the engine is off."""
        return _span(self)[1]

    @property
    def everywhere(self) -> bool:
        """Whether the engine runs at every distance from the Sun."""
        return _span(self) == (0.0, math.inf)

    def _curves(self) -> _Curves:
        raise NotImplementedError

    def fill(self, record: Any, thrust_unit_n: float, isp_unit_s: float) -> None:
        """Write the engine to a record that has `curves.FIELDS`, in some units."""
        given, per_newton = self._curves(), self.duty_cycle / thrust_unit_n
        scales = per_newton, per_newton * isp_unit_s if given.by_flow else 1 / isp_unit_s
        for name, scale in zip(("thrust", "exhaust"), scales, strict=True):
            terms = np.multiply(getattr(given, name), scale).T
            record[name][: len(terms), : terms.shape[1]] = terms
            record[f"{name}_terms"], record["intervals"] = terms.shape
        record["power"][: len(given.power)], record["power_terms"] = given.power, len(given.power)
        record["knots"][: len(given.knots) - 1] = given.knots[1:]
        record["min_power"], record["max_power"] = given.knots[0], given.knots[-1]
        record["array"], record["by_flow"] = given.array, given.by_flow
        record["count"] = given.thrusters
        record["variable"] = record["max_power"] > 0
        record["cutoff"] = min(curves.powered_span(record)[1], curves.NO_CUTOFF)
        thrust, exhaust = _envelope(record)
        record["max_thrust"], record["max_exhaust"] = thrust.max(), exhaust.max()
        record["max_flow"] = (thrust / np.where(exhaust > 0, exhaust, np.inf)).max()

    def performance(self, sun_distance_au: Floats) -> tuple[Floats, Floats]:
        """The greatest thrust (N) and the specific impulse (s) at each Sun distance."""
        thrust, isp = curves.engine_at(_si_record(self), sun_distance_au)
        return thrust * (sun_distance_au <= self.cutoff_au), isp

    def operation(self, sun_distance_au: Floats) -> tuple[Floats, Floats]:
        """At each Sun distance, the power on offer (W) and the number of thrusters that it runs."""
        record = _si_record(self)
        offered = curves.offered_power(record, sun_distance_au)
        return offered, curves.running(record, offered) * (sun_distance_au <= self.cutoff_au)

    def envelope(self) -> tuple[Floats, Floats]:
        """Thrust (N) and specific impulse (s) over the engine's whole working range."""
        return _envelope(_si_record(self))


def _envelope(record: Any) -> tuple[Floats, Floats]:
    count, corners = record["count"], curves.corner_powers(record)
    even = np.linspace(record["min_power"], count * record["max_power"], count * _ENVELOPE_POINTS)
    powers = np.concatenate([even, corners, corners * (1 + 1e-12)])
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

    thrust_n: Scale
    isp_s: Scale

    def _curves(self) -> _Curves:
        return _Curves([[self.thrust_n]], [[self.isp_s]])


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
        try:
            with np.errstate(over="raise", invalid="raise"):
                thrust, isp = self.envelope()
        except FloatingPointError:
            raise ValueError("the power limits are too large to compute with") from None
        if thrust.min() < 0 or thrust.max() <= 0:
            raise ValueError("thrust_n_from_power_w is not positive between the two power limits")
        if isp.min() <= 0:
            raise ValueError("isp_s_from_power_w is not positive between the two power limits")
        if self.cutoff_au <= curves.NEAREST_AU:
            raise ValueError("power_w_from_sun_distance_au never reaches min_power_w")
        return self

    def _curves(self) -> _Curves:
        return _Curves(
            [self.thrust_n_from_power_w],
            [self.isp_s_from_power_w],
            (self.min_power_w, self.max_power_w),
            self.power_w_from_sun_distance_au,
        )


class Power(Section):
    """A solar array. The thrusters are offered (array / r^2 - bus)(1 - margin), with r in AU."""

    array_kw: Scale
    bus_kw: Annotated[Factor, Field(ge=0)] = 0.0
    margin: Margin = 0.0


class SolarElectricEngine(_AnyEngine):
    """Some thrusters of one kind on a solar array."""

    thruster: Thruster | ThrottleTable
    count: Annotated[int, Field(ge=1, le=MAX_THRUSTERS)] = 1
    power: Power

    @property
    def min_power_kw(self) -> float:
        """The least power on which one thruster runs."""
        return self._curves().knots[0] / 1e3

    def _curves(self) -> _Curves:
        thruster, share = self.thruster, 1e3 * (1 - self.power.margin)
        if isinstance(thruster, Thruster):
            knots_kw, by_flow = np.array([thruster.min_power_kw, thruster.max_power_kw]), True
            thrust, third = np.array([thruster.thrust_mn]), np.array([thruster.flow_mg_s])
        else:
            rows = np.array(thruster.rows * (2 if len(thruster.rows) == 1 else 1))
            knots_kw, by_flow = rows[:, 0], thruster.flow_mg_s is not None
            slopes = np.diff(rows[:, 1:], axis=0) / np.maximum(np.diff(knots_kw), 1e-12)[:, None]
            thrust, third = np.stack([rows[:-1, 1:] - slopes * rows[:-1, :1], slopes], -1).swapaxes(
                0, 1
            )
        return _Curves(
            _of_watts(1e-3 * thrust),
            _of_watts(1e-6 * G0_M_S2 * third if by_flow else third),
            (1e3 * knots_kw).tolist(),
            [-share * self.power.bus_kw],
            share * self.power.array_kw,
            self.count,
            by_flow,
        )


def _of_watts(of_kilowatts: Floats) -> list[list[float]]:
    return (of_kilowatts / 1e3 ** np.arange(of_kilowatts.shape[1])).tolist()


Engine = ConstantEngine | PowerLimitedEngine | SolarElectricEngine

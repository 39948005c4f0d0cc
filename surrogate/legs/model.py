"""The two networks for legs of under one revolution: least delta-v, and least flight time."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from astro.mission import boundary
from core.arrays import Floats
from surrogate import samples
from surrogate.legs import features as leg_features
from surrogate.legs.features import BURNT, LOG_DV, LOG_TIME, SWEEP, WHOLE
from surrogate.names import LEG_DV, LEG_TIME
from surrogate.network import LEAST_LOG_SPREAD, SPREAD_OFFSET, Network

DV_TASK, TIME_TASK = LEG_DV, LEG_TIME
# The figure is learnt as this multiple of the logarithm of its ratio to the linearised one.
# Changing it invalidates stored models.
_GAIN = 2.0
# Limits on the logarithms of that ratio and of its spread, which tame a wild extrapolation.
_LOG_RATIOS, _LOG_SPREADS = (-2, 2), (LEAST_LOG_SPREAD, 1)


class Estimate(NamedTuple):
    """A canonical delta-v or time for each leg. Only the delta-v network has a verdict."""

    value: Floats
    sigma: Floats
    logit: Floats
    in_domain: np.ndarray


def features(shortest: bool, rows: Floats) -> Floats:
    """The inputs of one network or of the other."""
    return leg_features.features(np.ascontiguousarray(rows, float), shortest)


def _linearised(shortest: bool, rows: Floats, seen: Floats) -> Floats:
    r = rows[:, boundary.RADIUS]
    return (
        np.exp(seen[:, LOG_TIME], dtype=float) * r**1.5
        if shortest
        else np.exp(seen[:, LOG_DV], dtype=float) / np.sqrt(r)
    )


def rough_time(rows: Floats) -> Floats:
    """The linearised problem's least flight time."""
    return _linearised(True, rows, features(True, rows))


def _extent(seen: Floats) -> Floats:
    return np.column_stack([np.exp(seen[:, LOG_DV]), seen[:, SWEEP:WHOLE]])


def extent(shortest: bool, rows: Floats) -> Floats:
    """The figures by which the training range is stated."""
    return _extent(features(shortest, rows))


def predict(network: Network, rows: Floats) -> Estimate:
    """What either network says of some problems."""
    seen = features(shortest := network.card["task"] == TIME_TASK, rows)
    out = network(seen)
    value = _linearised(shortest, rows, seen) * np.exp(np.clip(out[:, 1] / _GAIN, *_LOG_RATIOS))
    spread = np.exp(np.clip(out[:, 2] - SPREAD_OFFSET, *_LOG_SPREADS))
    sigma = value * spread / _GAIN * network.card["calibration"]
    inside = (seen[:, SWEEP] < math.tau) & (seen[:, BURNT] < 1)
    if "boxes" in network.card:
        inside &= network.in_domain(_extent(seen))
    return Estimate(value, sigma, np.ones(len(rows)) if shortest else out[:, 0], inside)


def labels(shortest: bool, rows: Floats) -> Floats:
    """What the outputs should be. A row for the time network is a flight of least time."""
    wanted = np.full((len(rows), 3), np.nan, np.float32)
    truth = rows[:, boundary.TOF if shortest else samples.DV]
    wanted[:, 0] = np.nan if shortest else rows[:, samples.REACHABLE]
    wanted[:, 1] = _GAIN * np.log(truth / _linearised(shortest, rows, features(shortest, rows)))
    return wanted


def errors(shortest: bool, network: Network, rows: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """For flights, the relative error and that over sigma; for all rows, the wrong verdicts."""
    said, truth = predict(network, rows), rows[:, boundary.TOF if shortest else samples.DV]
    gap = said.value - truth
    known = np.isfinite(gap)
    return (
        (gap / truth)[known],
        (gap / said.sigma)[known],
        (said.logit > 0) != (rows[:, samples.REACHABLE] > 0),
    )


def parts(shortest: bool) -> tuple[Any, Any, Any, Any]:
    """The four functions of a `Task`."""
    return (
        partial(features, shortest),
        partial(labels, shortest),
        partial(errors, shortest),
        partial(extent, shortest),
    )

"""The API for predicting legs: one, or arrays of them at a time."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from astro.formats.leg_file import LegCase
from astro.mission import boundary
from astro.mission.boundary import boundaries_between
from astro.mission.solution import Solution, Status
from astro.orbits.constants import DAY_S, G0_M_S2, MU_SUN_KM3_S2
from core.arrays import Floats
from core.errors import InputError
from core.text import PathLike
from pipelines.cells.names import SURROGATE
from pipelines.store.workspace import workspace_folder
from surrogate.legs import model as legs
from surrogate.registry import champion


@dataclass(frozen=True, eq=False)
class LegPredictions:
    """Predictions, with an entry for each leg.

    Attributes:
        dv_m_s: The least delta-v. It means nothing where a leg is not `reachable`.
        dv_sigma_m_s: Its standard deviation.
        final_mass_kg: The mass at arrival.
        reachable: Whether the leg can be flown in its time.
        in_domain: Whether the leg is in the range that the delta-v network was trained on.
        model: That network's name.
        min_tof_days: The least flight time, if it was asked for.
        min_time_in_domain: Whether the leg is in the range of the network for that time.
        min_time_model: That network's name.

    Example:
        >>> import chophouse
        >>> start, end = [1.496e8, 0, 0, 0, 29.78, 0], [-1.55e8, 1e7, 0, -1.9, -29.1, 0]
        >>> said = chophouse.predict_legs(start, end, 185, mass_kg=1000, thrust_n=0.3, isp_s=3000)
        >>> said.dv_m_s[said.reachable & said.in_domain].shape
        (1,)
    """

    dv_m_s: Floats
    dv_sigma_m_s: Floats
    final_mass_kg: Floats
    reachable: NDArray[np.bool_]
    in_domain: NDArray[np.bool_]
    model: str
    min_tof_days: Floats | None = None
    min_time_in_domain: NDArray[np.bool_] | None = None
    min_time_model: str | None = None


def _checked(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    try:
        array = np.broadcast_to(np.asarray(values, float), shape)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers that fit the shape {shape}") from None
    sound = np.isfinite(array).all(axis=1) if len(shape) > 1 else np.isfinite(array) & (array > 0)
    if not sound.all():
        raise InputError(
            f"{name}: leg {sound.argmin()} is not {'finite' if len(shape) > 1 else 'above zero'}"
        )
    return array


def predict_legs(
    start: ArrayLike,
    end: ArrayLike,
    tof_days: ArrayLike,
    *,
    mass_kg: ArrayLike,
    thrust_n: ArrayLike,
    isp_s: ArrayLike,
    min_time: bool = True,
    mu_km3_s2: float = MU_SUN_KM3_S2,
    workspace: PathLike | None = None,
) -> LegPredictions:
    """Predict legs of under one revolution. The arguments broadcast.

    Args:
        start: Rows of x, y, z, vx, vy, vz, in km and km/s.
        end: The same, at arrival.
        tof_days: The flight times.
        mass_kg: The masses at the start.
        thrust_n: The greatest thrusts.
        isp_s: The specific impulses.
        min_time: Also predict the least flight time, for which the end state moves along its orbit.
        mu_km3_s2: The central body's gravitational parameter. Default: the Sun's.
        workspace: Where work is stored. Default: $CHOPHOUSE_WORKSPACE, or your data folder.

    Returns:
        Arrays with an entry for each leg.

    Example:
        >>> import chophouse
        >>> start, end = [1.496e8, 0, 0, 0, 29.78, 0], [-1.55e8, 1e7, 0, -1.9, -29.1, 0]
        >>> chophouse.predict_legs(
        ...     start, end, 185, mass_kg=1000, thrust_n=[0.02, 0.3], isp_s=3000
        ... ).reachable.tolist()
        [False, True]
    """
    given = {
        "tof_days": tof_days,
        "mass_kg": mass_kg,
        "thrust_n": thrust_n,
        "isp_s": isp_s,
        "mu_km3_s2": mu_km3_s2,
    }
    count = (
        max(np.size(start) // 6, np.size(end) // 6, *(np.size(values) for values in given.values()))
        if np.size(start)
        else 0
    )
    first, last = _checked("start", start, (count, 6)), _checked("end", end, (count, 6))
    days, mass, thrust, isp, mu = (
        _checked(name, values, (count,)) for name, values in given.items()
    )
    with np.errstate(all="ignore"):  # an escape, say, comes out as NaN and out of range
        length_km = np.linalg.norm(first[:, :3], axis=1)
        speed_km_s = np.sqrt(mu / length_km)
        units = np.repeat(np.column_stack([length_km, speed_km_s]), 3, axis=1)
        time_s = length_km / speed_km_s
        engine = thrust / mass * time_s / (1e3 * speed_km_s), G0_M_S2 * isp / (1e3 * speed_km_s)
        rows = np.column_stack(
            [boundaries_between(first / units, last / units, days * DAY_S / time_s, False), *engine]
        )
        network = champion(folder := workspace_folder(workspace), legs.DV_TASK)
        said = legs.predict(network, rows)
        # A leg that lasts longer than its sweep explains has gone round more than once.
        once = rows[:, boundary.TOF] < (rows[:, boundary.SWEEP] + math.pi) * _mean_pace(rows)
        dv_m_s = 1e3 * speed_km_s * said.value
        found = (
            dv_m_s,
            1e3 * speed_km_s * said.sigma,
            mass * np.exp(-dv_m_s / (G0_M_S2 * isp)),
            said.logit > 0,
            said.in_domain & once,
            network.name,
        )
        if not min_time:
            return LegPredictions(*found)
        said = legs.predict(network := champion(folder, legs.TIME_TASK), rows)
    return LegPredictions(*found, said.value * time_s / DAY_S, said.in_domain & once, network.name)


def _mean_pace(rows: Floats) -> Floats:
    """The time for a radian of mean anomaly, between the two orbits'."""
    _, radial, transverse, p, f, g = rows[:, :6].T
    return np.sqrt(p / (1 - f * f - g * g) / (2 - radial**2 - transverse**2)) ** 1.5


def predict_leg(leg: LegCase, min_time: bool, workspace: PathLike | None) -> Solution:
    """One leg, as an answer."""
    ends = ([*state.r_km, *state.v_km_s] for state in (leg.start, leg.end))
    thrust_n = leg.thrust_n * leg.duty_cycle
    said = predict_legs(
        next(ends),
        next(ends),
        leg.tof_days,
        mass_kg=leg.mass_kg,
        thrust_n=thrust_n,
        isp_s=leg.isp_s,
        workspace=workspace,
    )
    assert said.min_tof_days is not None and said.min_time_in_domain is not None
    inside = (
        bool((said.min_time_in_domain if min_time else said.in_domain)[0]) and not leg.revolutions
    )
    reason = "a prediction" + " from outside the model's training range" * (not inside)
    days, final_kg, model = leg.tof_days, said.final_mass_kg.item(), said.model
    if min_time:
        days, model = said.min_tof_days.item(), said.min_time_model or ""
        final_kg = leg.mass_kg - thrust_n * days * DAY_S / (G0_M_S2 * leg.isp_s)
    if not (final_kg > 0 and (min_time or said.reachable[0])):
        status = Status.UNREACHABLE if inside else Status.UNSOLVED
        return Solution(
            status,
            SURROGATE,
            None if min_time else days,
            reason=reason,
            model=model,
            in_domain=inside,
        )
    dv_m_s = G0_M_S2 * leg.isp_s * math.log(leg.mass_kg / final_kg)
    sigma = None if min_time else said.dv_sigma_m_s.item()
    return Solution(
        Status.OK,
        SURROGATE,
        days,
        dv_m_s,
        leg.mass_kg - final_kg,
        final_kg,
        reason=reason,
        model=model,
        dv_sigma_m_s=sigma,
        in_domain=inside,
        launch_mass_kg=leg.mass_kg,
    )

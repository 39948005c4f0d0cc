"""The API for looking at the library of thrusters and launchers."""

from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from astro.mission.hardware import Launcher, Thruster, library
from astro.orbits.constants import G0_M_S2

_NOTE = (
    "The curves are fits to public planning figures, and no maker's or launch provider's "
    "commitment. A launcher's curve holds up to its declination."
)
# A fit's extremes may lie inside its range.
_SAMPLES = 201


def hardware() -> dict[str, Any]:
    """List the thrusters and launchers that a scenario can name.

    Returns:
        `thrusters`, each with its least and greatest power, thrust and specific impulse;
        `launchers`, each with its range of C3 and of mass, and the declination up to which its
        curve holds; and a `note` on what the curves are worth. Each item has its `name`, its
        `source` and its polynomials, constant term first.

    Example:
        >>> import chophouse
        >>> thrusters = {each["name"]: each for each in chophouse.hardware()["thrusters"]}
        >>> thrusters["NSTAR"]["max_power_kw"]
        2.6
    """
    return {
        "thrusters": list(map(_thruster, library().thrusters)),
        "launchers": list(map(_launcher, library().launchers)),
        "note": _NOTE,
    }


def _range(name: str, values: Any) -> dict[str, float]:
    return {f"min_{name}": float(f"{min(values):.5g}"), f"max_{name}": float(f"{max(values):.5g}")}


def _thruster(thruster: Thruster) -> dict[str, Any]:
    power_kw = np.linspace(thruster.min_power_kw, thruster.max_power_kw, _SAMPLES)
    thrust_mn = polyval(power_kw, thruster.thrust_mn)
    isp_s = 1e3 * thrust_mn / polyval(power_kw, thruster.flow_mg_s) / G0_M_S2
    ranges = _range("thrust_mn", thrust_mn) | _range("isp_s", isp_s)
    return thruster.model_dump(mode="json") | ranges


def _launcher(launcher: Launcher) -> dict[str, Any]:
    c3 = np.linspace(launcher.min_c3_km2_s2, launcher.max_c3_km2_s2, _SAMPLES)
    mass_kg = np.maximum(polyval(c3, launcher.mass_kg), 0)
    return launcher.model_dump(mode="json") | _range("mass_kg", mass_kg)

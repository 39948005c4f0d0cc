"""Gathering a reader's rows into a catalogue: checking them, and reporting what was skipped."""

import array
import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from astro.formats.catalogues.catalogue import NUMBER_COLUMNS, Catalogue
from astro.orbits.constants import MJD_ZERO_JD, TIME_UNIT_DAYS
from astro.orbits.dates import LAST_JD, iso
from astro.orbits.elements import classical_from_state, state_from_classical
from astro.orbits.frames import ECLIPTIC_FROM_EQUATORIAL, rotate
from astro.orbits.target import TO_RADIANS
from core.errors import AmbiguousError, InputError, InputWarning

MAX_ROWS = 3_000_000
_MAX_NAME, _FAULTS_SHOWN, _MOST_FAULTS = 200, 10, 100_000
_HARMLESS_DRIFT_DEG = 0.1
# Catalogues write 99, 99.99, -9.99 and the like for an unknown H. No body comes near either end.
_BRIGHTEST_H, _FAINTEST_H = -9, 50
# An MJD below this is before 1959, and as an MJD2000 it is before 2100.
LEAST_LIKELY_MJD = 36525


class Orbit(NamedTuple):
    """One row as read: the name, then NUMBER_COLUMNS."""

    name: str
    epoch_jd: float
    a_au: float
    e: float
    i_deg: float
    node_deg: float
    argp_deg: float
    mean_anomaly_deg: float
    h_mag: float = math.nan
    aliases: tuple[str, ...] = ()
    equatorial: bool = False
    dynamics: str = ""


def check_ellipse(e: float, size: float = 1.0) -> None:
    """Refuse an eccentricity, or a semi-major axis or perihelion, that no ellipse has."""
    if e >= 1:
        raise InputError(f"the orbit is hyperbolic or parabolic (e = {e:g})")
    if not (e >= 0 and 1e-3 < size < 1e7):
        raise InputError(f"no orbit has e = {e:g} and a size of {size:g} AU")


def mean_anomaly_deg(a_au: float, days_since_perihelion: float) -> float:
    """The mean anomaly some time after perihelion."""
    return math.degrees(days_since_perihelion / TIME_UNIT_DAYS / a_au**1.5) % 360


class Builder:
    """Readers hand each row to `take`."""

    def __init__(self, source: str) -> None:
        self.source, self.unit = source, "line"
        # What a reader took for granted or was told, for the checks of the whole.
        self.epoch_form, self.degrees_assumed = "", False
        self._names: list[str] = []
        self._notes: list[str] = []
        self._numbers, self._skipped = array.array("d"), list[str]()
        self._aliases: dict[int, tuple[str, ...]] = {}
        self._dynamics: dict[int, str] = {}

    def take(self, place: int, read: Callable[..., Orbit], *row: Any) -> None:
        """Keep `read(*row)`, or note why the row at a place is skipped."""
        try:
            orbit = _checked(read(*row))
        except AmbiguousError as error:
            raise InputError(f"{self.source}, {self.unit} {place}: {error}") from None
        except InputError as error:
            self.skip(place, str(error))
            return
        if len(self._names) == MAX_ROWS:
            raise InputError(f"{self.source}: more than the limit of {MAX_ROWS:,} rows")
        if orbit.aliases:
            self._aliases[len(self._names)] = orbit.aliases
        if orbit.dynamics:
            self._dynamics[len(self._names)] = orbit.dynamics
        self._names.append(orbit.name)
        self._numbers.extend(orbit[1:8])
        self._numbers.append(orbit.h_mag if _BRIGHTEST_H < orbit.h_mag < _FAINTEST_H else math.nan)

    def skip(self, place: int, cause: str) -> None:
        """Note a row that cannot be used."""
        self._skipped.append(f"{self.unit} {place}: {cause}")
        if len(self._skipped) > _MOST_FAULTS:
            raise InputError(
                f"{self.source}: over {_MOST_FAULTS:,} bad rows; the first is {self._skipped[0]}"
            )

    def finish(self) -> Catalogue:
        """The catalogue. Skipped rows and suspect numbers are reported as warnings."""
        skipped = self._skipped
        if not self._names:
            raise InputError(
                f"{self.source}, {skipped[0]}; no row can be used"
                if skipped
                else f"{self.source}: holds no targets"
            )
        numbers = np.frombuffer(self._numbers).reshape(-1, len(NUMBER_COLUMNS))
        if skipped:
            more = f"\n  and {len(skipped) - _FAULTS_SHOWN:,} more" * (len(skipped) > _FAULTS_SHOWN)
            shown = "".join(f"\n  {fault}" for fault in skipped[:_FAULTS_SHOWN])
            self.warn(
                f"skipped {len(skipped):,} of {len(skipped) + len(numbers):,} rows{shown}{more}"
            )
        if len(self._dynamics) < len(numbers):
            self._check_rounding(numbers[:, 1])
        self._check_units(numbers)
        return Catalogue(
            self.source,
            self._names,
            numbers,
            self._aliases,
            self._dynamics,
            tuple(skipped),
            tuple(self._notes),
        )

    def _check_units(self, numbers: np.ndarray) -> None:
        epochs, angles = numbers[:, 0], numbers[:, 3:7]
        early = epochs < MJD_ZERO_JD + LEAST_LIKELY_MJD
        # A large catalogue has a few lost objects with epochs that old.
        if self.epoch_form == "mjd" and early.mean() > 0.05:
            self.warn(
                f"read as an MJD, an epoch is {iso(epochs.min())}; if it is an MJD2000, name the "
                "column epoch_mjd2000"
            )
        if self.epoch_form == "mjd2000" and epochs.max() > LAST_JD:
            self.warn(
                f"read as an MJD2000, an epoch is {iso(epochs.max())}; if it is an MJD, name the "
                "column epoch_mjd"
            )
        if self.degrees_assumed and np.abs(angles).max() <= math.tau and (angles[:, 1:] % 1).any():
            self.warn(
                "the angles are read as degrees, but none is above 2 pi; if they are radians, say "
                "so in the titles, as in i_rad"
            )

    def _check_rounding(self, a_au: np.ndarray) -> None:
        error_au = np.zeros_like(a_au)
        for decimals in range(6, 0, -1):
            error_au[np.round(a_au, decimals) == a_au] = 0.5 * 10.0**-decimals
        drift_deg = 3600 * 1.5 * error_au * a_au**-2.5
        if np.median(drift_deg) > _HARMLESS_DRIFT_DEG:
            typical, worst = np.percentile(drift_deg, [50, 90])
            self.warn(
                f"the semi-major axes look rounded, which can misplace a target by {typical:.1f} "
                "to "
                f"{worst:.1f} degrees in ten years; use full precision (`chophouse targets "
                "download`)"
            )

    def warn(self, message: str) -> None:
        """Say something of the file, now and in the catalogue's notes."""
        self._notes.append(message)
        warnings.warn(f"{self.source}: {message}", InputWarning, stacklevel=4)


def _checked(orbit: Orbit) -> Orbit:
    if not 0 < len(orbit.name) <= _MAX_NAME:
        raise InputError(f"the name is over {_MAX_NAME} letters long" if orbit.name else "no name")
    check_ellipse(orbit.e, orbit.a_au)
    if not 0 <= orbit.i_deg <= 180:
        raise InputError(f"the inclination, {orbit.i_deg:g}, is not from 0 to 180 degrees")
    if max(abs(orbit.node_deg), abs(orbit.argp_deg), abs(orbit.mean_anomaly_deg)) > 1e5:
        raise InputError("an angle is far beyond 360 degrees")
    if not 1.6e6 < orbit.epoch_jd < 2.9e6:
        raise InputError(f"the epoch, JD {orbit.epoch_jd:.1f}, is not a plausible date")
    if not orbit.equatorial:
        return orbit
    state = rotate(
        ECLIPTIC_FROM_EQUATORIAL, state_from_classical(np.array(orbit[2:8]) * TO_RADIANS)
    )
    elements = (classical_from_state(state) / TO_RADIANS).tolist()
    return orbit._replace(**dict(zip(Orbit._fields[2:8], elements, strict=True)))

"""Catalogues with named columns: our own CSV, NEODyS's, and JPL's query results."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from astro.formats.catalogues.builder import Builder, Orbit, check_ellipse, mean_anomaly_deg
from astro.formats.catalogues.names import full_name
from astro.orbits.constants import AU_KM, J2000_JD, MJD_ZERO_JD
from astro.orbits.dates import tdb_jd
from astro.orbits.elements import mean_from_true
from astro.orbits.planets import PLANETS
from core.errors import AmbiguousError, InputError
from core.numbers import number
from core.tables import Table, positions, unguarded

# For each thing that an orbit needs, the columns that can give it, best first.
_NEEDS = {
    "name": ("full_name", "pdes", "name", "designation", "target", "spkid"),
    "epoch": ("epoch_jd", "epoch", "epoch_mjd", "epoch_mjd2000", "epoch_cal"),
    "semi-major axis": ("a_au", "a", "semmajaxis_au", "a_km", "q", "q_au"),
    "eccentricity": ("e", "ecc"),
    "inclination": ("i_deg", "i", "incl_deg"),
    "node": ("node_deg", "om", "node", "longascnode_deg"),
    "argument of perihelion": ("argp_deg", "w", "peri", "argp"),
    "anomaly": ("mean_anomaly_deg", "ma", "meananom_deg", "m", "true_anomaly_deg", "tp", "tp_cal"),
}
_MAGNITUDES = ("h_mag", "h", "absmag")
KNOWN = (
    *(key for keys in _NEEDS.values() for key in keys),
    *_MAGNITUDES,
    "frame",
    "equinox",
    "dynamics",
)
_DAY_ZERO_JD = {"epoch_mjd": MJD_ZERO_JD, "epoch_mjd2000": J2000_JD - 0.5}
_UNKNOWN = ("", "na", "n/a", "nan", "null", "none", "-", "#n/a")


def is_header(columns: list[str]) -> bool:
    """Whether some column keys are those of a catalogue."""
    return sum(bool(positions(columns, keys)) for keys in _NEEDS.values()) >= 3


class Layout:
    """Reads rows whose columns stand at known positions."""

    def __init__(self, at: Mapping[str, int], source: str, mark: str = ".") -> None:
        self._at, self._mark = at, mark
        self._keys = [[key for key in keys if key in at] for keys in _NEEDS.values()]
        for (need, keys), found in zip(_NEEDS.items(), self._keys, strict=True):
            if not found:
                ours, jpls = keys[:2] if need != "name" else ("name", "full_name")
                raise InputError(
                    f"{source}: no {need} column; add `{ours}`, or add `{jpls}` to the SBDB query"
                )
        self._magnitude = next((key for key in _MAGNITUDES if key in at), "")

    def _text(self, row: Sequence[Any], key: str) -> str:
        value = row[self._at[key]] if key in self._at else None
        return "" if value is None else str(value).strip()

    def _first(self, row: Sequence[Any], keys: list[str]) -> tuple[str, Any]:
        for key in keys:
            if (value := row[self._at[key]]) is not None and value != "":
                return key, value
        return keys[0], ""

    def _date_jd(self, key: str, value: Any) -> float:
        if key in _DAY_ZERO_JD:
            return _DAY_ZERO_JD[key] + number(value, key, self._mark)
        try:
            day = number(value, key, self._mark)
        except InputError:
            if value == "":
                raise
            return tdb_jd(str(value))
        if day > 1e7:  # 20300615.5
            return tdb_jd(str(int(day))) + day % 1
        if day < 1e5:
            raise AmbiguousError(
                f"{key} is {value}, which may be an MJD or an MJD2000; name the column epoch_mjd "
                "or epoch_mjd2000"
            )
        return day

    def _name(self, row: Sequence[Any]) -> str:
        key, value = self._first(row, self._keys[0])
        name = unguarded(str(value).strip())
        if key == "pdes" and (proper := self._text(row, "name")):
            return full_name(name, proper) if name.isdigit() else f"{name} ({proper})"
        return name[1:-1] if name[:1] == "(" and name.find(")") == len(name) - 1 else name

    def orbit(self, row: Sequence[Any]) -> Orbit:
        """One row."""
        epoch, size, *plain, anomaly = (self._first(row, keys) for keys in self._keys[1:])
        e, i, node, argp = (number(value, key, self._mark) for key, value in plain)
        check_ellipse(e)
        epoch_jd, a = self._date_jd(*epoch), number(size[1], size[0], self._mark)
        check_ellipse(
            e, a := a / AU_KM if size[0] == "a_km" else a / (1 - e) if size[0][0] == "q" else a
        )
        if anomaly[0] in ("tp", "tp_cal"):
            mean = mean_anomaly_deg(a, epoch_jd - self._date_jd(*anomaly))
        else:
            mean = number(anomaly[1], anomaly[0], self._mark)
        if anomaly[0] == "true_anomaly_deg":
            mean = math.degrees(mean_from_true(np.radians(mean), np.array(e)))
        h = self._text(row, self._magnitude)
        h_mag = math.nan if h.lower() in _UNKNOWN else number(h, self._magnitude, self._mark)
        name = self._name(row)
        frame = self._text(row, "frame").lower()
        dynamics = self._text(row, "dynamics").lower()
        if frame not in ("", "ecliptic", "equatorial"):
            raise InputError(f"frame is {frame!r}; it must be ecliptic or equatorial")
        if self._text(row, "equinox").upper() not in ("", "J2000"):
            raise InputError("the equinox is not J2000")
        if dynamics not in ("", "kepler", "perturbed") and (
            dynamics != "ephemeris" or name.title() not in PLANETS
        ):
            raise InputError(f"dynamics is {dynamics!r}; it must be kepler or perturbed")
        return Orbit(
            name, epoch_jd, a, e, i, node, argp, mean, h_mag, (), frame == "equatorial", dynamics
        )


def read_table(table: Table, builder: Builder) -> None:
    """Read delimited text."""
    at = table.positions(KNOWN)
    numeric = [position for key, position in at.items() if key not in _NEEDS["name"]]
    layout = Layout(at, builder.source, table.decimal_mark(numeric))
    for line, row, fault in table.rows():
        if fault:
            builder.skip(line, fault)
        else:
            builder.take(line, layout.orbit, row)

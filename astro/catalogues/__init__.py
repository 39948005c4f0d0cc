"""Catalogues of targets and their readers."""

import math

import numpy as np

from astro.catalogues.catalogue import Catalogue
from astro.constants import AU_KM, MJD_ZERO_JD
from astro.dates import tdb_jd
from astro.elements import classical_from_state, mean_from_true, state_from_classical
from astro.errors import InputError
from astro.frames import ECLIPTIC_FROM_EQUATORIAL, rotate
from astro.tables import number, read_rows, unguarded
from astro.target import TO_RADIANS
from astro.text import BUNDLED, PathLike

_NEODYS = {
    "semmajaxis_au": "a_au",
    "ecc_": "e",
    "incl_deg": "i_deg",
    "longascnode_deg": "node_deg",
    "meananom_deg": "mean_anomaly_deg",
    "absmag_": "h_mag",
}


def load_catalogue(path: PathLike | None = None) -> Catalogue:
    """Read a target CSV or NEODyS's CSV; by default the bundled targets."""
    source = "the bundled targets" if path is None else str(path)
    names, rows = [], []
    for line, fields in read_rows(BUNDLED / "targets.csv" if path is None else path):
        row = {_NEODYS.get(column, column): text for column, text in fields.items()}
        try:
            if not row.get("name"):
                raise InputError("no name")
            names.append(unguarded(row["name"]))
            rows.append(_numbers(row))
        except InputError as error:
            raise InputError(f"{source}, line {line}: {error}") from None
    if not rows:
        raise InputError(f"{source}: holds no targets")
    return Catalogue(source, names, np.array(rows))


def _numbers(row: dict[str, str]) -> list[float]:
    if "epoch_mjd" in row:
        epoch = number(row, "epoch_mjd") + MJD_ZERO_JD
    else:
        epoch = tdb_jd(row["epoch"] if "epoch" in row else number(row, "epoch_jd"))
    a = number(row, "a_km") / AU_KM if "a_km" in row else number(row, "a_au")
    e, *angles = (number(row, column) for column in ("e", "i_deg", "node_deg", "argp_deg"))
    if not (a > 0 and 0 <= e < 1):
        raise InputError("the orbit is not an ellipse")
    if "true_anomaly_deg" in row:
        true = np.radians(number(row, "true_anomaly_deg"))
        mean = math.degrees(mean_from_true(true, np.array(e)))
    else:
        mean = number(row, "mean_anomaly_deg")
    elements, frame = np.array([a, e, *angles, mean]), row.get("frame") or "ecliptic"
    if frame == "equatorial":
        state = rotate(ECLIPTIC_FROM_EQUATORIAL, state_from_classical(elements * TO_RADIANS))
        elements = classical_from_state(state) / TO_RADIANS
    elif frame != "ecliptic":
        raise InputError(f"frame is {frame!r}; it must be ecliptic or equatorial")
    return [epoch, *elements.tolist(), number(row, "h_mag") if row.get("h_mag") else math.nan]

"""A flight as a CCSDS Orbit Ephemeris Message, version 2.0, in key-value notation (502.0-B-2)."""

import datetime as dt
import re

import numpy as np

from astro.mission.trajectory import Trajectory
from astro.orbits.dates import calendar, tdb_jd
from astro.orbits.frames import ECLIPTIC_FROM_EQUATORIAL, rotate
from core.arrays import Floats

# Rows nearer together than this would make interpolation ill-conditioned.
_LEAST_GAP_DAYS = 1e-3


def oem_text(trajectory: Trajectory, target: str, depart: str) -> str:
    """The message, with a segment for each leg.

    It is equatorial, since the standard's frames include no ecliptic.
    """
    # The standard wants a text value all in one case.
    name = re.sub(r"[^A-Za-z0-9 ()./+-]", "_", target)[:80].upper()
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        f"CREATION_DATE = {dt.datetime.now(dt.UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = CHOPHOUSE",
    ]
    table, launch = trajectory.table, calendar(tdb_jd(depart))
    for rows in trajectory.legs:
        lines += _segment(table[rows], name, launch)
    return "\n".join([*lines, ""])


def _segment(table: Floats, name: str, launch: dt.datetime) -> list[str]:
    kept = np.append(np.diff(table[:, 0]) > _LEAST_GAP_DAYS, True)
    kept[0] = True
    states = rotate(ECLIPTIC_FROM_EQUATORIAL.T, table[kept, 1:7])
    epochs = [
        (launch + dt.timedelta(days=day)).isoformat(timespec="microseconds")
        for day in table[kept, 0].tolist()
    ]
    head = [
        "",
        "META_START",
        f"OBJECT_NAME = FLIGHT TO {name}",
        "OBJECT_ID = UNKNOWN",
        "CENTER_NAME = SUN",
        "REF_FRAME = ICRF",
        "TIME_SYSTEM = TDB",
        f"START_TIME = {epochs[0]}",
        f"STOP_TIME = {epochs[-1]}",
        "INTERPOLATION = HERMITE",
        "INTERPOLATION_DEGREE = 3",
        "META_STOP",
        "",
    ]
    rows = (
        " ".join([epoch, *(f"{x:.15e}" for x in state)])
        for epoch, state in zip(epochs, states, strict=True)
    )
    return [*head, *rows]

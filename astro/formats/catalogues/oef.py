"""OrbFit's element files (OEF), as ESA's NEOCC and NEODyS publish them: one-line or multi-line."""

import math
import re
import shlex

from astro.formats.catalogues.builder import Builder, Orbit, check_ellipse, mean_anomaly_deg
from astro.formats.conventions import time_scale
from astro.orbits.constants import MJD_ZERO_JD
from astro.orbits.dates import to_tdb
from core.errors import InputError
from core.numbers import number
from core.text import lines

MARK = re.compile(r"^\s*format\s*=\s*'?OEF", re.I | re.M)
_HEADER_KEYS = ("format", "rectype", "elem", "refsys")
_KINDS = {"KEP", "EQU", "COM", "CAR", "ATT"}
_RECORDS = {*_KINDS, "MJD", "MAG", "LSP", "NGR", "RMS", "EIG", "WEA", "COV", "COR", "NOR"}


def read(text: str, builder: Builder) -> None:
    """Read a file, or several joined end to end."""
    header: dict[str, str] = {}
    builder.epoch_form = "mjd"
    objects: list[tuple[int, str, dict[str, list[str]], dict[str, str]]] = []
    for line, row in enumerate(lines(text), 1):
        code = row.partition("!")[0].strip()
        first, *rest = code.split() or [""]
        if "=" in code:
            key, _, value = code.partition("=")
            if key.strip().lower() not in _HEADER_KEYS:
                builder.warn(f"line {line}: {code!r:.80} is not used")
            header = (
                {}
                if MARK.match(code)
                else header | {key.strip().lower(): value.strip(" '").upper()}
            )
        elif not header or first.upper() in ("", "END_OF_HEADER"):
            continue
        elif header.get("rectype") == "1L":
            builder.take(line, _one_line, code, header)
        elif first.upper() in _RECORDS and objects:
            objects[-1][2][first.upper()] = rest
        else:
            objects.append((line, code.strip("'"), {}, header))
    for line, *parts in objects:
        builder.take(line, _orbit, *parts)


def _one_line(code: str, header: dict[str, str]) -> Orbit:
    try:
        name, *fields = shlex.split(code) if "'" in code else code.split()
    except ValueError:
        raise InputError("a quotation mark is never closed") from None
    return _orbit(
        name, {"MJD": fields[:1], header.get("elem", "KEP"): fields[1:7], "MAG": fields[7:]}, header
    )


def _orbit(name: str, records: dict[str, list[str]], header: dict[str, str]) -> Orbit:
    kind = next((kind for kind in ("KEP", "EQU", "COM") if kind in records), "")
    if len(records.get(kind, ())) < 6:
        raise InputError(f"{name} has no six KEP, EQU or COM elements")
    if not records.get("MJD"):
        raise InputError(f"{name} has no epoch; add its MJD record")
    frame = header.get("refsys", "ECLM J2000").split()
    if frame not in (["ECLM", "J2000"], ["EQUM", "J2000"]):
        raise InputError(f"refsys is {' '.join(frame)}; it must be ECLM J2000 or EQUM J2000")
    mjd = number(records["MJD"][0], "MJD")
    (a, e, i, node, argp, mean) = (number(text, kind) for text in records[kind][:6])
    if kind == "EQU":
        h, k, p, q, longitude = e, i, node, argp, mean
        perihelion, node = math.degrees(math.atan2(h, k)), math.degrees(math.atan2(p, q)) % 360
        e, i = math.hypot(h, k), 2 * math.degrees(math.atan(math.hypot(p, q)))
        argp, mean = (perihelion - node) % 360, (longitude - perihelion) % 360
    elif kind == "COM":  # the perihelion's distance and date
        check_ellipse(e, a)
        a, mean = a / (1 - e), mean_anomaly_deg(a / (1 - e), mjd - mean)
    magnitude = number(records["MAG"][0], "MAG") if records.get("MAG") else math.nan
    epoch_jd = to_tdb(mjd + MJD_ZERO_JD, time_scale(" ".join(records["MJD"][1:]) or "TDT"))
    return Orbit(name, epoch_jd, a, e, i, node, argp, mean, magnitude, (), frame[0] == "EQUM")

"""The Minor Planet Center's formats: MPCORB's fixed columns, and its kinds of JSON."""

import datetime as dt
import functools
import math
import re
from typing import Any

from astro.formats.catalogues.builder import Builder, Orbit
from astro.formats.catalogues.names import base62, full_name, unpacked
from astro.orbits.dates import tdb_jd
from core.errors import InputError
from core.numbers import number
from core.text import lines

PACKED_EPOCH = re.compile(r"[I-L]\d\d[1-9A-C][1-9A-V]")
RECORD = re.compile(r"^\S.{18} [I-L]\d\d[1-9A-C][1-9A-V] [ \d]{3}\.\d{5} ", re.M)
_RULE = re.compile(r"^-{50,}\s*$", re.M)
# The first and last column of each element, as "Export Format for Minor-Planet Orbits" has them.
_COLUMNS = {
    "a": (93, 103),
    "e": (71, 79),
    "i": (60, 68),
    "Node": (49, 57),
    "Peri": (38, 46),
    "M": (27, 35),
}
_FIELDS = [(key, slice(first - 1, last)) for key, (first, last) in _COLUMNS.items()]
_PACKED, _H, _EPOCH, _READABLE = slice(0, 7), slice(8, 13), slice(20, 25), slice(166, 194)
JSON_KEYS = ("Epoch", *_COLUMNS, "H", "Number", "Name", "Principal_desig", "Other_desigs")


def read_fixed(text: str, builder: Builder) -> None:
    """Read MPCORB.DAT or NEA.txt, with or without the header."""
    first = RECORD.search(text)
    assert first is not None
    rule = _RULE.search(text, 0, first.start())
    above = text.count("\n", 0, rule.start()) + 1 if rule else 0
    for line, row in enumerate(lines(text), 1):
        if line > above and not row.isspace():
            builder.take(line, _fixed_orbit, row.rstrip("\n"))


@functools.lru_cache(maxsize=4096)
def epoch_jd(packed: str) -> float:
    """The Julian date of a packed epoch."""
    try:
        year = 100 * base62(packed[0]) + int(packed[1:3])
        return tdb_jd(dt.date(year, base62(packed[3]), base62(packed[4])))
    except ValueError:
        raise InputError(f"the packed epoch {packed!r} is not a date") from None


def _fixed_orbit(row: str) -> Orbit:
    if len(row) < 103 or row[19] + row[25] + row[35] + row[79] + row[91] != "     ":
        raise InputError("the line is cut short, or its columns are out of place")
    a, e, i, node, argp, mean = [number(row[columns], key) for key, columns in _FIELDS]
    name = unpacked(row[_PACKED].strip())
    if name.isdigit():
        name = full_name(name, row[_READABLE].partition(")")[2].strip())
    h = math.nan if row[_H].isspace() else number(row[_H], "H")
    readable = row[_READABLE].strip()
    aliases = (readable,) if readable and readable[0] != "(" and readable != name else ()
    return Orbit(name, epoch_jd(row[_EPOCH]), a, e, i, node, argp, mean, h, aliases)


def json_orbit(values: tuple[Any, ...]) -> Orbit:
    """A record of the extended JSON, as its values for JSON_KEYS."""
    epoch, a, e, i, node, argp, mean = map(number, values[:7], JSON_KEYS)
    h, *names, others = values[7:]
    name = full_name(*(str(part or "").strip(" ()") for part in names))
    aliases = tuple(map(str, others)) if isinstance(others, list) else ()
    return Orbit(
        name,
        epoch,
        a,
        e,
        i,
        node,
        argp,
        mean,
        math.nan if h in (None, "") else number(h, "H"),
        aliases,
    )


def flattened(orbit: dict[str, Any]) -> dict[str, Any]:
    """An orbit in the `mpc_orb` format, as a record with named columns."""
    try:
        elements, epoch = orbit.get("COM") or orbit["KEP"], orbit["epoch_data"]
        record = dict(
            zip(elements["coefficient_names"], elements["coefficient_values"], strict=True)
        )
        names, form = orbit["designation_data"], epoch["timeform"]
        if "peri_time" in record:
            record[f"tp ({form})"] = record.pop("peri_time")
        parts = names.get("permid"), names.get("name") or names.get("iau_name")
        designation = names.get("unpacked_primary_provisional_designation")
        system = orbit.get("system_data") or {}
        return record | {
            f"epoch ({form})": epoch["epoch"],
            "time_scale": epoch.get("timesystem"),
            "full_name": full_name(*(str(part or "") for part in (*parts, designation))),
            "other_desigs": names.get("unpacked_secondary_provisional_designations"),
            "H": (orbit.get("magnitude_data") or {}).get("H"),
            **{key: system.get(key) for key in ("refsys", "refplane", "refframe")},
        }
    except (KeyError, TypeError, AttributeError, ValueError):
        raise InputError(
            "not a whole mpc_orb orbit: it needs COM, epoch_data and designation_data"
        ) from None

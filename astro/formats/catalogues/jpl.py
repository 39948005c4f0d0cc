"""JPL's formats other than CSV: the SBDB's two kinds of JSON, Horizons, and ELEMENTS files."""

import math
import re
from typing import Any

from astro.formats.catalogues.builder import Builder, Orbit
from astro.formats.catalogues.columns import Layout, record_orbit
from astro.formats.catalogues.names import full_name
from astro.formats.conventions import setting_of, settings_in, unheeded
from astro.orbits.constants import AU_KM, MJD_ZERO_JD
from core.errors import InputError
from core.numbers import number
from core.text import lines

ELEMENTS_HEADER = re.compile(
    r"^\s*(Num\s+Name|Designation)\s+Epoch\s+a\s+e\s+i\s+w\s+Node\s+M\s+H(\s+G)?(\s+Ref)?[ \t]*\n"
    r"(?=[- \t]*\n|.*\d\.\d)",
    re.I | re.M,
)
HORIZONS_MARK = re.compile(r"^\s*(Target body name:|JPL/HORIZONS|\$\$SOE)", re.M)
_ELEMENTS_ROW = re.compile(
    r"\s*(\S.*?)\s+(-?\d{1,6})\s+(-?\d*\.\d+)\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S+)"
)
_HORIZONS_KEYS = ("A", "EC", "IN", "OM", "W", "MA")


def read_query(answer: dict[str, Any], builder: Builder) -> None:
    """Read an answer of the SBDB Query API."""
    titles, builder.unit = [str(field) for field in answer["fields"]], "record"
    layout = Layout(titles, builder.source, settings=settings_in(answer))
    layout.review(builder, next((row for row in answer["data"] if isinstance(row, list)), []))
    for place, row in enumerate(answer["data"], 1):
        if isinstance(row, list) and len(row) == len(answer["fields"]):
            builder.take(place, layout.orbit, row)
        else:
            builder.skip(place, f"not a list of {len(answer['fields'])} fields")


def object_orbit(answer: dict[str, Any]) -> Orbit:
    """An answer of the SBDB API about one object."""
    try:
        body, orbit = answer["object"], answer["orbit"]
        fields = _named(orbit["elements"])
        fields["H"] = _named(answer.get("phys_par") or (), units=False).get("H")
        fields |= {key: value for key, value in orbit.items() if key == "epoch" or setting_of(key)}
        fields["full_name"] = body.get("fullname") or body["des"]
        fields |= {key: body.get(key) for key in ("des", "spkid")}
        others = body.get("des_alt") or []
        fields["other_desigs"] = [
            name
            for entry in ([others] if isinstance(others, dict) else others)
            for name in entry.values()
        ]
    except KeyError as error:
        raise InputError(f"not a whole SBDB object: it has no {error.args[0]!r}") from None
    except (TypeError, AttributeError):
        raise InputError("not an object with an orbit") from None
    return record_orbit(fields)


def _named(entries: Any, units: bool = True) -> dict[str, Any]:
    """Values by name and unit, from the API's list or from the mapping that astroquery makes."""
    if isinstance(entries, dict):
        return dict(entries)
    return {
        entry["name"] + f" ({entry.get('units')})" * bool(units and entry.get("units")): entry[
            "value"
        ]
        for entry in entries
    }


def read_elements(text: str, builder: Builder) -> None:
    """Read ELEMENTS.NUMBR or ELEMENTS.UNNUM."""
    header = ELEMENTS_HEADER.search(text)
    assert header is not None
    above, numbered = text.count("\n", 0, header.end()), header[1][0] in "Nn"
    for remark in unheeded(text[: header.start()], ()):
        builder.warn(remark)
    for line, row in enumerate(lines(text), 1):
        if line > above and row.strip("- \t\n"):
            builder.take(line, _elements_orbit, row, numbered)


def _elements_orbit(row: str, numbered: bool) -> Orbit:
    if not (fields := _ELEMENTS_ROW.match(row[:200])):
        raise InputError("not a name, an epoch and six elements")
    epoch, a, e, i, argp, node, mean, h = map(
        number, fields.groups()[1:], ("Epoch", "a", "e", "i", "w", "Node", "M", "H")
    )
    name = full_name(*fields[1].split(None, 1)) if numbered else fields[1]
    return Orbit(name, epoch + MJD_ZERO_JD, a, e, i, node, argp, mean, h)


def read_horizons(text: str, builder: Builder) -> None:
    """Read one or more Horizons tables of elements. Each gives one target, from its last row."""
    starts = list(re.finditer("Target body name:", text))
    if not starts:
        raise InputError(
            f"{builder.source}: Horizons output without its header; ask for a table of osculating "
            "elements, and save all of it"
        )
    line, begin = 1, 0
    for start, end in zip(
        starts, [*(match.start() for match in starts[1:]), len(text)], strict=True
    ):
        line, begin = line + text.count("\n", begin, start.start()), start.start()
        builder.take(line, _horizons_orbit, text[begin:end])


def _setting(head: str, label: str) -> str:
    found = re.search(rf"^\s*{label}\s*:([^{{\n]*)", head, re.M)
    return found[1].strip() if found else ""


def _horizons_orbit(text: str) -> Orbit:
    head, _, rest = text.partition("$$SOE")
    table, closed, _ = rest.partition("$$EOE")
    if not (closed and table.strip()):
        raise InputError("no rows between $$SOE and $$EOE")
    if not (centre := _setting(head, "Center body name")).startswith("Sun"):
        raise InputError(f"the centre is {centre!r}; ask Horizons for the Sun's (500@10)")
    frame = f"{_setting(head, 'Reference frame')} {_setting(head, 'Coordinate syste?m')}".lower()
    if re.search("1950|fk4|body|of date", frame) or not re.search("ecliptic|icrf", frame):
        raise InputError(f"the frame is {frame.strip()!r}; ask Horizons for the ecliptic of J2000")
    if "=" in table:
        record = re.split(r"\n(?=\s*\d{7}\.\d+\s*=)", table)[-1]
        fields = dict(re.findall(r"(\w+)\s*=\s*(\S+)", record)) | {"JDTDB": record.split()[0]}
    else:
        header = next((line for line in head.split("\n")[::-1] if "," in line), "")
        fields = dict(
            zip(
                map(str.strip, header.split(",")),
                table.strip().split("\n")[-1].split(","),
                strict=False,
            )
        )
    if not {"JDTDB", *_HORIZONS_KEYS} <= set(fields):
        raise InputError(
            "not a table of osculating elements; ask Horizons for ELEMENTS, with Julian days"
        )
    epoch, a, e, i, node, argp, mean = (
        number(fields[key], key) for key in ("JDTDB", *_HORIZONS_KEYS)
    )
    units = _setting(head, "Output units").upper()
    if "RAD" in units or (not units.startswith(("KM", "AU")) and units):
        raise InputError(f"the units are {units!r}; ask Horizons for AU-D")
    a /= AU_KM if units.startswith("KM") else 1.0
    h = re.search(r"\sH=\s*(-?\d*\.?\d+)", head)
    name = re.sub(r"^\(([^()]*)\)$", r"\1", _setting(head, "Target body name"))
    return Orbit(
        name,
        epoch,
        a,
        e,
        i,
        node,
        argp,
        mean,
        float(h[1]) if h else math.nan,
        (),
        "ecliptic" not in frame,
    )

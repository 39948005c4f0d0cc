"""The asteroid lists of the Global Trajectory Optimisation Competitions.

The order of the columns differs from one competition to the next, so the header decides it.
"""

import itertools
import re

from astro.formats.catalogues.builder import Builder, Orbit
from astro.orbits.constants import MJD_ZERO_JD
from core.errors import AmbiguousError, InputError
from core.numbers import number
from core.text import lines

_TITLES = {
    "name": r"name|id|number",
    "epoch": r"epoch|t0",
    "a": r"a|semi\S*",
    "e": r"e|ecc\S*",
    "i": r"i|inc\S*",
    "node": r"lan|raan|node",
    "argp": r"arg\S*|w",
    "mean anomaly": r"mean|m",
}
_FIELD = re.compile(r"'[^']*'|\"[^\"]*\"|\S+")
_GTOC4_ROW = re.compile(r"\s*'[^']+'\s+\d{5}\.\d*(\s+[-+.\deE]+){6}\s*")


def find_header(text: str) -> tuple[int, list[str]] | None:
    """The header's line and the order of its columns. GTOC4's quoted names need no header."""
    for line, row in enumerate(itertools.islice(lines(text), 100), 1):
        if _GTOC4_ROW.fullmatch(row := row[:1000]):
            return line - 1, list(_TITLES)
        words = re.sub(r"\(.*?\)|\[.*?\]|#", " ", row.lower()).split()
        order = [
            key for word in words for key, title in _TITLES.items() if re.fullmatch(title, word)
        ]
        if set(order) == set(_TITLES) and "keplerian" not in words and not re.search("[,;]", row):
            units = re.findall(r"mjd ?2000|mjd|rad\b|km\b", row.lower())
            return line, [*dict.fromkeys(order), *units]
    return None


def read(text: str, builder: Builder) -> None:
    """Read a list whose epochs are MJDs."""
    above, order = find_header(text) or (0, [])
    if units := [unit for unit in order[len(_TITLES) :] if unit != "mjd"]:
        raise InputError(
            f"{builder.source}, line {above}: a GTOC list is in MJD, AU and degrees, not {units[0]}"
        )
    for line, row in enumerate(lines(text), 1):
        if line > above and row.strip(" \t\n-") and not row.lstrip().startswith(("#", "%", "(")):
            builder.take(
                line, _orbit, dict(zip(order[: len(_TITLES)], _FIELD.findall(row), strict=False))
            )


def _orbit(fields: dict[str, str]) -> Orbit:
    if len(fields) < len(_TITLES):
        raise InputError(f"{len(fields)} fields for {len(_TITLES)} columns")
    epoch, a, e, i, node, argp, mean = (number(fields[key], key) for key in list(_TITLES)[1:])
    if epoch < 36525:
        raise AmbiguousError(
            f"the epoch {epoch:g} may be an MJD or an MJD2000; use a CSV with epoch_mjd or "
            "epoch_mjd2000"
        )
    return Orbit(
        fields["name"].strip("'\" "), epoch + MJD_ZERO_JD * (epoch < 1e6), a, e, i, node, argp, mean
    )

"""Reading a user's throttle table: from a file, from text, or from columns."""

import contextlib
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from astro.mission.hardware import ThrottleTable, thruster_named
from astro.mission.throttle_checks import Row, checked_table
from core.errors import InputError
from core.headings import Heading, Vocabulary, words
from core.numbers import number
from core.tables import Table
from core.text import read_text

# By column: a pattern of its titles, its units in words, and how many of each make the column's.
# Titles and units are matched in lower case, without spaces or punctuation.
_COLUMNS: dict[str, tuple[str, str, dict[str, float]]] = {
    "power_kw": (
        "(?:input|total|ppu|thruster|discharge|electric|electrical){0,3}(?:power|p)(?:input)?",
        "kW or W",
        {"kw|kilowatts?": 1, "w|watts?": 1e3},
    ),
    "thrust_mn": (
        "(?:total)?(?:thrust|force|t|f)",
        "mN or N",
        {"mn|millinewtons?": 1, "n|newtons?": 1e-3, "[u\u03bc]n": 1e3},
    ),
    "isp_s": ("(?:total)?(?:isp|specificimpulse)", "s", {"(?:s|secs?|seconds)?": 1}),
    "flow_mg_s": (
        "(?:total|mass|propellant|xenon){0,3}(?:flow|flowrate|mdot)",
        "mg/s, g/s or kg/s",
        {
            f"{unit}(?:per)?s(?:ec|1)?": count
            for unit, count in (("mg", 1), ("g", 1e-3), ("kg", 1e-6), ("[u\u03bc]g", 1e3))
        },
    ),
}
_NEEDED = "it needs the columns power_kw, thrust_mn, and isp_s or flow_mg_s"
# What a spreadsheet or a copy from a web page leaves below the rows.
_NO_SETTING = re.compile(r"(totals?|sum|mean|average):?|```", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.{0,40}\d)\s*([^\W\d_]+(?:/s)?)\s*")
_FILE_NAME = re.compile(r"[/\\]|\.(csv|tsv|txt|dat|ecsv|gz|xlsx?)$", re.IGNORECASE)


class _Titles(Vocabulary):
    """Its units are kept from other tables, in which `w` and `n` are orbital elements."""

    units = frozenset({"w", "kw", "watts", "n", "mn", "s", "sec", "mg", "g", "kg", "v", "a"})

    def _match(self, title: str) -> Heading | None:
        key = "".join(words(title[:200]))
        for column, (stem, _, units) in _COLUMNS.items():
            for unit in units:
                # A row of units may repeat the title's.
                if re.fullmatch(f"{stem}(?:{unit}){{1,2}}", key):
                    return Heading(title, column, column, {"unit": unit})
            if re.fullmatch(stem, key):
                return Heading(title, column, column, {})
        return None


_TITLES = _Titles({column: ("", column) for column in _COLUMNS})


@dataclass(frozen=True)
class _File:
    """Only `located` makes one, so data from elsewhere can never have a file read."""

    path: Path


def located(thruster: Any, folder: Path) -> Any:
    """The value of `engine.thruster`, with leave to read the file that it names, if any."""
    if isinstance(thruster, os.PathLike):
        return _File(folder / thruster)
    if isinstance(thruster, str) and "\n" not in (name := thruster.strip()) and "\0" not in name:
        with contextlib.suppress(ValueError):
            return thruster_named(name).name
        with contextlib.suppress(OSError):
            if _FILE_NAME.search(name) or (folder / name).is_file():
                return _File(folder / name)
    return thruster


def resolved(thruster: Any) -> Any:
    """The value of `engine.thruster` as a checked table, unless it is a name."""
    if isinstance(thruster, _File):
        return parse_table(read_text(thruster.path), str(thruster.path))
    if isinstance(thruster, ThrottleTable | Mapping):
        return _from_columns(
            {key: each for key, each in dict(thruster).items() if each is not None}
        )
    if isinstance(thruster, str) and "\n" in thruster.strip():
        return parse_table("\n".join(thruster.lstrip("\ufeff").splitlines()) + "\n", "the table")
    if isinstance(thruster, str) and _FILE_NAME.search(thruster.strip()):
        raise InputError(
            f"{thruster!r:.60} looks like a file, and none is read here; give the table itself, "
            "as CSV text or as columns"
        )
    return thruster


def parse_table(text: str, source: str) -> ThrottleTable:
    """The throttle table in a text."""
    if (table := Table.find(text, source, _TITLES, _share)) is None:
        raise InputError(f"{source}: not a throttle table; {_NEEDED}")
    columns = _columns(table.titles, f"{source}, line {table.header_line}")
    mark, rows = table.decimal_mark(at for at, _ in columns.values()), []
    for line, fields, fault in table.rows():
        if _NO_SETTING.fullmatch(fields[0].strip()):
            continue
        if fault:
            raise InputError(f"{source}, line {line}: {fault}")
        rows.append(_row(f"{source}, line {line}", fields, columns, mark))
    return checked_table(rows, source)


def _from_columns(given: Mapping[Any, Any]) -> ThrottleTable:
    titles = list(map(str, given))
    for title, column in zip(titles, given.values(), strict=True):
        if not _TITLES.match(title):
            raise InputError(f"the table has the unknown column {title!r:.60}; {_NEEDED}")
        if not isinstance(column, list | tuple | np.ndarray) or getattr(column, "ndim", 1) != 1:
            raise InputError(f"the table's {title} must be a list of numbers")
    columns = _columns(titles, "the table")
    if len(set(map(len, given.values()))) > 1:
        lengths = ", ".join(f"{title} has {len(column)}" for title, column in given.items())
        raise InputError(f"the table's columns differ in length: {lengths}")
    rows = enumerate(zip(*given.values(), strict=True), 1)
    return checked_table(
        [_row(f"the table, row {index}", row, columns, "?") for index, row in rows], "the table"
    )


def _share(titles: list[str], _: str) -> float:
    found = {heading.quantity for title in titles if (heading := _TITLES.match(title))}
    return min(len(found) / 3, 1) if len(found) > 1 else 0


def _columns(titles: Sequence[str], place: str) -> dict[str, tuple[int, float]]:
    """Each column's position, and what to divide its figures by."""
    found, headings = {}, list(map(_TITLES.match, titles))
    for column, (_, _, units) in _COLUMNS.items():
        fits = [
            (at, units[each.said["unit"]])
            for at, each in enumerate(headings)
            if each and each.quantity == column and each.said
        ]
        if len(fits) > 1:
            both = " and ".join(f"{titles[at]!r:.60}" for at, _ in fits[:2])
            raise InputError(f"{place}: {both} both give {column}; keep one")
        if fits:
            found[column] = fits[0]
    for choices in (("power_kw",), ("thrust_mn",), ("isp_s", "flow_mg_s")):
        if not found.keys() & choices:
            raise InputError(f"{place}: {_lack(titles, choices)}")
    return found


def _lack(titles: Sequence[str], choices: Sequence[str]) -> str:
    for column in choices:
        stem, units, _ = _COLUMNS[column]
        for title in titles:
            parts = words(title[:200])
            if any(re.fullmatch(stem, "".join(parts[: n + 1])) for n in range(len(parts))):
                return f"{title!r:.60} needs one known unit, {units}, as in {column}"
    return f"{' or '.join(choices)} is missing; {_NEEDED}"


def _row(
    place: str, fields: Sequence[Any], columns: Mapping[str, tuple[int, float]], mark: str
) -> Row:
    row: dict[str, float] = {}
    for column, (at, divisor) in columns.items():
        # A thruster that is off has no specific impulse, so anything may stand there.
        if len(row) == 2 and not any(row.values()):
            break
        field = fields[at]
        # A figure may repeat its column's unit.
        if isinstance(field, str) and (typed := _WITH_UNIT.fullmatch(field)):
            said, units = "".join(words(typed[2])), _COLUMNS[column][2]
            if any(re.fullmatch(unit, said) and units[unit] == divisor for unit in units):
                field = typed[1]
        value = number(field, f"{place}: {column}", mark)
        # The rounding makes 2500 W and 2.5 kW the same table, whose stored cells are shared.
        row[column] = value if divisor == 1 else float(f"{value / divisor:.14g}")
    return place, row

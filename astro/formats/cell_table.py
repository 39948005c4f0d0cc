"""A table of cells: a target, a departure and a flight time in each row."""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from astro.formats.conventions import conventions, setting_of, stated, unheeded
from astro.mission.scenario import MAX_GRID_CELLS
from astro.orbits.constants import DAY_S
from astro.orbits.dates import column_jd
from core.errors import InputError, InputWarning
from core.headings import Heading, Vocabulary, column_key
from core.numbers import number
from core.tables import Table, unguarded
from core.text import MIB, read_text

_VOCABULARY = Vocabulary(
    {
        "name": ("", "target targetname name"),
        "depart": ("date", "depart departure launch"),
        "tof": ("duration", "tof flighttime timeflight"),
    }
)
_KEYS = {"name": "target", "depart": "depart", "tof": "tof_days"}
_DAYS = {"days": 1.0, "years": 365.25, "hours": 1 / 24, "seconds": 1 / DAY_S}
# Columns that seem to ask for something, which only the scenario and the options can.
_ASKING = re.compile(
    r"scenario|catalog(ue)?|method|rev(olution)?s?|dynamics|from|origin|mintime|dutycycle|coastdays"
    r"|(initial|launch|wet)?mass(kg)?|thrust.*|isp.*|(max)?(vinf|c3).*"
)
# A file of cells is read whole. This leaves room for long rows at the limit on their number.
_MAX_CELLS_BYTES = 256 * MIB

Cell = tuple[Any, Any, float]


def numbered_cells(cells: Any) -> Iterator[tuple[str, Cell]]:
    """Each cell of a file or a list, after its place for messages."""
    if isinstance(cells, str) or not isinstance(cells, Iterable):
        yield from _read(read_text(cells, _MAX_CELLS_BYTES), str(cells))
        return
    for index, cell in enumerate(cells, 1):
        try:
            target, depart, days = cell
        except (TypeError, ValueError):
            raise InputError(f"cell {index}: not a target, a departure and a flight time") from None
        if isinstance(days, str):
            days = number(days, f"cell {index}: tof_days", "?")
        yield f"cell {index}", (target, depart, days)


def _share(titles: list[str], delimiter: str) -> float:
    found = {each.quantity for title in titles if (each := _VOCABULARY.match(title))}
    return len(found) / len(_KEYS) if len(found) > 1 else 0


def _columns(titles: list[str], source: str) -> list[tuple[int, Heading]]:
    """The position and heading of the target, the departure and the flight time."""
    known = [(at, each) for at, title in enumerate(titles) if (each := _VOCABULARY.match(title))]
    stems, chosen = list(_VOCABULARY.stems), []

    def rank(column: tuple[int, Heading]) -> tuple[int, bool, list[tuple[str, str]]]:
        title, quantity, stem, said = column[1]
        ours = column_key(title) == column_key(_KEYS[quantity])
        return stems.index(stem), not ours, sorted(said.items())

    missing = [
        quantity for quantity in _KEYS if all(each.quantity != quantity for _, each in known)
    ]
    if missing:
        raise InputError(
            f"{source}: the header must have target, depart and tof_days; it lacks "
            f"{', '.join(_KEYS[each] for each in missing)}{_VOCABULARY.misfit(titles, missing)}"
        )
    for quantity, key in _KEYS.items():
        best, *others = sorted((each for each in known if each[1].quantity == quantity), key=rank)
        if others and rank(others[0]) == rank(best):
            raise InputError(f"{source}: there are two {key} columns")
        chosen.append(best)
    return chosen


def _read(text: str, source: str) -> Iterator[tuple[str, Cell]]:
    table = Table.find(text, source, _VOCABULARY, _share)
    (name_at, _), (depart_at, depart), (tof_at, tof) = _columns(
        table.titles if table else [], source
    )
    assert table is not None
    settings, remarks = stated(table.preamble)
    settings += (("units", table.loose_units),)
    stating = [
        (at, title)
        for at, title in enumerate(table.titles)
        if setting_of(title) in ("scale", "units") or column_key(title) == "scale"
    ]
    for remark in _unused(table.titles) + unheeded(remarks, [*depart.said.values()]):
        warnings.warn(f"{source}: {remark}", InputWarning, stacklevel=2)
    mark, units = table.decimal_mark([tof_at, depart_at]), None
    for count, (line, row, fault) in enumerate(table.rows()):
        try:
            if fault or count == MAX_GRID_CELLS:
                raise InputError(fault or f"more than the limit of {MAX_GRID_CELLS:,} cells")
            if stating or units is None:
                units = conventions([*settings, *((title, row[at]) for at, title in stating)]).units
            form, scale = _said(depart, units, "date"), _said(depart, units, "scale")
            depart_jd = column_jd(row[depart_at].strip(), depart.title, form, scale, mark)
            days = number(row[tof_at].strip(), tof.title, mark)
            days *= _DAYS[_said(tof, units, "duration") or "days"]
        except InputError as error:
            raise InputError(f"{source}, line {line}: {error}") from None
        yield f"{source}, line {line}", (unguarded(row[name_at].strip()), depart_jd, days)


def _said(heading: Heading, units: Mapping[str, str], kind: str) -> str:
    own, general = heading.said.get(kind), units.get(kind)
    if own and general and own != general:
        raise InputError(f"{heading.title} is in {own}, but the file says {general}")
    return own or general or ""


def _unused(titles: list[str]) -> list[str]:
    keys = [column_key(title) for title in titles]
    # In a file of answers, the same titles tell what was found.
    if "status" in keys:
        return []
    return [
        f"the column {title!r} is not used; the scenario and the options hold for every cell"
        for title, key in zip(titles, keys, strict=True)
        if _ASKING.fullmatch(key) or setting_of(title) in ("frame", "centre")
    ]

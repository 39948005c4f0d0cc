"""Orbits from rows with named columns, be they a table's or JSON's."""

import contextlib
import functools
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from astro.formats.catalogues import mpc
from astro.formats.catalogues.builder import (
    LEAST_LIKELY_MJD,
    Builder,
    Orbit,
    check_ellipse,
    mean_anomaly_deg,
)
from astro.formats.catalogues.names import full_name
from astro.formats.catalogues.titles import VOCABULARY, Column, choose
from astro.formats.conventions import Settings, conventions, setting_of, unheeded
from astro.orbits.constants import AU_KM
from astro.orbits.dates import column_jd
from astro.orbits.elements import mean_from_true
from astro.orbits.planets import PLANETS
from core.errors import AmbiguousError, InputError
from core.headings import QUALIFIERS
from core.numbers import number
from core.tables import unguarded

# How many of each unit make an AU or a degree.
_PER = {"km": AU_KM, "m": 1e3 * AU_KM, "rad": math.pi / 180, "arcmin": 60.0, "arcsec": 3600.0}
# What astropy, pandas and JSON leave for a missing value.
_BLANK = frozenset(("", "--", "nan", "NaN", "None", "null", "<NA>"))
_UNKNOWN = ("", "na", "n/a", "n.a.", "nan", "null", "none", "-", "--", "?", "#n/a")
_WITH_UNIT = re.compile(r"\s*([-+.\deE]+)\s*([a-zA-Z°]+)\s*")
_NUMBER_STEMS = ("number", "num", "permid")


class _Field(NamedTuple):
    """A column under the conventions in force."""

    at: int
    title: str
    quantity: str
    unit: str
    per: float
    scale: str


class _Plan(NamedTuple):
    fields: list[list[_Field]]
    best: list[_Field]
    usual: bool
    equatorial: bool
    dynamics: str


class Layout:
    """Reads the rows under some titles.

    `settings` are the conventions stated for the whole file. With `bare_mjd`, a day number whose
    title does not say is an MJD, where that is likely.
    """

    def __init__(
        self, titles: Sequence[str], source: str, settings: Settings = (), bare_mjd: bool = False
    ) -> None:
        self.mark, self.dynamics = ".", ""
        self._titles, self._settings, self._bare_mjd = titles, settings, bare_mjd
        (self._names, *self._columns, self._magnitudes), self._remarks = choose(titles, source)
        self._stating = [at for at, title in enumerate(titles) if setting_of(title)]
        self._plans: dict[tuple[str, ...], _Plan] = {}
        self._stems = {each.heading.stem: each.at for each in self._names}
        self._number_at = next((self._stems[s] for s in _NUMBER_STEMS if s in self._stems), None)
        self.numeric = [each.at for found in (*self._columns, self._magnitudes) for each in found]
        self.is_ephemeris = self._columns[0][0].heading.stem == "datetime"
        self._date_jd = functools.lru_cache(maxsize=1024)(self._read_date)
        try:
            self._planned(settings)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None

    def _planned(self, settings: Settings) -> _Plan:
        units, dynamics = conventions(settings)
        fields = [[_field(each, units) for each in found] for found in self._columns]
        angles = [found[0] for found in self._columns[3:] if found[0].heading.quantity != "tp"]
        given = {each.unit or units.get("angle", "") for each in angles}
        if "" in given and given - {"", "deg"}:
            raise AmbiguousError(
                "some angles are not in degrees and some have no unit; give each one"
            )
        frames = {each.heading.said.get("frame") for each in angles} | {units.get("frame")}
        if {"ecliptic", "equatorial"} <= frames:
            raise InputError("the header names both the ecliptic and the equatorial frame")
        best = [found[0] for found in fields]
        usual = (best[1].quantity, best[6].quantity) == ("a", "mean")
        return _Plan(
            fields,
            best,
            usual and all(each.per == 1 for each in best),
            "equatorial" in frames,
            dynamics,
        )

    def _plan(self, row: Sequence[Any]) -> _Plan:
        values = tuple([_text(row[at]) for at in self._stating]) if self._stating else ()
        if (plan := self._plans.get(values)) is None:
            own = tuple(zip((self._titles[at] for at in self._stating), values, strict=True))
            if len(self._plans) > 1000:
                self._plans.clear()
            plan = self._plans[values] = self._planned(self._settings + own)
        return plan

    def _sample_plan(self, row: Sequence[Any]) -> _Plan:
        with contextlib.suppress(InputError, IndexError):  # the row is reported when it is read
            return self._plan(row)
        return self._planned(self._settings)

    def in_force(self, row: Sequence[Any]) -> set[str]:
        """The units, time scales and frame by which a row is read."""
        plan = self._sample_plan(row)
        said = {word for found in plan.fields for word in (found[0].unit, found[0].scale)}
        return said | ({"equatorial"} if plan.equatorial else set())

    def is_gtoc_like(self, row: Sequence[Any]) -> bool:
        """Whether the epoch is an MJD under a title that is not ours, and there is no H."""
        epoch = self._sample_plan(row).fields[0][0]
        bare = not epoch.unit and row and re.fullmatch(r"\d{5}([.,]\d*)?", _text(row[epoch.at]))
        return bool(bare or epoch.unit == "mjd") and not ("_" in epoch.title or self._magnitudes)

    def review(self, builder: Builder, row: Sequence[Any]) -> None:
        """Warn of what the header, and a sample row, leave in doubt."""
        plan = self._sample_plan(row)
        builder.epoch_form = plan.fields[0][0].unit
        builder.degrees_assumed = not plan.fields[3][0].unit
        remarks = list(self._remarks)
        if len(row) == len(self._titles):
            used = {*self.numeric, *self._stating, *self._stems.values()}
            unused = [_text(value) for at, value in enumerate(row) if at not in used]
            single = " ".join(value for value in unused if " " not in value)
            remarks += unheeded(single, self.in_force(row)) + self._disagreements(plan, row)
        for remark in remarks:
            builder.warn(remark)

    def _disagreements(self, plan: _Plan, row: Sequence[Any]) -> list[str]:
        remarks, firsts = [], [_filled(found, row) for found in plan.fields]
        for need, found in enumerate(plan.fields):
            for other in found[1:]:
                with contextlib.suppress(InputError):
                    ours = self._elements(firsts, row)
                    theirs = self._elements([*firsts[:need], other, *firsts[need + 1 :]], row)
                    gap = abs(ours[need] - theirs[need])
                    # Rounding leaves a day, some degrees, or a few hundredths of a or e.
                    room = (1.0, 0.02 * ours[1], 0.02, 2.0, 2.0, 2.0, 5.0)[need]
                    if ours[2] < 0.9 and (abs((gap + 180) % 360 - 180) if need > 2 else gap) > room:
                        used = firsts[need].title
                        remarks.append(
                            f"the columns {used} and {other.title} disagree; {used} is used"
                        )
        return remarks

    def _read_date(self, field: _Field, value: str) -> float:
        form = field.unit
        if mpc.PACKED_EPOCH.fullmatch(value):
            return mpc.epoch_jd(value)
        if self._bare_mjd and not form:
            with contextlib.suppress(InputError):
                day = number(value, field.title, self.mark)
                form = "mjd" if LEAST_LIKELY_MJD <= day < 1e5 else ""
        return column_jd(value.removesuffix(" d"), field.title, form, field.scale, self.mark)

    def _number(self, field: _Field, value: Any) -> float:
        try:
            return number(value, field.title, self.mark) / field.per
        except InputError:
            # astropy writes a quantity as `1.2 AU`.
            if parts := _WITH_UNIT.fullmatch(str(value)):
                kind, unit = QUALIFIERS.get(parts[2].lower().replace("°", "deg"), ("", ""))
                if kind and kind == VOCABULARY.kinds[field.quantity] and field.unit in ("", unit):
                    return number(parts[1], field.title) / _PER.get(unit, 1.0)
            raise

    def _elements(self, fields: list[_Field], row: Sequence[Any]) -> tuple[float, ...]:
        epoch, size, *plain, anomaly = fields
        e, i, node, argp = [self._number(field, row[field.at]) for field in plain]
        check_ellipse(e)
        epoch_jd, a = self._date_jd(epoch, _text(row[epoch.at])), self._number(size, row[size.at])
        if size.quantity != "a":
            a /= 1 - e if size.quantity == "q" else 1 + e
        check_ellipse(e, a)
        if anomaly.quantity == "tp":
            mean = mean_anomaly_deg(a, epoch_jd - self._date_jd(anomaly, _text(row[anomaly.at])))
        else:
            mean = self._number(anomaly, row[anomaly.at])
        if anomaly.quantity == "true":
            mean = math.degrees(mean_from_true(np.radians(mean), np.array(e)))
        return epoch_jd, a, e, i, node, argp, mean

    def names(self, row: Sequence[Any]) -> tuple[str, tuple[str, ...]]:
        """A row's name, and the others that find it."""
        if len(self._names) == 1 and (text := _text(row[self._names[0].at])):
            return _name(text, self._names[0].heading.stem), ()
        found, stem = [], ""
        for at, heading in self._names:
            value = row[at]
            for part in value if isinstance(value, list) else (value,):
                if text := _text(part):
                    found.append(_name(text, heading.stem))
                    stem = stem or heading.stem
        if not found:  # a lone name may be any word
            return str(row[self._names[0].at] or "").strip(), ()
        proper = _text(row[self._stems["name"]]) if "name" in self._stems else ""
        if stem == "pdes" and proper:
            pdes = found[0]
            found[0] = full_name(pdes, proper) if pdes.isdigit() else f"{pdes} ({proper})"
        elif proper and self._number_at is not None and (count := _text(row[self._number_at])):
            found.append(f"{_name(count, 'number')} {proper}")
        return found[0], tuple(found[1:])

    def orbit(self, row: Sequence[Any]) -> Orbit:
        """One row."""
        plan = self._plan(row)
        try:
            if plan.usual:  # a and M need no working out, and most large catalogues have them
                epoch, *rest = plan.best
                mark, epoch_jd = self.mark, self._date_jd(epoch, _text(row[epoch.at]))
                a, e, i, node, argp, mean = [number(row[each.at], "", mark) for each in rest]
            else:
                epoch_jd, a, e, i, node, argp, mean = self._elements(plan.best, row)
        except InputError:  # another column may fill a gap
            fields = [_filled(found, row) for found in plan.fields]
            epoch_jd, a, e, i, node, argp, mean = self._elements(fields, row)
        h_mag = math.nan
        for at, heading in self._magnitudes:
            if (h := _text(row[at])).lower() not in _UNKNOWN:
                h_mag = number(h.removesuffix(" mag"), heading.title, self.mark)
                break
        (name, aliases), dynamics = self.names(row), plan.dynamics or self.dynamics
        if dynamics not in ("", "kepler", "perturbed") and (
            dynamics != "ephemeris" or name.title() not in PLANETS
        ):
            raise InputError(f"dynamics is {dynamics!r}; it must be kepler or perturbed")
        return Orbit(
            name, epoch_jd, a, e, i, node, argp, mean, h_mag, aliases, plan.equatorial, dynamics
        )


def _field(column: Column, units: Mapping[str, str]) -> _Field:
    title, quantity, _, said = column.heading
    kind = VOCABULARY.kinds[quantity]
    # A file's unit of length may be that of a diameter, and a table may have several dates.
    for key in {"angle": ("angle",), "date": ("scale",)}.get(kind, ()):
        if key in said and units.get(key, said[key]) != said[key]:
            raise InputError(f"{title} is in {said[key]}, but the file says {units[key]}")
    unit = column.unit or units.get(kind, "")
    scale = said.get("scale", units.get("scale", "")) if kind == "date" else ""
    return _Field(column.at, title, quantity, unit, _PER.get(unit, 1.0), scale)


def _text(value: Any) -> str:
    text = str(value).strip()
    return "" if text in _BLANK else text


def _filled(fields: list[_Field], row: Sequence[Any]) -> _Field:
    for field in fields:
        if _text(row[field.at]):
            return field
    return fields[0]


def _name(text: str, stem: str) -> str:
    name = unguarded(text)
    if name[0] == "(" and name.find(")") == len(name) - 1:
        return name[1:-1]
    # A column of whole numbers with gaps is saved as floats.
    whole = name.endswith(".0") and stem != "name" and name[:-2].isdigit()
    return name[:-2] if whole else name


@functools.lru_cache(maxsize=256)
def record_layout(keys: tuple[str, ...], settings: Settings = ()) -> Layout:
    """The layout of the JSON objects that have some keys."""
    return Layout(keys, "its keys", settings)


def record_orbit(record: Mapping[str, Any], settings: Settings = ()) -> Orbit:
    """A JSON object whose keys are titles."""
    return record_layout(tuple(record), settings).orbit(list(record.values()))

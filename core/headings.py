"""What a column's title says: the quantity, and its unit, time scale or frame."""

import functools
import re
from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

# By kind, each qualifier and its other spellings.
_QUALIFIERS = {
    "length": {
        "au": "ua",
        "km": "kilometres kilometers",
        "m": "metres meters",
    },
    "angle": {
        "deg": "degs degree degrees",
        "rad": "rads radian radians",
        "arcmin": "",
        "arcsec": "",
    },
    "date": {"jd": "jed", "mjd": "", "mjd2000": "", "cal": "calendar iso str date packed"},
    "duration": {
        "days": "d day",
        "years": "y yr yrs year",
        "hours": "h hr hrs hour",
        "seconds": "s sec secs",
    },
    "scale": {"tdb": "et", "tt": "tdt", "tai": "", "gps": "", "utc": "ut ut1 gmt"},
    "frame": {"ecliptic": "ecl", "equatorial": "icrf eme2000"},
    "": {"": "j2000 helio heliocentric osculating mag none unitless dimensionless nd"},
}
QUALIFIERS = {
    word: (kind, name)
    for kind, names in _QUALIFIERS.items()
    for name, others in names.items()
    for word in f"{name} {others}".split()
}
_FILLERS = ("of", "the", "in")
_GLUED = re.compile(r"(.*?)(au|km|deg|rad|mjd2000|mjd|jd|cal|days|mag)?(tdb|utc|tt)?")
_BRACKETED = re.compile(r"[(\[].*")


def column_key(name: str) -> str:
    """A column's name without its case, spaces or punctuation: `A (AU)` matches `a_au`."""
    return re.sub(r"[\W_]+", "", name.casefold())


def words(text: str) -> list[str]:
    """The words of a title or a unit, in lower case."""
    text = re.sub(r"mjd[\W_]+2000", "mjd2000", text.casefold().replace("°", " deg "))
    found = re.findall(r"[^\W_]+", re.sub(r"\b(m?jd)(tdb|tt|utc?)\b", r"\1 \2", text))
    return found[:1] + [word for word in found[1:] if word not in _FILLERS]


def qualifiers(parts: Iterable[str]) -> dict[str, str] | None:
    """What some words say, by kind. It is None if one is unknown, or if two disagree."""
    found: dict[str, str] = {}
    for word in parts:
        kind, name = QUALIFIERS.get(word, ("", None))
        if name is None or found.setdefault(kind, name) != name:
            return None
    found.pop("", None)
    return found


class Heading(NamedTuple):
    """A title that was understood."""

    title: str
    quantity: str
    stem: str
    said: Mapping[str, str]


class Vocabulary:
    """The titles that one sort of table may have."""

    units: Container[str] = QUALIFIERS  # the words of a row of units

    def __init__(self, quantities: Mapping[str, tuple[str, str]]) -> None:
        """Each quantity has a kind of unit, and the stems of its titles, best first."""
        self.kinds = {quantity: kind for quantity, (kind, _) in quantities.items()}
        self.stems = {
            stem: quantity for quantity, (_, stems) in quantities.items() for stem in stems.split()
        }
        self.match = functools.lru_cache(maxsize=4096)(self._match)

    def _match(self, title: str) -> Heading | None:
        """The meaning of a title, unless a word of it is unknown or does not fit."""
        parts = words(title[:200])
        readings = [("".join(parts[:n]), parts[n:]) for n in range(len(parts), 0, -1)]
        if glued := _GLUED.fullmatch("".join(parts)):
            readings.append((glued[1], [part for part in glued.groups()[1:] if part]))
        # `M (m)` is no `mm`, and `a (d)` no `ad`.
        longest = len("".join(words(_BRACKETED.sub("", title[:200])) or parts))
        for stem, rest in readings:
            if stem in self.stems and len(stem) <= longest:
                quantity = self.stems[stem]
                # A title such as `MJD` is its own unit.
                own = [stem] if QUALIFIERS.get(stem, ("",))[0] == "date" != stem else []
                said = qualifiers(own + rest)
                if said is not None and self._fits(self.kinds[quantity], said):
                    return Heading(title, quantity, stem, said)
        return None

    @staticmethod
    def _fits(kind: str, said: Mapping[str, str]) -> bool:
        if kind == "date":  # astropy gives Julian dates the unit `d`
            return set(said) <= {kind, "scale", "duration"} and said.get("duration") in (
                None,
                "days",
            )
        return set(said) <= ({kind, "frame"} if kind == "angle" else {kind})

    def misfit(self, titles: Iterable[str], quantities: Iterable[str]) -> str:
        """A remark on a title that begins as one of some quantities' but was not understood."""
        wanted = set(quantities)
        for title in titles:
            parts = words(title[:200])
            begins = {self.stems.get("".join(parts[:n])) for n in range(1, len(parts))}
            if begins & wanted and not self.match(title):
                return f" (the unit or meaning of {title!r:.60} is not known)"
        return ""

"""What a file says of its own frame, centre, time scale and units, in a column, key or remark."""

import functools
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from core.errors import InputError
from core.headings import QUALIFIERS, column_key, qualifiers, words

Settings = tuple[tuple[str, str], ...]

_TITLES = {
    "scale": r".*time(scale|sys|system|standard)|(epoch|depart|date)(scale|sys|system)",
    "frame": r"(?!time).*frame(name)?|.*(ref|reference|coord|coordinate)s?(plane|sys|system)",
    "equinox": r".*equinox",
    "centre": r"(ref|reference|orbit|coord|coordinate)?cent(er|re|ral)(body)?(name|id)?",
    "units": r"(angle|angular|length|distance|time|epoch|date|depart|tof|output|a|q|i)?units?"
    r"|(epoch|time|date|depart)(form|format|type)",
    "dynamics": r"dynamics",
    # These have everyday meanings too, so their values decide.
    "vague": r"origin|plane|system|scale|coordinates|coords|primary|location|reference|wrt",
}
_SUN = re.compile(r"(the)?(sun|sol|helio(centric)?)?(10|50010)?(bodycenter)?")
_OTHER_CENTRE = re.compile(r"bary|ssb|geocentr|^(earth|moon|mars|jupiter)\d*$|^(500)?(0|399)$")
_OTHER_FRAME = re.compile(r"19[05]0|fk4|ofdate|galactic|body|invariable|^(tod|mod|teme|itrf)")
_EQUATORIAL = re.compile(r"equat|equm|icr[fs]|eme2000|fk5|^earth$|^eq$")
_STATED = re.compile(r"([A-Za-z][\w -]{0,30}?)['\"]?\s*[:=]\s*([^,;{}\n]+(?:,[^:=;{}\n]+$)?)", re.M)
_TELLING = {
    "equatorial": r"equator\w*|icrf|eme2000",
    "rad": r"rad|radians?",
    "mjd2000": r"mjd ?2000",
    "utc": r"(?:epochs?|times?|dates?|departures?) (?:are |is )?(?:in )?\(?(?:utc|tai)",
    "centre": r"barycent\w+|geocentric|b1950|fk4|of date",
}


class Conventions(NamedTuple):
    """How to take a row's numbers. `units` holds, by kind, a unit, the time scale and the frame."""

    units: Mapping[str, str]
    dynamics: str


@functools.lru_cache(maxsize=4096)
def setting_of(title: str) -> str:
    """The convention that a column or a key states, if any."""
    key = column_key(re.split(r"[(\[]", title[:100])[0])
    return next((kind for kind, titles in _TITLES.items() if re.fullmatch(titles, key)), "")


def settings_in(record: Mapping[str, Any]) -> Settings:
    """The conventions among the keys of a JSON object."""
    return tuple(
        (key, " ".join(map(str, value.values())) if isinstance(value, dict) else str(value))
        for key, value in record.items()
        if value is not None and setting_of(key)
    )


def stated(preamble: str) -> tuple[Settings, str]:
    """The conventions that lines such as `# frame: equatorial` state, and the rest of the text."""
    found = []

    def take(pair: re.Match[str]) -> str:
        title, value = pair[1].strip(), pair[2].strip(" '\"\t,")
        kind = setting_of(title)
        if not kind or (kind == "units" and qualifiers(words(value)) is None):
            return pair[0]
        found.append((title, value))
        return ""

    rest = _STATED.sub(take, preamble[:100_000])
    return tuple(found), rest


def unheeded(text: str, heeded: Collection[str]) -> list[str]:
    """A remark on each convention that free text mentions, other than those in force."""
    return [
        f"the file mentions {found[0]!r}, which is not applied; if it holds for the table, say so "
        "in the columns' titles, or in a frame, center or time_scale column"
        for name, pattern in _TELLING.items()
        if name not in heeded
        and (found := re.search(rf"\b(?:{pattern})\b", text, re.I))
        and not (name == "equatorial" and "ecliptic" in text.lower())
    ]


def time_scale(text: str) -> str:
    """The time scale of some name."""
    kind, name = QUALIFIERS.get(column_key(text), ("", ""))
    if kind != "scale":
        raise InputError(f"the time scale is {text!r:.40}; it must be TDB, TT, TAI, GPS or UTC")
    return name


def conventions(settings: Iterable[tuple[str, str]]) -> Conventions:
    """What some titles and their values come to. What cannot be honoured is refused."""
    units: dict[str, str] = {}
    frames, dynamics = [], ""
    for title, value in settings:
        key, kind = column_key(value), setting_of(title)
        kind = _decided(key) if kind == "vague" else kind
        said: dict[str, str] | None = {}
        if not key:
            continue
        if kind == "frame":
            frames.append((title, value))
        elif kind == "centre" and not _SUN.fullmatch(key):
            raise InputError(f"{title} is {value!r:.40}; the elements must be centred on the Sun")
        elif kind == "equinox" and key not in ("j2000", "j20000", "2000", "20000"):
            raise InputError("the equinox is not J2000")
        elif kind == "dynamics":
            dynamics = value.lower()
        elif kind == "scale":
            said = {"scale": time_scale(value)}
        elif kind == "units":
            said = qualifiers(words(value))
        if said is None or any(units.setdefault(*pair) != pair[1] for pair in said.items()):
            raise InputError(
                f"{title} is {value.strip()!r:.60}, which is unknown or fits no one column; put "
                "each unit in its column's title"
            )
    return Conventions(units | ({"frame": _frame(frames)} if frames else {}), dynamics)


def _decided(key: str) -> str:
    if _OTHER_CENTRE.search(key):
        return "centre"
    if re.match("eclip|equat|icr[fs]|eme2000|[bj]1950|fk[45]|galactic", key):
        return "frame"
    return "scale" if key in ("tcb", "tcg") or QUALIFIERS.get(key, "?")[0] == "scale" else ""


def _frame(frames: list[tuple[str, str]]) -> str:
    keys = [column_key(value) for _, value in frames]
    said = " and ".join(f"{title} is {value!r:.40}" for title, value in frames)
    if any(re.search("bary|ssb|geocentr", key) for key in keys):
        raise InputError(f"{said}; the elements must be centred on the Sun")
    if not any(map(_OTHER_FRAME.search, keys)):
        # The ICRF beside the ecliptic only says whose ecliptic it is.
        if any("ecl" in key for key in keys):
            if not any(key.startswith(("equat", "equm")) for key in keys):
                return "ecliptic"
        elif any(map(_EQUATORIAL.search, keys)):
            return "equatorial"
    raise InputError(f"{said}; it must be ecliptic or equatorial, of J2000")

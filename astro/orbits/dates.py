"""Dates and time scales. Inside the program an instant is a Julian date in TDB."""

import contextlib
import datetime as dt
import re
import warnings

import erfa

from astro.orbits.constants import DAY_S, J2000_JD
from core.errors import AmbiguousError, InputError

DateLike = str | float | dt.date | dt.datetime

# The span over which pyerfa's model of the Earth keeps its stated accuracy.
FIRST_JD, LAST_JD = 2415020.5, 2488069.5
EPHEMERIS_SPAN = "1900-01-01 to 2100-01-01"

_J2000 = dt.datetime(2000, 1, 1, 12)
_JULIAN_DATE = re.compile(r"(?:JD\s*)?(\d{7}(?:[.,]\d*)?)", re.IGNORECASE)
_SCALE = re.compile(r"(Z|UTC|GMT|TDB)$", re.IGNORECASE)
_DECIMAL_DAY = re.compile(r"(\d{4}[- ]\w{2,3}[- ]\d\d)(\.\d+)")
_CLOCK = re.compile(
    r"[ T](\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s?(?:([ap])\.?m\.?)?$", re.IGNORECASE
)
_FILLER = re.compile(
    r"^A\.D\.|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b", re.IGNORECASE
)
_MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)


def tdb_jd(when: DateLike) -> float:
    """Read a date, a time or a Julian date. It is TDB unless it carries a time zone."""
    if isinstance(when, str):
        when = _parse(" ".join(when.split()))
    if isinstance(when, dt.datetime):
        if when.tzinfo is not None:
            return _from_utc(when.astimezone(dt.UTC))
        return J2000_JD + (when - _J2000) / dt.timedelta(days=1)
    if isinstance(when, dt.date):
        return tdb_jd(dt.datetime.combine(when, dt.time()))
    if isinstance(when, bool) or not isinstance(when, int | float) or not 1.8e6 < when < 5e6:
        raise InputError(f"{when!r} is neither a date such as 2030-06-15 nor a Julian date")
    return float(when)


def _parse(text: str) -> float | dt.datetime:
    scale = _SCALE.search(text)
    bare, utc = _SCALE.sub("", text).strip(), scale is not None and scale[1].upper() != "TDB"
    if (number := _JULIAN_DATE.fullmatch(bare)) and not utc:
        return float(number[1].replace(",", "."))
    try:
        moment = dt.datetime.fromisoformat("" if _DECIMAL_DAY.fullmatch(bare) else bare)
    except ValueError:
        moment = _spelt(bare, text)
    return moment.replace(tzinfo=dt.UTC) if utc and moment.tzinfo is None else moment


def _spelt(bare: str, text: str) -> dt.datetime:
    """A date in another spelling than ISO's."""
    elapsed = dt.timedelta()
    if decimal := _DECIMAL_DAY.fullmatch(bare):
        bare, elapsed = decimal[1], dt.timedelta(days=float(decimal[2]))
    elif (clock := _CLOCK.search(bare)) and int(clock[1]) < 24:
        hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
        seconds = float((clock[3] or "0").replace(",", "."))
        bare = bare[: clock.start()]
        elapsed = dt.timedelta(hours=hours, minutes=int(clock[2]), seconds=seconds)
    if re.fullmatch(r"\d{1,5}([.,]\d*)?", bare):
        raise AmbiguousError(
            f"{text!r} may be an MJD, an MJD2000 or a spreadsheet's day number; write a date such "
            "as 2030-06-15, or a Julian date"
        )
    parts = [part for part in re.split(r"[\s,./-]+", _FILLER.sub("", bare).lower()) if part]
    digits = [part for part in parts if part.isascii() and part.isdigit() and len(part) <= 4]
    months = [
        index
        for part in parts
        for index, name in enumerate(_MONTHS, 1)
        if len(part) > 2 and name.startswith(part)
    ]
    if len(parts) == 3 == len(digits) + len(months) and len(months) < 2:
        years = [int(part) for part in digits if len(part) == 4]
        rest = [int(part) for part in digits if len(part) < 4]
        if not years:
            raise AmbiguousError(f"{text!r} has no four-digit year; write it as 2030-06-15")
        if not months and len(years) == 1 and len(parts[2]) == 4:
            dotted = "." in bare  # which no one writes with the month first
            if not dotted and rest[0] != rest[1] and max(rest) <= 12:
                raise AmbiguousError(
                    f"{text!r} may have the day or the month first; write it as 2030-06-15"
                )
            rest = rest[::-1] if dotted else sorted(rest)
        with contextlib.suppress(ValueError):
            (year,), (month, day) = years, months + rest
            return dt.datetime(year, month, day) + elapsed
    raise InputError(f"{text!r:.60} is not a date; write it as 2030-06-15")


def _from_utc(moment: dt.datetime) -> float:
    with warnings.catch_warnings():
        # Future leap seconds are unknown; the last known offset is the best there is.
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        utc = erfa.dtf2d("UTC", *moment.timetuple()[:5], moment.second + moment.microsecond / 1e6)
        day, fraction = erfa.taitt(*erfa.utctai(*utc))
    return float(day + (fraction + erfa.dtdb(day, fraction, 0.0, 0.0, 0.0, 0.0) / DAY_S))


def calendar(jd: float) -> dt.datetime:
    """The TDB calendar time of a Julian date, to the millisecond."""
    return _J2000 + dt.timedelta(milliseconds=round((jd - J2000_JD) * DAY_S * 1e3))


def iso(jd: float) -> str:
    """An ISO date, with the time unless it is midnight."""
    return calendar(jd).isoformat().removesuffix("T00:00:00")


def check_in_ephemeris(jd: float, what: str) -> None:
    """Refuse an instant for which the planets' positions are not to be trusted."""
    if not FIRST_JD <= jd <= LAST_JD:
        when = iso(jd) if 1.8e6 < jd < 5e6 else f"JD {jd:g}"
        raise InputError(f"{what}, {when}, is outside the ephemeris ({EPHEMERIS_SPAN})")

"""Dates and time scales. Inside the program an instant is a Julian date in TDB."""

import datetime as dt
import re
import warnings

import erfa

from astro.constants import DAY_S, J2000_JD
from astro.errors import InputError

DateLike = str | float | dt.date | dt.datetime

# The span over which pyerfa's model of the Earth keeps its stated accuracy.
FIRST_JD, LAST_JD = 2415020.5, 2488069.5
EPHEMERIS_SPAN = "1900-01-01 to 2100-01-01"

_J2000 = dt.datetime(2000, 1, 1, 12)
_JULIAN_DATE = re.compile(r"(?:JD\s*)?(\d{7}(?:\.\d*)?)", re.IGNORECASE)
_SCALE = re.compile(r"\s*(Z|UTC|TDB)$", re.IGNORECASE)


def tdb_jd(when: DateLike) -> float:
    """Read a date, a time or a Julian date. It is TDB unless it carries a time zone."""
    if isinstance(when, str):
        when = _parse(when.strip())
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
    bare, utc = _SCALE.sub("", text), scale is not None and scale[1].upper() != "TDB"
    if (number := _JULIAN_DATE.fullmatch(bare)) and not utc:
        return float(number[1])
    try:
        moment = dt.datetime.fromisoformat(bare)
    except ValueError:
        raise InputError(f"{text!r} is not a date; write it as 2030-06-15") from None
    return moment.replace(tzinfo=dt.UTC) if utc and moment.tzinfo is None else moment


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

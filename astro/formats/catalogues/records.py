"""Catalogues in JSON. What an object holds tells whose it is."""

import contextlib
import functools
from typing import Any

from astro.formats.catalogues import jpl, mpc
from astro.formats.catalogues.builder import Builder, Orbit
from astro.formats.catalogues.columns import record_layout, record_orbit
from astro.formats.catalogues.titles import needs_met
from astro.formats.conventions import Settings, setting_of, settings_in
from core.errors import InputError
from core.text import parse_json

_SERVICE_OK = 200


def read(text: str, builder: Builder) -> None:
    """Read a JSON text."""
    value = parse_json(text, builder.source, _slimmed)
    if not isinstance(value, dict):
        _read_records(value if isinstance(value, list) else [value], builder, ())
    elif all(isinstance(value.get(key), list) for key in ("fields", "data")):
        jpl.read_query(value, builder)
    elif isinstance(value.get("result"), str):
        jpl.read_horizons(value["result"], builder)
    elif value.keys() & {"orbit", "mpc_orb", "epoch_data"} or needs_met(list(value)) > 4:
        _read_records([value], builder, ())
    elif len(lists := [each for each in value.values() if _holds_records(each)]) == 1:
        _read_records(lists[0], builder, settings_in(value))
    else:
        said = f"; it says {value['message']!r:.200}" if "message" in value else ""
        raise InputError(f"{builder.source}: this JSON holds no orbits{said}")


def _holds_records(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else None
    return isinstance(first, tuple) or (isinstance(first, dict) and needs_met(list(first)) > 4)


@functools.lru_cache(maxsize=1024)
def _is_extended(keys: tuple[str, ...]) -> bool:
    """Whether some keys are those of the MPC's extended JSON, with no conventions of their own."""
    ours = {key.lower(): key for key in mpc.JSON_KEYS}
    return (
        {*mpc.JSON_KEYS[:7]} <= {*keys}
        and not {*mpc.JSON_KEYS[8:]}.isdisjoint(keys)
        and not any(setting_of(key) or ours.get(key.lower(), key) != key for key in keys)
    )


def _slimmed(record: dict[str, Any]) -> Any:
    """Only what is needed of an MPC record, so that a large file is not held whole."""
    if "Peri" in record and _is_extended(tuple(record)):
        return tuple(map(record.get, mpc.JSON_KEYS))
    return record


def _read_records(records: list[Any], builder: Builder, settings: Settings) -> None:
    builder.unit = "record"
    first = records[0] if records else None
    if isinstance(first, dict) and isinstance(first.get("mpc_orb"), list):
        # The MPC's orbit service wraps its answer, and puts a status after it.
        wrappers = [each for each in records if each != _SERVICE_OK]
        records = [orbit for each in wrappers for orbit in _unwrapped(each)]
    elif isinstance(first, dict):
        with contextlib.suppress(InputError):  # the record is reported when it is read
            record_layout(tuple(first), settings).review(builder, list(first.values()))
    for place, record in enumerate(records, 1):
        builder.take(place, _orbit, record, settings)


def _unwrapped(answer: Any) -> list[Any]:
    orbits = answer.get("mpc_orb") if isinstance(answer, dict) else None
    return orbits if isinstance(orbits, list) else [answer]


def _orbit(record: Any, settings: Settings) -> Orbit:
    if isinstance(record, tuple):
        if not settings:
            return mpc.json_orbit(record)
        record = dict(zip(mpc.JSON_KEYS, record, strict=True))
    if not isinstance(record, dict):
        raise InputError("not an object with an orbit")
    if isinstance(record.get("orbit"), dict):
        return jpl.object_orbit(record)
    if "epoch_data" in record:
        record = mpc.flattened(record)
    elif isinstance(record.get("properties"), dict):
        record = record["properties"]
    return record_orbit(record, settings)

"""Catalogues of targets. A file's reader is chosen by its content."""

import re
from typing import Any

from astro import BUNDLED
from astro.formats.catalogues import columns, gtoc, jpl, mpc, oef
from astro.formats.catalogues.builder import MAX_ROWS, Builder
from astro.formats.catalogues.catalogue import Catalogue
from core.errors import InputError
from core.tables import Table
from core.text import MIB, PathLike, parse_json, read_text

MAX_BYTES = 1536 * MIB
_HEAD = 30_000


def load_catalogue(path: PathLike | None = None) -> Catalogue:
    """Read a catalogue: a CSV file, or one of JPL's, the MPC's, the OEF or the GTOC formats.

    Args:
        path: The file, whose content tells its format. Default: the bundled targets.

    Returns:
        The targets that could be read. The other rows are listed in `skipped`.

    Example:
        >>> import chophouse
        >>> chophouse.load_catalogue().names
        ['P-2012LA', 'P-2008ST', 'P-2022OC3']
    """
    if path is None:
        return parse_catalogue(read_text(BUNDLED / "targets.csv"), "the bundled targets")
    return parse_catalogue(read_text(path, MAX_BYTES), str(path))


def parse_catalogue(text: str, source: str) -> Catalogue:
    """The catalogue in a text."""
    builder, head = Builder(source), text[:_HEAD]
    if re.match(r'\s*(\{|\[\s*[\[\]{"\d])', head):
        _read_json(parse_json(text, source, _slimmed), builder)
    elif text.count("\n") > MAX_ROWS + 1000:
        raise InputError(f"{source}: more than the limit of {MAX_ROWS:,} rows")
    elif oef.MARK.search(head):
        oef.read(text, builder)
    elif jpl.HORIZONS_MARK.search(head):
        jpl.read_horizons(text, builder)
    elif jpl.ELEMENTS_HEADER.search(head):
        jpl.read_elements(text, builder)
    elif mpc.RECORD.search(head):
        mpc.read_fixed(text, builder)
    elif table := Table.find(text, source, columns.is_header):
        columns.read_table(table, builder)
    elif gtoc.find_header(head):
        gtoc.read(text, builder)
    elif head.strip():
        raise InputError(
            f"{source}: not a known kind of catalogue (JPL, MPC, OEF or GTOC); a CSV needs the "
            "header "
            "name,epoch_jd,a_au,e,i_deg,node_deg,argp_deg,mean_anomaly_deg"
        )
    return builder.finish()


def _slimmed(record: dict[str, Any]) -> Any:
    """Only what is needed of an MPC record, so that a large file is not held whole."""
    if "Principal_desig" in record or "Peri" in record:
        return tuple(map(record.get, mpc.JSON_KEYS))
    return record


def _read_json(value: Any, builder: Builder) -> None:
    if isinstance(value, dict) and all(
        isinstance(value.get(key), list) for key in ("fields", "data")
    ):
        jpl.read_query(value, builder)
    elif isinstance(value, dict) and isinstance(value.get("result"), str):
        jpl.read_horizons(value["result"], builder)
    elif isinstance(value, dict) and "orbit" not in value:
        said = f"; it says {value['message']!r:.200}" if "message" in value else ""
        raise InputError(f"{builder.source}: this JSON holds no orbits{said}")
    else:
        builder.unit = "record"
        for place, record in enumerate(value if isinstance(value, list) else [value], 1):
            builder.take(
                place, mpc.json_orbit if isinstance(record, tuple) else jpl.object_orbit, record
            )

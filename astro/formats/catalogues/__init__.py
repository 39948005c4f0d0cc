"""Catalogues of targets. A file's reader is chosen by its content."""

import dataclasses
import functools
import re
from pathlib import Path

from astro import BUNDLED
from astro.formats.catalogues import jpl, mpc, oef, records, tables
from astro.formats.catalogues.builder import MAX_ROWS, Builder
from astro.formats.catalogues.catalogue import Catalogue
from core.errors import InputError
from core.text import MIB, PathLike, read_text

ACCESSIBLE = "accessible"
MAX_BYTES = 1536 * MIB
_HEAD = 30_000


def load_catalogue(path: PathLike | None = None) -> Catalogue:
    """Read a catalogue: a table with named columns, or JPL's, the MPC's, OEF or GTOC formats.

    Args:
        path: The file, whose content tells its format, or `accessible` for the bundled asteroids.
            Default: the three published targets, with those asteroids found by name.

    Returns:
        The targets that could be read. The other rows are listed in `skipped`.

    Example:
        >>> import chophouse
        >>> chophouse.load_catalogue().names
        ['P-2012LA', 'P-2008ST', 'P-2022OC3']
    """
    if path is None:
        published = parse_catalogue(read_text(BUNDLED / "targets.csv"), "the bundled targets")
        return dataclasses.replace(published, fallback=_by_name)
    if str(path).lower() == ACCESSIBLE and not Path(path).is_file():
        return accessible()
    return parse_catalogue(read_text(path, MAX_BYTES), str(path))


@functools.cache
def accessible() -> Catalogue:
    """The bundled asteroids: the most accessible near-Earth ones, and well-known targets."""
    catalogue = parse_catalogue(read_text(BUNDLED / "accessible.csv"), "the bundled asteroids")
    catalogue.numbers.flags.writeable = False  # every caller shares it
    return dataclasses.replace(catalogue, fallback=_by_name)


@functools.cache
def _by_name() -> Catalogue:
    """The bundled asteroids, and the second orbits of some, which a campaign should not repeat."""
    studies = parse_catalogue(read_text(BUNDLED / "studies.csv"), "the bundled studies")
    return Catalogue.of([*accessible(), *studies], accessible().source)


def parse_catalogue(text: str, source: str) -> Catalogue:
    """The catalogue in a text."""
    builder, head = Builder(source), text[:_HEAD]
    if re.match(r'\s*(\{|\[\s*[\[\]{"\d])', head):
        records.read(text, builder)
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
    elif table := tables.find(text, source):
        tables.read(table, builder)
    elif head.strip():
        raise InputError(
            f"{source}: not a known kind of catalogue (JPL, MPC, OEF or GTOC); a CSV needs the "
            "header "
            "name,epoch_jd,a_au,e,i_deg,node_deg,argp_deg,mean_anomaly_deg"
        )
    return builder.finish()

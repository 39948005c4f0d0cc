"""Catalogues that are tables of text, among them the GTOC competitions' lists of asteroids."""

import itertools
import re

from astro.formats.catalogues.builder import Builder
from astro.formats.catalogues.columns import Layout
from astro.formats.catalogues.titles import NEEDS, VOCABULARY, needs_met
from astro.formats.conventions import stated, unheeded
from core.tables import Table
from core.text import lines

_GTOC4_ROW = re.compile(r"\s*'[^']+'\s+\d{5}\.\d*(\s+[-+.\deE]+){6}\s*")
_GTOC4_TITLES = ["name", "epoch (MJD)", "a", "e", "i", "node", "argp", "M"]


def _share(titles: list[str], delimiter: str) -> float:
    met = needs_met(titles)
    # Any sentence is a row of words, so it takes more of them to make a header.
    return met / len(NEEDS) if met >= (5 if delimiter == " " else 3) else 0


def find(text: str, source: str) -> Table | None:
    """The table of orbits in a text. GTOC4's rows, with their quoted names, need no header."""
    if table := Table.find(text, source, VOCABULARY, _share):
        return table
    for above, row in enumerate(itertools.islice(lines(text), 100)):
        if _GTOC4_ROW.fullmatch(row[:1000]):
            table = Table(text, source, above, " ", _GTOC4_TITLES, VOCABULARY)
            table.preamble = "".join(itertools.islice(lines(text), above))
            return table
    return None


def read(table: Table, builder: Builder) -> None:
    """Read a table's rows."""
    settings, remarks = stated(table.preamble)
    if table.loose_units:
        settings += (("units", table.loose_units),)
    listed = table.delimiter in " \t" and not table.is_ecsv
    layout = Layout(table.titles, builder.source, settings=settings, bare_mjd=listed)
    layout.mark = table.decimal_mark(layout.numeric)
    first = next((row for _, row, fault in table.rows() if not fault), [])
    layout.review(builder, first)
    for remark in unheeded(remarks, layout.in_force(first)):
        builder.warn(remark)
    if "gtoc" in remarks.lower() or (listed and layout.is_gtoc_like(first)):
        layout.dynamics = "kepler"  # the competitions define their asteroids so
    rows = table.rows()
    if layout.is_ephemeris:
        # As for Horizons' own output, each target's last row stands.
        last = {row[0] if row[2] else layout.names(row[1])[0]: row for row in rows}
        rows = iter(last.values())
    for line, row, fault in rows:
        if fault:
            builder.skip(line, fault)
        else:
            builder.take(line, layout.orbit, row)

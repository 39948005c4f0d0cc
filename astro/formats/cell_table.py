"""A table of cells: a target, a departure and a flight time in each row."""

from collections.abc import Iterable, Iterator
from typing import Any

from astro.mission.scenario import MAX_GRID_CELLS
from core.errors import InputError
from core.numbers import number
from core.tables import Table, positions, unguarded
from core.text import MIB, read_text

_CELL_KEYS = ("target", "depart", "tof_days")
# A file of cells is read whole. This leaves room for long rows at the limit on their number.
_MAX_CELLS_BYTES = 256 * MIB


def numbered_cells(cells: Any) -> Iterator[tuple[str, tuple[Any, Any, float]]]:
    """Each cell of a file or a list, after its place for messages."""
    if isinstance(cells, Iterable) and not isinstance(cells, str):
        yield from ((f"cell {index}", cell) for index, cell in enumerate(cells, 1))
        return
    table = Table.find(
        read_text(cells, _MAX_CELLS_BYTES),
        str(cells),
        lambda keys: len(positions(keys, _CELL_KEYS)) > 1,
    )
    at = table.positions(_CELL_KEYS) if table else {}
    if table is None or len(at) < len(_CELL_KEYS):
        missing = ", ".join(key for key in _CELL_KEYS if key not in at)
        raise InputError(
            f"{cells}: the header must have target, depart and tof_days; it lacks {missing}"
        )
    mark = table.decimal_mark([at["tof_days"], at["depart"]])
    for count, (line, row, fault) in enumerate(table.rows()):
        try:
            if fault or count == MAX_GRID_CELLS:
                raise InputError(fault or f"more than the limit of {MAX_GRID_CELLS:,} cells")
            target, depart, days = (row[at[key]].strip() for key in _CELL_KEYS)
            yield (
                f"{cells}, line {line}",
                (unguarded(target), depart, number(days, "tof_days", mark)),
            )
        except InputError as error:
            raise InputError(f"{cells}, line {line}: {error}") from None

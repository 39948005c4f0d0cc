"""Reading and writing CSV."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

from astro.errors import InputError
from astro.text import PathLike, read_text

# A spreadsheet takes text that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def guarded(value: Any) -> Any:
    """A value for a CSV field. An apostrophe keeps a spreadsheet from running users' text."""
    if isinstance(value, str) and value.lstrip("'").startswith(_FORMULA_STARTS):
        return "'" + value
    return value


def unguarded(text: str) -> str:
    """The inverse of `guarded`."""
    return text[1:] if text[:1] == "'" and text.lstrip("'").startswith(_FORMULA_STARTS) else text


def write_csv(file: IO[str], columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write rows, with None as an empty field."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(guarded, row) for row in rows)


def read_rows(path: PathLike) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line number, and its fields by lower-case column name."""
    reader = csv.reader(io.StringIO(read_text(path)))
    header = [name.strip().lower() for name in next(reader, [])]
    for row in reader:
        if any(row):
            if len(row) != len(header):
                raise InputError(
                    f"{path}, line {reader.line_num}: {len(row)} fields for {len(header)} columns"
                )
            yield reader.line_num, dict(zip(header, map(str.strip, row), strict=True))


def number(row: dict[str, str], column: str) -> float:
    """A field as a finite number."""
    if column not in row:
        raise InputError(f"no {column} column")
    try:
        if math.isfinite(value := float(row[column])):
            return value
    except ValueError:
        pass
    raise InputError(f"{column} is {row[column]!r}, which is not a number")

"""Reading and writing CSV."""

import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, Any

from core.errors import InputError
from core.numbers import decimal_mark
from core.text import lines

# A spreadsheet takes text that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_HEADER_WITHIN, _SAMPLED_ROWS = 100, 300


def guarded(value: Any) -> Any:
    """A value for a CSV field. An apostrophe keeps a spreadsheet from running users' text."""
    if isinstance(value, bool):
        return str(value).lower()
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


def column_key(name: str) -> str:
    """A column's name without its case, spaces or punctuation: `A (AU)` matches `a_au`."""
    return re.sub(r"[\W_]+", "", name.casefold())


def positions(columns: Sequence[str], names: Iterable[str]) -> dict[str, int]:
    """Where each of some names stands among column keys, for those that are there."""
    return {name: columns.index(key) for name in names if (key := column_key(name)) in columns}


class Table:
    """Delimited text as spreadsheets save it, from its header down."""

    def __init__(
        self, text: str, source: str, header_line: int, delimiter: str, columns: list[str]
    ) -> None:
        self._text = text
        self._source = source
        self._header_line = header_line
        self._delimiter = delimiter
        self.columns = columns

    @staticmethod
    def find(text: str, source: str, is_header: Callable[[list[str]], bool]) -> "Table | None":
        """The table under the first line whose column keys satisfy `is_header`."""
        for index, line in enumerate(itertools.islice(lines(text), _HEADER_WITHIN), 1):
            for delimiter in ",;\t|" if len(line) < 100_000 else "":
                fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
                if is_header(columns := [column_key(field) for field in fields]):
                    return Table(text, source, index, delimiter, columns)
        return None

    def positions(self, keys: Iterable[str]) -> dict[str, int]:
        """Where each of some columns stands, for those that are there."""
        found = positions(self.columns, keys)
        for key in found:
            if self.columns.count(column_key(key)) > 1:
                raise InputError(
                    f"{self._source}, line {self._header_line}: there are two {key} columns"
                )
        return found

    def decimal_mark(self, positions: Iterable[int]) -> str:
        """The mark that some columns of numbers use, for `numbers.number`."""
        rows = [row for _, row, fault in itertools.islice(self.rows(), _SAMPLED_ROWS) if not fault]
        return decimal_mark(
            (row[at] for at in positions for row in rows), "?" if self._delimiter == "," else ""
        )

    def rows(self) -> Iterator[tuple[int, list[str], str]]:
        """Each row's line, its fields, and what is wrong with its shape, if anything."""
        below = itertools.islice(lines(self._text), self._header_line, None)
        width = len(self.columns)
        reader, ended = csv.reader(below, delimiter=self._delimiter, skipinitialspace=True), 0
        try:
            for row in reader:
                line = self._header_line + ended + 1
                spanned = reader.line_num - ended
                ended = reader.line_num
                if not "".join(row).strip() or (row[0].startswith("#") and len(row) != width):
                    continue
                if spanned > 1 and len(row) != width:
                    raise InputError(
                        f"{self._source}, line {line}: a quotation mark is never closed"
                    )
                # A row may leave off its empty last fields, unless the file was cut short there.
                cut = (
                    len(row) < width
                    and not self._text.endswith("\n")
                    and self._text.endswith(row[-1])
                    and line > self._text.count("\n")
                )
                if cut or "".join(row[width:]).strip():
                    yield line, row, f"{len(row)} fields for {width} columns"
                elif (
                    column_key(row[0]) != self.columns[0]
                    or list(map(column_key, row)) != self.columns
                ):
                    yield line, row + [""] * (width - len(row)), ""
        except csv.Error as error:
            raise InputError(
                f"{self._source}, line {self._header_line + ended + 1}: {error}; is a quotation "
                "mark left open?"
            ) from None

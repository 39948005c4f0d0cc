"""Reading tables, delimited or spaced, and writing CSV."""

import csv
import itertools
import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import IO, Any

from core import spaced
from core.errors import InputError
from core.headings import Vocabulary, column_key, words
from core.numbers import decimal_mark
from core.text import lines

# A spreadsheet takes text that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_HEADER_WITHIN, _COMMENTS_WITHIN, _SAMPLED_ROWS = 100, 2000, 300
_COMMENT = ("#", "%")
_DATA_TYPE = re.compile(r"(str|bytes|float|u?int)\d+|bool|object")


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


class Table:
    """Text in columns, as spreadsheets, astropy and people save it.

    `titles` hold the units of a units row or an ECSV header, in brackets. `loose_units` are those
    of a units row that does not line up with the columns, and `preamble` is the text above.
    """

    def __init__(
        self,
        text: str,
        source: str,
        header_line: int,
        delimiter: str,
        titles: list[str],
        vocabulary: Vocabulary,
    ) -> None:
        self._text, self._source, self.header_line = text, source, header_line
        self.delimiter, self.titles, self.loose_units = delimiter, list(titles), ""
        self._keys = [column_key(title) for title in titles]
        self._spans: spaced.Spans = []
        self._above = header_line
        headings = [vocabulary.match(title) for title in titles]
        names = [at for at, each in enumerate(headings) if each and each.quantity == "name"]
        order = list(vocabulary.stems)
        self._name_at = min(
            names, key=lambda at: order.index(getattr(headings[at], "stem", "")), default=None
        )
        top = list(itertools.islice(lines(text), header_line + 4))
        self._header = top[header_line - 1] if header_line else ""
        self.preamble = "".join(top[: max(header_line - 1, 0)])
        self.is_ecsv = text.startswith("# %ECSV")
        if self.is_ecsv:
            self._take_ecsv_units()
        self._take_units_row(top[header_line:], vocabulary.units)

    @staticmethod
    def find(
        text: str, source: str, vocabulary: Vocabulary, share: Callable[[list[str], str], float]
    ) -> "Table | None":
        """The table under the best header. `share` scores some titles as one, from 0 to 1."""
        best, found, plain = (0.0, False), None, 0
        top = list(itertools.islice(lines(text), _COMMENTS_WITHIN))
        for index, line in enumerate(top, 1):
            comment = line.lstrip().startswith(_COMMENT)
            if (plain := plain + (not comment)) > _HEADER_WITHIN or best == (1, True):
                break
            if len(line) > 100_000 or (comment and text.startswith("# %ECSV")):
                continue
            for delimiter in [*(mark for mark in ",;\t|" if mark in line), " "]:
                titles = _titles(line, delimiter, top[index : index + 4], vocabulary)
                if (score := (share(titles, delimiter), not comment)) > best and score[0]:
                    best, found = score, (index, delimiter, titles)
        return Table(text, source, *found, vocabulary) if found else None

    def _take_ecsv_units(self) -> None:
        found = re.search(r"^# datatype:\n((?:# [- ].*\n)*)", self.preamble, re.M)
        entries = re.split(r"^# - ", found[1], flags=re.M)[1:] if found else []
        units = {}
        for entry in entries:
            said = dict(reversed(re.findall(r"(?:^|[{,#])\s*(name|unit): *([^,}\n]*)", entry)))
            units[said.get("name", "").strip("'\" ")] = said.get("unit", "").strip("'\" ")
        self._add_units([units.get(title, "") for title in self.titles])
        rest = self.preamble.replace(found[0], "") if found else self.preamble
        self.preamble = re.sub(r"\bunit: .*", "", rest)

    def _take_units_row(self, below: list[str], units: Container[str]) -> None:
        if self.delimiter == " ":
            self._spans = _spans(below)
        for line in below:
            bare = _uncommented(line)
            if line.strip() and not spaced.RULE.fullmatch(line):
                row = self._split(bare)
                if not (_are_units(row, units) or all(map(_DATA_TYPE.fullmatch, row))):
                    return
                if _are_units(row, units):
                    if len(row) == len(self.titles) or self.delimiter != " ":
                        self._add_units(row)
                    else:
                        self.loose_units += f" {bare.strip()}"
            self._above += 1

    def _add_units(self, units: list[str]) -> None:
        for at, unit in enumerate(units[: len(self.titles)]):
            if words(unit) and column_key(unit) not in ("na", "1", "text", "string"):
                self.titles[at] += f" ({unit.strip(' ()[]')})"

    def _split(self, line: str) -> list[str]:
        if self.delimiter == " ":
            return spaced.fields(line, len(self.titles), self._spans, self._name_at)
        return _delimited(line, self.delimiter)

    def decimal_mark(self, positions: Iterable[int]) -> str:
        """The mark that some columns of numbers use, for `numbers.number`."""
        rows = [row for _, row, fault in itertools.islice(self.rows(), _SAMPLED_ROWS) if not fault]
        usual = {",": "?", " ": "."}.get(self.delimiter, "")
        return decimal_mark((row[at] for at in positions for row in rows), usual)

    def rows(self) -> Iterator[tuple[int, list[str], str]]:
        """Each row's line, its fields, and what is wrong with its shape, if anything."""
        below = itertools.islice(lines(self._text), self._above, None)
        return self._spaced_rows(below) if self.delimiter == " " else self._delimited_rows(below)

    def _spaced_rows(self, below: Iterator[str]) -> Iterator[tuple[int, list[str], str]]:
        width = len(self.titles)
        for line, text in enumerate(below, self._above + 1):
            if text.strip() and not (
                text.lstrip().startswith(_COMMENT) or spaced.RULE.fullmatch(text)
            ):
                row = self._split(text)
                if len(row) != width:
                    yield line, row, f"{len(row)} fields for {width} columns"
                elif self._is_header(row):
                    continue
                elif self._may_be_shifted(text, row):
                    yield (
                        line,
                        row,
                        "a field seems to be empty; put it, and text with spaces, in quotes",
                    )
                else:
                    yield line, row, ""

    def _may_be_shifted(self, text: str, row: list[str]) -> bool:
        parted_by_words = len(text.split()) == len(row) and not spaced.cut(text, self._spans)
        return parted_by_words and spaced.may_be_shifted(text, self._header, self._name_at)

    def _is_header(self, row: list[str]) -> bool:
        return column_key(row[0]) == self._keys[0] and list(map(column_key, row)) == self._keys

    def _delimited_rows(self, below: Iterator[str]) -> Iterator[tuple[int, list[str], str]]:
        width = len(self.titles)
        reader, ended = csv.reader(below, delimiter=self.delimiter, skipinitialspace=True), 0
        try:
            for row in reader:
                line = self._above + ended + 1
                spanned = reader.line_num - ended
                ended = reader.line_num
                if not "".join(row).strip("-=+ \t\n") or (
                    row[0].startswith("#") and len(row) != width
                ):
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
                elif not self._is_header(row):
                    yield line, row + [""] * (width - len(row)), ""
        except csv.Error as error:
            raise InputError(
                f"{self._source}, line {self._above + ended + 1}: {error}; is a quotation "
                "mark left open?"
            ) from None


def _uncommented(line: str) -> str:
    """A line with spaces for its comment mark, so that its columns stay in place."""
    return re.sub(r"^\s*[#%]+", lambda mark: re.sub(r"\S", " ", mark[0]), line)


def _delimited(line: str, delimiter: str) -> list[str]:
    try:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [field.strip() for field in row]


def _spans(below: list[str]) -> spaced.Spans:
    rules = [spaced.spans_of(line) for line in below if spaced.RULE.fullmatch(line)]
    return rules[-1] if rules else []


def _titles(line: str, delimiter: str, below: list[str], vocabulary: Vocabulary) -> list[str]:
    line = _uncommented(line)
    rows = [row for row in below if re.search(r"\d", row) and not row.startswith(_COMMENT)]
    if delimiter != " ":
        # A tab in the header alone only lines it up.
        lined_up = delimiter == "\t" and rows and not any("\t" in row for row in rows)
        return [] if lined_up else _delimited(line, delimiter)
    if len(line) > 5000:
        return []
    options = [spaced.titles(line, vocabulary)]
    if rows and len(apart := spaced.wide(line)) == len(spaced.wide(rows[-1])):
        options.insert(0, apart)
    if aligned := spaced.cut(line, _spans(below)):
        options.insert(0, aligned)
    return max(options, key=lambda titles: sum(bool(vocabulary.match(title)) for title in titles))


def _are_units(row: list[str], units: Container[str]) -> bool:
    if any(spaced.is_number(field) and field != "1" for field in row):
        return False
    said = [parts for field in row if (parts := words(field))]
    known = sum(all(word in units for word in parts) for parts in said)
    bracketed = sum(field.startswith(("(", "[")) for field in row)
    return bool(said) and (known > 1 or 2 * max(known, bracketed) >= len(said) + (not known))

"""Parting the lines of a table whose columns are set apart by spaces."""

import itertools
import re

from core.headings import QUALIFIERS, Vocabulary, column_key

Spans = list[tuple[int, int]]

RULE = re.compile(r"[-=+|:#,;\s]*[-=]{2}[-=+|:,;\s]*")
_TITLE = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*(?:\([^)]*\)|\[[^\]]*\]))*')
_FIELD = re.compile(r"""'.*?'(?!\S)|"(?:[^"]|"")*"(?!\S)|\S+""")
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?")
_LONGEST_TITLE = 7


def is_number(field: str) -> bool:
    """Whether a field is written as a number."""
    return _NUMBER.fullmatch(field.strip()) is not None


def spans_of(rule: str) -> Spans:
    """Where the columns stand, by the dashes under their titles."""
    return [run.span() for run in re.finditer("[-=]+", rule)]


def cut(line: str, spans: Spans) -> list[str] | None:
    """A line's fields, if it keeps to the columns of a rule."""
    if len(spans) < 3 or "\t" in line or line[: spans[0][0]].strip():
        return None
    starts = [start for start, _ in spans]
    if any(line[start - 1 : start].strip() for start in starts[1:]):
        return None
    return [line[a:b].strip() for a, b in itertools.pairwise([*starts, len(line)])]


def wide(line: str) -> list[str]:
    """A line's fields, if a single space parts none."""
    return [_unquoted(field) for field in _WIDE_GAP.split(line.strip())]


def titles(line: str, vocabulary: Vocabulary) -> list[str]:
    """A header's titles. Words stay together where they make a known one: `mean anomaly (deg)`."""
    parts, found = [part.strip('"') for part in _TITLE.findall(line)], []
    while parts:
        count = next(
            (
                count
                for count in range(min(len(parts), _LONGEST_TITLE), 1, -1)
                if _one_title(parts[:count], vocabulary)
            ),
            1,
        )
        found.append(" ".join(parts[:count]))
        del parts[:count]
    return found


def _one_title(parts: list[str], vocabulary: Vocabulary) -> bool:
    first, *rest = (column_key(re.split(r"[(\[]", part)[0]) for part in parts)
    # `M a` is two columns, not `ma`, and so is `Node IN`.
    if rest[-1] == "in" or min(map(len, rest)) < 2:
        return False
    return (len(first) > 1 or rest[0] in QUALIFIERS or rest[0] == "in") and bool(
        vocabulary.match(" ".join(parts))
    )


def fields(line: str, width: int, spans: Spans, name_at: int | None) -> list[str]:
    """A row's fields. Only the name, at `name_at`, may hold spaces without quotes or alignment."""
    plain = [_unquoted(field) for field in _FIELD.findall(line.partition(" # ")[0])]
    aligned = cut(line, spans) if len(spans) == width else None
    if aligned and not any(map(_misaligned, aligned)):
        return [_unquoted(field) for field in aligned]
    if len(plain) > width:
        if len(apart := wide(line)) == width:
            return apart
        if name_at is not None:
            end = name_at + len(plain) - width + 1
            name, others = plain[name_at:end], plain[:name_at] + plain[end:]
            # A whole number just before the name may be a part of it, after an empty field.
            doubt = line.rstrip("\n") != " ".join(plain) and re.search(
                rf"(?<!\S)\d+ {re.escape(' '.join(name))}", line
            )
            # Any other text might be what holds the spaces.
            if _is_name(name) and all(map(is_number, others)) and not doubt:
                return [*plain[:name_at], " ".join(name), *plain[end:]]
    return plain


def may_be_shifted(line: str, header: str, name_at: int | None) -> bool:
    """Whether an empty field and a text of two words may cancel out in a row of the right width."""
    found = list(_FIELD.finditer(line))
    if " ".join(word[0] for word in found) == line.rstrip("\n"):
        return False
    above = list(re.finditer(r"\S+", header))
    starts, ends = {title.start() for title in above}, {title.end() for title in above}
    for at, (first, second) in enumerate(itertools.pairwise(found)):
        if (
            line[first.end() : second.start()] == " "
            and (second[0][0].isalpha() or (first[0][0].isalpha() and at != name_at))
            and not any("." in word or word[0] in "'\"" for word in (first[0], second[0]))
            and not all(word.start() in starts or word.end() in ends for word in (first, second))
        ):
            return True
    return False


def _misaligned(field: str) -> bool:
    """Whether a field holds several numbers, as when a row only happens to fit the rule."""
    return len(parts := field.split()) > 1 and all(map(is_number, parts))


def _is_name(parts: list[str]) -> bool:
    return not is_number(parts[-1]) and all(part.isdigit() or not is_number(part) for part in parts)


def _unquoted(field: str) -> str:
    if len(field) > 1 and field[0] == field[-1] and field[0] in "'\"":
        return field[1:-1].replace('""', '"')
    return field

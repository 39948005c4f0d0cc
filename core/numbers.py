"""Numbers as people write them: with a decimal point or comma, grouped or not."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from core.errors import AmbiguousError, InputError

_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"[+-]?\d*([.,]?)\d*(?:e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
_TIDY = str.maketrans("\u2212\u00a0\u202f\u2019EDd", "-  'eee")


def decimal_mark(fields: Iterable[str], usual: str) -> str:
    """The mark that some fields use; `usual` if none tells. It is empty if they disagree."""
    votes: Counter[str] = Counter()
    for field in fields:
        text = field.strip().translate(_TIDY)
        if not _EITHER_WAY.fullmatch(text):
            if plain := _PLAIN.fullmatch(text):
                votes[plain[1]] += 1
            elif grouped := _GROUPED.fullmatch(text):
                votes[grouped[2] or {".": ",", ",": "."}.get(grouped[1], "")] += 1
    points, commas = votes["."], votes[","]
    if not points + commas:
        return usual
    return "." if points > 10 * commas else "," if commas > 10 * points else ""


def number(value: Any, what: str, mark: str = ".") -> float:
    """A finite number. `mark` is the file's decimal mark: `?` allows a point only, as in CSV."""
    try:
        if isinstance(value, str) and (mark != "." or "," in value or "_" in value):
            result = _spelt(value, what, mark)
        else:
            try:
                result = math.nan if isinstance(value, bool) else float(value)
            except ValueError:
                result = _spelt(value, what, mark)
    except (TypeError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        found = "empty" if value in ("", None) else f"{value!r:.40}, which is not a number"
        raise InputError(f"{what} is {found}")
    return result


def _spelt(value: str, what: str, mark: str) -> float:
    text = value.strip().translate(_TIDY)
    if _EITHER_WAY.fullmatch(text):
        if not mark or (mark == "?" and "," in text):
            whole, decimal = re.sub("[.,]", "", text), text.replace(",", ".")
            raise AmbiguousError(
                f"{what} is {text}, which may be {whole} or {decimal}; write it as one of {whole} "
                f"and {decimal}0"
            )
        text = text if text[-4] == mark.replace("?", ".") else text[:-4] + text[-3:]
    elif not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        text = text.replace(grouped[1], "") if grouped else ""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan

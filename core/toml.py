"""TOML as people type it: any case and spacing, a title, decimal commas, and any form of date."""

import re
import tomllib
from typing import Any

from core.errors import InputError
from core.numbers import number
from core.text import MAX_NESTING

_SECTION = re.compile(r"\s*\[\s*(\w+(?:\.[a-zA-Z]\w*)?)\s*\]")
_ASSIGNMENT = re.compile(r"\s*(\w+(?:[ -]+\w+)*)\s*=([^#]*)")
_TYPOGRAPHY = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u00a0\u2212", '"""\'\' -')


def plain_key(key: str) -> str:
    """A key in lower case, with underscores for its spaces and hyphens."""
    return re.sub(r"[\s-]+", "_", str(key).strip().lower())


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """The tables in a text, with lower-case keys. Lines keep their numbers in every message."""
    mended, depth, begun = [], 0, False
    for index, line in enumerate(text.translate(_TYPOGRAPHY).split("\n"), 1):
        try:
            if depth == 0 and (section := _SECTION.match(line)):
                line, begun = f"[{section[1].lower()}]{line[section.end() :]}", True
            elif assignment := _ASSIGNMENT.match(line):
                line = (
                    f"{plain_key(assignment[1])} = {_value(assignment[1], assignment[2].strip())}"
                )
                begun = True
            elif not begun and "=" not in line:
                line = ""
        except InputError as error:
            raise InputError(f"{source}, line {index}: {error}") from None
        code = line.partition("#")[0]
        if depth + code.count("[") + code.count("{") > MAX_NESTING:
            raise InputError(
                f"{source}, line {index}: nested past the limit of {MAX_NESTING} levels"
            )
        depth = max(depth + sum(map(code.count, "[{")) - sum(map(code.count, "]}")), 0)
        mended.append(line)
    try:
        return tomllib.loads("\n".join(mended))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid TOML: {error}") from None


def _value(key: str, text: str) -> str:
    if text.startswith("[") and text.endswith("]") and ";" in text:
        return str([number(part, key, ",") for part in text[1:-1].split(";")])
    if text.startswith("[") and ", " in text and re.search(r"\d,\d", text):
        raise InputError(
            f"{key}: a comma here may be a decimal mark or part two numbers; write decimal "
            "points, and a space after each comma"
        )
    if re.fullmatch(r"[+-]?(\d*,\d+|\.\d+|\d+\.)([eE][+-]?\d+)?", text):
        return repr(number(text, key, "?"))
    if re.fullmatch(r"[\w ,./:+-]+", text):
        try:
            tomllib.loads(f"x = {text}")
        except ValueError:
            return f'"{text}"'  # a word or a date; the schema judges it
    return text


def line_of(text: str, keys: list[str]) -> int | None:
    """The line of a key, or else of the nearest table that holds it."""
    found, depth = None, 0
    section: list[str] = []
    for index, line in enumerate(text.translate(_TYPOGRAPHY).lower().split("\n"), 1):
        if header := _SECTION.match(line):
            path = section = header[1].split(".")
        elif key := _ASSIGNMENT.match(line):
            path = [*section, plain_key(key[1])]
        else:
            continue
        if len(path) > depth and path == keys[: len(path)]:
            found, depth = index, len(path)
    return found

"""Designations: the Minor Planet Center's packed forms, and the keys that find an object."""

import re
import string
import unicodedata

_BASE62 = string.digits + string.ascii_uppercase + string.ascii_lowercase
_SECOND_LETTERS = string.ascii_uppercase.replace("I", "")
# The extended forms begin where the old ones run out.
_FIRST_TILDE, _FIRST_EXTENDED_CYCLE = 620_000, 620

_PROVISIONAL = re.compile(
    r"([1A][89]\d\d|20\d\d) ?([A-HJ-Y][A-HJ-Z]\d*)|(\d{4}) ?(P-L|T-[123])", re.IGNORECASE
)
# Apostrophes, and the okina and the accents that are typed for them.
_UNSPOKEN = str.maketrans(
    "", "", " ()'`\u00b4\u02b9\u02bb\u02bc\u02bd\u02be\u02bf\u2018\u2019\u201b\u2032"
)
_PARTS = re.compile(r"(?:\(?(\d+)\)?(?: |$))?([^()]*?) ?(?:\((.+)\))?")


def base62(text: str) -> int:
    """The value of some digits, 0-9, A-Z and a-z."""
    value = 0
    for digit in text:
        value = 62 * value + _BASE62.index(digit)
    return value


def unpacked(text: str) -> str:
    """A packed number or designation in full. Any other text is returned as it is."""
    if len(text) not in (5, 7):
        return text
    if re.fullmatch(r"[0-9A-Za-z][0-9]{4}", text):
        return str(10_000 * base62(text[0]) + int(text[1:]))
    if re.fullmatch(r"~[0-9A-Za-z]{4}", text):
        return str(_FIRST_TILDE + base62(text[1:]))
    if re.fullmatch(r"[I-L][0-9]{2}[A-Y][0-9A-Za-z][0-9][A-Z]", text):
        cycle = 10 * base62(text[4]) + int(text[5])
        return f"{base62(text[0])}{text[1:3]} {text[3]}{text[6]}{cycle or ''}"
    if re.fullmatch(r"_[0-9A-Za-z][A-Y][0-9A-Za-z]{4}", text):
        cycles, letter = divmod(base62(text[3:]), len(_SECOND_LETTERS))
        year = 2000 + base62(text[1])
        return f"{year} {text[2]}{_SECOND_LETTERS[letter]}{_FIRST_EXTENDED_CYCLE + cycles}"
    if re.fullmatch(r"(PL|T[123])S[0-9]{4}", text):
        return f"{text[3:]} {text[0]}-{text[1]}"
    return text


def full_name(number: str = "", name: str = "", designation: str = "") -> str:
    """A name in JPL's form: `433 Eros (A898 PA)`, `5646 (1990 TR)` or `2022 OB5`."""
    if _PROVISIONAL.fullmatch(name):
        name, designation = "", name
    if not number + name:
        return designation
    return " ".join(part for part in (number, name, designation and f"({designation})") if part)


def key(text: str) -> str:
    """A name without its packing, case, accents, apostrophes, spaces and brackets."""
    text = unpacked(" ".join(text.split()).strip("()"))
    if _PROVISIONAL.fullmatch(text) and text[0] in "Aa":
        text = "1" + text[1:]  # A898 PA is 1898 PA
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return text.casefold().translate(_UNSPOKEN)


def keys(name: str) -> set[str]:
    """The keys of a whole name, and of its number, proper name and designation."""
    name = " ".join(name.split())
    parts = None if _PROVISIONAL.fullmatch(name.strip("()")) else _PARTS.fullmatch(name)
    if parts is None:
        return {key(part) for part in (name, *re.split("[()]", name)) if part.strip()}
    number, proper, designation = parts.groups("")
    found = [name, number, proper, designation, f"{number} {proper}"]
    found += designation.split(") (")  # there may be several
    if comet := re.match(r"(\d+[PDI])/(.+)", proper):
        found += comet.groups()
    return {key(part) for part in found if part.strip()}

"""Reading users' files as text, however they were saved or packed."""

import codecs
import gzip
import io
import json
import os
import warnings
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from core.errors import InputError, InputWarning

PathLike = str | os.PathLike[str]
MIB = 2**20
MAX_NESTING = 64

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def read_text(path: PathLike, limit: int = MIB) -> str:
    """The contents of a file of at most `limit` bytes, packed or not, with plain newlines."""
    try:
        with Path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size > limit:
                raise _too_large(str(path), limit)
            return decoded(_read(file, str(path), limit), str(path), limit)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _too_large(source: str, limit: int) -> InputError:
    return InputError(f"{source}: larger than the limit of {limit // MIB:,} MiB, unpacked")


def _read(file: IO[bytes] | gzip.GzipFile, source: str, limit: int) -> bytearray:
    data = bytearray()
    while chunk := file.read(4 * MIB):
        data += chunk
        if len(data) > limit:
            raise _too_large(source, limit)
    return data


def decoded(data: bytes | bytearray, source: str, limit: int) -> str:
    """The text in some bytes: gzip or not, in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    if data[:2] == b"\x1f\x8b":
        # A gzip file ends with its unpacked size, but a cut one ends with anything.
        claimed = int.from_bytes(data[-4:], "little")
        if limit < claimed and claimed > 100 * len(data) > claimed / 10.4:
            raise _too_large(source, limit)
        try:
            data = _read(gzip.GzipFile(fileobj=io.BytesIO(data)), source, limit)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{source}: the gzip file is damaged or cut short: {error}") from None
    head = data[:400]
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and head.count(0) > 0.3 * len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig" or head.startswith(codecs.BOM_UTF8):
            raise InputError(f"{source}: byte {error.start} is not {error.encoding} text") from None
        text = data.decode("cp1252", "replace")
        warnings.warn(
            f"{source}: not UTF-8, so it is read as Windows-1252", InputWarning, stacklevel=2
        )
    if "\0" in text or head.startswith((b"PK\3\4", b"%PDF")):
        raise InputError(f"{source}: not a text file; unzip an archive, or save a workbook as CSV")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.removeprefix("\ufeff").removesuffix("\x1a")


def lines(text: str) -> Iterator[str]:
    """A text's lines with their newlines, one at a time, so that a large file is not doubled."""
    begin = 0
    while begin < len(text):
        end = text.find("\n", begin) + 1 or len(text)
        yield text[begin:end]
        begin = end


def parse_json(text: str, source: str, hook: Callable[[dict[str, Any]], Any] | None = None) -> Any:
    """The value in a JSON text. `hook` may replace each object as it is read."""

    def checked(pairs: list[tuple[str, Any]]) -> Any:
        found = dict(pairs)
        for key, value in pairs if len(found) < len(pairs) else ():
            if found[key] != value:
                raise InputError(f"{source}: the key {key!r:.60} is given twice, with two values")
        return hook(found) if hook else found

    brackets = np.frombuffer(text.encode().translate(None, _NOT_BRACKETS), np.uint8)
    if np.cumsum(np.where(brackets & 2, 1, -1), dtype=np.int32).max(initial=0) <= MAX_NESTING:
        try:
            # Only a small file is typed by hand, and the check would slow a large one.
            if len(text) > MIB:
                return json.loads(text, object_hook=hook)
            return json.loads(text, object_pairs_hook=checked)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{source}, line {error.lineno}: not valid JSON: {error.msg}"
            ) from None
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{source}: the JSON holds a number that is too long") from None
        except RecursionError:
            pass
    raise InputError(f"{source}: the JSON is nested past the limit of {MAX_NESTING} levels")

"""Writing a file so that it is either whole or absent."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

from core.errors import ChophouseError


@contextlib.contextmanager
def replacing(path: Path, durable: bool = False) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` if the block succeeds.

    A `durable` file also survives a power cut once the block has ended.
    """
    if path.exists() and not path.is_file():
        yield path  # such as /dev/stdout, which must not be replaced
        return
    path = path.resolve()
    scratch = path.with_name(_scratch_name(uuid.uuid4().hex, path.suffix))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        if durable:
            _sync(scratch, os.O_RDWR)
        scratch.replace(path)
        if durable and os.name == "posix":
            _sync(path.parent, os.O_RDONLY)
    except OSError as error:
        raise ChophouseError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def remove_scratch(folder: Path) -> None:
    """Remove the half-written files that a kill left, from a folder that nothing is writing to."""
    for path in folder.glob(_scratch_name("[0-9a-f]" * 32, ".*")):
        with contextlib.suppress(OSError):
            path.unlink()


def _scratch_name(digits: str, suffix: str) -> str:
    return f".{digits}{suffix}"


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

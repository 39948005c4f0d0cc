"""Reading users' files as text."""

import os
from pathlib import Path

from astro.errors import InputError

PathLike = str | os.PathLike[str]
BUNDLED = Path(__file__).with_name("bundled")


def read_text(path: PathLike) -> str:
    """The contents of a file, or an error that names it."""
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start} is not UTF-8 text") from None

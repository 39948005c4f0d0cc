"""The errors that users are meant to read."""

import difflib
from collections.abc import Iterable


class ChophouseError(Exception):
    """A failure whose message says all there is to say, so that no traceback is needed.

    Example:
        >>> import chophouse
        >>> try:
        ...     chophouse.load_scenario("missing.toml")
        ... except chophouse.ChophouseError as error:
        ...     print(type(error).__name__)
        InputError
    """


class InputError(ChophouseError, ValueError):
    """Bad input. The message names the file, the place and the cause.

    Args:
        message: What is wrong, and where.
        field: The key at fault, for a form to point at.

    Example:
        >>> import chophouse
        >>> try:
        ...     chophouse.load_scenario().changed(spacecraft={"mass_kg": -1})
        ... except chophouse.InputError as error:
        ...     print(error.field)
        spacecraft.mass_kg
    """

    def __init__(self, message: str = "", field: str | None = None) -> None:
        super().__init__(message)
        self.field = field  # the key at fault, for a form to point at


class NotFoundError(InputError):
    """Nothing has the id that was given."""


class ConflictError(InputError):
    """What was asked does not fit the state that things are in."""


class LimitError(ChophouseError):
    """There is no room for more work just now."""


class AmbiguousError(InputError):
    """Input that can be read in two ways. It refuses a whole file, not just its row."""


class InputWarning(UserWarning):
    """Input that was used, but not all of it, or not to full precision.

    Example:
        >>> import chophouse
        >>> import warnings
        >>> with warnings.catch_warnings(action="error", category=chophouse.InputWarning):
        ...     catalogue = chophouse.load_catalogue()  # would raise if a row were skipped
        >>> catalogue.skipped
        ()
    """


def suggestion(word: str, known: Iterable[str], count: int = 1, cutoff: float = 0.6) -> str:
    """Return a sentence that offers the known words nearest to a mistyped one, or nothing."""
    spelling = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), spelling, count, cutoff)
    return f" Did you mean {' or '.join(repr(spelling[name]) for name in near)}?" if near else ""

"""Running a problem's Python file, with every fault reported by its line."""

import contextlib
import sys
import traceback
import warnings
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.text import PathLike, read_text
from ocp.model import Model
from ocp.problem import NUMPY_NOTICE, Problem


def _cause(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if "truth value" in str(error):
        return "`if`, `min` and `max` cannot judge a symbol; use piecewise() or numpy.minimum"
    return f"{type(error).__name__}: {error.msg if isinstance(error, SyntaxError) else error}"


def read_problem(path: PathLike) -> Problem:
    """The Problem that a file defines: the one called `problem`, or else its only one."""
    text, source = read_text(path), str(path)
    names: dict[str, Any] = {"__name__": "chophouse_problem", "__file__": source}
    # Last, so that the file can import its neighbours, and they cannot hide a package.
    sys.path.append(folder := str(Path(path).absolute().parent))
    try:
        with contextlib.redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.filterwarnings("ignore", NUMPY_NOTICE, FutureWarning)
            exec(compile(text, source, "exec"), names)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == source]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        raise InputError(f"{source}{f', line {line}' if line else ''}: {_cause(error)}") from None
    finally:
        sys.path.remove(folder)
    found = {name: value for name, value in names.items() if isinstance(value, Problem)}
    if "problem" not in found and len(found) != 1:
        raise InputError(f"{source}: the file must set `problem = chophouse.Problem(...)`")
    problem = found.get("problem") or next(iter(found.values()))
    try:
        Model(problem).guess  # noqa: B018 (it checks)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return problem

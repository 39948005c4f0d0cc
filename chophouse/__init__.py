"""Low-thrust asteroid rendezvous: porkchops, screening, and flights that you can check.

This is the only public package. Each name is imported when it is first used.
"""

import ast
import importlib
from pathlib import Path
from typing import Any

# The stub is the one list of public names. lazy_loader reads such stubs too, but only their
# relative imports, which cannot reach the checkout's other packages.
_MODULES = {
    alias.name: statement.module
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(statement, ast.ImportFrom) and statement.module
    for alias in statement.names
}
__all__ = sorted(_MODULES)
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'chophouse' has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__

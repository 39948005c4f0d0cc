"""The decorators for compiled kernels, with a disk cache that follows their sources.

numba's own cache misses an edit to a callee or a constant in another file. A module's cache folder
is therefore named after its own source and that of every module of ours that it imports.
"""

import functools
import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).resolve().parents[1]
# What an installed wheel puts before the names of our packages. In a checkout it is empty.
_PREFIX = __name__.removesuffix("core.jit")
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*|.*)", re.MULTILINE)


def cache_root() -> Path:
    """The folder for everything that can be computed or fetched again."""
    return Path(os.environ.get("CHOPHOUSE_CACHE") or platformdirs.user_cache_dir("chophouse"))


@functools.cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """A module's digest, and what it may import at its top. Both are empty if it is not ours."""
    stem = _ROOT.joinpath(*module.split("."))
    for path in (stem.with_suffix(".py"), stem / "__init__.py"):
        if path.is_file():
            source, imported = path.read_bytes(), []
            for package, names in _IMPORT.findall(source.decode()):
                if package.startswith(_PREFIX):
                    package = package.removeprefix(_PREFIX)
                    modules = re.findall(r"\b[a-z]\w*", names) if _is_package(package) else []
                    imported += [package, *(f"{package}.{name}" for name in modules)]
            return hashlib.sha256(source).digest(), imported
    return b"", []


def _is_package(name: str) -> bool:
    return _ROOT.joinpath(*name.split(".")).is_dir()


def source_key(*modules: str) -> str:
    """A name for the code of some modules, as the checkout names them, and of all they import."""
    seen, waiting = set(), list(modules)
    while waiting:
        if (module := waiting.pop()) not in seen:
            seen.add(module)
            waiting += _source(module)[1]
    digests = b"".join(_source(module)[0] for module in sorted(seen))
    return hashlib.sha256(f"{numba.__version__} {_ROOT}".encode() + digests).hexdigest()[:16]


@functools.cache
def _cache_folder(module: str) -> Path:
    return cache_root() / "kernels" / f"{module}-{source_key(module)}"


def _compile(function: Function, **options: Any) -> Function:
    # numba reads the folder when it decorates, so other users of numba keep their own setting.
    theirs = numba.config.CACHE_DIR
    ours = _cache_folder(function.__module__.removeprefix(_PREFIX))
    numba.config.CACHE_DIR = str(ours)
    try:
        jit = numba.njit(cache=True, error_model="numpy", fastmath={"contract"}, **options)
        return cast(Function, jit(function))
    finally:
        numba.config.CACHE_DIR = theirs


def kernel(function: Function) -> Function:
    """Compile a function that Python or another kernel may call."""
    return _compile(function, nogil=True)


def inlined(function: Function) -> Function:
    """Compile a helper that only kernels call, allocates nothing and melts into its caller."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, _nrt=False)


def generic(function: Function) -> Function:
    """Leave a formula as plain Python, for arrays and symbols, and let kernels inline it too."""
    options = {"error_model": "numpy", "fastmath": {"contract"}, "forceinline": True}
    return cast(Function, register_jitable(**options)(function))

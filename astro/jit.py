"""The decorator for compiled kernels, with a disk cache that follows their sources.

numba's own cache misses an edit to a callee in another file. The cache folder is therefore named
after every file that a kernel can compile in: the kernel files of its package and of astro. Those
of a subpackage, which serve general problems, also follow its parent and `astro.ocp`.
"""

import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).resolve().parents[1]
_KERNEL_MARKS = (b"astro.jit", b"numba")


def cache_root() -> Path:
    """The folder for everything that can be computed or fetched again."""
    return Path(os.environ.get("CHOPHOUSE_CACHE") or platformdirs.user_cache_dir("chophouse"))


@functools.cache
def cache_folder(package: str) -> Path:
    """Where the compiled kernels of one package are kept."""
    digest = hashlib.sha256(f"{numba.__version__} {_ROOT}".encode())
    parent, nested, _ = package.partition(".")
    for name in sorted({"astro", parent, package, "astro.ocp" if nested else "astro"}):
        for path in sorted(_ROOT.joinpath(*name.split(".")).glob("*.py")):
            source = path.read_bytes()
            if path.name == "constants.py" or any(mark in source for mark in _KERNEL_MARKS):
                digest.update(source)
    return cache_root() / "kernels" / f"{package}-{digest.hexdigest()[:16]}"


def _compile(function: Function, **options: Any) -> Function:
    # numba reads the folder when it decorates, so other users of numba keep their own setting.
    theirs = numba.config.CACHE_DIR
    ours = cache_folder(function.__module__.rpartition(".")[0])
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

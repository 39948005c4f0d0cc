"""The decorators for compiled kernels, with a disk cache that follows their sources.

numba's own cache misses an edit to a callee or a constant in another file, and its index of
signatures takes no lock. Here a module's folder is named after all that its machine code depends
on, and each signature is one file that is written whole. Processes and machines may therefore
share a cache, or copy one over another.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from llvmlite import binding as llvm
from numba.core import caching, codegen, compiler, serialize
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).resolve().parents[1]
# What an installed wheel puts before the names of our packages. In a checkout it is empty.
_PREFIX = __name__.removesuffix("core.jit")
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*|.*)", re.MULTILINE)
# Those of numba's settings, other than the processor's, that change the code that it makes.
_SETTINGS = (
    *("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "DISABLE_INTEL_SVML", "DISABLE_JIT"),
    *("LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE"),
)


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


@functools.cache
def _toolchain() -> bytes:
    """The processor as numba sees it, and what compiles for it."""
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    facts = (
        llvm.get_process_triple(),
        llvm.get_host_cpu_name() if name is None else name,
        codegen.get_host_cpu_features() if features is None else features,
        (sys.implementation.cache_tag, getattr(sys, "abiflags", "")),
        (numba.__version__, llvm.llvm_version_info, np.__version__),
        [getattr(numba.config, setting, None) for setting in _SETTINGS],
        _PREFIX,  # compiled code names its modules
    )
    return repr(facts).encode()


def source_key(*modules: str) -> str:
    """A name for the machine code of some modules, as the checkout names them, and their imports.

    It depends on what the files hold, and not on where they are or when they were written.
    """
    seen, waiting = set(), list(modules)
    while waiting:
        if (module := waiting.pop()) not in seen:
            seen.add(module)
            waiting += _source(module)[1]
    digests = b"".join(_source(module)[0] for module in sorted(seen))
    return hashlib.sha256(_toolchain() + digests).hexdigest()[:16]


@functools.cache
def _cache_folder(module: str) -> Path:
    return cache_root() / "kernels" / f"{module}-{source_key(module)}"


class _DiskCache(caching.NullCache):
    """One function's compiled signatures. A file that cannot be read or written costs only time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._folder = _cache_folder(function.__module__.removeprefix(_PREFIX))
        self._name = f"{function.__name__}-{function.__code__.co_firstlineno}"

    def _path(self, signature: Any) -> Path:
        digest = hashlib.sha256(repr(signature).encode()).hexdigest()[:16]
        return self._folder / f"{self._name}-{digest}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            stored, parts = pickle.loads(self._path(signature).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        # Two types can print alike.
        return compiler.CompileResult._rebuild(context, *parts) if stored == signature else None

    def save_overload(self, signature: Any, result: Any) -> None:
        # At the top, these would be part of every kernel's key.
        from core.errors import ChophouseError
        from core.files import replacing

        if result.library.has_dynamic_globals:
            raise TypeError(f"the kernel {self._name} holds an address, so it cannot be stored")
        packed = serialize.dumps((signature, result._reduce()))
        with (
            contextlib.suppress(ChophouseError, OSError),
            replacing(self._path(signature)) as scratch,
        ):
            scratch.write_bytes(packed)


def _compile(function: Function, **options: Any) -> Function:
    if function.__closure__:
        raise TypeError(f"the kernel {function.__name__} is a closure, which no key describes")
    compiled = numba.njit(error_model="numpy", fastmath={"contract"}, **options)(function)
    compiled._cache = _DiskCache(function)
    return cast(Function, compiled)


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

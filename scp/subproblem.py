"""Solving the convex step: with ECOS, or with Clarabel where that fails or is not installed.

cvxpy compiles each size of program once. The result is kept on disk, so that later steps and later
processes feed ECOS directly, without so much as importing cvxpy.
"""

import contextlib
import functools
import importlib.metadata
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csc_matrix

from core.errors import ChophouseError
from core.files import replacing
from core.jit import cache_root, source_key
from scp.layout import Layout, Program, Step

try:
    import ecos
except ImportError:  # it has no wheel for some platforms
    ecos = None

if TYPE_CHECKING:
    from scp.program import ConeProgram

# Loose, since the next step mends this one's error. A program that needs longer goes to Clarabel.
ECOS_OPTIONS = {"abstol": 1e-5, "reltol": 1e-6, "feastol": 1e-7, "max_iters": 60}
_SOLVED = (0, 10)  # optimal, or nearly so; the re-flight judges accuracy


@functools.lru_cache(maxsize=4)
def _cone_program(segments: int, degree: int, flyby: bool) -> "ConeProgram":
    from scp.program import ConeProgram

    return ConeProgram(segments, degree, flyby)


def _folder() -> Path:
    """Named after all that decides a program's layout."""
    libraries = (f"{name}{importlib.metadata.version(name)}" for name in ("cvxpy", "scipy"))
    return cache_root() / "programs" / "-".join([source_key("scp.program"), *libraries])


@functools.lru_cache(maxsize=32)
def compiled(segments: int, degree: int, flyby: bool = False) -> Layout | None:
    """ECOS's program for a mesh's size, a control's degree and an arrival, or None without ECOS."""
    if ecos is None:
        return None
    path = _folder() / f"{segments}-{degree}{'-flyby' * flyby}.npz"
    with (
        contextlib.suppress(OSError, ValueError, EOFError, zipfile.BadZipFile),
        np.load(path) as stored,
    ):
        return dict(stored)
    layout = _cone_program(segments, degree, flyby).layout()
    with contextlib.suppress(ChophouseError), replacing(path) as scratch:
        np.savez(scratch, **layout)
    return layout


def solve(segments: int, degree: int, program: Program) -> Step | None:
    """The step, or None if both solvers fail."""
    flyby = program.flyby.size > 0
    if ecos is None or (layout := compiled(segments, degree, flyby)) is None:
        return _cone_program(segments, degree, flyby).solve_with_clarabel(program)
    data = layout["constants"] + layout["factors"] * program.flat()[layout["sources"]]
    linear, *cones = layout["cones"].tolist()
    unknowns, rows = len(layout["g_starts"]) - 1, linear + sum(cones)
    c, g, h, a, b = np.split(
        data, np.cumsum([unknowns, len(layout["g_rows"]), rows, len(layout["a_rows"])])
    )
    matrices = [
        csc_matrix(
            (values, layout[f"{name}_rows"], layout[f"{name}_starts"]),
            (height, unknowns),
            copy=True,
        )
        for name, values, height in (("g", g, rows), ("a", a, len(b)))
    ]
    for matrix in matrices:
        matrix.eliminate_zeros()
    found = ecos.solve(
        c,
        matrices[0],
        h,
        {"l": linear, "q": cones, "e": 0},
        matrices[1],
        b,
        verbose=False,
        **ECOS_OPTIONS,
    )
    if found["info"]["exitFlag"] not in _SOLVED:
        return _cone_program(segments, degree, flyby).solve_with_clarabel(program)
    answer = np.concatenate([[0.0], found["x"], found["y"], found["z"]])
    parts = {
        name: np.sign(layout[name]) * answer[np.abs(layout[name])] for name in Step._fields[:-1]
    }
    return Step(**parts, objective=found["info"]["pcost"])

"""The kernels' disk cache, on a small install of its own."""

import os
import shutil
import subprocess
import sys

import pytest

from pipelines.runtime.install import ROOT

KERNELS = """
from core.jit import kernel
from toy.middle import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
"""
RUN = """
import sys
from toy.kernels import scaled
print(*(scaled(eval(x)) for x in sys.argv[1:]), "compiled", len(scaled.stats.cache_misses))
"""
KEY = "from core.jit import source_key; print(source_key('toy.kernels'))"


@pytest.fixture
def install(tmp_path):
    folder = tmp_path / "install"
    shutil.copytree(ROOT / "core", folder / "core")
    (folder / "toy").mkdir()
    (folder / "toy/kernels.py").write_text(KERNELS)
    (folder / "toy/middle.py").write_text("from toy.constants import FACTOR\n")
    (folder / "toy/constants.py").write_text("FACTOR = 2\n")
    return folder


def start(install, code, *arguments, **environment):
    return subprocess.Popen(
        [sys.executable, "-B", "-c", code, *arguments],
        cwd=install,
        env=os.environ | {"CHOPHOUSE_CACHE": str(install / "cache")} | environment,
        stdout=subprocess.PIPE,
        text=True,
    )


def said(process):
    return process.communicate()[0].strip()


def test_a_shared_or_copied_cache_is_reused_and_never_stale(install, tmp_path):
    # Each process stores another signature, all at once.
    racing = [start(install, RUN, x) for x in ("3", "1.25", "1j")]
    assert [*map(said, racing)] == ["6 compiled 1", "2.5 compiled 1", "2j compiled 1"]

    copy = shutil.copytree(install, tmp_path / "else where", copy_function=shutil.copyfile)
    assert said(start(copy, RUN, "1j", "3", "1.25")) == "2j 6 2.5 compiled 0"

    cut = next(copy.glob("cache/kernels/*/*"))
    cut.write_bytes(cut.read_bytes()[:500])
    assert said(start(copy, RUN, "1j", "3", "1.25")) == "2j 6 2.5 compiled 1"

    (copy / "toy/constants.py").write_text("FACTOR = 5\n")
    assert said(start(copy, RUN, "3")) == "15 compiled 1"


def test_the_key_follows_the_processor_and_the_compiler(install):
    processes = [
        start(install, KEY),
        start(install, KEY, NUMBA_CPU_NAME="other"),
        start(install, KEY, NUMBA_CPU_FEATURES=""),
        start(install, KEY, NUMBA_BOUNDSCHECK="1"),
        start(install, f"import numba, sys; sys.implementation.cache_tag = 'cpython-399'; {KEY}"),
    ]
    keys = set(map(said, processes))
    assert len(keys) == len(processes) and all(keys)


def test_a_cache_that_cannot_be_written_is_not_replaced_by_one_beside_the_source(install):
    (install / "cache").write_text("a file")
    assert said(start(install, RUN, "3")) == "6 compiled 1"
    assert not list(install.rglob("*.nb[ci]"))

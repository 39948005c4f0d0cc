"""A Ray node must have the driver's Chophouse, wherever it keeps it."""

import os
import shutil
import subprocess
import sys

import pytest

from core.errors import ChophouseError
from pipelines.runtime import install
from pipelines.runtime.progress import Progress
from pipelines.runtime.ray_session import ray_session
from pipelines.runtime.workers import Workers


@pytest.fixture
def copy(tmp_path):
    for package in install.PACKAGES:
        shutil.copytree(
            install.ROOT / package,
            tmp_path / "copy" / package,
            ignore=shutil.ignore_patterns("__pycache__"),
        )
    return tmp_path / "copy"


def fingerprint_of(folder):
    code = "from pipelines.runtime import install; print(install.ROOT, install.fingerprint())"
    root, found = subprocess.check_output(
        [sys.executable, "-c", code], cwd=folder, text=True
    ).rsplit(maxsplit=1)
    assert root == str(folder)
    return found


def append(path, text):
    path.write_bytes(path.read_bytes() + text)


def test_the_same_files_elsewhere_are_the_same_install(copy):
    module = copy / "core/text.py"
    module.write_bytes(module.read_bytes().replace(b"\n", b"\r\n"))
    assert fingerprint_of(copy) == install.fingerprint()


@pytest.mark.parametrize("name", ["collocation/radau.py", "surrogate/bundled/mission.safetensors"])
def test_other_code_or_another_network_is_another_install(copy, name):
    append(copy / name, b"#")
    assert fingerprint_of(copy) != install.fingerprint()


def test_a_node_with_another_install_is_refused_in_one_line(copy, tmp_path, monkeypatch):
    def refusal():
        jobs = iter([("ticket", abs, -1)])
        with pytest.raises(ChophouseError) as caught, Workers(2, None, Progress()) as workers:
            next(workers.run(lambda: next(jobs, None)))
        (line,) = str(caught.value).splitlines()
        assert line.startswith("the Ray node ") and install.description() in line
        assert "Install the same Chophouse on every node" in line
        return line

    # Ray's processes inherit this path, and so find the copy before the checkout.
    monkeypatch.setenv("PYTHONPATH", str(copy), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    append(copy / "indirect/rendezvous/fuel.py", b"#")
    with ray_session(None, 2):
        assert f"(source {fingerprint_of(copy)}, in {copy})" in refusal()
        # With no Chophouse, or with the wheel, the driver's modules are not there at all.
        shutil.rmtree(copy / "pipelines/runtime")
        assert "has no Chophouse, or one of another version or kind" in refusal()

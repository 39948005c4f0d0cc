"""The wheel as a user gets it: one name on the path, whatever else is there, and its types."""

import inspect
import os
import re
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile

import pytest

import chophouse
from infra.vendoring import rewritten
from pipelines.runtime import install
from pipelines.runtime.install import PACKAGES, ROOT

EVERY_MODULE = """
import importlib, pkgutil, chophouse
for module in pkgutil.walk_packages(chophouse.__path__, "chophouse."):
    print(importlib.import_module(module.name).__name__)
for name in chophouse.__all__:
    getattr(chophouse, name)
assert chophouse.load_catalogue() and chophouse.load_scenario() and chophouse.load_problem("car")
"""
USERS_SCRIPT = """\
import chophouse
flight: chophouse.Solution = chophouse.solve("P-2012LA", "2030-06-05", 710.0)
chophouse.solve("P-2012LA", "2030-06-05", tof_days="710")
chophouse.solve("P-2012LA", "2030-06-05", days=710)
chophouse.slove("P-2012LA", "2030-06-05", 710)
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The wheel, unpacked. It is built from the sdist, which must therefore hold all it needs."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, cwd=folder)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


@pytest.fixture
def python(site, tmp_path):
    """Runs Python on the wheel, in a folder whose modules have our packages' names and raise."""
    for package in PACKAGES:
        (tmp_path / f"{package}.py").write_text(f"raise SystemExit('the user has {package}')")
    path = [site, sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, path)),
        "CHOPHOUSE_CACHE": str(tmp_path / "cache"),
    }

    def run(*arguments):
        # -S leaves out the path that an editable install adds.
        command = [sys.executable, "-S", *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    return run


def files_in(folder):
    paths = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in paths if path.is_file()}


def test_the_wheel_has_one_name(site):
    info = f"chophouse-{chophouse.__version__}.dist-info"
    assert {path.name for path in site.iterdir()} == {"chophouse", info}


def test_the_wheel_differs_from_the_checkout_by_a_prefix_alone(site):
    internal = site / "chophouse/_internal"
    linted = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    assert {path.parent.name for path in internal.glob("*/__init__.py")} == set(PACKAGES)
    assert set(linted["root_packages"]) == {"chophouse", *PACKAGES}
    for package in PACKAGES:
        assert files_in(internal / package) == files_in(ROOT / package)
        for name in files_in(ROOT / package):
            built = (internal / package / name).read_bytes()
            original = (ROOT / package / name).read_bytes()
            assert built.replace(b"from chophouse._internal.", b"from ") == original


def test_every_module_imports_beside_a_users_own_packages(python):
    imported = python("-c", EVERY_MODULE).split()
    ours = [name for package in PACKAGES for name in (ROOT / package).rglob("*.py")]
    assert sum(name.startswith("chophouse._internal.") for name in imported) == len(ours)


def test_the_command_runs_beside_a_users_own_packages(python):
    script = (
        "from importlib.metadata import distribution\n"
        "distribution('chophouse').entry_points['chophouse'].load()()"
    )
    for way in (["-c", script], ["-m", "chophouse"]):
        assert python(*way, "--version") == f"chophouse {chophouse.__version__}\n"


def test_a_wheel_is_not_the_checkouts_install(python):
    code = "from chophouse._internal.pipelines.runtime.install import *; print(description())"
    said = python("-c", code)
    assert "from a wheel" in said and install.fingerprint() not in said


def test_mypy_sees_every_name_and_catches_a_users_mistakes(site, tmp_path):
    every_name = "".join(f"reveal_type(chophouse.{name})\n" for name in chophouse.__all__)
    (tmp_path / "script.py").write_text(USERS_SCRIPT + every_name)
    # An environment without the libraries, which mypy would take long to read.
    venv.create(tmp_path / "bare", symlinks=True)
    mypy = [sys.executable, "-m", "mypy", "--strict", "--python-executable", "bare/bin/python"]
    said = subprocess.run(
        [*mypy, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
        check=False,
    ).stdout
    errors = re.findall(r"^script.py:(\d+): error: .*\[([a-z-]+)\]$", said, re.MULTILINE)
    assert errors == [("3", "arg-type"), ("4", "call-arg"), ("5", "attr-defined")], said
    types = re.findall(r'Revealed type is "(.*)"', said)
    assert len(types) == len(chophouse.__all__) and "Any" not in types


def test_the_public_names_are_functions_and_classes():
    things = [getattr(chophouse, name) for name in chophouse.__all__]
    assert [
        each for each in things if not (inspect.isfunction(each) or inspect.isclass(each))
    ] == []


def test_only_imports_of_our_packages_are_rewritten():
    source = (
        "from {0}core import jit; é = 1; from {0}core.text import (\n    read_text,\n)\n"
        "from corelib import a\nfrom .core import b\nimport scipy.core\n"
        'text = """\nfrom core import jit\n"""\n'
        "def late():\n    from {0}core.lanes import Lanes\n"
    )
    found = rewritten(source.format("").encode(), ["core"], "a.py")
    assert found.decode() == source.format("chophouse._internal.")


def test_an_import_that_cannot_be_rewritten_stops_the_build():
    with pytest.raises(ValueError, match=r"a\.py, line 2: .*`import core\.jit`"):
        rewritten(b"import os\nimport core.jit\n", ["core"], "a.py")

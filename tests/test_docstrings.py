"""The public names' docstrings: they are complete, and their examples run."""

import dataclasses
import doctest
import enum
import inspect
import re

import pydantic
import pytest

import chophouse


def section(owner, title):
    found = re.search(rf"^{title}:\n((?:    .*\n|\n)+)", f"{inspect.getdoc(owner)}\n", re.MULTILINE)
    return found[1] if found else ""


def entries(owner, title):
    return re.findall(r"^    \**(\w+):", section(owner, title), re.MULTILINE)


def arguments(function):
    return [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]


def attributes(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    if issubclass(kind, pydantic.BaseModel):
        return list(kind.model_fields)
    return list(kind.__members__) if issubclass(kind, enum.Enum) else []


def check_function(function):
    assert entries(function, "Args") == arguments(function), function
    returns = inspect.signature(function).return_annotation is not None
    assert bool(section(function, "Returns")) == returns, function


@pytest.mark.parametrize("name", chophouse.__all__)
def test_a_docstring_gives_every_argument_the_result_and_an_example(name):
    public = getattr(chophouse, name)
    assert ">>>" in section(public, "Example")
    if not inspect.isclass(public):
        check_function(public)
        return
    if attributes(public):
        assert entries(public, "Attributes") == attributes(public)
    elif "__init__" in vars(public):
        assert entries(public, "Args") == arguments(public.__init__)
    for key in vars(public):
        method = getattr(public, key, None)
        is_method = inspect.isfunction(method) or inspect.ismethod(method)
        if is_method and not key.startswith("_") and arguments(method):
            check_function(method)


@pytest.fixture(scope="module")
def common_workspace(tmp_path_factory):
    """One for all the examples, so that a grid is solved and the registry set up only once."""
    return tmp_path_factory.mktemp("examples")


@pytest.mark.parametrize("name", chophouse.__all__)
def test_an_example_runs(name, common_workspace, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CHOPHOUSE_WORKSPACE", str(common_workspace))
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    text, report = inspect.getdoc(getattr(chophouse, name)), []
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    result = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert result.attempted and not result.failed, "".join(report)

"""The deployment files agree with one another and with the command line."""

import re
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

from tests.support import chophouse_cli

INFRA = Path(__file__).resolve().parents[1] / "infra"
COMPOSE = yaml.safe_load((INFRA / "compose.yaml").read_text())
CLUSTER = next(yaml.safe_load_all((INFRA / "kuberay.yaml").read_text()))["spec"]


def test_the_service_is_started_with_options_that_exist():
    commands = (
        COMPOSE["services"]["service"]["command"],
        CLUSTER["headGroupSpec"]["template"]["spec"]["containers"][1]["command"],
    )
    used = {
        option
        for command in commands
        for option in re.findall(r"--[a-z-]+", " ".join(command).partition("serve")[2])
    }
    assert (
        {"--ray"} < used <= set(re.findall(r"--[a-z-]+", chophouse_cli("serve", "--help").stdout))
    )


def test_workers_have_no_disk_and_only_the_service_is_published():
    assert [name for name, service in COMPOSE["services"].items() if "ports" in service] == [
        "service"
    ]
    assert "volumes" not in COMPOSE["services"]["ray-worker"]
    assert "volumes" not in CLUSTER["workerGroupSpecs"][0]["template"]["spec"]


def test_the_manifest_names_the_pinned_ray():
    assert f"\nray=={CLUSTER['rayVersion']}\n" in (INFRA / "constraints.txt").read_text()


def test_the_service_sees_the_processes_of_the_head_beside_it():
    assert CLUSTER["headGroupSpec"]["template"]["spec"]["shareProcessNamespace"] is True


@pytest.mark.parametrize(
    ("system", "machine", "python", "left_out"),
    [
        ("linux", "x86_64", "3.12", set()),
        ("linux", "x86_64", "3.13", {"ecos"}),
        ("linux", "aarch64", "3.11", {"ecos", "scikit-sundae"}),
        ("darwin", "arm64", "3.12", {"ecos"}),
        ("win32", "AMD64", "3.11", set()),
    ],
)
def test_an_install_leaves_out_what_has_no_wheel(system, machine, python, left_out):
    project = tomllib.loads((INFRA.parent / "pyproject.toml").read_text())["project"]
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    needs = map(Requirement, project["dependencies"])
    assert {n.name for n in needs if n.marker and not n.marker.evaluate(platform)} == left_out

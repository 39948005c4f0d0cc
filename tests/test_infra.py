"""The deployment files agree with one another and with the command line."""

import re
from pathlib import Path

import yaml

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

"""Whole processes on either kind of pool: what they contact, and what survives their death."""

import ipaddress
import re
import shutil
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest

import chophouse
from pipelines.runtime import ray_session
from services.cli.display import TerminalProgress
from tests.pipelines.runtime.chores import is_alive
from tests.support import SMALL_TOML, chophouse_cli, command

# A namespace with no route out, and one interface that is not loopback for Ray to be tempted by.
NAMESPACE = """
ip link set lo up && ip link add near type veth peer name far &&
ip addr add 192.0.2.1/24 dev near && ip link set near up && ip link set far up && exec "$@"
"""


# The command line, saying when it is well into its first solves, and lingering there once.
TELLING = """
import time
import psutil
from services import cli
from services.cli.display import TerminalProgress

counts = []

def advance(self, cells):
    if cells and self._name != "surrogate" and psutil.Process().children():
        counts.append(cells)
    if len(counts) == 3 and cells:
        print(flush=True)
        time.sleep(60)

TerminalProgress.advance = advance
cli.main()
"""


@pytest.fixture(scope="module")
def left_behind():
    """Processes that must end by themselves. Ray's agents take a minute, in which tests go on."""
    left = []
    yield left
    deadline = time.monotonic() + 90
    while any(map(is_alive, left)) and time.monotonic() < deadline:
        time.sleep(0.5)
    orphans = list(filter(is_alive, left))
    for orphan in orphans:
        orphan.kill()
    assert orphans == []


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    """A scenario's file, and the ranking of its undisturbed campaign."""
    folder = tmp_path_factory.mktemp("calm")
    (path := folder / "fine.toml").write_text(SMALL_TOML.replace("step_days = 25", "step_days = 5"))
    chophouse.screen(scenario=path, top=2, workers=1, workspace=folder / "w", out=folder / "out")
    return path, (folder / "out/ranking.csv").read_text()


@pytest.mark.parametrize("pool", [["--ray", "local"], []], ids=["ray", "local"])
@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_campaign_resumes_to_the_same_ranking(calm, left_behind, tmp_path, blow, pool):
    scenario, ranking = calm
    options = ["--scenario", scenario, "--top", 2, "--workers", 2, *pool]
    process = subprocess.Popen(
        [
            sys.executable,
            "-c",
            TELLING,
            "screen",
            *map(str, options),
            "--out",
            tmp_path / "resumed",
        ],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert process.stdout.readline() == "\n", process.stderr.read()
    children = psutil.Process(process.pid).children(recursive=True)
    assert len(children) >= 2
    process.send_signal(blow)
    process.wait(60)
    left_behind += psutil.wait_procs(children, timeout=3 if blow == signal.SIGKILL else 30)[1]
    if blow == signal.SIGINT:
        assert process.returncode == 1 and "Traceback" not in process.stderr.read()
    assert chophouse.show_campaign().state == "interrupted"

    assert chophouse_cli("campaigns", "resume", 1, "--workers", 1).returncode == 0
    assert (tmp_path / "resumed/ranking.csv").read_text() == ranking


def test_a_local_run_binds_and_contacts_loopback_only(small_file, tmp_path):
    inside = ["unshare", "--net", "sh", "-c", NAMESPACE, "sh"]
    tools = all(map(shutil.which, ("unshare", "ip", "strace")))
    if (
        not tools
        or subprocess.run([*inside, "strace", "-o/dev/null", "true"], check=False).returncode
    ):
        pytest.skip("needs strace and the right to make a network namespace")
    log = tmp_path / "calls"
    trace = [
        "strace",
        "-f",
        "--seccomp-bpf",
        "-qq",
        "-e",
        "trace=bind,connect,sendto,sendmsg,sendmmsg",
        "-o",
        log,
    ]
    run = command("screen", "--scenario", small_file, "--ray", "local", "--out", tmp_path / "out")
    subprocess.run([*inside, *trace, *run], check=True, capture_output=True, timeout=240)
    found = re.findall(
        r'(?:inet_addr\(|inet_pton\(AF_INET6, )"(?:::ffff:)?([^"]+)"', log.read_text()
    )
    assert len(found) > 10
    assert [text for text in set(found) if not ipaddress.ip_address(text).is_loopback] == []


def test_a_head_that_never_comes_is_waited_for_and_then_an_error(monkeypatch, capsys):
    monkeypatch.setattr(ray_session, "_HEAD_WAIT_S", 0.5)
    monkeypatch.setattr(ray_session, "_KNOCK_EVERY_S", 0.1)
    # Ray stays on loopback in this process only if it is first imported so.
    monkeypatch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(chophouse.ChophouseError, match=f"cannot join .* at {address}"):
            cell = "P-2012LA", "2030-06-05", 710
            list(chophouse.solve_cells([cell], ray=address, progress=TerminalProgress()))
    assert capsys.readouterr().err.count(f"No Ray head answers at {address}.") == 1

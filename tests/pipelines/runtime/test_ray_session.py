"""Whole processes on an embedded Ray: what they contact, and what survives their death."""

import contextlib
import ipaddress
import re
import shutil
import signal
import subprocess
import time

import psutil
import pytest

import chophouse
from tests.support import chophouse_cli, command

# A namespace with no route out, and one interface that is not loopback for Ray to be tempted by.
NAMESPACE = """
ip link set lo up && ip link add near type veth peer name far &&
ip addr add 192.0.2.1/24 dev near && ip link set near up && ip link set far up && exec "$@"
"""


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
    run = command("screen", "--scenario", small_file, "--workers", 2, "--out", tmp_path / "out")
    subprocess.run([*inside, *trace, *run], check=True, capture_output=True, timeout=240)
    found = re.findall(
        r'(?:inet_addr\(|inet_pton\(AF_INET6, )"(?:::ffff:)?([^"]+)"', log.read_text()
    )
    assert len(found) > 10
    assert [text for text in set(found) if not ipaddress.ip_address(text).is_loopback] == []


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_campaign_resumes_to_the_same_ranking(small_file, tmp_path, workspace, blow):
    small_file.write_text(small_file.read_text().replace("step_days = 25", "step_days = 5"))
    options = ["--scenario", small_file, "--top", 2, "--workers", 2]
    process = subprocess.Popen(
        command("screen", *options, "--out", tmp_path / "resumed"),
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and len(list(workspace.glob("grids/*/*pass*"))) < 3:
        time.sleep(0.02)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(blow)
    process.wait(60)
    _, left = psutil.wait_procs(children, timeout=3 if blow == signal.SIGKILL else 30)
    left = [child for child in left if is_alive(child)]
    if blow == signal.SIGINT:
        assert process.returncode == 1 and "Traceback" not in process.stderr.read()
    assert chophouse.show_campaign().state == "interrupted"

    assert chophouse_cli("campaigns", "resume", 1, "--workers", 1).returncode == 0
    chophouse.screen(
        scenario=small_file, top=2, workers=1, workspace=tmp_path / "w", out=tmp_path / "alone"
    )
    assert (tmp_path / "resumed/ranking.csv").read_text() == (
        tmp_path / "alone/ranking.csv"
    ).read_text()

    deadline = time.monotonic() + 90
    while any(map(is_alive, left)) and time.monotonic() < deadline:
        time.sleep(0.5)
    orphans = [child for child in left if is_alive(child)]
    for orphan in orphans:
        orphan.kill()
    assert orphans == []


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False

"""A campaign on two Ray nodes while parts of them are killed. test_cluster.py runs this.

It is the first process of a network and a PID namespace, so there is no route out, and all that
it starts ends with it. The second node gets a network namespace of its own.
"""

import os
import secrets
import subprocess
import sys
import time
from pathlib import Path

import psutil

import chophouse

RAY = Path(sys.executable).with_name("ray")
NODE = "--num-cpus=1 --num-gpus=0 --object-store-memory=100000000 --block"


def sh(script):
    subprocess.run(script, shell=True, check=True)


def actors_under(process):
    return [
        child
        for child in psutil.Process(process.pid).children(True)
        if "Solver" in " ".join(child.cmdline())
    ]


class Blows(chophouse.Progress):
    """Kills an actor on the head, and later the whole second node."""

    def __init__(self, head, second):
        self.head, self.second, self.dealt = head, second, []

    def advance(self, cells):
        if not self.dealt and cells and actors_under(self.second) and actors_under(self.head):
            actors_under(self.head)[0].kill()
            self.dealt.append("actor")
        elif len(self.dealt) == 1 and cells:
            for process in [*psutil.Process(self.second.pid).children(True), self.second]:
                process.kill()
            self.dealt.append("node")


def main(scenario, folder):
    assert os.getpid() == 1
    Path(folder, "ray_bootstrap_config.yaml").write_text("{}")
    os.environ |= {
        "HOME": folder,
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
    }
    os.environ |= {"RAY_health_check_period_ms": "1000", "RAY_health_check_timeout_ms": "3000"}
    os.environ |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    holder = subprocess.Popen(["unshare", "--net", "sleep", "900"])
    while Path(f"/proc/{holder.pid}/ns/net").readlink() == Path("/proc/self/ns/net").readlink():
        time.sleep(0.01)
    inside = f"nsenter --target {holder.pid} --net"
    sh(f"ip link add near type veth peer name far netns {holder.pid}")
    for prefix, name, host in (("", "near", 1), (inside, "far", 2)):
        sh(
            f"{prefix} sh -c 'ip link set lo up && ip addr add 192.0.2.{host}/24 dev {name} && ip "
            f"link set {name} up'"
        )
    head = subprocess.Popen(
        f"{RAY} start --head --node-ip-address=192.0.2.1 --include-dashboard=false {NODE}".split()
    )
    second = subprocess.Popen(
        f"{inside} {RAY} start --address=192.0.2.1:6379 --node-ip-address=192.0.2.2 {NODE}".split()
    )
    while not all(
        any(child.name() == "raylet" for child in psutil.Process(node.pid).children())
        for node in (head, second)
    ):
        assert head.poll() is None and second.poll() is None
        time.sleep(0.2)
    blows = Blows(head, second)
    chophouse.screen(
        ["P-2012LA"],
        scenario=scenario,
        exact_porkchops=True,
        out=f"{folder}/cluster",
        ray="192.0.2.1:6379",
        workers=2,
        progress=blows,
    )
    assert blows.dealt == ["actor", "node"]


if __name__ == "__main__":
    main(*sys.argv[1:])

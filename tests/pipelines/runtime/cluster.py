"""A campaign on a Ray cluster that starts late, grows and is cut down. test_cluster.py runs this.

It is the first process of a network and a PID namespace, so there is no route out, and all that
it starts ends with it. The second node gets a network namespace of its own.
"""

import json
import os
import secrets
import subprocess
import sys
import time
from pathlib import Path

import psutil

import chophouse
from pipelines.cells.names import SURROGATE
from pipelines.runtime import ray_pool, workers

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


def until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Story(chophouse.Progress):
    """Starts the head once it is waited for, and a second node once tiles are being solved.

    When that node has solved some, an actor on the head is killed, and later the whole node.
    """

    def __init__(self, start_head, start_second):
        self.start_head, self.start_second = start_head, start_second
        self.told, self.asked, self.solving = [], [], False
        self.usage, self.pool = workers.Usage(), None

    def notice(self, message):
        if message.startswith("No Ray head answers"):
            self.head = self.start_head()
            self.told.append("head")

    def stage(self, name, cells):
        self.solving = name != SURROGATE

    def advance(self, cells):
        if not (cells and self.solving and self.usage.jobs):
            return
        if self.told[-1] == "head" and self.pool._backlog.open >= 3:
            (self.first,) = self.usage.jobs
            self.record_requests()
            self.second = self.start_second()
            until(lambda: self.pool.ready == 2)
            self.told.append("joined")
        elif self.told[-1] == "joined" and self.late_jobs() >= 2:
            actors_under(self.head)[0].kill()
            self.told.append("actor")
        elif self.told[-1] == "actor":
            for process in [*psutil.Process(self.second.pid).children(True), self.second]:
                process.kill()
            self.told.append("node")

    def late_jobs(self):
        return self.usage.jobs.total() - self.usage.jobs[self.first]

    def record_requests(self):
        """From now on even this little work is worth more CPUs, and the real call is made."""
        from ray.autoscaler import sdk

        theirs = sdk.request_resources

        def ours(num_cpus):
            theirs(num_cpus=num_cpus)
            self.asked.append(num_cpus)

        sdk.request_resources, ray_pool._WORTH_A_CPU_S = ours, 0.001
        until(lambda: self.asked)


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
    head = f"{RAY} start --head --node-ip-address=192.0.2.1 --include-dashboard=false {NODE}"
    second = f"{inside} {RAY} start --address=192.0.2.1:6379 --node-ip-address=192.0.2.2 {NODE}"
    story = Story(lambda: subprocess.Popen(head.split()), lambda: subprocess.Popen(second.split()))

    def watched_pool(*arguments):
        story.pool = ray_pool.RayPool(*arguments)
        return story.pool

    workers.Usage, workers.RayPool = lambda: story.usage, watched_pool
    chophouse.screen(
        ["P-2012LA"],
        scenario=scenario,
        exact_porkchops=True,
        out=f"{folder}/cluster",
        ray="192.0.2.1:6379",
        progress=story,
    )
    facts = {"told": story.told, "late_jobs": story.late_jobs(), "asked": story.asked}
    Path(folder, "facts.json").write_text(json.dumps(facts))


if __name__ == "__main__":
    main(*sys.argv[1:])

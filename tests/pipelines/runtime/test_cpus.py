import os

import pytest

from pipelines.runtime.cpus import usable_cpus


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "files", "cpus"),
    [
        (None, {}, 64),
        ("0::/", {"cpu.max": "max 100000\n"}, 64),
        ("0::/", {"cpu.max": "250000 100000\n"}, 3),
        ("0::/", {"cpu.max": "5000 100000\n"}, 1),
        ("0::/", {"cpu.max": "9900000 100000\n"}, 64),
        ("0::/", {"cpu.max": ""}, 64),
        ("0::/pod/box", {"pod/cpu.max": "200000 50000", "pod/box/cpu.max": "800000 100000"}, 4),
        ("0::/mine", {"other/cpu.max": "100000 100000"}, 64),
        ("4:cpu,cpuacct:/docker/1f\n0::/", version_1("cpu,cpuacct", 200000), 2),
        ("4:cpuacct,cpu:/job\n3:cpuset:/", version_1("cpu/job", 600000), 6),
        ("4:cpu:/", version_1("cpu", -1), 64),
    ],
)
def test_a_quota_limits_the_count(tmp_path, monkeypatch, groups, files, cpus):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    made = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (made | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cpus(tmp_path) == cpus

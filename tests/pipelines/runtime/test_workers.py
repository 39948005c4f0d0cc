import os
import signal

import pytest

import chophouse
from pipelines.runtime import workers
from pipelines.runtime.ray_session import ray_session


def test_a_killed_actor_is_one_line_of_ours(tmp_path, capfd, monkeypatch):
    class Notices(chophouse.Progress):
        def notice(self, message):
            print(message)

    def die_once(mark):
        if not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return "done"

    with ray_session(None, 1), workers.Workers(1, "running", Notices()) as pool:
        jobs = [("first", die_once, tmp_path / "first")]
        assert list(pool.run(lambda: jobs.pop() if jobs else None)) == [("first", "done")]
        said = capfd.readouterr()
        assert said.out == "A Ray actor died. Its work will be done again.\n"
        assert "memory" not in said.err

        monkeypatch.setattr(workers, "_MOST_LOSSES", 0)
        jobs = [("second", die_once, tmp_path / "second")]
        with pytest.raises(chophouse.ChophouseError, match=r"\Aa Ray actor keeps dying .*kept\Z"):
            list(pool.run(lambda: jobs.pop() if jobs else None))

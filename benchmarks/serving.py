"""The server under load and under Schemathesis, and a training logged to a real MLflow server."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np

from benchmarks.cases import TARGETS
from tests.services.server.serving import ended, serving, until

BIN = Path(sys.executable).parent


def load(folder: Path) -> None:
    """Porkchops one after another while a campaign keeps both cores busy, then 20 clients."""
    with serving(folder / "load", "--workers", "2") as client:
        client.post("/api/campaigns", json={"exact_porkchops": True})
        until(lambda: client.get("/api/campaigns/1").json()["stage"] == "full")

        def timed(index: int) -> tuple[int, float]:
            began = time.perf_counter()
            status = client.get("/api/porkchop", params={"target": TARGETS[index % 3]}).status_code
            return status, time.perf_counter() - began

        seconds = [timed(index)[1] for index in range(60)]
        print(
            "porkchops during a campaign: median {:.2f} s, 95th percentile {:.2f} s".format(
                *np.percentile(seconds, [50, 95])
            )
        )
        with ThreadPoolExecutor(20) as pool:
            print(
                "20 clients at once:",
                dict(Counter(status for status, _ in pool.map(timed, range(60)))),
            )
        print("the campaign is still", client.get("/api/campaigns/1").json()["state"], flush=True)


def fuzz(folder: Path) -> None:
    """Random requests made from the OpenAPI description."""
    with serving(folder / "fuzz") as client:
        options = (
            "--checks",
            "not_a_server_error",
            "--max-examples",
            "30",
            "--seed",
            "1",
            "--rate-limit",
            "90/s",
            "--request-timeout",
            "120",
            "--phases",
            "examples,coverage,fuzzing",
        )
        done = subprocess.run(
            [BIN / "schemathesis", "run", f"{client.base_url}openapi.json", *options],
            cwd=folder,
            capture_output=True,
            text=True,
            check=False,
        )
        print(
            done.stdout[done.stdout.find("FAILURES" if done.returncode else "Test cases:") :],
            flush=True,
        )


def tracked(folder: Path) -> None:
    """A training through the API, with MLFLOW_TRACKING_URI set."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        url = f"http://127.0.0.1:{(port := free.getsockname()[1])}"
    environment = os.environ | {
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "DO_NOT_TRACK": "true",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    command = [
        BIN / "mlflow",
        "server",
        "--port",
        str(port),
        "--workers",
        "1",
        "--backend-store-uri",
        f"sqlite:///{folder}/remote.db",
    ]

    def listening() -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as mlflow:
        try:
            until(listening)
            with serving(
                folder / "tracked", env=environment | {"MLFLOW_TRACKING_URI": url}
            ) as client:
                client.post("/api/models/retrain", json={"steps": 10, "shards": 1})
                job = ended(client, "/api/jobs/1")
                client.post("/api/models/promote", json={"version": 2})
                model = client.get("/api/porkchop", params={"target": TARGETS[0]}).json()["model"]
            versions = httpx.get(
                f"{url}/api/2.0/mlflow/model-versions/search", trust_env=False
            ).json()["model_versions"]
            print(
                f"the training {job['state']}; the MLflow server holds {len(versions)} versions; "
                f"after a promotion, {model} serves"
            )
        finally:
            mlflow.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (load, fuzz, tracked):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(Path(scratch))

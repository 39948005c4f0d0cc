import gzip
import io
import json
import shutil
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import chophouse
from pipelines.store.jobs import MAX_QUEUED
from tests.services.server.serving import SMALL, ended, serving, until
from tests.support import CUBESAT, chophouse_cli

CATALOGUE = "name,epoch_jd,a_au,e,i_deg,node_deg,argp_deg,mean_anomaly_deg\n"
CATALOGUE += "=<b>,2462138,1.0401485,0.0217,3.16,234,80,259\nbad,1,1,2,1,1,1,1\n"
LONG = {
    "scenario": SMALL | {"launch": {"last": "2029-12-31", "step_days": 5}},
    "targets": ["P-2012LA"],
    "exact_porkchops": True,
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("served") / "workspace") as client:
        yield client


def test_a_predicted_porkchop(server):
    answer = server.get("/api/porkchop", params={"target": "p-2012la"}).json()
    expected = chophouse.porkchop("P-2012LA", method="surrogate")
    assert (len(answer["dv_m_s"]), len(answer["dv_m_s"][0]), answer["depart"][0]) == (
        110,
        101,
        "2029-01-01",
    )
    assert (answer["dv_m_s"][0][0], answer["model"]) == (None, expected.model)
    assert answer["dv_m_s"][50][90] == pytest.approx(expected.dv_m_s[50, 90], abs=0.1)
    assert (
        'chophouse_requests_total{route="/api/porkchop",status="200"}'
        in server.get("/metrics").text
    )
    assert all("event" in json.loads(line) for line in server.log.read_text().splitlines())


def test_an_uploaded_campaign_is_queued_once_and_can_be_downloaded(server):
    stored = server.post(
        "/api/catalogues", content=gzip.compress(CATALOGUE.encode("utf-16"))
    ).json()
    assert (stored["targets"], stored["skipped"]) == (1, 1)
    body, key = (
        {"scenario": SMALL, "catalogue_id": stored["catalogue_id"]},
        {"Idempotency-Key": "once"},
    )
    first, again, other = (
        server.post("/api/campaigns", json=each, headers=key)
        for each in (body, body, body | {"top": 1})
    )
    assert [each.status_code for each in (first, again, other)] == [202, 200, 409]
    assert first.json()["id"] == again.json()["id"]
    (row,) = ended(server, path := first.headers["Location"])["ranking"]
    assert (row["target"], row["status"]) == ("=<b>", "ok")
    archive = zipfile.ZipFile(io.BytesIO(server.get(f"{path}/download").content))
    assert "1,'=<b>,ok" in archive.read("ranking.csv").decode()


def test_the_server_solves_by_the_methods_of_the_command_line(server):
    cell = {"target": "P-2012LA", "depart": "2030-06-05", "tof_days": 710}
    answer = server.post("/api/solve", json=cell | {"method": "scp7"}).json()["answer"]
    assert (answer["status"], answer["method"][:3]) == ("ok", "scp")
    refused = server.post("/api/campaigns", json={"method": "surrogate"})
    assert (refused.status_code, refused.json()["field"]) == (422, "method")


def test_the_api_and_the_command_line_submit_to_a_server(server, tmp_path):
    scenario, url = CUBESAT.changed(**SMALL), str(server.base_url)
    remote = chophouse.screen(scenario=scenario, top=1, out=tmp_path / "out", server=url)
    assert remote.ranking == chophouse.screen(scenario=scenario, top=1, workers=1).ranking
    assert (tmp_path / "out/report.html").exists()
    assert "P-2012LA" in chophouse_cli("campaigns", "show", "--server", url).stdout
    assert chophouse_cli("campaigns", "show", 999, "--server", url).returncode == 2


def test_the_queue_is_bounded_and_a_cancelled_campaign_resumes(server):
    answers = [server.post("/api/campaigns", json=LONG) for _ in range(MAX_QUEUED + 2)]
    assert answers[-1].status_code == 429
    paths = [each.headers["Location"] for each in answers if each.is_success]
    assert {server.post(f"{path}/cancel").json()["state"] for path in paths[:0:-1]} == {"cancelled"}
    assert server.get(f"{paths[-1]}/download").status_code == 409
    assert server.post(f"{paths[-1]}/resume").json()["state"] in ("queued", "running")
    assert ended(server, paths[-1])["ranking"][0]["stage"] == "full"


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"scenario": {"spacecraft": {"mass_kg": -1}}}, "spacecraft.mass_kg"),
        ({"scenario": {"spacecraft": {"mass_kg": 1}}}, "spacecraft.propellant_kg"),
        ({"scenario": {"launch": {"step_days": 1}}}, "launch.step_days"),
        ({"scenario": "/etc/passwd"}, "scenario"),
        ({"catalogue_id": "../../workspace"}, "catalogue_id"),
        ({"target": "nowhere"}, "target"),
    ],
)
def test_bad_input_names_its_field(server, body, field):
    answer = server.post("/api/porkchop", json={"target": "P-2012LA"} | body)
    assert (answer.status_code, answer.json()["field"][: len(field)]) == (422, field)


def test_foreign_and_oversized_requests_are_refused(server):
    for headers in (
        {"Host": "rebound.example"},
        {"Origin": "http://other.example"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert server.get("/api/jobs", headers=headers).status_code == 403
    with socket.create_connection(("127.0.0.1", server.base_url.port)) as raw:
        raw.sendall(
            b"POST /api/campaigns HTTP/1.1\r\nHost: localhost\r\nContent-Length: 999999999\r\n\r\n"
        )
        assert b" 413 " in raw.recv(100)
    assert (
        server.post("/api/campaigns", content=(b" " * 2**20 for _ in range(17))).status_code == 413
    )


def test_a_token_is_needed_off_loopback_and_the_rate_is_limited(workspace):
    refused = chophouse_cli("serve", "--host", "0.0.0.0")
    assert (refused.returncode, "needs a token" in refused.stderr) == (2, True)
    with serving(workspace, "--token", token := "t" * 16) as client:
        assert [
            client.get(path).status_code for path in ("/healthz", "/", "/api/jobs", "/metrics")
        ] == [200, 200, 401, 401]
        assert client.get("/api/jobs", headers={"Authorization": f"Bearer {token}"}).json() == []
        assert any(client.get("/healthz").status_code == 429 for _ in range(1500))


def test_a_killed_server_loses_and_doubles_nothing(workspace, registry, tmp_path):
    with serving(workspace) as client:
        client.post("/api/campaigns", json=LONG)
        client.post(
            "/api/models/retrain",
            json={"steps": 100, "shards": 1},
            headers={"Idempotency-Key": "k"},
        )
        until(
            lambda: (
                (view := client.get("/api/campaigns/1").json())["stage"] == "full"
                and view["cells_done"]
            )
        )
        client.process.kill()
    tiles = {path: path.stat().st_mtime_ns for path in workspace.glob("grids/*/*pass0.parquet")}
    with serving(workspace) as client:
        until(lambda: client.get("/api/jobs/2").json()["stage"] == "training steps")
        client.process.kill()
    with serving(workspace) as client:
        assert (
            client.post(
                "/api/models/retrain",
                json={"steps": 100, "shards": 1},
                headers={"Idempotency-Key": "k"},
            ).status_code
            == 200
        )
        assert ended(client, "/api/jobs/2")["result"]["version"] == 2
        assert [job["state"] for job in client.get("/api/jobs").json()] == ["finished"] * 2
        assert len(client.get("/api/models").json()) == 2
        (row,) = client.get("/api/campaigns/1").json()["ranking"]
    assert all(
        path.stat().st_mtime_ns == written for path, written in tiles.items() if path.exists()
    )
    alone = chophouse.screen(
        ["P-2012LA"],
        scenario=CUBESAT.changed(**LONG["scenario"]),
        exact_porkchops=True,
        workers=1,
        workspace=tmp_path / "alone",
    )
    assert (row["dv_m_s"], row["feasible_cells"]) == (
        alone.ranking[0].dv_m_s,
        alone.ranking[0].feasible_cells,
    )


def test_a_full_disk_is_explained_and_leaves_the_workspace_whole(workspace):
    workspace.mkdir()
    mount = [
        "unshare",
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs -o size=12m none "$0" && exec "$@"',
        str(workspace),
    ]
    if not shutil.which("unshare") or subprocess.run([*mount, "true"], check=False).returncode:
        pytest.skip("needs the right to mount a small disk in a namespace")
    with serving(workspace, launch=[*mount, sys.executable, "-m", "chophouse"]) as client:
        filler = Path(f"/proc/{client.process.pid}/root{workspace}/filler")
        client.post("/api/campaigns", json=LONG)
        until(lambda: client.get("/api/campaigns/1").json()["state"] == "running")
        with pytest.raises(OSError, match="No space"):
            filler.write_bytes(bytes(2**24))
        assert (
            "full" in (error := ended(client, "/api/campaigns/1")["error"]) or "No space" in error
        )
        assert client.post("/api/campaigns", json=LONG).status_code == 507
        filler.unlink()
        until(
            lambda: client.post("/api/campaigns/1/resume").json()["state"] in ("queued", "running")
        )
        assert ended(client, "/api/campaigns/1")["ranking"][0]["status"] == "ok"
        assert len(client.get("/api/campaigns").json()) == 1


def test_a_training_for_a_mission_that_no_model_can_see_is_not_queued(server):
    refused = server.post("/api/models/retrain", json={"scenario": {"launch": {"origin": "Mars"}}})
    assert refused.is_client_error and "a launch from Mars" in refused.text
    assert all(job["kind"] != "training" for job in server.get("/api/jobs").json())

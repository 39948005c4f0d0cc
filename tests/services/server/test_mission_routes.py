"""Flybys, returns and origins over HTTP."""

import io
import zipfile

import pytest

import chophouse
from tests.services.server.serving import ended, serving

ONWARD = {"scenario": "extended-mission", "target": "Ryugu"}
TRIP = {"scenario": "emtg-bennu-return", "target": "Bennu-2019"}
TRIP |= {"depart": "2016-09-13", "tof_days": 860}
FLYBY = {"scenario": "flyby-cubesat", "target": "2000 SG344"}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("missions") / "workspace") as client:
        yield client


def test_a_round_trip_is_drawn_whole(client):
    solved = client.post("/api/solve", json=TRIP).json()
    answer, flight = solved["answer"], solved["flight"]
    assert answer["status"] == "ok" and solved["prediction"]["in_domain"] is True
    home = 860 + answer["stay_days"] + answer["return_tof_days"]
    days = [0, 860, 860 + answer["stay_days"], home]
    assert [event["day"] for event in flight["events"]] == pytest.approx(days)
    assert flight["stays_days"] == [pytest.approx(days[1:3])]
    assert flight["t_days"][-1] == pytest.approx(home, abs=1e-3)
    assert flight["earth_au"] == flight["origin_au"]


def test_an_origin_is_looked_up_and_never_called_the_earth(client):
    grid = client.post("/api/porkchop", json=ONWARD).json()
    assert (grid["in_domain"], grid["share_in_domain"]) == (False, 0)
    assert "an origin other than the Earth" in grid["range_warning"]
    cell = ONWARD | {"depart": "2034-01-01", "tof_days": 1200}
    flight = client.post("/api/solve", json=cell).json()["flight"]
    assert "Bennu" in flight["origin"] and "earth_au" not in flight
    for changes in ({"target": "Bennu"}, {"scenario": {"launch": {"origin": "Nowhere"}}}):
        refusal = client.post("/api/solve", json=cell | changes)
        assert (refusal.status_code, refusal.json()["field"]) == (422, "launch.origin")


def test_what_assumes_a_rendezvous_is_absent_or_refused(client):
    assert set(client.post("/api/porkchop", json=FLYBY).json()["min_tof_days"]) == {None}
    flyby = FLYBY | {"depart": "2030-01-01", "tof_days": 400}
    assisted = flyby | {"scenario": "earth-assist"}
    for cell, key in ((TRIP, "[return]"), (flyby, "arrival.max_vinf_km_s"), (assisted, "[assist]")):
        refusal = client.post("/api/workbench/open", json={"cell": cell})
        assert refusal.status_code == 422
        assert f"single rendezvous; remove {key}," in refusal.json()["detail"]


def test_a_flyby_campaign_from_an_asteroid_is_queued_once_and_reported(client):
    scenario = chophouse.load_scenario("extended-mission").changed(
        launch={"step_days": 500}, flight={"step_days": 750}, arrival={"max_vinf_km_s": 10}
    )
    body = {"scenario": scenario.model_dump(), "targets": ["Ryugu"], "top": 0}
    first, again = (
        client.post("/api/campaigns", json=body, headers={"Idempotency-Key": "once"})
        for _ in range(2)
    )
    assert (first.status_code, again.status_code) == (202, 200)
    view = ended(client, first.headers["Location"])
    assert view["state"] == "finished" and view["figures"] == ["arrival_vinf_km_s"]
    assert view["scenario"]["launch"]["origin"]["a_au"] == pytest.approx(1.126, abs=1e-3)
    speed = view["ranking"][0]["arrival_vinf_km_s"]
    packed = client.get(f"/api/campaigns/{view['id']}/download").content
    report = zipfile.ZipFile(io.BytesIO(packed)).read("report.html").decode()
    assert "from 101955 Bennu" in report and f">{speed:.2f}<" in report


def test_an_assist_is_solved_drawn_and_marked_on_the_porkchop(client):
    scenario = chophouse.load_scenario("earth-assist").changed(
        launch={"first": "2030-06-10", "last": "2030-06-30"},
        flight={"min_days": 1480, "max_days": 1500},
    )
    mission = {"scenario": scenario.model_dump()}
    asked = mission | {"target": "Ryugu"}
    solved = client.post(
        "/api/solve", json=asked | {"depart": "2030-06-10", "tof_days": 1500}
    ).json()
    answer, events = solved["answer"], solved["flight"]["events"]
    assert [event["name"] for event in events] == ["departure", "Earth assist", "arrival"]
    assert events[1]["date"] == answer["assist_date"] and answer["assist_gain_kg"] > 0
    assert solved["prediction"]["in_domain"] is False and not solved["flight"]["stays_days"]
    grid = client.post("/api/porkchop", json=asked).json()
    assert grid["assists"] == [] and "direct flights alone" in grid["range_warning"]
    body = mission | {"targets": ["Ryugu"], "top": 1, "exact_porkchops": True}
    number = client.post("/api/campaigns", json=body).json()["id"]
    assert ended(client, f"/api/campaigns/{number}")["state"] == "finished"
    cells = client.post("/api/porkchop", json=asked).json()["assists"]
    assert len(cells) == 4 and cells[1]["propellant_kg"] == pytest.approx(
        answer["propellant_kg"], rel=0.01
    )

"""General problems from the command line, and through the workbench's routes."""

import json

import pytest

import chophouse
from tests.ocp.test_problem_files import GOOD
from tests.services.server.serving import serving
from tests.support import chophouse_cli, read_csv


def test_a_file_is_solved_and_written(tmp_path):
    (path := tmp_path / "mine.py").write_text(GOOD)
    outputs = "--out", tmp_path / "a.csv", "--out", tmp_path / "a.png"
    done = chophouse_cli("ocp", path, "--json", "--set", "reach=3", "--nodes", 4, *outputs)
    answer = json.loads(done.stdout)
    assert (answer["status"], answer["objective"], answer["nodes"]) == ("ok", pytest.approx(9), 4)
    last = read_csv(tmp_path / "a.csv")[-1]
    expected = {"time": 1, "x": 3, "u": 3, "costate:x": -6}
    assert {name: float(text) for name, text in last.items()} == pytest.approx(expected)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")

    done = chophouse_cli("ocp", path, "--method", "indirect", "--set", "reach=30", *outputs)
    assert (done.returncode, "unsolved" in done.stdout, "not written" in done.stderr) == (0, 1, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "scp"], "one of indirect, radau"),
        (["--set", "drag"], "NAME=VALUE"),
        (["--option", "derivatives=central4"], "derivatives: must be"),
        (["--method", "indirect", "--option", "dampin=1"], "Did you mean 'damping'"),
    ],
)
def test_bad_options_are_explained(arguments, message):
    done = chophouse_cli("ocp", "car", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    (folder / "mine.py").write_text(GOOD.replace('"mine"', '"car"'))
    with serving(folder / "workspace", "--problem", folder / "mine.py") as client:
        client.folder = folder
        yield client


def post(server, action, body, view=None, **changes):
    if view:
        kept = {key: view[key] for key in ("unknowns", "memory", "parameters", "settings")}
        body = body | kept | {"made_with": view["settings"]}
    return server.post(f"/api/workbench/{action}", json=body | changes)


def test_a_named_problem_is_stepped_stored_and_started_from(server):
    listed, body = server.get("/api/problems").json(), {"problem": "car"}
    assert listed["problems"][:2] == ["car", "car (2)"]
    assert all(option["description"] for option in listed["options"].values())
    view = post(server, "open", body).json()
    assert (view["unknown_names"], view["answer"]) == (["costate:x"], None)
    view = post(server, "correct", body, view, settings={"direction": "newton"}).json()
    assert (view["answer"]["objective"], view["unknowns"]) == (
        pytest.approx(4),
        [pytest.approx(-4)],
    )
    split = post(server, "integrate", body, view, settings={"segments": 2}).json()
    assert split["unknowns"] == pytest.approx([-4, 1, -4])
    assert post(server, "open", body, start="nearest").json()["answer"]["status"] == "ok"
    where = {"workspace": server.folder / "workspace", "start": "nearest"}
    assert chophouse.ocp(server.folder / "mine.py", "indirect", **where).iterations == 0


@pytest.mark.parametrize("name", ["car (2)", "escape", "shuttle"])
def test_wild_numbers_get_an_answer_or_a_refusal(server, name):
    body = {"problem": name}
    view = post(server, "open", body).json()
    for wild in (0.0, -1e6, 1e308):
        unknowns = [wild] * len(view["unknowns"])
        assert post(server, "correct", body, view, unknowns=unknowns).json()["answer"] is None
        parameters = dict.fromkeys(view["parameters"], wild)
        assert post(server, "open", body, parameters=parameters).status_code in (200, 422)


def test_a_cell_without_a_flight_opens_too(server):
    cell = {"target": "P-2012LA", "depart": "2030-06-05", "tof_days": 60}
    view = post(server, "open", {"cell": cell}).json()
    assert (view["answer"], list(view["curves"]["switching"])) == (None, ["throttle"])


def test_requests_are_checked_and_name_no_file(server):
    for changes, status, field in (
        ({"problem": str(server.folder / "mine.py")}, 404, "problem"),
        ({"problem": None}, 422, "problem"),
        ({"unknowns": [1, 2, 3]}, 422, "unknowns"),
        ({"settings": {"segments": 1000}}, 422, "segments"),
        ({"settings": {"poor_gain": 0.9}}, 422, "poor_gain"),
    ):
        answer = post(server, "correct", {"problem": "car", "unknowns": [1]} | changes)
        assert (answer.status_code, answer.json()["field"]) == (status, field)

"""A spacecraft on a launcher's curve, over HTTP."""

import pytest

import chophouse
from tests.services.server.serving import serving

FREE = chophouse.load_scenario("hall-orbiter").changed(launch={"max_declination_deg": None})


def test_a_steep_launch_is_noted_and_the_workbench_converges_on_the_mass_lost(workspace):
    cell = {"scenario": FREE.model_dump(), "catalogue_id": "accessible", "target": "Bennu"}
    cell |= {"depart": "2031-10-23", "tof_days": 600}
    with serving(workspace) as client:
        steep = client.post("/api/solve", json=cell | {"depart": "2030-08-09", "tof_days": 800})
        (warning,) = steep.json()["warnings"]
        assert f"{abs(steep.json()['answer']['declination_deg']):.1f} degrees" in warning

        cell["scenario"] = "hall-orbiter"
        answer = client.post("/api/solve", json=cell).json()["answer"]
        view = client.post("/api/workbench/open", json={"cell": cell}).json()
        for _ in range(10):
            move = {key: view[key] for key in ("unknowns", "memory", "settings")}
            view = client.post("/api/workbench/correct", json={"cell": cell} | move).json()
            if view["answer"]:
                break
    assert answer["launch_mass_kg"] < 2700 and view["answer"]["status"] == "ok"
    assert view["answer"]["objective"] == pytest.approx(2800 - answer["final_mass_kg"], rel=1e-3)

"""Scenario files, names and suggestions, without a server."""

import pytest

from astro.formats.catalogues import accessible
from astro.mission.scenario import parse_scenario
from astro.mission.sections import Orbit
from core.errors import NotFoundError
from services.server.context import Service
from services.server.library_routes import search_targets
from services.server.scenarios import as_toml, presets, spacecraft_name


@pytest.mark.parametrize("name", presets())
def test_a_saved_preset_reads_back_the_same(name):
    assert parse_scenario(as_toml(presets()[name]), "saved") == presets()[name]


def test_a_saved_scenario_holds_its_table_its_origin_and_a_time_of_day():
    origin = Orbit.of(accessible()["Bennu"]).model_dump() | {"name": '=1+1 #2 "<img src=x>"'}
    scenario = presets()["ion-probe"].changed(
        engine={"thruster": "power_kw,thrust_mn,isp_s\n1,70,1400\n4.5,270,1900\n"},
        launch={"origin": origin, "first": "2030-01-01T12:00"},
    )
    assert parse_scenario(as_toml(scenario), "saved") == scenario


def test_a_spacecraft_is_named_after_a_preset_only_while_it_has_that_hardware():
    later = presets()["hall-orbiter"].changed(launch={"last": "2035-01-01"})
    words = "kg, 2 x BPT-4000, Atlas V 401, rendezvous"
    assert spacecraft_name(later) == f"hall-orbiter (2,800 {words})"
    assert spacecraft_name(later.changed(spacecraft={"mass_kg": 2500})) == f"2,500 {words}"


def test_suggestions_include_the_bundled_asteroids_and_can_be_by_accessibility(tmp_path):
    service = Service(tmp_path, None)
    assert search_targets(service, "ryug") == ["162173 Ryugu (1999 JU3)"]
    assert search_targets(service)[:3] == ["P-2012LA", "P-2008ST", "P-2022OC3"]
    assert search_targets(service, "", "accessible", "accessible")[:3] == accessible().names[:3]
    assert search_targets(service, "no such name", "accessible", "accessible") == []


def test_a_flight_that_is_not_held_says_what_to_do(tmp_path):
    with pytest.raises(NotFoundError, match="solve its cell again"):
        Service(tmp_path, None).flights["0" * 16]

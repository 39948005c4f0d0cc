"""Stating a flyby, a return or an origin, and the mistakes that can be made there."""

import pytest

import chophouse
from astro.mission.examples import examples
from chophouse import InputError, Scenario, load_scenario
from tests.support import CUBESAT, chophouse_cli, shared

RETURN = examples()["sample-return"].read_text()


@pytest.mark.parametrize(
    ("old", "new", "keys"),
    [
        (
            "[return]",
            "[arrival]\nmax_vinf_km_s = 5\n[return]",
            ["arrival.max_vinf_km_s", "[return]"],
        ),
        (
            "min_stay_days = 120\nmax_stay_days = 600",
            "min_stay_days = 1900\nmax_stay_days = 2000",
            ["return.min_stay_days", "return.max_mission_days", "flight.min_days"],
        ),
        ("max_stay_days = 600", "max_stay_days = 60", ["max_stay_days", "min_stay_days"]),
        ("= -20", "= -1100", ["return.mass_change_kg", "spacecraft.dry_mass_kg"]),
        ("max_vinf_km_s = 6", "max_vinf_km_s = 6000", ["max_vinf_km_s", "is it in m/s"]),
        ("min_stay_days", "min_stay", ["return.min_stay", "Did you mean 'min_stay_days'"]),
    ],
)
def test_a_fault_names_its_keys_and_its_line(tmp_path, old, new, keys):
    (path := tmp_path / "bad.toml").write_text(text := RETURN.replace(old, new))
    with pytest.raises(InputError) as caught:
        load_scenario(path)
    place, _, cause = str(caught.value).partition(": ")
    assert all(key in cause for key in keys)
    line = text.splitlines()[int(place.removeprefix(f"{path}, line ")) - 1]
    assert line.startswith(keys[0].split(".")[-1]) and line not in RETURN.splitlines()


@pytest.mark.parametrize("name", ["Bennu", "101955", "1999 RQ36"])
def test_the_origin_is_no_target_under_any_name(name):
    with pytest.raises(InputError, match=r"Bennu.* is the origin.*launch\.origin"):
        chophouse.porkchop(name, scenario="extended-mission")


def test_an_unknown_origin_is_bad_input_on_the_command_line(tmp_path):
    text = examples()["extended-mission"].read_text().replace('"Bennu"', '"Benu"')
    (path := tmp_path / "lost.toml").write_text(text)
    done = chophouse_cli("porkchop", "Ryugu", "--scenario", path)
    assert done.returncode == 2
    assert "launch.origin" in done.stderr and "Did you mean '101955 Bennu" in done.stderr


def test_a_located_origin_survives_storage():
    scenario = load_scenario("extended-mission").located_in(chophouse.load_catalogue())
    stored = Scenario.model_validate_json(scenario.model_dump_json())
    assert stored == scenario and stored.leg.departure.body.name.startswith("101955")


def test_a_scenario_stored_without_the_mission_keys_keeps_its_meaning():
    old = CUBESAT.model_dump()
    del old["return"], old["launch"]["origin"], old["arrival"]["max_vinf_km_s"]
    assert Scenario.model_validate(old) == CUBESAT


@pytest.mark.parametrize("catalogue", [None, "accessible"])
def test_the_orbit_of_emtgs_bennu_is_found_by_name_and_is_in_no_campaign(catalogue):
    bundled = chophouse.load_catalogue(catalogue)
    assert "Bennu-2019" not in bundled.names and bundled["Bennu"].epoch_jd == 2459000.5
    reference = chophouse.load_catalogue(shared("data/mission_targets.csv"))["Bennu-2019"]
    assert bundled["Bennu-2019"].epoch_jd == reference.epoch_jd
    assert bundled["Bennu-2019"].elements == pytest.approx(reference.elements, rel=1e-12)

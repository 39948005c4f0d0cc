"""Stating a real spacecraft: bundled scenarios, changes of hardware, and mistakes."""

import pytest

from astro.mission.examples import examples
from chophouse import InputError, Scenario, load_scenario
from services.server.context import Mission
from tests.support import shared

ORBITER = examples()["hall-orbiter"].read_text()


@pytest.mark.parametrize("name", [name for name in examples() if name != "extended-mission"])
def test_an_example_has_the_reference_figures(name):
    example = load_scenario(name).changed(targets={"dynamics": "kepler"})
    assert example == load_scenario(shared(f"scenarios/{name}.toml"))


@pytest.mark.parametrize("name", examples())
def test_an_example_survives_storage_and_a_request(name):
    scenario = load_scenario(name)
    assert Scenario.model_validate_json(scenario.model_dump_json()) == scenario
    for given in (name, scenario.model_dump(mode="json")):
        assert Mission(scenario=given).checked_scenario() == scenario
    for other in examples():
        assert load_scenario(other).with_keys(scenario.model_dump()) == scenario


def test_a_file_wins_over_an_example_and_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gtoc5").write_text(ORBITER)
    (tmp_path / "ion-probe").mkdir()
    assert load_scenario("gtoc5") == load_scenario("Hall Orbiter")
    assert load_scenario("ion-probe").engine.thruster == "NSTAR"
    with pytest.raises(InputError, match="Did you mean 'hall-orbiter'"):
        load_scenario("hal-orbitter")


def test_keys_and_names_are_read_in_any_case_and_spacing(tmp_path):
    text = ORBITER.replace("dry_mass_kg", "Dry Mass kg").replace("array_kw", "Array-kW")
    text = text.replace('"BPT-4000"', "bpt 4000").replace("Atlas V 401", "ATLASV401")
    (path := tmp_path / "typed.toml").write_text(text.replace("[power]", "[ Power ]"))
    assert load_scenario(path) == load_scenario("hall-orbiter")


def test_another_kind_of_engine_replaces_the_old_one():
    ion = load_scenario().changed(engine={"Thruster": "bit3"}, power={"array_kw": 0.1})
    assert (ion.engine.thruster, ion.power.array_kw) == ("BIT-3", 0.1)
    assert ion.changed(engine={"thrust_n": None, "count": 2}).engine.thruster == "BIT-3"
    constant = ion.changed(engine={"thrust_n": 0.002, "isp_s": 3000})
    assert (constant.engine.thrust_n, constant.power) == (0.002, None)


def test_another_kind_of_launcher_replaces_the_old_one():
    orbiter = load_scenario("hall-orbiter")
    curve = orbiter.changed(launch={"mass_kg_from_c3": [3000, -50]})
    assert (curve.launch.vehicle, curve.launch.margin) == (None, 0.05)
    assert curve.changed(launch={"vehicle": "atlas v 401"}) == orbiter
    free = orbiter.changed(launch={"vehicle": None, "max_vinf_km_s": 3}, arrival=None)
    assert (free.launch.mass_curve, free.launch.margin, free.arrival.coast_days) == (None, 0, 0)


@pytest.mark.parametrize(
    ("old", "new", "field", "message"),
    [
        ("BPT-4000", "BPT-400", "engine.thruster", "Did you mean 'BPT-4000'"),
        ('"BPT-4000"', '"gone.csv"', "engine.thruster", "gone.csv: cannot be read"),
        ("Atlas V 401", "Atlas 401", "launch.vehicle", "Did you mean 'Atlas V 401'"),
        ("array_kw = 18", "array_kw = 1.1", "power.array_kw", "cannot light the thruster"),
        ("= 1500", "= 2900", "spacecraft.dry_mass_kg", "less than mass_kg"),
        ("margin = 0.05", "margin = 0.6", "spacecraft.dry_mass_kg", "above the launch mass"),
        ("count = 2", "thrust_n = 1", "engine.thruster", "thruster and thrust_n belong to"),
        ("count = 2", "count = 0", "engine.count", "greater than or equal to 1"),
        ("margin = 0.05", "mass_kg_from_c3 = [9]", "launch.mass_kg_from_c3", "keep one"),
        ("2032-12-31", "2099-12-31", "launch.last", "outside the ephemeris"),
        ("= 28.5", "= 128.5", "launch.max_declination_deg", "less than or equal to 90"),
    ],
)
def test_a_mistake_names_its_key_and_line(tmp_path, old, new, field, message):
    (path := tmp_path / "bad.toml").write_text(text := ORBITER.replace(old, new))
    keys = [line.partition(" ")[0] for line in text.splitlines()]
    line = keys.index(field.partition(".")[2]) + 1
    with pytest.raises(InputError, match=f"bad.toml, line {line}: .*{message}") as caught:
        load_scenario(path)
    assert caught.value.field == field

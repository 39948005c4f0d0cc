"""What is bundled: the hardware and the asteroids."""

import csv
import json
import subprocess

import pytest

import chophouse
from astro.formats.catalogues import accessible
from pipelines.screening.selection import select
from services.server.context import Mission, Service
from services.server.library_routes import list_scenarios
from tests.support import command, shared


def listed(kind):
    return {item["name"]: item for item in chophouse.hardware()[kind]}


def test_nstars_range_is_near_its_published_throttle_table():
    # Deep Space 1's NSTAR gave 19 to 92 mN, and about 3,100 s at full power.
    nstar = listed("thrusters")["NSTAR"]
    found = nstar["min_thrust_mn"], nstar["max_thrust_mn"], nstar["max_isp_s"]
    assert found == pytest.approx((19, 92, 3100), rel=0.03)


@pytest.mark.parametrize(
    ("kind", "limits", "curves"),
    [
        ("thrusters", ("min_power_kw", "max_power_kw"), {"thrust_mn": "t", "flow_mg_s": "m"}),
        ("launchers", ("min_c3_km2_s2", "max_c3_km2_s2", "max_declination_deg"), {"mass_kg": "c"}),
    ],
)
def test_the_library_has_the_reference_figures(kind, limits, curves):
    rows = list(csv.DictReader(shared(f"data/{kind}.csv").read_text().splitlines()))
    items = listed(kind)
    assert sorted(items) == sorted(row["name"] for row in rows)
    for row in rows:
        item = items[row.pop("name")]
        assert [item[key] for key in limits] == list(map(float, row.values()))[: len(limits)]
        for key, letter in curves.items():
            terms = [float(row.get(f"{letter}{power}", 0)) for power in range(8)]
            assert item[key] + [0] * (8 - len(item[key])) == terms


def test_the_command_lists_every_item_with_its_source():
    text, as_json = (
        subprocess.run(command("hardware", *flags), capture_output=True, text=True).stdout
        for flags in ((), ("--json",))
    )
    assert json.loads(as_json) == chophouse.hardware()
    assert "public planning figures" in text
    for item in (listed("thrusters") | listed("launchers")).values():
        assert item["name"] in text and item["source"] in text


def test_the_listed_scenarios_can_be_sent_back():
    for each in list_scenarios():
        sent = Mission(scenario=each["scenario"]).checked_scenario()
        assert sent == chophouse.load_scenario(each["name"])
        assert each["description"].endswith(".")


def test_the_asteroids_have_the_reference_orbits():
    for known in chophouse.load_catalogue(shared("data/mission_targets.csv")):
        if known.name != "Bennu-2019":
            found = chophouse.load_catalogue()[known.name]
            assert found.epoch_jd == known.epoch_jd
            assert found.elements == pytest.approx(known.elements, abs=1e-9)


def test_a_name_is_sought_among_the_asteroids_last(tmp_path):
    accessible.cache_clear()
    default = chophouse.load_catalogue()
    assert [default[name].name for name in ("P-2012LA", "mars")] == ["P-2012LA", "Mars"]
    assert len(select(default)) == 3
    assert accessible.cache_info().currsize == 0
    chosen = select(default, ["apophis", "99942", "2004 MN4", "Kamo\u02bboalewa", "2000SG344"])
    assert [name.split()[1] for name in chosen.names] == ["Apophis", "Kamo'oalewa", "SG344"]
    with pytest.raises(chophouse.InputError, match="Did you mean '99942 Apophis"):
        default["Apofis"]
    with pytest.raises(chophouse.InputError, match="no target is named"):
        chophouse.targets(["Apophis"], catalogue=list(default))


def test_the_asteroids_are_a_catalogue_by_name(tmp_path):
    catalogue = chophouse.load_catalogue("accessible")
    assert len(set(catalogue.names)) == len(catalogue) > 500
    assert (catalogue.skipped, catalogue.notes) == ((), ())
    asked = Mission(catalogue_id="accessible").catalogue_id
    assert Service(tmp_path, None).catalogue(asked).names == catalogue.names

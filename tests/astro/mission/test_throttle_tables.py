"""A user's throttle table, however it is saved or given."""

import numpy as np
import pytest

from chophouse import InputError, Scenario, load_scenario
from services.server.context import Mission
from tests.support import shared

COLUMNS = {"power_kw": [1.5, 3, 4.5], "thrust_mn": [90, 180, 260], "isp_s": [1500, 1700, 1850]}
CSV = "power_kw,thrust_mn,isp_s\n1.5,90,1500\n3,180,1700\n4.5,260,1850\n"
TOML = """[spacecraft]
mass_kg = 900
dry_mass_kg = 600
[engine]
thruster = "hall.csv"
[power]
array_kw = 8
[launch]
first = 2030-01-01
last = 2030-03-01
max_vinf_km_s = 2
[flight]
min_days = 300
max_days = 600
"""


def loaded(folder, table):
    (folder / "hall.csv").write_text(table, "utf-8")
    (folder / "probe.toml").write_text(TOML)
    return load_scenario(folder / "probe.toml")


def with_thruster(thruster):
    return load_scenario("ion-probe").changed(engine={"thruster": thruster})


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        CSV.replace("1.5,90,1500", "1.5 kW,90 mN,1500 s"),
        "n,power_kw,thrust_mn,isp_s\n1,1.5,90,1500\n2,3,180,1700\n3,4.5,260,1850\nTotal,9,530,5050",
        "Input Power (W),Thrust [N],Isp (s)\n4500,0.26,1850\n1500,0.09,1500\n3000,0.18,1700",
        "Our thruster\n\nMode;Power;Thrust;Isp\n;kW;mN;s\noff;0;0;-\n"
        "a;1,5;90;1500\nb;3;180;1700\nc;4,5;260;1850\n",
        "power_w thrust_mn isp_s\n0 0 0\n1500 90 1500\n3000 150 2000\n3000 180 1700\n4500 260 1850",
        "P\tF\tIsp\nW\tN\ts\n1500\t0.09\t1500\n3000\t0.18\t1700\n4500\t0.26\t1850\n",
    ],
)
def test_a_table_is_read_as_it_was_saved(tmp_path, text):
    table = loaded(tmp_path, text).engine.thruster
    assert table.model_dump(mode="json", exclude_none=True) == COLUMNS


def test_of_a_published_tables_repeated_powers_the_greatest_thrust_counts():
    table = with_thruster(shared("data/formats/throttle_pps5000.csv")).engine.thruster
    assert (table.power_kw, table.thrust_mn) == ((2.5, 3, 4, 4.5, 5), (150, 185, 240, 265, 285))


def test_a_loaded_scenario_needs_no_file(tmp_path):
    scenario = loaded(tmp_path, CSV)
    (tmp_path / "hall.csv").unlink()
    assert Scenario.model_validate_json(scenario.model_dump_json()) == scenario
    assert Mission(scenario=scenario.model_dump(mode="json")).checked_scenario() == scenario
    assert scenario.changed(engine={"count": 2}).engine.thruster == scenario.engine.thruster


def test_python_takes_a_file_text_or_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "x.csv").write_text(CSV)
    arrays = {key: np.array(column) for key, column in COLUMNS.items()}
    for given in ("x.csv", tmp_path / "x.csv", CSV, arrays):
        assert with_thruster(given) == with_thruster(COLUMNS)


def test_a_request_holds_its_table_and_names_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    expected = loaded(tmp_path, CSV).engine

    def requests(thruster):
        yield {"engine": {"thruster": thruster}, "power": {"array_kw": 8}}
        yield TOML.replace('"hall.csv"', f"'''{thruster}'''")

    for given in requests(CSV):
        assert Mission(scenario=given).checked_scenario().engine == expected
    for given in (*requests("hall.csv"), *requests(str(tmp_path / "hall.csv"))):
        with pytest.raises(InputError, match="none is read here") as caught:
            Mission(scenario=given).checked_scenario()
        assert caught.value.field == "engine.thruster"
    with pytest.raises(InputError, match="no bundled scenario"):
        Mission(scenario="probe.toml").checked_scenario()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"power_kw": [1500, 3000, 4500]}, "is the power in W"),
        ({"thrust_mn": [0.09, 0.18, 0.26]}, "or the thrust in N"),
        ({"power_kw": COLUMNS["thrust_mn"], "thrust_mn": COLUMNS["power_kw"]}, "swapped"),
        ({"isp_s": COLUMNS["thrust_mn"], "thrust_mn": COLUMNS["isp_s"]}, "swapped"),
        ({"thrust_mn": [90, 80, 70]}, "thrust_mn falls throughout"),
        ({"isp_s": [4000, 4000, 4000]}, "118 %, over 100 %"),
        ({"flow_mg_s": [4, 8, 12]}, "isp_s is 1500, but .* 2294"),
        ({"thrust_mn": [-90, 180, 260]}, "thrust_mn must be greater than 0"),
        ({"isp_s": ["high", 1700, 1850]}, "isp_s is 'high'"),
    ],
)
def test_nonsense_is_refused_in_a_file_and_inline(tmp_path, change, message):
    columns = COLUMNS | change
    rows = [columns, *zip(*columns.values(), strict=True)]
    line, row = ("", "") if "falls" in message else (", line 2", ", row 1")
    place = rf"probe.toml, line 5: engine.thruster: .*hall.csv{line}: "
    with pytest.raises(InputError, match=f"{place}.*{message}"):
        loaded(tmp_path, "".join(",".join(map(str, each)) + "\n" for each in rows))
    with pytest.raises(InputError, match=f"the table{row}: .*{message}") as caught:
        with_thruster(columns)
    assert caught.value.field == "engine.thruster"


def test_an_isp_and_a_flow_that_agree_are_accepted():
    table = with_thruster(COLUMNS | {"flow_mg_s": [6.1, 10.8, 14.3]}).engine.thruster
    assert table.thrust_mn == (90, 180, 260)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("power_kw", "Power", "line 1: 'Power' needs one known unit, kW or W"),
        ("thrust_mn", "Thrust (lbf)", "needs one known unit, mN or N"),
        ("isp_s", "volts", "isp_s or flow_mg_s is missing"),
        ("3,180", "3,", "line 3: thrust_mn is empty"),
        ("3,180", "3,180 N", "line 3: thrust_mn is '180 N'"),
        (CSV, "", "not a throttle table"),
    ],
)
def test_a_fault_in_the_files_shape_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, CSV.replace(old, new))
